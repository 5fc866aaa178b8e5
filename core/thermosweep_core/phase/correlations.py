"""Measured saturation properties, and the correlations that stand in for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats, added
from thermosweep_core.fluids.constants import GAS_CONSTANT

_WAGNER_POWERS = (1.0, 1.5, 3.0, 6.0)


class Saturation(NamedTuple):
    """Liquid and vapour in equilibrium."""

    pressure: Floats  # Pa
    liquid_volume: Floats  # m3/mol
    vapor_volume: Floats  # m3/mol
    latent_heat: Floats  # J/mol


# Eubank (1970), as Wang (2004) quotes it: the temperature, then the fields of `Saturation`.
_METHANOL = (
    (298.15, 17000.0, 40.7e-6, 143.2e-3, 37400.0),
    (373.15, 351900.0, 44.9e-6, 7.953e-3, 32700.0),
    (413.15, 1088000.0, 48.4e-6, 2.643e-3, 29500.0),
    (493.15, 5796800.0, 69.7e-6, 0.375e-3, 15400.0),
)


def measured_methanol(temperature: Floats) -> Saturation:
    """NaN except at the temperatures of the measurements."""
    found = np.full((len(temperature), len(Saturation._fields)), np.nan)
    for measured_at, *values in _METHANOL:
        found[abs(temperature - measured_at) < 0.005] = values
    return Saturation(*found.T)


def wagner(
    temperature: Floats, tc: Floats, pc: Floats, constants: Sequence[float]
) -> tuple[Floats, Floats]:
    """P and dP/dT from ln(P/Pc) = (W1 t + W2 t^1.5 + W3 t^3 + W4 t^6)/Tr, with t = 1 - Tr."""
    t = 1 - temperature / tc
    terms = list(zip(constants, _WAGNER_POWERS, strict=True))
    ln_reduced = added(w * t**power for w, power in terms) * tc / temperature
    in_t = added(w * power * t ** (power - 1) for w, power in terms)
    pressure = pc * np.exp(ln_reduced)
    return pressure, -pressure * (ln_reduced + in_t) / temperature


def rackett(temperature: Floats, tc: Floats, pc: Floats, zc: Floats) -> Floats:
    """Saturated liquid volume, (R Tc/Pc) Zc^(1 + (1 - Tr)^(2/7))."""
    return GAS_CONSTANT * tc / pc * zc ** (1 + (1 - temperature / tc) ** (2 / 7))
