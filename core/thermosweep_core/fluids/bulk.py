"""Bulk states of any equation that has a Helmholtz energy, a batch in a call.

`state` gives each point's place among the states of `fluid`.
"""

import math

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.density import (
    ceiling,
    fill_ln_phi,
    gas_density,
    isotherm,
    stable_density,
)
from thermosweep_core.fluids.helmholtz import Fluid, prepare
from thermosweep_core.fluids.lanes import float_vector
from thermosweep_core.fluids.outcome import OUT_OF_RANGE
from thermosweep_core.fluids.stability import check_stability
from thermosweep_core.fluids.state import NOT_STABLE, Bulk

_VACUUM = 1e-100  # mol/m3, below which every gas is ideal to the last bit
_FULLEST = 1 - 1e-7  # of the ceiling; nearer to a pole, the density no longer fixes the pressure


def at_pressure(
    fluid: Fluid, state: Ints, pressure: Floats, fractions: Floats, gas_root: bool
) -> Bulk:
    """The root of lowest Gibbs energy, or of lowest density. A mixture may yet split."""
    bulk = Bulk.empty(fluid.temperature[state], fractions.shape[1])
    bulk.pressure[:] = pressure
    _at_pressure(fluid, state, np.argsort(state), fractions, gas_root, bulk)
    return bulk


def at_density(fluid: Fluid, state: Ints, density: Floats, fractions: Floats) -> Bulk:
    """The uniform fluid, even where its pressure is negative or falls with the density."""
    bulk = Bulk.empty(fluid.temperature[state], fractions.shape[1])
    bulk.density[:] = density
    _at_density(fluid, state, np.argsort(state), fractions, bulk)
    return bulk


def stability(fluid: Fluid, state: Ints, density: Floats, fractions: Floats) -> Ints:
    """The outcome of the tangent-plane test at each point."""
    outcome = np.zeros(len(state), dtype=np.int64)
    _stability(fluid, state, np.argsort(state), density, fractions, outcome)
    return outcome


@kernel
def _at_pressure(
    fluid: Fluid, state: Ints, order: Ints, fractions: Floats, gas_root: bool, bulk: Bulk
) -> None:
    prepared = -1
    for point in order:
        if state[point] != prepared:
            prepared = state[point]
            prepare(fluid, prepared)
        y, ln_phi = fractions[point], bulk.ln_phi[point]
        density = ideal = bulk.pressure[point] / (GAS_CONSTANT * bulk.temperature[point])
        if ideal < _VACUUM:
            for i in range(len(y)):
                ln_phi[i] = 0.0
        else:
            density = gas_density(fluid, ideal, y) if gas_root else stable_density(fluid, ideal, y)
            fill_ln_phi(fluid, ideal, density, y, ln_phi)
        bulk.density[point] = density
        if not (density < _FULLEST * ceiling(fluid, y) and math.isfinite(ln_phi[0])):
            bulk.outcome[point] = OUT_OF_RANGE


@kernel
def _at_density(fluid: Fluid, state: Ints, order: Ints, fractions: Floats, bulk: Bulk) -> None:
    prepared = -1
    for point in order:
        if state[point] != prepared:
            prepared = state[point]
            prepare(fluid, prepared)
        y, ln_phi, given = fractions[point], bulk.ln_phi[point], bulk.density[point]
        density = max(given, _VACUUM)
        ideal, slope, _ = isotherm(fluid, density, y, ln_phi)
        z = ideal / density
        bulk.pressure[point] = z * given * GAS_CONSTANT * bulk.temperature[point]
        for i in range(len(y)):
            ln_phi[i] -= math.log(z) if z > 0 else math.nan
        if not (density < ceiling(fluid, y) and math.isfinite(z)):
            bulk.outcome[point] = OUT_OF_RANGE
        elif z <= 0 or slope <= 0:
            bulk.caveats[point] = NOT_STABLE


@kernel
def _stability(
    fluid: Fluid, state: Ints, order: Ints, density: Floats, fractions: Floats, outcome: Ints
) -> None:
    potential = float_vector(fractions.shape[1])
    prepared = -1
    for point in order:
        if state[point] != prepared:
            prepared = state[point]
            prepare(fluid, prepared)
        if density[point] >= _VACUUM:
            outcome[point] = check_stability(fluid, density[point], fractions[point], potential)
