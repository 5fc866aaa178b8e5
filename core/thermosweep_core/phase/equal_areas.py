"""The liquid and vapour roots of a cubic equation, and the pressure at which they coexist.

With the packing η = b/V, B = Pb/RT and θ = A/(bRT), every cubic reads

    B = η/(1 - η) - θ η²/((1 + δ1 η)(1 + δ2 η))

so coexistence depends on θ alone. It exists for θ above its critical value, Ωa/Ωb.
"""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.constants import Cubic
from thermosweep_core.fluids.inner import inner_kernel

_MAX_STEPS = 200
_LOWEST_LN_B = -690.0


class Shape(NamedTuple):
    """A cubic's two constants, and its critical point in reduced terms."""

    delta_1: float
    delta_2: float
    theta: float
    pressure: float
    packing: float

    @property
    def critical_compressibility(self) -> float:
        return self.pressure / self.packing


def shape_of(cubic: Cubic) -> Shape:
    zc = (1 - (cubic.delta_1 + cubic.delta_2 - 1) * cubic.omega_b) / 3
    theta = cubic.omega_a / cubic.omega_b
    return Shape(cubic.delta_1, cubic.delta_2, theta, cubic.omega_b, cubic.omega_b / zc)


@kernel
def coexistence(shape: Shape, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """B and the packings of liquid and vapour at equal areas; NaN where there is no such state."""
    pressure, liquid, vapor = np.empty(len(theta)), np.empty(len(theta)), np.empty(len(theta))
    for i in range(len(theta)):
        pressure[i], liquid[i], vapor[i] = _coexistence(shape, theta[i])
    return pressure, liquid, vapor


@kernel
def packings(shape: Shape, theta: Floats, pressure: Floats) -> tuple[Floats, Floats]:
    """The liquid and vapour roots at a given B; NaN for one that does not exist."""
    liquid, vapor = np.full(len(theta), math.nan), np.full(len(theta), math.nan)
    for i in range(len(theta)):
        if theta[i] > shape.theta:
            liquid[i] = _root(shape, theta[i], pressure[i], 1.0)
            vapor[i] = _root(shape, theta[i], pressure[i], -1.0)
    return liquid, vapor


@inner_kernel
def _coexistence(shape: Shape, theta: float) -> tuple[float, float, float]:
    """Newton's method in ln B, inside a bracket that a missing root narrows too."""
    if theta == shape.theta:
        return shape.pressure, shape.packing, shape.packing
    low, high = _LOWEST_LN_B, math.log(shape.pressure)
    ln_b = max(high - (theta - shape.theta), low / 2)
    for _ in range(_MAX_STEPS if theta > shape.theta else 0):
        pressure = math.exp(ln_b)
        liquid, vapor = _root(shape, theta, pressure, 1.0), _root(shape, theta, pressure, -1.0)
        gap = _gibbs(shape, theta, pressure, liquid) - _gibbs(shape, theta, pressure, vapor)
        if abs(gap) < 1e-15 * (theta - ln_b):
            return pressure, liquid, vapor
        if gap > 0 or math.isnan(liquid):
            low = ln_b
        else:
            high = ln_b
        ln_b += gap / (pressure / vapor - pressure / liquid)
        if not low < ln_b < high:
            ln_b = (low + high) / 2
    return math.nan, math.nan, math.nan


@inner_kernel
def _root(shape: Shape, theta: float, pressure: float, side: float) -> float:
    """The root above (`side` 1) or below (-1) the critical packing.

    B(η) is convex along the liquid branch and concave along the vapour's. Newton's method from
    the outer end therefore never passes the root, and leaves the branch only if there is none.
    """
    packing = (pressure + theta) / (1 + pressure + theta) if side > 0 else 0.0
    for _ in range(_MAX_STEPS):
        spread = (1 + shape.delta_1 * packing) * (1 + shape.delta_2 * packing)
        pull = theta * packing / spread
        value = packing / (1 - packing) - pull * packing
        slope = (1 - packing) ** -2 - pull * (
            2 + (shape.delta_1 + shape.delta_2) * packing
        ) / spread
        if not (slope > 0 and side * (packing - shape.packing) > 0):
            break
        step = (value - pressure) / slope
        if side * step <= 1e-15 * packing:
            return packing - step
        packing -= step
    return math.nan


@inner_kernel
def _gibbs(shape: Shape, theta: float, pressure: float, packing: float) -> float:
    """G/RT, less a term that both phases share."""
    attraction = packing
    if shape.delta_1 != shape.delta_2:
        ratio = (1 + shape.delta_2 * packing) / (1 + shape.delta_1 * packing)
        attraction = math.log(ratio) / (shape.delta_2 - shape.delta_1)
    return math.log(packing / (1 - packing)) - theta * attraction + pressure / packing
