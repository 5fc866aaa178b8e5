"""Multicomponent potential theory for any attractive field along one coordinate, t.

The layer at t is a uniform fluid whose chemical potentials exceed the bulk's by the field E_i(t).
Of several such fluids the one of highest pressure is stable, so the density can jump. This module
finds the stable layers, locates the jumps, and integrates between them to a given accuracy.
"""

import math
from typing import Any

from thermosweep_core.adsorption.lobatto import lobatto
from thermosweep_core.adsorption.reservoir import Bulk
from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.chart import read
from thermosweep_core.fluids.density import ceiling
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import by_record, inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    every,
    exp,
    float_matrix,
    float_vector,
    lane_numbers,
    lane_vector,
    load,
    some,
    spread,
    store,
    total,
    where,
)
from thermosweep_core.fluids.open_fluid import (
    CONDENSED,
    EVAPORATED,
    GAS,
    RICH,
    densities,
    minimise,
    start,
    weighted,
)
from thermosweep_core.fluids.outcome import NOT_CONVERGED, OK, OUT_OF_RANGE

MAX_JUMPS = 8
_COUNT = 2 * WIDTH  # nodes of a panel
_NODES, _WEIGHTS, _TAILS, _ = lobatto(_COUNT)
_RESOLUTION = 5e-9  # of a jump's place, relative to the range of t
_SMALLEST_JUMP, _PLAIN_JUMP = 3e-3, 0.02  # in filling
_UNBOUNDED = (0.0, 1.0)
_LEAST_PART = 0.22  # of a panel that is cut
_NEARLY_DEMIXES = 0.75  # in `Bulk.demixing`
_LIKE_SIZE = 1.35  # ratio of covolumes
_AT_CEILING = 0.999
_MAX_PANELS, _MAX_PENDING = 2000, 128


def field_at(field: Any, t: Lanes, energy: LaneArray) -> Lanes:
    """Fill in E_i(t)/RT, and return the pore volume per unit of t. For kernels only."""
    raise NotImplementedError


FIELDS = by_record(field_at)
"""The `field_at` of each NamedTuple class that describes a field."""


@inner_kernel
def _potentials(bulk: Bulk, field: Any, t: Lanes, potential: LaneArray) -> Lanes:
    volume = field_at(field, t, potential)
    for i in range(len(potential)):
        potential[i] += bulk.potential[i]
    return volume


@inner_kernel
def _improve(
    fluid: Fluid,
    bulk: Bulk,
    potential: LaneArray,
    trial: LaneArray,
    bounds: tuple[float, float],
    w: LaneArray,
    omega: Lanes,
) -> tuple[Lanes, int]:
    """Descend from `trial`, and keep the result in `w` where it is lower than `omega`."""
    found = minimise(fluid, bulk.fractions, potential, trial, w, spread(bounds[0]), bounds[1])
    lower = found.omega < omega
    for i in range(len(w)):
        w[i] = where(lower, trial[i], w[i])
    if not some(found.failed):
        return min(omega, found.omega), OK
    densities(bulk.fractions, trial, trial)
    crowded = found.failed & (weighted(fluid.covolume, trial) > _AT_CEILING)
    return omega, OUT_OF_RANGE if some(crowded) else NOT_CONVERGED


@inner_kernel
def has_one_liquid(covolume: Floats, bulk: Bulk) -> bool:
    """Whether a search from a liquid like the gas finds every liquid.

    Unlike sizes can hide a split. And in the cold, a scarce gas can have a stable liquid while one
    like the gas evaporates.
    """
    smallest, largest = math.inf, 0.0
    for i in range(len(covolume)):
        if bulk.fractions[i] > 0:
            smallest, largest = min(smallest, covolume[i]), max(largest, covolume[i])
    return not bulk.cold and bulk.demixing < _NEARLY_DEMIXES and largest < _LIKE_SIZE * smallest


@inner_kernel
def search(
    fluid: Fluid, bulk: Bulk, potential: LaneArray, w: LaneArray, omega: Lanes
) -> tuple[Lanes, int]:
    """Look for layers lower than `omega`, from a gas and from a liquid.

    Where there may be several liquids, look from one rich in each gas too.
    """
    trial, outcome = lane_vector(len(w)), OK
    several = not has_one_liquid(fluid.covolume, bulk)
    for kind in range(RICH + len(w) if several else RICH):
        if outcome == OK and (kind < RICH or bulk.fractions[kind - RICH] > 0):
            start(fluid.covolume, bulk.fractions, potential, spread(kind), trial)
            # Neither search need enter the other's ground.
            bounds = (0.0, 1.0 if several else CONDENSED) if kind == GAS else (EVAPORATED, 1.0)
            omega, outcome = _improve(fluid, bulk, potential, trial, bounds, w, omega)
    return omega, outcome


