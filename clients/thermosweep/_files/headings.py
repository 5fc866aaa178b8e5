"""What a column's heading means: `P (bar)`, `T/K`, `y_CH4`, `MethaneLoading(mmol/g)`."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from thermosweep._files.spellings import looks_like_unit, spelt
from thermosweep_core import gases
from thermosweep_core.fluids.constants import CRITICAL_POINTS


class Meaning(NamedTuple):
    quantity: str
    unit: str | None = None
    gas: str | None = None
    basis: str | None = None


_PHRASES = {
    "pressure": "p, pressure, press, pres, peq, pe, absolute pressure, abs pressure, p abs, "
    "total pressure, bulk pressure, gas pressure, cell pressure, 圧力",
    "relative_pressure": "p p0, p po, relative pressure, p rel, prel, 相対圧",
    "saturation_pressure": "p0, po, psat, p sat, saturation pressure, pressure saturation, "
    "saturated vapor pressure, vapor pressure, vapour pressure, 飽和蒸気圧",
    "temperature": "t, temp, temperature, adsorption temperature, cell temperature, 吸着温度, 温度",
    "gas": "gas, adsorbate, adsorptive, fluid, species, composition, 吸着質名称, 吸着質",
    "material": "material, adsorbent, sample, sample name",
    "basis": "basis, isotherm type",
    "branch": "branch",
    "density": "density, rho, ρ, molar density, mass density",
    "z": "z, compressibility, compressibility factor, z factor",
    # Dosing records, with the Japanese of BEL's instruments
    "reference_pressure_before": "pi, reference pressure before, dose pressure, dosing pressure",
    "reference_pressure_after": "pe2, reference pressure after",
    "reference_temperature": "reference temperature, apparatus temperature, 空気恒温槽温度",
    "pump_reading": "pump reading",
    "pump_pressure": "pump pressure",
    "pump_start_reading": "pump start reading",
    "pump_start_pressure": "pump start pressure",
    "sample_mass": "sample mass, sample weight, サンプル質量",
    "reference_volume": "reference volume, standard volume, 装置本体基準容積",
    "void_volume": "void volume, dead volume, サンプル部死容積",
    # Pore-size tables, where the word "pore" is dropped
    "width": "width, size, diameter, average width, average diameter, slit width",
    "half_width": "half width, radius",
    "volume": "volume, incremental volume, bin volume",
    "cumulative_volume": "cumulative volume",
    "distribution": "psd, distribution, dv dw, dv dd, dv dh, dv d, dv w, dv dw volume, "
    "dv dd volume, differential volume",
    # What pyGAPS writes above its table
    "pressure_unit": "pressure unit, pressure units",
    "loading_unit": "loading unit, loading units",
    "temperature_unit": "temperature unit, temperature units",
    "material_unit": "material unit, adsorbent unit",
    "pressure_mode": "pressure mode",
    "loading_basis": "loading basis",
}
_QUANTITIES = {p: quantity for quantity, listed in _PHRASES.items() for p in listed.split(", ")}
_FILLERS = {"measured", "experiment", "experimental", "exp", "equilibrium", "eq", "of", "pore"}
_BASES = dict.fromkeys(["excess", "ex", "exc", "gibbs", "nex", "qex"], "excess") | dict.fromkeys(
    ["absolute", "abs", "nabs", "qabs"], "absolute"
)
_LOADING_WORDS = {"loading", "uptake", "amount", "adsorbed", "adsorption", "sorbed", "sorption"}
_LOADING_WORDS |= {"n", "q", "qe", "va", "vads", "nads", "ads", "content", "capacity", "吸着量"}
_VOLUME_WORDS = {"volume", "vol", "v"}
_WITH_LOADING = _VOLUME_WORDS | {
    "quantity",
    "total",
    "gas",
    "adsorbate",
    "specific",
    "surface",
    "mass",
}
_IN_GAS = {"y", "composition", "mole fraction", "mol fraction", "gas mole fraction", "fraction"}
_MAX_LENGTH = 200


def names_and_units(heading: str) -> Iterator[tuple[str, str | None]]:
    """The ways to cut a heading into a name and a unit, likeliest first."""
    text = unicodedata.normalize("NFKC", heading[:_MAX_LENGTH]).strip().lstrip("#%").strip(" :")
    if "%" not in text:
        yield text, None
    if bracketed := re.fullmatch(r"(.+?)[\s/]*(?:\[(.*)\]|\(((?:[^()]|\([^()]*\))*)\))", text):
        yield bracketed[1], bare_unit(bracketed[2] or bracketed[3] or "")
    if "/" in text:
        name, unit = text.split("/", 1)
        yield name.strip(), bare_unit(unit)
    for gap in reversed(list(re.finditer(r"[_ ,]+(?:in[_ ])?", text))):
        unit = text[gap.end() :]
        for spelling in filter(looks_like_unit, [unit, "/".join(unit.rsplit("_", 1))]):  # mmol_g
            yield text[: gap.start()], spelling
    if "%" in text:  # which is no word, and must not be lost
        yield text, "%"


def bare_unit(text: str) -> str | None:
    """A unit without its brackets, or None for the ways of writing that there is none."""
    text = text.strip().removeprefix("/").strip()
    if re.fullmatch(r"\[.*\]|\((?:[^()]|\([^()]*\))*\)", text[:_MAX_LENGTH]):
        text = text[1:-1].strip()
    return None if text in ("", "-", "--", "–", "—", "1") else text


def meaning(heading: str) -> Meaning | None:
    for name, unit in names_and_units(heading):
        if found := _meaning(name, unit):
            return found
    return None


def _meaning(name: str, unit: str | None) -> Meaning | None:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z\d])(?=[A-Z][a-z]{2})", " ", name))
    gas, words = _without_gas([word for word in words if word.lower() not in _FILLERS])
    phrase = " ".join(words)
    if (
        words
        and set(words) - {"stp", "at"} <= _VOLUME_WORDS
        and "stp" in f"{phrase} {unit}".lower()
    ):
        is_marked = not unit or "stp" in unit.lower()  # or else as in Volume @ STP (cc/g)
        return Meaning("loading", unit if is_marked else f"{unit} STP", gas)
    if phrase == "t" and unit and spelt(unit) in ("s", "min", "h"):
        return Meaning("time", unit)
    if gas is None and phrase in _QUANTITIES:
        quantity = _QUANTITIES[phrase]
        is_relative = quantity == "pressure" and re.search("p/p[0o]|relative", unit or "", re.I)
        return Meaning("relative_pressure" if is_relative else quantity, unit)
    basis = next((_BASES[word] for word in words if word in _BASES), None)
    rest = {word for word in words if word not in _BASES}
    if gas and rest == {"x"}:
        return Meaning("x", unit, gas, basis)
    if gas and (phrase in _IN_GAS or (not words and spelt(unit or "") in ("", "%"))):
        return Meaning("composition", unit, gas)
    names_loading = basis or rest & _LOADING_WORDS or (gas and not words and "g" in (unit or ""))
    if names_loading and rest <= _LOADING_WORDS | _WITH_LOADING:
        return Meaning("loading", unit, gas, basis)
    return None


def _without_gas(words: list[str]) -> tuple[str | None, list[str]]:
    """The gas that some of the words name, and the others in lower case."""
    lower = [word.lower() for word in words]
    for length in (2, 1):
        for at in range(len(words) - length + 1):
            if gas := _known_gas(" ".join(words[at : at + length])):
                return gas, lower[:at] + lower[at + length :]
    for at, word in enumerate(lower):
        if word[0] in "yxnq" and (gas := _known_gas(word[1:])):
            return gas, [*lower[:at], word[0], *lower[at + 1 :]]
    if (
        len(words) == 2
        and lower[0] in ("y", "x", "composition", "loading")
        and _is_formula(words[1])
    ):
        return words[1], lower[:1]
    return None, lower


def _is_formula(word: str) -> bool:
    """Whether a word could be a gas that is not known by name, such as Xe or SF6."""
    is_other = looks_like_unit(word) or word.lower() in {*_BASES, "sd", "se", "err", "std"}
    return bool(re.fullmatch(r"(?:[A-Z][a-z]?\d*){1,3}", word)) and not is_other


def _known_gas(name: str) -> str | None:
    formula = gases.formula(name)
    return formula if formula.removesuffix("_L13") in CRITICAL_POINTS else None
