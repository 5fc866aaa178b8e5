"""The gases known by name, and their molar masses."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from thermosweep_core.errors import InputError, shown, unknown


class _Gas(NamedTuple):
    molar_mass: float  # kg/mol
    names: tuple[str, ...]


_GASES = {
    "He": _Gas(4.002602e-3, ("helium",)),
    "H2": _Gas(2.01588e-3, ("hydrogen",)),
    "Ar": _Gas(39.948e-3, ("argon",)),
    "N2": _Gas(28.01348e-3, ("nitrogen",)),
    "O2": _Gas(31.9988e-3, ("oxygen",)),
    "CO": _Gas(28.0101e-3, ("carbon monoxide",)),
    "CO2": _Gas(44.0098e-3, ("carbon dioxide",)),
    "H2O": _Gas(18.015268e-3, ("water", "steam")),
    "CH4": _Gas(16.0428e-3, ("methane",)),
    "C2H2": _Gas(26.03728e-3, ("acetylene", "ethyne")),
    "C2H4": _Gas(28.05376e-3, ("ethylene", "ethene")),
    "C2H6": _Gas(30.06904e-3, ("ethane",)),
    "C3H6": _Gas(42.07974e-3, ("propylene", "propene")),
    "C3H8": _Gas(44.09562e-3, ("propane",)),
    "C4H10": _Gas(58.1222e-3, ("butane", "n-butane", "nC4H10")),
    "iC4H10": _Gas(58.1222e-3, ("isobutane", "i-butane", "2-methylpropane")),
    "C6H6": _Gas(78.1118e-3, ("benzene",)),
    "CH3OH": _Gas(32.04216e-3, ("methanol", "MeOH")),
    # The same molecules under the SAFT-VR Mie parameters of Lafitte et al. (2013).
    "CO2_L13": _Gas(44.0098e-3, ()),
    "C2H6_L13": _Gas(30.06904e-3, ()),
}
_SUBSCRIPTS_AND_GAPS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789", " -_")


def _folded(name: str) -> str:
    return name.lower().translate(_SUBSCRIPTS_AND_GAPS)


_FORMULAS = {
    _folded(name): formula for formula, gas in _GASES.items() for name in (formula, *gas.names)
}


def formula(name: str) -> str:
    """The formula of a gas given by formula or name in any case. Other names pass unchanged."""
    return _FORMULAS.get(_folded(name), name.strip())


def molar_mass(gas: str) -> float:
    """Molar mass in kg/mol."""
    require_gases([formula(gas)], _GASES)
    return _GASES[formula(gas)].molar_mass


def require_gases(
    gases: Iterable[str],
    available: Iterable[str],
    place: str = "",
    lacks: str = "",
    remedy: str = "",
) -> None:
    """Refuse the first gas that is not available, for which `lacks` has no constants."""
    names = list(available)
    for gas in gases:
        if gas in names:
            continue
        if gas in _GASES:
            problem = f"{lacks or 'the model'} has no constants for {gas}, only for "
            problem += ", ".join(names)
        elif close := difflib.get_close_matches(_folded(gas[:100]), _FORMULAS, n=1, cutoff=0.65):
            problem = f"unknown gas {shown(gas)}; did you mean {_FORMULAS[close[0]]!r}? "
            problem += "Known: " + ", ".join(names)
        else:
            problem = unknown("gas", gas, names)
        raise InputError(f"{problem}; {remedy}" if remedy else problem, place)
