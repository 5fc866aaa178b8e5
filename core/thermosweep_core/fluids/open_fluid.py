"""A uniform fluid at given chemical potentials, eight cases at a time.

This is a layer in a pore, and equally a trial phase of the stability test. The unknowns are
w_i = ln(rho_i/y_i), with y the composition of the bulk, so that an absent gas is no special case.
With `potential` in units of RT, and less ln y_i too, a solution has

    w_i + mu_res_i(rho)/RT = potential_i

and is a minimum of the grand potential per volume over RT, omega, which there equals -P/RT.
"""

import math
from typing import NamedTuple

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.helmholtz import Fluid, helmholtz_lanes
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    LaneArray,
    Lanes,
    Mask,
    every,
    exp,
    fma,
    lane_matrix,
    lane_vector,
    log,
    some,
    spread,
    where,
)

# A *filling* is sum(covolume * rho): zero in vacuum and one at the equation's ceiling.
_GAS_FILLING = 0.05
_LIQUID_FILLING = 0.55
EVAPORATED = 0.08  # below every critical point: a search that sinks here can only find the gas
CONDENSED = 0.45  # and one that rises here, only a liquid
GAS, LIQUID, RICH = range(3)  # kinds of start
_MAX_EXCHANGE = 0.3  # of filling, added up over the gases, in one step
_MINOR_GROWTH = 0.04  # of filling, in one step
_OVERSHOOT = 0.04  # of the room under the ceiling, past what the linearised step intends
_SMALLEST_PIVOT = 1e-9
_SAME_SOLUTION = 0.01  # in w
_TOLERANCE = 3e-4  # on Newton's last step, so the error is its square
_PATIENCE, _MAX_STEPS = 25, 300
_LOWEST_W = -600.0  # keeps the total density a normal number


class Minimum(NamedTuple):
    omega: Lanes
    """Infinite where the search was given up, or failed."""
    failed: Mask


@inline_kernel
def densities(fractions: Floats, w: LaneArray, rho: LaneArray) -> None:
    for i in range(len(w)):
        rho[i] = fractions[i] * exp(max(w[i], _LOWEST_W))


@inline_kernel
def weighted(weights: Floats, rho: LaneArray) -> Lanes:
    result = spread(0.0)
    for i in range(len(rho)):
        result = fma(weights[i], rho[i], result)
    return result


@inline_kernel
def rescale(factor: Lanes, w: LaneArray, rho: LaneArray) -> None:
    shift = log(factor)
    for i in range(len(w)):
        w[i] += shift
        rho[i] *= factor


@inline_kernel
def factorise(matrix: LaneArray) -> Mask:
    """LU in place, with reciprocal pivots, and say where all of them were positive.

    The Jacobian 1 + H diag(rho) is similar to a symmetric matrix and has its pivots, so it needs
    no row exchanges. Taking each pivot's magnitude makes every Newton step go downhill.
    """
    convex = spread(1.0) > 0
    for k in range(len(matrix)):
        convex &= matrix[k, k] > 0
        inverse = 1 / max(abs(matrix[k, k]), _SMALLEST_PIVOT)
        matrix[k, k] = inverse
        for i in range(k + 1, len(matrix)):
            factor = -matrix[i, k] * inverse
            matrix[i, k] = factor
            for j in range(k + 1, len(matrix)):
                matrix[i, j] = fma(factor, matrix[k, j], matrix[i, j])
    return convex


@inline_kernel
def substitute(factors: LaneArray, vector: LaneArray) -> None:
    """Solve in place with the result of `factorise`."""
    for i in range(1, len(vector)):
        entry = vector[i]
        for k in range(i):
            entry = fma(factors[i, k], vector[k], entry)
        vector[i] = entry
    for i in range(len(vector) - 1, -1, -1):
        entry = vector[i]
        for k in range(i + 1, len(vector)):
            entry = fma(-factors[i, k], vector[k], entry)
        vector[i] = entry * factors[i, i]


@inline_kernel
def linearise(
    fluid: Fluid,
    potential: LaneArray,
    w: LaneArray,
    rho: LaneArray,
    shortfall: LaneArray,
    jacobian: LaneArray,
) -> Lanes:
    """Return omega. Fill in what each chemical potential lacks, and its Jacobian in w."""
    omega = helmholtz_lanes(fluid, rho, shortfall, jacobian)
    for i in range(len(w)):
        gap = potential[i] - w[i]
        omega -= rho[i] * (gap + 1)
        shortfall[i] = gap - shortfall[i]
        for j in range(len(w)):
            jacobian[i, j] *= rho[j]
        jacobian[i, i] += 1
    return omega


