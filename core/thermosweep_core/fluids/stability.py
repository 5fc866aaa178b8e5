"""Whether a uniform fluid would split into phases: the tangent-plane test.

A fluid is stable if no other, at its temperature and chemical potentials, has a higher pressure.
These kernels are for other kernels to call, on a prepared equation of state.
"""

import math

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.density import ceiling, gas_density, isotherm, stable_density
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    lane_numbers,
    lane_vector,
    some,
    spread,
    where,
)
from thermosweep_core.fluids.open_fluid import EVAPORATED, minimise, start
from thermosweep_core.fluids.outcome import NOT_CONVERGED, OK, OUT_OF_RANGE, UNSTABLE

_PRESSURE_NOISE = 1e-11  # in P/RT, relative to the density


@inner_kernel
def check_stability(fluid: Fluid, density: float, fractions: Floats, potential: Floats) -> int:
    """OK, UNSTABLE or NOT_CONVERGED. Fills `potential` with ln(density) + mu_res_i/RT."""
    gases = len(fractions)
    pressure = isotherm(fluid, density, fractions, potential)[0]
    potentials, bulk, w = lane_vector(gases), lane_vector(gases), lane_vector(gases)
    ln_density = math.log(density)
    for i in range(gases):
        potential[i] += ln_density
        potentials[i], bulk[i] = spread(potential[i]), spread(ln_density)
    if math.isinf(ceiling(fluid, fractions)):  # the ideal gas
        return OK
    outcome = OK
    for first in range(0, gases + 2, WIDTH):
        kind = first + lane_numbers()
        start(fluid.covolume, fractions, potentials, where(kind < gases + 2, kind, 1.0), w)
        trial = minimise(fluid, fractions, potentials, w, bulk, where(kind > 0, EVAPORATED, 0.0))
        if some(-trial.omega > pressure + _PRESSURE_NOISE * density):
            return UNSTABLE
        if some(trial.failed):
            outcome = NOT_CONVERGED
    return outcome


@inner_kernel
def bulk_state(
    fluid: Fluid, ideal: float, fractions: Floats, potential: Floats
) -> tuple[int, float]:
    """The outcome and the stable density at P/RT = `ideal` > 0. Fills `potential` as above."""
    density = gas_density(fluid, ideal, fractions)
    if math.isnan(density):
        return OUT_OF_RANGE, density
    outcome = check_stability(fluid, density, fractions, potential)
    if outcome == UNSTABLE:  # only now can another root be the stable one
        other = stable_density(fluid, ideal, fractions)
        if other != density:
            return check_stability(fluid, other, fractions, potential), other
    return outcome, density
