"""The features of binary liquids: splitting, azeotropes, and the shape of the ln γ curves."""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Bools, Floats
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.phase import curves, splitting
from thermosweep_core.phase.curves import INTERIOR, PURE, Curve, crossings, curve
from thermosweep_core.phase.excess_gibbs import Liquid, excess, liquid_at

# Q'' has at most one zero, so there are at most two azeotropes, and NRTL has at most two gaps.
_MOST = 4
_SCAN_ROOM = 1024
CRITICAL_SOLUTION_RANGE = (1.0, 1e4)  # K


class Features(NamedTuple):
    """One row for each liquid. Lists hold x1 in rising order, and NaN after their last entry."""

    stability: Floats  # the least x y g''
    spinodals: Floats  # their ends, two by two
    gaps: Floats  # likewise
    azeotropes: Floats
    azeotrope_signs: Floats  # 1 for a pressure maximum, -1 for a minimum
    rejected_azeotropes: Floats
    extrema: Floats
    inflections_1: Floats
    inflections_2: Floats
    converged: Bools


def features(liquids: Floats, ln_pressure_ratio: Floats) -> Features:
    """Survey a table of liquids from `excess_gibbs`, each under ln(P1sat/P2sat)."""
    count = len(liquids)
    lists = np.full((len(Features._fields) - 2, count, _MOST), np.nan)
    found = Features._make([np.empty(count), *lists, np.empty(count, dtype=np.bool_)])
    _survey(liquids, ln_pressure_ratio, found)
    return found


def critical_solution_temperatures(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    """UCST and LCST of the symmetric model with A = a/T + b - c ln T (III.9), or NaN."""
    from scipy.optimize.elementwise import find_root

    def above_onset(t: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
        return a / t + b - c * np.log(t) - 2

    coldest, hottest = CRITICAL_SOLUTION_RANGE
    turn = np.clip(np.divide(-a, c, out=np.zeros(len(a)), where=c != 0), coldest, hottest)
    upper, lower = np.full((2, len(a)), np.nan)
    for bracket in ((coldest, turn), (turn, hottest)):
        root = find_root(above_onset, bracket, args=(a, b, c))
        falling = a + c * root.x
        upper = np.where(root.success & (falling > 0), root.x, upper)
        lower = np.where(root.success & (falling < 0), root.x, lower)
    return upper, lower


@kernel
def _survey(liquids: Floats, ln_pressure_ratio: Floats, found: Features) -> None:
    room, scratch = np.empty(_SCAN_ROOM), np.empty((2, 2 * _MOST))
    for point in range(len(liquids)):
        liquid = liquid_at(liquids, point)
        nodes = room[: curves.scan_nodes(liquid, room)]
        crossings(Curve.INFLECTION_1, liquid, 0.0, nodes, found.inflections_1[point])
        crossings(Curve.INFLECTION_2, liquid, 0.0, nodes, found.inflections_2[point])
        _split(liquid, nodes, scratch, found, point)
        _azeotropes(liquid, ln_pressure_ratio[point], scratch, found, point)
        for lists in (
            found.spinodals,
            found.gaps,
            found.azeotropes,
            found.rejected_azeotropes,
            found.extrema,
            found.inflections_1,
            found.inflections_2,
        ):
            for k in range(_MOST):
                lists[point, k] = 1 / (1 + math.exp(-lists[point, k]))  # from u to x


@inner_kernel
def _split(liquid: Liquid, nodes: Floats, scratch: Floats, found: Features, point: int) -> None:
    """The stability is monotonic between its turning points, so no spinodal escapes them."""
    turns, edges = scratch[0], scratch[1]
    count = crossings(Curve.STABILITY_SLOPE, liquid, 0.0, nodes, turns[1:-1])
    turns[0], turns[count + 1] = -PURE, PURE
    found.stability[point] = 1.0
    for turn in turns[1 : count + 1]:
        found.stability[point] = min(found.stability[point], curve(Curve.STABILITY, liquid, turn))
    ends = crossings(Curve.STABILITY, liquid, 0.0, turns[: count + 2], found.spinodals[point])
    edges[0], edges[ends + 1] = -PURE, PURE
    for k in range(ends):
        edges[k + 1] = found.spinodals[point, k]
    found.converged[point] = splitting.gaps(liquid, edges[: ends + 2], found.gaps[point]) >= 0


@inner_kernel
def _azeotropes(
    liquid: Liquid, ln_ratio: float, scratch: Floats, found: Features, point: int
) -> None:
    """Q' + ln(P1sat/P2sat) = 0, on either side of the extremum. One inside a gap is rejected."""
    nodes, roots, gaps = scratch[0], scratch[1], found.gaps[point]
    nodes[0], nodes[1] = -INTERIOR, INTERIOR
    turns = crossings(Curve.EXTREMUM, liquid, 0.0, nodes[:2], found.extrema[point])
    if turns:
        nodes[1], nodes[2] = found.extrema[point, 0], INTERIOR
    count = crossings(Curve.LN_GAMMA_RATIO, liquid, -ln_ratio, nodes[: turns + 2], roots)
    kept = rejected = 0
    for u in roots[:count]:
        if gaps[0] < u < gaps[1] or gaps[2] < u < gaps[3]:
            found.rejected_azeotropes[point, rejected] = u
            rejected += 1
        else:
            found.azeotropes[point, kept] = u
            found.azeotrope_signs[point, kept] = 1.0 if excess(liquid, u).second < 0 else -1.0
            kept += 1
