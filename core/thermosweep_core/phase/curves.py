"""The curves of a binary liquid whose zeros matter, and how to find them.

With g = x ln x + y ln y + Q the Gibbs energy of mixing over RT, and primes for d/dx.
"""

import math
from enum import IntEnum, auto

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.phase.excess_gibbs import Liquid, excess


class Curve(IntEnum):
    LN_GAMMA_RATIO = auto()  # Q'
    EXTREMUM = auto()  # Q'', zero where both ln γ are stationary
    INFLECTION_1 = auto()  # (ln γ1)''
    INFLECTION_2 = auto()  # -(ln γ2)''
    GIBBS_SLOPE = auto()  # g'
    STABILITY = auto()  # x y g'', negative inside a spinodal
    STABILITY_SLOPE = auto()


PURE = 750.0  # the |u| at which the minor fraction is exactly zero
INTERIOR = 32.0  # a zero beyond this |u|, within 1e-14 of a pure liquid, is only rounding
_SCAN_STEP = 0.125
_SCAN_MARGIN = 6.0


@inner_kernel
def curve(kind: Curve, liquid: Liquid, u: float) -> float:
    at = excess(liquid, u)
    if kind == Curve.LN_GAMMA_RATIO:
        return at.ln_gamma_1 - at.ln_gamma_2
    if kind == Curve.EXTREMUM:
        return at.second
    if kind == Curve.INFLECTION_1:
        return at.y * at.third - at.second
    if kind == Curve.INFLECTION_2:
        return at.x * at.third + at.second
    if kind == Curve.GIBBS_SLOPE:
        return u + (at.ln_gamma_1 - at.ln_gamma_2)
    if kind == Curve.STABILITY:
        return 1 + at.x * at.y * at.second
    return (at.y - at.x) * at.second + at.x * at.y * at.third


@inner_kernel
def bisect(
    kind: Curve, liquid: Liquid, level: float, low: float, high: float, rising: bool
) -> float:
    """Where a curve passes `level`, or the nearer end if it stays to one side."""
    while high - low > 4e-16 * (1 + abs(low) + abs(high)):
        middle = (low + high) / 2
        miss = curve(kind, liquid, middle) - level
        if miss == 0:
            return middle
        if (miss < 0) == rising:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@inner_kernel
def crossings(kind: Curve, liquid: Liquid, level: float, nodes: Floats, found: Floats) -> int:
    """Put in `found` the u at which a curve crosses `level` between nodes, and count them."""
    count, last_node, last_miss = 0, math.nan, 0.0
    for node in nodes:
        miss = curve(kind, liquid, node) - level
        if miss == 0:
            continue
        if last_miss != 0 and (miss > 0) != (last_miss > 0) and count < len(found):
            found[count] = bisect(kind, liquid, level, last_node, node, miss > 0)
            count += 1
        last_node, last_miss = node, miss
    return count


@inner_kernel
def scan_nodes(liquid: Liquid, room: Floats) -> int:
    """Put in `room` a fine grid in u wherever the curves can turn, and count its nodes.

    They do so within a few units of u = 0, and of each u = ln(q/p).
    """
    first = math.log(liquid.first.q / liquid.first.p)
    second = math.log(liquid.second.q / liquid.second.p)
    low, high = min(first, second, 0.0) - _SCAN_MARGIN, max(first, second, 0.0) + _SCAN_MARGIN
    steps = min(int((high - low) / _SCAN_STEP), len(room) - 3)
    for step in range(steps + 1):
        room[step + 1] = low + (high - low) * step / steps
    room[0], room[steps + 2] = min(-INTERIOR, low), max(INTERIOR, high)
    return steps + 3
