"""The density of a supercritical pure gas against its chemical potential, as a first guess.

Such a gas has one density for each potential, so with this chart a layer needs no search: one
step of Newton's method finishes it. The chart depends only on the prepared state.
"""

import math

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.helmholtz import Fluid, helmholtz_lanes
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    Lanes,
    every,
    lane_matrix,
    lane_vector,
    load,
    log,
    spread,
    store,
    where,
    with_lane,
)

_COUNT = 8 * WIDTH
CHART_SHAPE = (3, _COUNT)
_POTENTIAL, _W, _RATE = range(3)  # its rows: ln rho + mu_res/RT, ln rho, and the slope between
# Even in the logarithm for a gas, and even for a liquid.
_FILLINGS = np.log1p(np.exp(np.linspace(-9.0, 6.2, _COUNT))) / 6.5
_SAFELY_RISING = 0.02  # (dP/drho)/RT at every node, so that it is positive between them too


@inner_kernel
def draw(fluid: Fluid, chart: Floats) -> bool:
    """Fill in the chart of a fluid with one gas, and say whether that is supercritical."""
    rho, gradient, hessian = lane_vector(1), lane_vector(1), lane_matrix(1, 1)
    for first in range(0, _COUNT, WIDTH):
        rho[0] = load(_FILLINGS, first) / fluid.covolume[0]
        helmholtz_lanes(fluid, rho, gradient, hessian)
        stiffness, w = 1 + rho[0] * hessian[0, 0], log(rho[0])
        if not every((stiffness > _SAFELY_RISING) & (w < math.inf)):
            return False
        store(chart[_POTENTIAL], first, w + gradient[0])
        store(chart[_W], first, w)
        store(chart[_RATE], first, 1 / stiffness)
    return True


@inner_kernel
def read(chart: Floats, potential: Lanes) -> Lanes:
    """ln rho by Hermite's cubic; below the chart that of the ideal gas, above it the last."""
    below = spread(0.0)
    for k in range(1, _COUNT - 1):
        below = where(potential > chart[_POTENTIAL, k], k, below)
    w = potential
    for lane in range(WIDTH):
        k = int(below[lane])
        length = chart[_POTENTIAL, k + 1] - chart[_POTENTIAL, k]
        u = min((potential[lane] - chart[_POTENTIAL, k]) / length, 1.0)
        bend = chart[_RATE, k] - u * (chart[_RATE, k] + chart[_RATE, k + 1])
        rise = u * (3 - 2 * u) * (chart[_W, k + 1] - chart[_W, k]) + length * (1 - u) * bend
        w = with_lane(w, lane, chart[_W, k] + u * rise)
    return where(potential > chart[_POTENTIAL, 0], w, potential)
