"""Potential theory between two walls with Steele's 10-4-3 potential.

z is the distance from the plane through one wall's surface atoms, and H the distance between the
planes. The fluid has the width H - sigma_s to itself.
"""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.layers import FIELDS, MAX_JUMPS, integrate, stable_layers
from thermosweep_core.adsorption.reservoir import Bulk, Reservoirs, Tour, next_bulk
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    float_vector,
    lane_numbers,
    lane_vector,
    load,
    spread,
)
from thermosweep_core.fluids.outcome import OK

_TOLERANCE = 5e-5  # on what the rule misses; its error is far less
# In units of RT:
_SHUT_OUT = -40.0  # a gas whose field is nowhere above this does not enter
_WALL_DEPTH = 20.0  # how far up a wall the integral reaches
_WEAKEST_FIELD = -100.0
_SHOULDER = 0.35  # of the way from a wall's edge to the well, where the density sets in
_GROWTH = 2.5  # of z across a panel of the tail


class Walls(NamedTuple):
    """The wall that each point's gases meet."""

    strength: Floats  # (points, gases): 2 pi rho_s Delta sigma_sf^2 eps_sf/k, in K
    sigma: Floats  # (points, gases): sigma_sf
    spacing: Floats  # Delta
    atom: Floats  # sigma_s

    def take(self, points: Ints) -> "Walls":
        return Walls(*(array[points] for array in self))


def walls(density: Floats, spacing: Floats, atom: Floats, epsilon: Floats, sigma: Floats) -> Walls:
    """Walls of `density` atoms per m3. The last two are the solid-fluid constants of each gas."""
    strength = 2 * math.pi * (density * spacing)[:, None] * sigma * sigma * epsilon
    return Walls(*map(np.ascontiguousarray, (strength, sigma, spacing, atom)))


class SlitPore(NamedTuple):
    """The results at each point."""

    density: Floats
    """(points, gases): the mean over the width that the fluid has."""
    jumps: Floats
    """(points, MAX_JUMPS): the z up to H/2 at which the density jumps, padded with NaN."""
    outcome: Ints


def fill_slits(reservoirs: Reservoirs, walls: Walls, width: Floats) -> SlitPore:
    """The equilibrium at each point, in a slit of its `width`."""
    density, outcome = np.zeros_like(reservoirs.fractions), reservoirs.outcome.copy()
    pores = SlitPore(density, np.full((len(width), MAX_JUMPS), np.nan), outcome)
    tour = reservoirs.tour(reservoirs.to_solve())
    _fill(reservoirs, tour, walls, np.array(width, dtype=np.float64), pores)
    return pores


def profiles(
    reservoirs: Reservoirs, walls: Walls, width: Floats, count: int
) -> tuple[Floats, Floats, Ints]:
    """`count` even places z across each slit, the densities (points, gases, count), the outcome."""
    along = np.minimum(np.arange(count + -count % WIDTH) / (count - 1), 1.0)
    density = np.zeros((*reservoirs.fractions.shape, len(along)))
    outcome, width = reservoirs.outcome.copy(), np.array(width, dtype=np.float64)
    tour, nearer = reservoirs.tour(reservoirs.to_solve()), np.minimum(along, 1 - along)
    _profiles(reservoirs, tour, walls, width, nearer, density, outcome)
    return width[:, None] * along[:count], density[:, :, :count], outcome


class _Field(NamedTuple):
    strength: Floats
    sigma: Floats
    spacing: float
    atom: float
    width: float
    temperature: float


@inline_kernel
def _field_of(reservoirs: Reservoirs, walls: Walls, width: Floats, p: int) -> _Field:
    temperature = reservoirs.fluid.temperature[reservoirs.state[p]]
    strength, sigma = walls.strength[p], walls.sigma[p]
    return _Field(strength, sigma, walls.spacing[p], walls.atom[p], width[p], temperature)


@inline_kernel
def _steele(z: Lanes, sigma: float, spacing: float) -> Lanes:
    closeness, behind = sigma / z, sigma / (z + 0.61 * spacing)
    square = closeness * closeness
    fourth = square * square
    return fourth * (0.4 * fourth * square - 1) - sigma / (3 * spacing) * behind * behind * behind


@inner_kernel
def _energy(field: _Field, gas: int, z: Lanes) -> Lanes:
    """E/RT."""
    sigma, spacing = field.sigma[gas], field.spacing
    both = _steele(z, sigma, spacing) + _steele(field.width - z, sigma, spacing)
    return -field.strength[gas] / field.temperature * both


