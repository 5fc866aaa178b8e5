"""What every equation of state says of a batch of bulk states. Nothing here needs numba."""

from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.fluids.constants import GAS_CONSTANT

# Warnings, as bits of `Bulk.caveats`.
EXTRAPOLATED, NOT_STABLE = 1, 2


def over_gases(values: Floats) -> Floats:
    """The sum along the first axis, in order, so that its bits do not depend on the batch."""
    return sum(values[1:], values[0])


class Bulk(NamedTuple):
    """One entry a point. Where `outcome` is not OK, the numbers mean nothing."""

    temperature: Floats
    pressure: Floats
    density: Floats
    ln_phi: Floats
    """(points, gases); NaN for an absent gas that the equation cannot mix in."""
    outcome: Ints
    caveats: Ints

    @classmethod
    def empty(cls, temperature: Floats, gases: int) -> "Bulk":
        count = len(temperature)
        pressure, density = np.full((2, count), np.nan)
        outcome, caveats = np.zeros((2, count), dtype=np.int64)
        ln_phi = np.full((count, gases), np.nan)
        return cls(temperature, pressure, density, ln_phi, outcome, caveats)

    @property
    def z(self) -> Floats:
        ideal = self.density * (GAS_CONSTANT * self.temperature)
        return np.divide(self.pressure, ideal, out=np.ones_like(ideal), where=ideal != 0)
