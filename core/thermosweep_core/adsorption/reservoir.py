"""The bulk fluid with which a pore is in equilibrium, at each point of a batch."""

import math
from typing import Any, NamedTuple

import numpy as np

from thermosweep_core.arrays import Bools, Floats, Ints
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.chart import CHART_SHAPE, draw
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.density import ceiling, isotherm
from thermosweep_core.fluids.helmholtz import Fluid, prepare
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.outcome import OK, OUT_OF_RANGE
from thermosweep_core.fluids.stability import (
    bears_tension,
    bulk_state,
    check_stability,
    fill_demixing,
)

_VACUUM = 1e-200  # mol/m3


class Bulk(NamedTuple):
    """The bulk of one point, inside a kernel."""

    density: float
    fractions: Floats
    potential: Floats
    chart: Floats
    """That of `fluids.chart` for a supercritical pure gas, or else an array with no rows."""
    demixing: float
    """How near any two of its gases come to separating, as in `fill_demixing`."""
    cold: bool
    """Whether it is a mixture with a gas that is well below its critical temperature."""


class Tour(NamedTuple):
    """The points that a kernel visits, and what `next_bulk` keeps of the state that it is in."""

    order: Ints
    chart: Floats
    demixing: Floats  # (gases, gases)
    cold: Bools  # (gases,)


class Reservoirs(NamedTuple):
    """The bulk of every point. Where `outcome` is not OK, the numbers mean nothing."""

    fluid: Fluid
    state: Ints
    fractions: Floats  # (points, gases)
    pressure: Floats
    density: Floats
    potential: Floats  # (points, gases): ln(density) + mu_res_i/RT
    outcome: Ints

    def take(self, points: Ints) -> "Reservoirs":
        arrays: tuple[Any, ...] = self[1:]
        return Reservoirs(self.fluid, *(array[points] for array in arrays))

    def temperature(self) -> Floats:
        return self.fluid.temperature[self.state]

    def partial_densities(self) -> Floats:
        return self.fractions * self.density[:, None]

    def to_solve(self) -> Ints:
        """The points that hold any fluid, ordered so that each state is prepared once."""
        points = np.flatnonzero((self.outcome == OK) & (self.density > 0))
        return points[np.argsort(self.state[points], kind="stable")]

    def tour(self, order: Ints) -> Tour:
        """For some or all of `to_solve`."""
        gases = self.fractions.shape[1]
        return Tour(order, np.empty(CHART_SHAPE), np.empty((gases, gases)), np.empty(gases, bool))


def at_pressure(fluid: Fluid, state: Ints, fractions: Floats, pressure: Floats) -> Reservoirs:
    """The stable bulk at these pressures."""
    reservoirs = _empty(fluid, state, fractions)
    reservoirs.pressure[:] = pressure
    dense_enough = pressure > _VACUUM * GAS_CONSTANT * reservoirs.temperature()
    reservoirs.density[dense_enough] = math.inf
    _from_pressures(reservoirs, reservoirs.to_solve())
    return reservoirs


def at_density(
    fluid: Fluid, state: Ints, fractions: Floats, density: Floats, *, tested: bool
) -> Reservoirs:
    """The uniform bulk of these densities. Unless it is `tested`, it may be unstable."""
    reservoirs = _empty(fluid, state, fractions)
    reservoirs.density[:] = np.where(density > _VACUUM, density, 0.0)
    _from_densities(reservoirs, reservoirs.to_solve(), tested)
    return reservoirs


def _empty(fluid: Fluid, state: Ints, fractions: Floats) -> Reservoirs:
    count = len(state)
    return Reservoirs(
        fluid,
        np.array(state, dtype=np.int64),
        np.array(fractions, dtype=np.float64, order="C"),
        np.zeros(count),
        np.zeros(count),
        np.zeros(np.shape(fractions)),
        np.full(count, OK),
    )


@inline_kernel
def _is_new_state(reservoirs: Reservoirs, order: Ints, k: int) -> bool:
    return k == 0 or reservoirs.state[order[k]] != reservoirs.state[order[k - 1]]


@inner_kernel
def _visit(reservoirs: Reservoirs, order: Ints, k: int) -> int:
    """The k-th point of `order`, with the fluid prepared for it."""
    if _is_new_state(reservoirs, order, k):
        prepare(reservoirs.fluid, reservoirs.state[order[k]])
    return order[k]


@inner_kernel
def next_bulk(reservoirs: Reservoirs, tour: Tour, k: int) -> Bulk:
    """The bulk of the tour's k-th point, with the fluid prepared. Call it for k = 0, 1, 2..."""
    order, chart, demixing = tour.order, tour.chart, tour.demixing
    fluid, point = reservoirs.fluid, _visit(reservoirs, order, k)
    fractions = reservoirs.fractions[point]
    if _is_new_state(reservoirs, order, k):
        fill_demixing(fluid, demixing)
        for i in range(len(fractions)):
            tour.cold[i] = bears_tension(fluid, i)
        if len(fractions) > 1 or not draw(fluid, chart):
            chart[0, 0] = math.nan
    nearest, cold = 0.0, False
    for i in range(len(fractions)):
        for j in range(i):
            if fractions[i] > 0 and fractions[j] > 0:
                nearest = max(nearest, demixing[i, j])
                cold = cold or tour.cold[i] or tour.cold[j]
    usable = chart[: 0 if math.isnan(chart[0, 0]) else len(chart)]
    return Bulk(
        reservoirs.density[point], fractions, reservoirs.potential[point], usable, nearest, cold
    )


@inline_kernel
def _thermal_energy(reservoirs: Reservoirs, point: int) -> float:
    """RT."""
    return GAS_CONSTANT * reservoirs.fluid.temperature[reservoirs.state[point]]


@kernel
def _from_pressures(reservoirs: Reservoirs, order: Ints) -> None:
    for k in range(len(order)):
        point = _visit(reservoirs, order, k)
        ideal = reservoirs.pressure[point] / _thermal_energy(reservoirs, point)
        reservoirs.outcome[point], reservoirs.density[point] = bulk_state(
            reservoirs.fluid, ideal, reservoirs.fractions[point], reservoirs.potential[point]
        )


@kernel
def _from_densities(reservoirs: Reservoirs, order: Ints, tested: bool) -> None:
    fluid = reservoirs.fluid
    for k in range(len(order)):
        point = _visit(reservoirs, order, k)
        density, fractions = reservoirs.density[point], reservoirs.fractions[point]
        potential = reservoirs.potential[point]
        if not density < ceiling(fluid, fractions):
            reservoirs.outcome[point] = OUT_OF_RANGE
            continue
        ideal = isotherm(fluid, density, fractions, potential)[0]
        reservoirs.pressure[point] = ideal * _thermal_energy(reservoirs, point)
        for i in range(len(potential)):
            potential[i] += math.log(density)
        if tested:
            reservoirs.outcome[point] = check_stability(fluid, density, fractions, potential)
