"""Signs that a file's units or labels are wrong. They draw warnings, and change nothing."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from thermosweep_core.fluids.constants import CRITICAL_POINTS, GAS_CONSTANT

if TYPE_CHECKING:
    from thermosweep._files.isotherms import Isotherm

_MOST_LOADING = 200.0  # mol/kg; the most porous solids hold about 130 of liquid nitrogen
_MOST_PRESSURE = 1e9
_MOST_TEMPERATURE = 1500.0
_OVER_SATURATION = 3.0  # leaves room for the error of Wilson's estimate
_TYPICAL_ADSORBED_VOLUME = 4.3e-5  # m3/mol, the co-volume of methane and of carbon dioxide
_NEGLIGIBLE = 0.01


def doubts(isotherm: "Isotherm") -> Iterator[str]:
    temperature, pressure, loading = isotherm.temperature, isotherm.pressure, isotherm.loading
    if loading.max() > _MOST_LOADING:
        yield f"a loading of {loading.max():.5g} mol/kg is implausible (check the loading's unit)"
    if pressure.max() > _MOST_PRESSURE:
        yield f"a pressure of {pressure.max():.5g} Pa is implausible (check the pressure's unit)"
    if pressure.min() < 0:
        yield f"a negative pressure, {pressure.min():.5g} Pa, is implausible"
    if isotherm.basis == "absolute" and loading.min() < 0:
        yield f"a negative absolute loading, {loading.min():.5g} mol/kg, is implausible"
    if (odd := temperature[(temperature <= 0) | (temperature > _MOST_TEMPERATURE)]).size:
        yield f"a temperature of {odd[0]:g} K is implausible (check the temperature's unit)"
    else:
        yield from _condensed(isotherm)


def _condensed(isotherm: "Isotherm") -> Iterator[str]:
    """Gases far above their vapour pressure, by the correlation of Wilson (1968)."""
    for gas, fraction in zip(isotherm.gases, isotherm.composition.T, strict=True):
        if gas in CRITICAL_POINTS:
            critical_temperature, critical_pressure, acentric_factor = CRITICAL_POINTS[gas]
            with np.errstate(over="ignore"):
                below = 1 - critical_temperature / isotherm.temperature
                saturation = critical_pressure * np.exp(5.373 * (1 + acentric_factor) * below)
            over = (below < -0.1) & (fraction * isotherm.pressure > _OVER_SATURATION * saturation)
            for at in np.flatnonzero(over)[-1:]:
                state = f"{isotherm.temperature[at]:g} K and {isotherm.pressure[at] / 1e5:.4g} bar"
                yield f"{gas} gas at {state} is implausible, as it would condense (is that kelvin?)"


def basis_matters(isotherm: "Isotherm") -> bool:
    """Whether excess and absolute loadings would differ by more than 1 %."""
    temperature = np.nan_to_num(isotherm.temperature, nan=298.15).clip(1)
    density = isotherm.pressure / (GAS_CONSTANT * temperature)
    return bool(density.max() * _TYPICAL_ADSORBED_VOLUME > _NEGLIGIBLE)
