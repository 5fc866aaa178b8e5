"""Numbers with units, as people type them, to SI."""

import math
import numbers
import re
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from thermosweep_core.errors import InputError, shown, unknown

# Exact factors of the everyday units, by SI unit. They spare most studies the 0.7 s that pint
# takes to load, and they are what a message suggests. A test holds them to pint.
COMMON = {
    "": {"%": "0.01", "ppm": "1e-6"},
    "K": {"K": "1"},
    "Pa": {"Pa": "1", "kPa": "1e3", "MPa": "1e6", "bar": "1e5", "mbar": "1e2", "atm": "101325"},
    "m": {"m": "1", "nm": "1e-9", "angstrom": "1e-10"},
    "m3": {"m3": "1", "L": "1e-3", "cm3": "1e-6", "mL": "1e-6"},
    "s": {"s": "1", "ms": "1e-3", "min": "60"},
    "kg": {"kg": "1", "g": "1e-3", "mg": "1e-6"},
    "mol": {"mol": "1", "mmol": "1e-3"},
    "mol/kg": {"mol/kg": "1", "mmol/g": "1"},
    "m3/kg": {"m3/kg": "1", "cm3/g": "1e-3"},
    "J/mol": {"J/mol": "1", "kJ/mol": "1e3"},
}
_ALSO_SUGGESTED = {"K": ["degC", "degF"], "Pa": ["psia", "torr"], "mol/kg": ["cm3(STP)/g"]}
_DEFINITIONS = (
    "psia = psi",
    "bara = bar",
    "Torr = torr",
    "ccSTP = mol / 22413.969545",  # ideal gas at 273.15 K and 1 atm
    "scf = 1.19528694 * mol",  # ideal gas at 60 degF and 1 atm
    "lbmol = 453.59237 * mol",
)
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*(.*)", re.DOTALL)
_STP_VOLUME = re.compile(r"(?:cm\^?3|cm³|cc|m[lL])\s*(?:\(STP\)|STP)")
_BARE_POWER = re.compile(r"(?<=[A-Za-zÅµμ])(-?\d)")
# Names with one-digit powers, joined by products and quotients: no arithmetic reaches pint.
_FACTOR = r"\(*(?:1|[%°]?[^\W\d]*+(?:(?:\^|\*\*)-?\d(?:\.\d)?)?)\)*"
_UNIT = re.compile(rf"{_FACTOR}(?:(?:\s*[*/·]\s*|\s+){_FACTOR}){{0,7}}")


class Conversion(NamedTuple):
    """SI value = value * factor + offset."""

    factor: float
    offset: float = 0.0


def to_si(value: object, si_unit: str, *, difference: bool = False) -> float:
    """A bare number, which is SI already, or a string such as "200 psia", in `si_unit`.

    A `difference`, such as a standard deviation, takes no offset: 0.1 degC is 0.1 K.
    """
    if isinstance(value, str):
        number = _parse(value, si_unit, difference)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and abs(value) > 1e308 else float(value)
    else:
        raise InputError(f"expected {_expected(si_unit)}, got {shown(value)}")
    if not math.isfinite(number):
        raise InputError(f"{shown(value)} is not finite; give {_expected(si_unit)}")
    return number


def is_in(text: str, si_unit: str) -> bool:
    """Whether a quantity such as "300 K" is written in this unit, in its equal, or in none."""
    match = _QUANTITY.fullmatch(text.strip())
    unit = match[2] if match else ""
    return not unit or conversion(unit, si_unit) == Conversion(1.0)


def _parse(text: str, si_unit: str, difference: bool) -> float:
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match or len(text) > 100:
        raise InputError(f"expected {_expected(si_unit)}, got {shown(text)}")
    number, unit = match.groups()
    if re.match(r"[,'\s]?\d", unit) and not unit.startswith("1/"):
        raise InputError(f"cannot read {shown(text)}; use a decimal point and no digit grouping")
    if not unit:
        return float(number)
    if unit in COMMON.get(si_unit, ()):
        return float(Decimal(number) * Decimal(COMMON[si_unit][unit]))
    factor, offset = conversion(unit, si_unit, difference=difference)
    return float(f"{float(number) * factor + offset:.15g}")  # so that 25 degC is 298.15 K exactly


@lru_cache(maxsize=512)
def conversion(unit: str, si_unit: str, *, difference: bool = False) -> Conversion:
    """How to turn values in `unit` into `si_unit`."""
    unit = unit.strip()
    if unit == si_unit:
        return Conversion(1.0)
    if unit in COMMON.get(si_unit, ()):
        return Conversion(float(COMMON[si_unit][unit]))
    _refuse_ambiguous(unit, si_unit, difference)
    registry = _registry()
    source, target = _pint_unit(unit, si_unit), _pint_unit(si_unit, si_unit)
    if source.dimensionality != target.dimensionality:
        raise InputError(
            f"unit {shown(unit)} has the wrong dimension, {source.dimensionality}; "
            f"give {_expected(si_unit)}"
        )
    zero, one = registry.Quantity(0.0, source), registry.Quantity(1.0, source)
    offset = 0.0 if difference else zero.to(target).magnitude
    return Conversion(float((one - zero).to(target).magnitude), float(offset))


def _refuse_ambiguous(unit: str, si_unit: str, difference: bool) -> None:
    words = set(re.findall(r"[a-z_]+", unit.lower()))
    if "psi" in words and not difference:
        raise InputError('unit "psi" could be gauge or absolute; write "psia", "bar" or "Pa"')
    if words & {"psig", "barg", "kpag", "mpag"}:
        raise InputError(
            f"{shown(unit)} is a gauge pressure; add the ambient pressure and "
            'write "psia", "bar" or "Pa"'
        )
    if si_unit == "K" and unit in ("C", "F"):
        raise InputError(f"unit {unit!r} is not a temperature; did you mean 'deg{unit}'?")
    if si_unit == "K" and unit.startswith("delta_") and not difference:
        raise InputError(f"{shown(unit)} is a temperature difference; write K, degC or degF")


def _pint_unit(unit: str, si_unit: str) -> Any:
    text = _STP_VOLUME.sub("ccSTP", unit).replace("²", "2").replace("³", "3")
    text = _BARE_POWER.sub(r"^\1", text)
    try:
        if len(text) <= 60 and _UNIT.fullmatch(text):
            return _registry().parse_units("1" + text if text.startswith("/") else text)
    except Exception:  # pint's parser raises half a dozen unrelated kinds
        pass
    raise InputError(unknown("unit", unit, _suggested(si_unit)))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _suggested(si_unit: str) -> list[str]:
    return [*COMMON.get(si_unit, [si_unit]), *_ALSO_SUGGESTED.get(si_unit, [])]


def _expected(si_unit: str) -> str:
    if not si_unit:
        return "a plain number"
    return f"a number in {si_unit}, or a number with its unit ({', '.join(_suggested(si_unit))})"
