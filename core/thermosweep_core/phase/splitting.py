"""Miscibility gaps of a binary liquid.

The spinodals cut the composition range into stable branches, on each of which g' rises. A gap is
the common tangent of two branches. Each end is sought on its own branch, so the trivial solution
cannot arise, and no gap is too narrow to see.
"""

import math

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.phase.curves import Curve, bisect, curve
from thermosweep_core.phase.excess_gibbs import Liquid, excess

# Below this width in u, rounding spoils the tangent more than the critical expansion errs.
_NEAR_CRITICAL_WIDTH = 2e-3
_MAX_STEPS = 200
_SLOPE = Curve.GIBBS_SLOPE


@inner_kernel
def gaps(liquid: Liquid, edges: Floats, found: Floats) -> int:
    """Put the ends of the gaps in `found`, in u, and count those ends; -1 on failure.

    Branch k runs from `edges[2k]` to `edges[2k + 1]`. A tangent of rising slope rolls along the
    convex hull of g, and leaves each branch for the later one that it touches first.
    """
    branches, branch, count = len(edges) // 2, 0, 0
    while branch < branches - 1:
        first_slope, landing = math.inf, branches
        for later in range(branch + 1, branches):
            slope, left, right = _common_tangent(liquid, edges, branch, later)
            if slope < first_slope:
                first_slope, landing = slope, later
                found[count], found[count + 1] = left, right
        if landing == branches:
            return -1
        branch, count = landing, count + 2
    return count


@inner_kernel
def _common_tangent(liquid: Liquid, edges: Floats, i: int, j: int) -> tuple[float, float, float]:
    """Its slope and its two ends, or NaN if branches i and j have none."""
    left_end, right_start = edges[2 * i + 1], edges[2 * j]
    if j == i + 1 and right_start - left_end < _NEAR_CRITICAL_WIDTH:
        centre, half = (left_end + right_start) / 2, (right_start - left_end) / 2 * math.sqrt(3)
        return curve(_SLOPE, liquid, centre), centre - half, centre + half
    low, high = curve(_SLOPE, liquid, right_start), curve(_SLOPE, liquid, left_end)
    if i > 0:
        low = max(low, curve(_SLOPE, liquid, edges[2 * i]))
    if 2 * j + 2 < len(edges):
        high = min(high, curve(_SLOPE, liquid, edges[2 * j + 1]))
    slope = (low + high) / 2
    for _ in range(_MAX_STEPS if low < high else 0):
        left = bisect(_SLOPE, liquid, slope, edges[2 * i], left_end, True)
        right = bisect(_SLOPE, liquid, slope, right_start, edges[2 * j + 1], True)
        (left_x, left_g), (right_x, right_g) = _gibbs(liquid, left), _gibbs(liquid, right)
        rise = slope * (right_x - left_x) - (right_g - left_g)  # of the tangent over the chord
        if abs(rise) <= 2e-15 * (1 + abs(slope) + abs(left_g) + abs(right_g)):
            return slope, left, right
        low, high = (low, slope) if rise > 0 else (slope, high)
        slope -= rise / (right_x - left_x)
        if not low <= slope <= high:
            slope = (low + high) / 2
    return math.nan, math.nan, math.nan


@inner_kernel
def _gibbs(liquid: Liquid, u: float) -> tuple[float, float]:
    """x, and g there."""
    at = excess(liquid, u)
    ideal = -min(at.x, at.y) * abs(u) - math.log1p(math.exp(-abs(u)))
    return at.x, ideal + at.x * at.ln_gamma_1 + at.y * at.ln_gamma_2
