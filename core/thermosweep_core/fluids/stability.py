"""Whether a uniform fluid would split into phases: the tangent-plane test.

A fluid is stable if no other, at its temperature and chemical potentials, has a higher pressure.
These kernels are for other kernels to call, on a prepared equation of state.
"""

import math

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.density import ceiling, gas_root, isotherm, stable_density
from thermosweep_core.fluids.helmholtz import Fluid, helmholtz_lanes
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    lane_matrix,
    lane_numbers,
    lane_vector,
    load,
    some,
    spread,
    where,
)
from thermosweep_core.fluids.open_fluid import EVAPORATED, GAS, LIQUID, RICH, minimise, start
from thermosweep_core.fluids.outcome import NOT_CONVERGED, OK, OUT_OF_RANGE, UNSTABLE

_PRESSURE_NOISE = 1e-11  # in P/RT, relative to the density
_SHARES = np.tile([0.1, 0.35, 0.65, 0.9], 4)
_FILLINGS = np.repeat([0.3, 0.5, 0.7, 0.85], 4)


@inner_kernel
def check_stability(fluid: Fluid, density: float, fractions: Floats, potential: Floats) -> int:
    """OK, UNSTABLE or NOT_CONVERGED. Fills `potential` with ln(density) + mu_res_i/RT."""
    pressure = isotherm(fluid, density, fractions, potential)[0]
    return _search(fluid, density, pressure, fractions, potential)


@inner_kernel
def _search(
    fluid: Fluid, density: float, pressure: float, fractions: Floats, potential: Floats
) -> int:
    """The same, given P/RT and with mu_res_i/RT in `potential`."""
    gases = len(fractions)
    potentials, bulk, w = lane_vector(gases), lane_vector(gases), lane_vector(gases)
    ln_density = math.log(density)
    for i in range(gases):
        potential[i] += ln_density
        potentials[i], bulk[i] = spread(potential[i]), spread(ln_density)
    if math.isinf(ceiling(fluid, fractions)):  # the ideal gas
        return OK
    outcome = OK
    for first in range(0, RICH + gases, WIDTH):
        kind = first + lane_numbers()
        start(fluid.covolume, fractions, potentials, where(kind < RICH + gases, kind, LIQUID), w)
        trial = minimise(
            fluid, fractions, potentials, w, bulk, where(kind > GAS, EVAPORATED, 0.0), 1.0
        )
        if some(-trial.omega > pressure + _PRESSURE_NOISE * density):
            return UNSTABLE
        if some(trial.failed):
            outcome = NOT_CONVERGED
    return outcome


@inner_kernel
def fill_demixing(fluid: Fluid, demixing: Floats) -> None:
    """How near each pair [i, j < i] comes to separating at one filling, as two liquids do.

    It is zero for an ideal mixture, and above one for a pair that does separate.
    """
    covolume, gases = fluid.covolume, len(demixing)
    rho, gradient, hessian = lane_vector(gases), lane_vector(gases), lane_matrix(gases, gases)
    for i in range(gases):
        for j in range(i):
            demixing[i, j] = 0.0
            for first in range(0, len(_SHARES), WIDTH):
                share, filling = load(_SHARES, first), load(_FILLINGS, first)
                for k in range(gases):
                    rho[k] = spread(0.0)
                a, b = 1 / covolume[i], 1 / covolume[j]
                rho[i], rho[j] = a * share * filling, b * (1 - share) * filling
                helmholtz_lanes(fluid, rho, gradient, hessian)
                # The curvatures of the free energy as one gas takes the other's place.
                residual = a * a * hessian[i, i] - 2 * a * b * hessian[i, j] + b * b * hessian[j, j]
                ratio = -residual / (a * a / rho[i] + b * b / rho[j])
                for lane in range(WIDTH):
                    demixing[i, j] = max(demixing[i, j], ratio[lane])


@inner_kernel
def bears_tension(fluid: Fluid, gas: int) -> bool:
    """Whether a pure gas has a liquid at negative pressure, as it does below about 0.9 Tc."""
    gases = len(fluid.covolume)
    rho, gradient, hessian = lane_vector(gases), lane_vector(gases), lane_matrix(gases, gases)
    for k in range(gases):
        rho[k] = spread(0.0)
    rho[gas] = (0.15 + 0.06 * lane_numbers()) / fluid.covolume[gas]
    energy = helmholtz_lanes(fluid, rho, gradient, hessian)
    return some(rho[gas] * (1 + gradient[gas]) < energy)


@inner_kernel
def bulk_state(
    fluid: Fluid, ideal: float, fractions: Floats, potential: Floats
) -> tuple[int, float]:
    """The outcome and the stable density at P/RT = `ideal` > 0. Fills `potential` as above."""
    density = gas_root(fluid, ideal, fractions, potential)[0]
    if math.isnan(density):
        return OUT_OF_RANGE, density
    outcome = _search(fluid, density, ideal, fractions, potential)
    if outcome == UNSTABLE:  # only now can another root be the stable one
        other = stable_density(fluid, ideal, fractions)
        if other != density:
            return check_stability(fluid, other, fractions, potential), other
    return outcome, density