@inner_kernel
def stable_layers(
    fluid: Fluid, bulk: Bulk, field: Any, t: Lanes, w: LaneArray
) -> tuple[Lanes, int]:
    """Fill in w_i = ln(rho_i/y_i) at these places. Return their volume and the outcome."""
    potential = lane_vector(len(w))
    volume = _potentials(bulk, field, t, potential)
    ideal = math.isinf(ceiling(fluid, bulk.fractions))
    for i in range(len(w)):
        w[i] = potential[i] if ideal else spread(math.nan)
    if ideal:
        return volume, OK
    if len(bulk.chart):
        trial = lane_vector(1)
        trial[0] = read(bulk.chart, potential[0])
        return volume, _improve(fluid, bulk, potential, trial, _UNBOUNDED, w, spread(math.inf))[1]
    omega, outcome = search(fluid, bulk, potential, w, spread(math.inf))
    return volume, NOT_CONVERGED if outcome == OK and not every(omega < math.inf) else outcome


@inner_kernel
def _integrate_panel(
    fluid: Fluid, bulk: Bulk, field: Any, low: float, high: float, layers: Floats, sums: Floats
) -> int:
    """Fill `layers` with w at the nodes, and each gas's row of `sums` with integral and error."""
    gases = len(layers)
    w, volume = lane_vector(gases), lane_vector(2)
    for half in range(2):
        t = low + (high - low) * load(_NODES, half * WIDTH)
        volume[half], outcome = stable_layers(fluid, bulk, field, t, w)
        if outcome != OK:
            return outcome
        for i in range(gases):
            store(layers[i], half * WIDTH, w[i])
    for i in range(gases):
        left = (high - low) * volume[0] * exp(load(layers[i], 0))
        right = (high - low) * volume[1] * exp(load(layers[i], WIDTH))
        sums[i, 0] = _applied(_WEIGHTS, left, right)
        sums[i, 1] = abs(_applied(_TAILS[0], left, right)) + abs(_applied(_TAILS[1], left, right))
    return OK


@inline_kernel
def _applied(weights: Floats, left: Lanes, right: Lanes) -> float:
    return total(load(weights, 0) * left + load(weights, WIDTH) * right)


@inner_kernel
def _fill_gaps(covolume: Floats, fractions: Floats, layers: Floats, gaps: Floats) -> None:
    """By how much filling each layer differs from the next. The last entry is zero."""
    for k in range(len(gaps)):
        gaps[k] = 0.0
    rho = float_vector(_COUNT)
    for i in range(len(layers)):
        for first in range(0, _COUNT, WIDTH):
            store(rho, first, fractions[i] * exp(load(layers[i], first)))
        for k in range(len(gaps) - 1):
            gaps[k] += covolume[i] * abs(rho[k + 1] - rho[k])


@inner_kernel
def _widest(gaps: Floats) -> tuple[int, bool]:
    """The widest gap, and whether it stands out as a jump would."""
    widest = 0
    for k in range(len(gaps) - 1):
        if gaps[k] > gaps[widest]:
            widest = k
    beside = gaps[widest + 1] + (gaps[widest - 1] if widest else 0.0)
    return widest, gaps[widest] > max(beside, _SMALLEST_JUMP)


@inner_kernel
def _steepest(gaps: Floats) -> float:
    """How far along a panel the density changes fastest."""
    place, steepest = 0.5, _SMALLEST_JUMP
    for k in range(_COUNT - 1):
        slope = gaps[k] / (_NODES[k + 1] - _NODES[k])
        if slope > steepest:
            place, steepest = (_NODES[k] + _NODES[k + 1]) / 2, slope
    return place