@inner_kernel
def _field_at(field: _Field, z: Lanes, energy: LaneArray) -> Lanes:
    for i in range(len(energy)):
        energy[i] = max(_energy(field, i, z), _WEAKEST_FIELD)
    return spread(2 / (field.width - field.atom))


FIELDS[_Field] = _field_at


@inner_kernel
def _well(field: _Field, gas: int) -> tuple[float, float]:
    """Where the field on a gas is strongest, and its value there."""
    high = min(1.2 * field.sigma[gas], field.width / 2)
    low, peak = min(0.8 * field.sigma[gas], high), 0.0
    for _ in range(7):
        step = (high - low) / (WIDTH - 1)
        energy, best = _energy(field, gas, low + step * lane_numbers()), 0
        for k in range(WIDTH):
            if energy[k] > energy[best]:
                best = k
        peak = energy[best]
        low, high = low + step * max(best - 1, 0), low + step * min(best + 1, WIDTH - 1)
    return high, peak


@inner_kernel
def _wall_edge(field: _Field, gas: int, peak: float) -> float:
    """A z inside which there is none of a gas."""
    needed = (_WALL_DEPTH + max(-peak, 0.0)) * field.temperature / field.strength[gas]
    other_pulls = 1 + 2 * field.sigma[gas] / (3 * field.spacing)
    closeness = 1.0
    for _ in range(3):
        closeness = ((needed + other_pulls + closeness**4) / 0.4) ** 0.1
    return field.sigma[gas] / closeness


@inner_kernel
def _fill_one(fluid: Fluid, bulk: Bulk, field: _Field, density: Floats, jumps: Floats) -> int:
    centre, surface = field.width / 2, field.atom / 2
    admitted = float_vector(len(density))  # the fraction of each gas that enters
    edge, first_well, last_well = centre, centre, surface
    for i in range(len(density)):
        well, peak = _well(field, i)
        admitted[i] = bulk.fractions[i] if peak > _SHUT_OUT else 0.0
        if admitted[i] > 0:
            edge = min(edge, _wall_edge(field, i, peak))
            first_well, last_well = min(first_well, well), max(last_well, well)
    edge, first_well = max(edge, surface), max(first_well, surface)
    if edge >= centre:
        return OK

    # Panels end at the wells, where even the thinnest sheet of liquid then meets a node.
    outcome, near = OK, first_well
    while outcome == OK and near < centre * (1 - 1e-9):
        far = last_well if near < last_well else near * _GROWTH
        far = centre if near >= last_well and far * 1.2 > centre else far
        outcome = integrate(fluid, bulk, field, near, far, _TOLERANCE, density, jumps)
        near = far
    shoulder = edge + _SHOULDER * (first_well - edge)
    for near, far in ((first_well, shoulder), (shoulder, edge)):
        if outcome == OK and edge < first_well:
            outcome = integrate(fluid, bulk, field, near, far, _TOLERANCE, density, jumps)
    for i in range(len(density)):
        density[i] = density[i] * admitted[i] if admitted[i] > 0 else 0.0
    return outcome


@kernel
def _fill(reservoirs: Reservoirs, tour: Tour, walls: Walls, width: Floats, out: SlitPore) -> None:
    for k in range(len(tour.order)):
        p, bulk = tour.order[k], next_bulk(reservoirs, tour, k)
        field = _field_of(reservoirs, walls, width, p)
        out.outcome[p] = _fill_one(reservoirs.fluid, bulk, field, out.density[p], out.jumps[p])


@kernel
def _profiles(
    reservoirs: Reservoirs,
    tour: Tour,
    walls: Walls,
    width: Floats,
    along: Floats,
    density: Floats,
    outcome: Ints,
) -> None:
    w = lane_vector(reservoirs.fractions.shape[1])
    for k in range(len(tour.order)):
        p, bulk = tour.order[k], next_bulk(reservoirs, tour, k)
        field = _field_of(reservoirs, walls, width, p)
        for first in range(0, len(along) if field.width > field.atom else 0, WIDTH):
            z = field.width * load(along, first)
            inside = max(z, field.atom / 2)
            verdict = stable_layers(reservoirs.fluid, bulk, field, inside, w)[1]
            outcome[p] = max(outcome[p], verdict)
            for i in range(len(w)):
                present = (z >= inside) & (_energy(field, i, inside) > _SHUT_OUT)
                for lane in range(WIDTH):
                    if present[lane] and bulk.fractions[i] > 0:
                        density[p, i, first + lane] = bulk.fractions[i] * math.exp(w[i][lane])
