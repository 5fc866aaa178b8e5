"""The density of the adsorbed phase, on which the step from excess to absolute loadings rests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thermosweep._files.isotherms import Isotherm
from thermosweep._files.options import quantity, remedy
from thermosweep._files.text import warn
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.fluids.constants import CRITICAL_POINTS, CUBICS, GAS_CONSTANT
from thermosweep_core.gases import formula, molar_mass, require_gases

COVOLUME = "covolume"
_LEAST_DENSITY = 20.0  # kg/m3; liquid hydrogen has 71


def adsorbed_volumes(given: Any, gases: Sequence[str]) -> dict[str, float]:
    """m3/mol by gas, from a density, `covolume`, or either of them by gas: CH4=421 kg/m3."""
    if not isinstance(given, Mapping):
        items = given if isinstance(given, list | tuple) else [] if given is None else [given]
        given = {gas: value for gas, _, value in (str(item).rpartition("=") for item in items)}
    with located("--adsorbed-density"):
        by_gas = {formula(str(gas)): str(value).strip() for gas, value in given.items()}
        for_all = by_gas.pop("", None)
        require_gases(by_gas, gases, lacks="the data")
        if for_all and for_all.lower() != COVOLUME and len(gases) - len(by_gas) > 1:
            raise InputError(f"there are several gases; name each, as in {gases[0]}={for_all}")
        chosen = {gas: by_gas.get(gas, for_all) for gas in gases}
        return {gas: _volume(gas, value) for gas, value in chosen.items() if value}


def _volume(gas: str, given: str) -> float:
    if given.lower() == COVOLUME:
        require_gases([gas], CRITICAL_POINTS, remedy="give its density instead")
        temperature, pressure, _ = CRITICAL_POINTS[gas]
        return CUBICS["vdw"].omega_b * GAS_CONSTANT * temperature / pressure
    density = quantity(given, "kg/m3")
    if density < _LEAST_DENSITY:
        raise InputError(f"{shown(given)} is {density:g} kg/m3; write its unit, as in 0.42 g/cm3")
    return molar_mass(gas) / density


def on_basis(isotherm: Isotherm, basis: str, adsorbed_density: Any, equation: str) -> Isotherm:
    if isotherm.basis is None:
        raise InputError(f"does not say whether it is excess or absolute; {remedy('basis')}")
    if isotherm.basis == basis:
        return isotherm
    if not isotherm.gases:
        raise InputError(f"does not name its gas; {remedy('gas')}")
    volumes = adsorbed_volumes(adsorbed_density, isotherm.gases)
    for gas in (gas for gas in isotherm.gases if gas not in volumes):
        advice = remedy("adsorbed_density", f"'{gas}=421 kg/m3', say, or {COVOLUME}")
        raise InputError(f"{basis} loadings need the density of adsorbed {gas}; {advice}")
    if np.isnan(isotherm.loadings).any():
        raise InputError(f"{basis} loadings of a mixture need each gas's loading; add them")
    from thermosweep_core.adsorption.isotherms import absolute_from_excess, excess_from_absolute
    from thermosweep_core.fitting.data import States
    from thermosweep_core.fitting.prediction import gas_density

    names = ("gases", "temperature", "pressure", "composition")
    density = gas_density(States(**{name: getattr(isotherm, name) for name in names}), equation)
    step = absolute_from_excess if basis == "absolute" else excess_from_absolute
    loadings = step(isotherm.loadings, isotherm.composition, density, np.array([*volumes.values()]))
    if (lost := np.isnan(loadings).any(axis=1)).any():
        problem = f"from {isotherm.pressure[lost].min() / 1e5:.4g} bar the gas is as dense as the"
        warn(isotherm.source, f"{problem} adsorbed phase, so the absolute loading is left empty")
    return replace(isotherm, basis=basis, loadings=loadings, loading=loadings.sum(axis=1))