@inner_kernel
def _close_in(
    fluid: Fluid,
    bulk: Bulk,
    field: Any,
    low: float,
    high: float,
    layers: Floats,
    node: int,
    resolution: float,
) -> tuple[float, float, bool]:
    """Narrow the range in which `layers[:, node]` turns into the next. Say whether it jumps."""
    gases, sections = len(layers), WIDTH + 1
    gaps = float_vector(sections + 1)
    potential, w, trial = lane_vector(gases), lane_vector(gases), lane_vector(gases)
    while high - low > resolution:
        _potentials(bulk, field, low + (high - low) / sections * (1 + lane_numbers()), potential)
        for i in range(gases):
            layers[i, 0], layers[i, sections] = layers[i, node], layers[i, node + 1]
            w[i] = spread(math.nan)
        omega = spread(math.inf)
        for side in (0, sections):
            for i in range(gases):
                trial[i] = spread(layers[i, side])
            omega, outcome = _improve(fluid, bulk, potential, trial, _UNBOUNDED, w, omega)
            if outcome != OK:
                return low, high, False
        for i in range(gases):
            store(layers[i], 1, w[i])
        _fill_gaps(fluid.covolume, bulk.fractions, layers, gaps)
        node, abrupt = _widest(gaps)
        length = (high - low) / sections
        low, high = low + node * length, low + (node + 1) * length
        if not abrupt:
            return low, high, False
    return low, high, True


@inner_kernel
def _record_jump(jumps: Floats, place: float, resolution: float) -> None:
    """Insert `place` among the sorted `jumps`, which are padded with NaN."""
    for k in range(len(jumps)):
        if abs(jumps[k] - place) < 100 * resolution:
            return
        if not jumps[k] < place:
            jumps[k], place = place, jumps[k]


@inner_kernel
def integrate(
    fluid: Fluid,
    bulk: Bulk,
    field: Any,
    first: float,
    last: float,
    tolerance: float,
    amounts: Floats,
    jumps: Floats,
) -> int:
    """Add the integral of rho_i/y_i over the volume between two places to `amounts`.

    Each panel is held to `tolerance` times the amounts so far, so the fullest part of a pore
    should come first; `last` may be less than `first`. Places of jumps are added to `jumps`.
    """
    gases, resolution = len(amounts), _RESOLUTION * abs(last - first)
    layers, sums = float_matrix(gases, _COUNT), float_matrix(gases, 2)
    gaps = float_vector(_COUNT)
    pending, waiting = float_matrix(_MAX_PENDING, 2), 1
    pending[0, 0], pending[0, 1] = min(first, last), max(first, last)
    for _ in range(_MAX_PANELS):
        waiting -= 1
        low, high = pending[waiting, 0], pending[waiting, 1]
        outcome = _integrate_panel(fluid, bulk, field, low, high, layers, sums)
        if outcome != OK:
            return outcome
        # A plain jump is located even where there is too little volume for it to matter.
        _fill_gaps(fluid.covolume, bulk.fractions, layers, gaps)
        node, abrupt = _widest(gaps)
        accurate = not (abrupt and gaps[node] > _PLAIN_JUMP)
        for i in range(gases):
            if bulk.fractions[i] > 0 and sums[i, 1] > tolerance * (amounts[i] + sums[i, 0]):
                accurate = False
        if accurate or high - low < 10 * resolution:
            for i in range(gases):
                amounts[i] += sums[i, 0]
            if waiting == 0:
                return OK
            continue
        if waiting + 2 > _MAX_PENDING:
            break
        before, after = _cut(fluid, bulk, field, low, high, layers, gaps, resolution, jumps)
        near, far = (waiting + 1, waiting) if first < last else (waiting, waiting + 1)
        pending[near, 0], pending[near, 1] = low, before
        pending[far, 0], pending[far, 1] = after, high
        waiting += 2
    return NOT_CONVERGED


@inner_kernel
def _cut(
    fluid: Fluid,
    bulk: Bulk,
    field: Any,
    low: float,
    high: float,
    layers: Floats,
    gaps: Floats,
    resolution: float,
    jumps: Floats,
) -> tuple[float, float]:
    """Where to end one part of a panel and begin the other: around a jump, if it holds one."""
    smooth_cut = low + (high - low) * min(max(_steepest(gaps), _LEAST_PART), 1 - _LEAST_PART)
    node, abrupt = _widest(gaps)
    if not abrupt or len(bulk.chart):
        return smooth_cut, smooth_cut
    left, right = low + (high - low) * _NODES[node], low + (high - low) * _NODES[node + 1]
    left, right, jumped = _close_in(fluid, bulk, field, left, right, layers, node, resolution)
    if not jumped:
        return smooth_cut, smooth_cut
    place = (left + right) / 2
    _record_jump(jumps, place, resolution)
    return max(place - resolution, low), min(place + resolution, high)
