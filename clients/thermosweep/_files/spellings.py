"""Units as files spell them, and their factors to SI."""

import re
import unicodedata

from thermosweep_core import gases, units
from thermosweep_core.errors import InputError, shown
from thermosweep_core.units import Conversion

LOADING = "mol/kg"
_NAMES = {
    "Pa": "Pa hPa kPa MPa GPa bar bara mbar atm psi psia psig barg torr mtorr mmHg",
    "K": "K degC degF degR",
    "m": "m mm um nm pm angstrom",
    "m3": "m3 dm3 cm3 L mL",
    "kg": "kg g mg",
    "s": "s ms min h",
}
_ALIASES = {
    "K": "kelvin °k",
    "degC": "c °c oc celsius",
    "degF": "f °f fahrenheit",
    "Pa": "pascal",
    "bar": "bars bar(a) bar(abs)",
    "angstrom": "å a ang angstroms ångström",
    "um": "μm",
    "cm3": "cc",
    "s": "sec",
}
_SPELT = {name.lower(): name for names in _NAMES.values() for name in names.split()} | {
    alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()
}
_SUGGESTED = {
    "Pa": "Pa, kPa, MPa, bar, mbar, atm, psia, torr, mmHg",
    "K": "K, degC, degF",
    "m": "m, nm, angstrom",
    LOADING: "mol/kg, mmol/g, cm3(STP)/g, m3(STP)/t, scf/ton, mg/g, g/100g",
}
_MOLES = {"mol": 1.0, "mmol": 1e-3, "umol": 1e-6, "μmol": 1e-6, "kmol": 1e3}
_CUBIC_CM = {"cm3": 1.0, "cc": 1.0, "ml": 1.0, "l": 1e3, "dm3": 1e3, "m3": 1e6}
_KILOGRAMS = {"kg": 1.0, "g": 1e-3, "gm": 1e-3, "mg": 1e-6, "100g": 0.1, "t": 1e3, "tonne": 1e3}
_ATOMS = {*_SPELT, *_MOLES, *_CUBIC_CM, *_KILOGRAMS, "stp", "scf", "ton", "wt", "j", "kj"}


def _tidied(unit: str) -> str:
    """Lower case, with "per" and negative powers as quotients, and no spaces."""
    text = unicodedata.normalize("NFKC", unit[:100]).lower().replace("−", "-").replace("_", " ")
    text = re.sub(r"[\^{}]|\*\*", "", text).replace(" per ", "/")
    text = re.sub(r"[ ·⋅*.]+([a-z]+)-(\d)", lambda m: f"/{m[1]}{m[2].strip('1')}", text)
    return text.replace(" ", "").replace("mole", "mol")


def looks_like_unit(text: str) -> bool:
    atoms = re.findall(r"[^/()%@]+", _tidied(text).replace("stp", "/stp"))
    return all(atom in _ATOMS for atom in atoms) and (bool(atoms) or text.strip() == "%")


def spelt(unit: str) -> str:
    """A unit under the name by which `units` knows it, in whatever case it was written."""
    if unit.strip() == "mPa":
        return "mPa"
    parts = _tidied(unit).split("/")
    if parts in (["mol%"], ["vol%"]):
        return "%"
    if parts in (["mol", "mol"], ["molfraction"], ["fraction"]):
        return ""
    if all(part in _SPELT or part in _MOLES or part == "1" for part in parts):
        return "/".join(_SPELT.get(part, part) for part in parts)
    return unit.strip()


def conversion(unit: str, si_unit: str, gas: str | None = None) -> Conversion:
    """`gas` is needed for a loading by mass."""
    if si_unit == LOADING:
        return Conversion(_loading_factor(unit, gas))
    try:
        return units.conversion(spelt(unit), si_unit)
    except InputError as error:
        if "gauge" in error.problem or si_unit not in _SUGGESTED:
            raise
        raise InputError(f"unknown unit {shown(unit)}; accepted: {_SUGGESTED[si_unit]}") from None


def _loading_factor(unit: str, gas: str | None) -> float:
    text, standard = re.subn(r"[(\[@,]?stp[)\]]?|^[ns](?=cm3|cc|ml|m3|l/)", "", _tidied(unit))
    text = re.sub(r"-?(?:(?:ad)?sorbent|solid|sample|coal)$", "", text)
    amount, _, per = text.replace("%mass", "g/100g").partition("/")
    if (amount, per) == ("scf", "ton"):
        return units.conversion("scf/short_ton", LOADING).factor
    if per in _KILOGRAMS:
        if amount in _MOLES:
            return _MOLES[amount] / _KILOGRAMS[per]
        if amount == "scf":
            return units.conversion("scf", "mol").factor / _KILOGRAMS[per]
        if amount in _CUBIC_CM and standard:
            return units.conversion("ccSTP", "mol").factor * _CUBIC_CM[amount] / _KILOGRAMS[per]
        if amount in _KILOGRAMS:
            if gas is None:
                raise InputError(f"a loading in {shown(unit)} needs one gas's molar mass (--gas)")
            return _KILOGRAMS[amount] / _KILOGRAMS[per] / gases.molar_mass(gas)
    raise InputError(f"{_loading_fault(unit, amount, per)}; accepted: {_SUGGESTED[LOADING]}")


def _loading_fault(unit: str, amount: str, per: str) -> str:
    if amount in _CUBIC_CM and per in _KILOGRAMS:
        return f"unit {shown(unit)} could be a volume of liquid, or of gas at STP"
    if "%" in amount:
        return f"unit {shown(unit)} could be of the dry mass (g/100g) or of the loaded mass"
    if per == "ton":
        return f"unit {shown(unit)} could be per short ton or per tonne (t)"
    return f"unit {shown(unit)} is not an amount of gas per mass of adsorbent"


def same(unit: str, other: str) -> bool:
    return _tidied(spelt(unit)) == _tidied(spelt(other))


def per_product(unit: str) -> str:
    """cm3/g·Å as instruments mean it, with both factors below the line."""
    text = re.sub(r"[·⋅*()]|(?<=\w)[ .-](?=[^\W\d])", "/", unit.replace("_per_", "/"))
    return re.sub("/+", "/", text).strip("/") if "/" in unit else unit
