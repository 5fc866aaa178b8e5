"""Potential theory in the Dubinin-Radushkevich-Astakhov field (Shapiro and Stenby, 1998).

The share of the pore volume that lies deeper than s is exp(-s^beta), and there E_i = eps_i s.
"""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.dra_quick import follow
from thermosweep_core.adsorption.layers import FIELDS, MAX_JUMPS, integrate, stable_layers
from thermosweep_core.adsorption.reservoir import Bulk, Reservoirs, Tour, next_bulk
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    LaneArray,
    Lanes,
    exp,
    float_vector,
    lane_numbers,
    lane_vector,
    log,
)
from thermosweep_core.fluids.outcome import OK, OUT_OF_RANGE

_TOLERANCE = 1e-6
_NEGLIGIBLE = 1e-6  # the share of a gas's loading that may be extrapolated
_STRIDE, _SHORTEST_STRIDE, _FURTHEST = 8.0, 0.2, 600.0  # in s^beta


class DraPore(NamedTuple):
    """The results at each point."""

    density: Floats
    """(points, gases): the mean over the pore volume. Times that volume, it is the loading."""
    condensed: Floats
    """The share of the volume that lies beyond the first jump in density."""
    outcome: Ints


def fill_pores(
    reservoirs: Reservoirs, energies: Floats, exponent: Floats, *, quick: bool = True
) -> DraPore:
    """The equilibrium at each point, for its row of `energies` in J/mol and its `exponent`.

    Without `quick`, every point takes the slow and general way that otherwise serves only the few
    that `dra_quick` declines.
    """
    strengths = np.ascontiguousarray(energies / (GAS_CONSTANT * reservoirs.temperature()[:, None]))
    exponent = np.array(exponent, dtype=np.float64)
    mean, outcome = np.zeros_like(reservoirs.fractions), reservoirs.outcome.copy()
    depth = np.full(len(mean), np.inf)
    order = reservoirs.to_solve()
    if quick:
        _by_load(reservoirs, reservoirs.tour(order), strengths, exponent, mean, depth)
        order = order[np.isnan(depth[order])]
    if len(order):
        _by_depth(reservoirs, reservoirs.tour(order), strengths, exponent, mean, depth, outcome)
    with np.errstate(all="ignore"):
        density = np.where(reservoirs.fractions > 0, mean * reservoirs.fractions, 0.0)
        return DraPore(density, np.exp(-(depth**exponent)), outcome)


@kernel
def _by_load(
    reservoirs: Reservoirs,
    tour: Tour,
    strengths: Floats,
    exponent: Floats,
    mean: Floats,
    depth: Floats,
) -> None:
    for k in range(len(tour.order)):
        p, bulk = tour.order[k], next_bulk(reservoirs, tour, k)
        depth[p] = follow(reservoirs.fluid, bulk, strengths[p], exponent[p], mean[p])


class _Field(NamedTuple):
    """The field along t, where s = t^stretch keeps the volume smooth at s = 0 for any beta."""

    strengths: Floats
    exponent: float
    stretch: float


@inner_kernel
def _field_at(field: _Field, t: Lanes, energy: LaneArray) -> Lanes:
    ln_t, order = log(max(t, 1e-300)), field.stretch * field.exponent
    depth = exp(field.stretch * ln_t)
    for i in range(len(energy)):
        energy[i] = field.strengths[i] * depth
    return order * exp((order - 1) * ln_t - exp(order * ln_t))


FIELDS[_Field] = _field_at


@inner_kernel
def _descend(fluid: Fluid, bulk: Bulk, field: _Field, mean: Floats, jumps: Floats) -> int:
    """Integrate ever deeper, until the volume that is left can hold nothing of note."""
    amounts, root = float_vector(len(mean)), 1 / (field.stretch * field.exponent)
    for i in range(len(mean)):
        mean[i] = 0.0
    reached, stride = 0.0, _STRIDE
    while reached < _FURTHEST and stride > _SHORTEST_STRIDE:
        for i in range(len(mean)):
            amounts[i] = mean[i]
        first, last = reached**root, (reached + stride) ** root
        outcome = integrate(fluid, bulk, field, first, last, _TOLERANCE, amounts, jumps)
        if outcome == OUT_OF_RANGE:  # the rest may be negligible before the ceiling is reached
            stride /= 2
            continue
        if outcome != OK:
            return outcome
        reached += stride
        for i in range(len(mean)):
            mean[i] = amounts[i]
        if _add_remainder(fluid, bulk, field, reached, mean):
            return OK
    return OUT_OF_RANGE


@inner_kernel
def _add_remainder(fluid: Fluid, bulk: Bulk, field: _Field, reached: float, mean: Floats) -> bool:
    """If what lies deeper than s^beta = `reached` is small enough to extrapolate, add it."""
    w, remainder = lane_vector(len(mean)), float_vector(len(mean))
    powers = reached - _SHORTEST_STRIDE * min(lane_numbers(), 1.0)
    t = exp(log(powers) / (field.stretch * field.exponent))
    if stable_layers(fluid, bulk, field, t, w)[1] != OK:
        return False
    filling = 0.0
    for i in range(len(mean)):
        decay = 1 - (w[i][0] - w[i][1]) / _SHORTEST_STRIDE
        remainder[i] = math.exp(w[i][0] - reached) / decay
        if bulk.fractions[i] > 0:
            filling += fluid.covolume[i] * bulk.fractions[i] * mean[i]
            if not 0 <= remainder[i] < _NEGLIGIBLE * mean[i]:
                return False
    if math.exp(-reached) > _NEGLIGIBLE * filling > 0:  # a liquid down there would still count
        return False
    for i in range(len(mean)):
        mean[i] += remainder[i]
    return True


@kernel
def _by_depth(
    reservoirs: Reservoirs,
    tour: Tour,
    strengths: Floats,
    exponent: Floats,
    mean: Floats,
    depth: Floats,
    outcome: Ints,
) -> None:
    jumps = float_vector(MAX_JUMPS)
    for k in range(len(tour.order)):
        p, bulk = tour.order[k], next_bulk(reservoirs, tour, k)
        field = _Field(strengths[p], exponent[p], float(math.ceil(4 / exponent[p])))
        for j in range(MAX_JUMPS):
            jumps[j] = math.nan
        outcome[p] = _descend(reservoirs.fluid, bulk, field, mean[p], jumps)
        depth[p] = math.inf if math.isnan(jumps[0]) else jumps[0] ** field.stretch