@inner_kernel
def _advance(
    covolume: Floats, fractions: Floats, step: LaneArray, most: Lanes, w: LaneArray, rho: LaneArray
) -> Lanes:
    """Take as much of a step as can be trusted, under the ceiling. Return the new filling."""
    filling = change = exchange = spread(0.0)
    for i in range(len(w)):
        part = covolume[i] * rho[i]
        filling += part
        change, exchange = fma(part, step[i], change), fma(part, abs(step[i]), exchange)
    length = min(_MAX_EXCHANGE / exchange, 1.0) * most
    for i in range(len(w)):
        move = length * step[i]
        if some((move > 1) & (filling > EVAPORATED)):
            # A minor gas that grew at once could carry the search past a shallow minimum.
            room = log(math.e + _MINOR_GROWTH / max(covolume[i] * rho[i], 1e-300))
            move = where(filling > EVAPORATED, min(move, room), move)
        w[i] += move
    densities(fractions, w, rho)
    intended = max(fma(length, change, filling), 0.5 * filling) + _OVERSHOOT * most * (1 - filling)
    filling, limit = weighted(covolume, rho), min(intended, 0.5 * (1 + filling))
    if some(filling > limit):
        rescale(min(limit / filling, 1.0), w, rho)
    return min(filling, limit)


@inner_kernel
def minimise(
    fluid: Fluid,
    fractions: Floats,
    potential: LaneArray,
    w: LaneArray,
    known: LaneArray,
    floor: Lanes,
    roof: float,
) -> Minimum:
    """Move `w`, which starts under the ceiling, downhill to a local minimum of omega.

    A lane is given up if it heads for the `known` solution (NaN for none), or if its filling
    sinks below `floor` or rises above `roof`.
    """
    gases = len(w)
    rho, shortfall, step = lane_vector(gases), lane_vector(gases), lane_vector(gases)
    jacobian = lane_matrix(gases, gases)
    densities(fractions, w, rho)
    result = spread(math.inf)
    done = result < 0
    for count in range(_MAX_STEPS):
        omega = linearise(fluid, potential, w, rho, shortfall, jacobian)
        convex = factorise(jacobian)
        for i in range(gases):
            step[i] = shortfall[i]
        substitute(jacobian, step)
        small, familiar = ~done, convex
        for i in range(gases):
            small &= (abs(step[i]) < _TOLERANCE) & (abs(shortfall[i]) < 10 * _TOLERANCE)
            familiar &= abs(w[i] + step[i] - known[i]) < _SAME_SOLUTION
            omega -= 0.5 * rho[i] * shortfall[i] * step[i]
            step[i] = where(done, 0.0, step[i])
        result = where(small & ~familiar, omega, result)
        done |= small | familiar
        if every(done):
            for i in range(gases):
                w[i] += step[i]
            break
        # Shorter steps break the cycles into which Newton's method can fall. A lane's last step
        # must be whole, or its error would not be the square of the tolerance.
        most = where(done, 1.0, spread(0.5 if count >= _PATIENCE and count % 3 else 1.0))
        filling = _advance(fluid.covolume, fractions, step, most, w, rho)
        done |= (filling < floor) | (filling > roof)
        if every(done):
            break
    return Minimum(result, ~done)


@inner_kernel
def start(
    covolume: Floats, fractions: Floats, potential: LaneArray, kind: Lanes, w: LaneArray
) -> None:
    """First guesses: a GAS, a LIQUID like it, or for RICH + i a liquid rich in gas i."""
    gases = len(w)
    rho = lane_vector(gases)
    for i in range(gases):
        w[i] = min(potential[i], -_LOWEST_W)
    densities(fractions, w, rho)
    filling = weighted(covolume, rho)
    if some(kind >= RICH):
        for i in range(gases):
            if fractions[i] > 0:
                rich = abs(kind - (RICH + i)) < 0.5
                rho[i] = where(rich, 100 * filling / covolume[i], rho[i])
                w[i] = where(rich, log(rho[i]) - math.log(fractions[i]), w[i])
        filling = weighted(covolume, rho)
    rescale(
        where(kind < LIQUID, min(_GAS_FILLING / filling, 1.0), _LIQUID_FILLING / filling), w, rho
    )
