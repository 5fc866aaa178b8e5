"""The ideal gas, whose residual Helmholtz energy is zero."""

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.classical import Classical, Terms, classical
from thermosweep_core.fluids.lanes import LaneArray, Lanes, spread


def ideal(temperature: Floats, constants: Floats, kij: Floats) -> Classical:
    return classical(_prepare, _energy, temperature, constants, kij)


@addressable
def _prepare(terms: Terms, constants: Floats, kij: Floats, temperature: float) -> None:
    pass


@addressable
def _energy(terms: Terms, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    for i in range(len(rho)):
        gradient[i] = spread(0.0)
        for j in range(len(rho)):
            hessian[i, j] = spread(0.0)
    return spread(0.0)
