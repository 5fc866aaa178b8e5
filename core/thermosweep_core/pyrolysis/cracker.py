"""Integrates the adiabatic plug-flow cracker.

Up to about a second the equations are barely stiff, so eight points at a time take explicit
Dormand-Prince 5(4) steps, each point with its own step size. A point that runs out of steps is
stiff, and starts again under LSODA.
"""

import warnings

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    Mask,
    exp,
    lane_matrix,
    lane_vector,
    log,
    some,
    spread,
    where,
)
from thermosweep_core.pyrolysis import kinetics
from thermosweep_core.pyrolysis.constants import INERTS, OUTLET_SPECIES, PRODUCTS
from thermosweep_core.pyrolysis.kinetics import (
    STATE_SIZE,
    STEAM_EXTENT,
    TEMPERATURE,
    Chemistry,
    Crackers,
)
from thermosweep_core.pyrolysis.streams import Failure, Inlet, Outlet

_RTOL = 1e-6
_ATOL = 1e-10  # mol
_FIRST_STEP = 1e-7  # s
_MAX_EXPLICIT_STEPS = 3000
_STIFF_RTOL, _STIFF_ATOL = 1e-9, 1e-15
_MAX_STIFF_STEPS = 50_000

_STAGES = 7
# Row i holds the weights that lead to stage i. The last stage is the new state.
_WEIGHTS = np.array(
    [
        (0, 0, 0, 0, 0, 0),
        (1 / 5, 0, 0, 0, 0, 0),
        (3 / 40, 9 / 40, 0, 0, 0, 0),
        (44 / 45, -56 / 15, 32 / 9, 0, 0, 0),
        (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0),
        (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0),
        (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
    ]
)
_ERROR_WEIGHTS = np.array(
    (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
)


def crack(inlet: Inlet, chemistry: Chemistry) -> Outlet:
    """The outlet of each cracker of the batch."""
    count = len(inlet.temperature)
    states, failure = np.empty((STATE_SIZE, count)), np.zeros(count, dtype=np.int64)
    _integrate_batch(inlet, chemistry, states, failure)
    for point in np.flatnonzero(failure == Failure.NOT_INTEGRATED):
        states[:, point] = _integrate_stiff(inlet, chemistry, int(point))
        if np.isfinite(states[:, point]).all():
            failure[point] = 0
    amounts = np.concatenate([states[: len(PRODUCTS)], inlet.amounts[-len(INERTS) :]])
    steam_used = chemistry.steam.carbon_monoxide * states[STEAM_EXTENT]
    amounts[OUTLET_SPECIES.index("H2O")] -= steam_used
    amounts[OUTLET_SPECIES.index("CO")] += steam_used
    return Outlet(amounts, np.zeros(count), states[TEMPERATURE], failure)


@kernel
def _integrate_batch(inlet: Inlet, chemistry: Chemistry, states: Floats, failure: Ints) -> None:
    state = lane_vector(STATE_SIZE)
    for first in range(0, len(failure), WIDTH):
        crackers = kinetics.start(inlet, chemistry, first, state)
        started = state[TEMPERATURE] > 0
        duration = where(started, kinetics.gather(inlet.residence_time, first), 0.0)
        unfinished = _integrate(crackers, state, duration)
        kinetics.close_energy_balance(crackers, state)
        for lane in range(min(WIDTH, len(failure) - first)):
            for i in range(STATE_SIZE):
                states[i, first + lane] = state[i][lane]
            if unfinished[lane]:
                failure[first + lane] = Failure.NOT_INTEGRATED.value
            elif not state[TEMPERATURE][lane] > 0:
                failure[first + lane] = Failure.TOO_COLD.value


@inner_kernel
def _integrate(crackers: Crackers, state: LaneArray, time_left: Lanes) -> Mask:
    """Advance `state` by `time_left`, and return the lanes that proved too stiff."""
    trial, slopes = lane_vector(STATE_SIZE), lane_matrix(_STAGES, STATE_SIZE)
    kinetics.derivatives(crackers, state, slopes[0])
    step = spread(_FIRST_STEP)
    for _ in range(_MAX_EXPLICIT_STEPS):
        running = time_left > 0
        if not some(running):
            break
        step = min(step, time_left)
        error = _try_step(crackers, state, step, slopes, trial)
        accepted = running & (error <= 1)
        for i in range(STATE_SIZE):
            state[i] = where(accepted, trial[i], state[i])
            slopes[0, i] = where(accepted, slopes[_STAGES - 1, i], slopes[0, i])
        time_left = where(accepted, time_left - step, time_left)
        growth = 0.9 * exp(-0.2 * log(error + 1e-30))
        step *= where(growth > 0.2, min(growth, 10.0), 0.2)  # an overflow, NaN, shrinks it too
    stiff = time_left > 0
    for i in range(STATE_SIZE):
        stiff |= state[i] < 0  # at the limit of stability, a trace species swings about zero
    return stiff


@inline_kernel
def _try_step(
    crackers: Crackers, state: LaneArray, step: Lanes, slopes: LaneArray, trial: LaneArray
) -> Lanes:
    """Put the state one step on in `trial`, and return its error over the tolerance."""
    for stage in range(1, _STAGES):
        for i in range(STATE_SIZE):
            slope = spread(0.0)
            for earlier in range(stage):
                slope += _WEIGHTS[stage, earlier] * slopes[earlier, i]
            trial[i] = state[i] + step * slope
        kinetics.derivatives(crackers, trial, slopes[stage])
    worst = spread(0.0)
    for i in range(STATE_SIZE):
        slope = spread(0.0)
        for stage in range(_STAGES):
            slope += _ERROR_WEIGHTS[stage] * slopes[stage, i]
        error = abs(step * slope) / (_ATOL + _RTOL * max(abs(state[i]), abs(trial[i])))
        # In this order `max` keeps a NaN, and the temperature, which is last, catches them all.
        worst = max(error, worst)
    return worst


def _integrate_stiff(inlet: Inlet, chemistry: Chemistry, point: int) -> Floats:
    """The final state of one point, NaN if LSODA cannot reach it."""
    from scipy.integrate import ODEintWarning, odeint

    with warnings.catch_warnings(action="ignore", category=ODEintWarning):
        path, report = odeint(
            _derivatives_of_one,
            _settled(np.empty(0), inlet, chemistry, point),
            [0.0, inlet.residence_time[point]],
            args=(inlet, chemistry, point),
            rtol=_STIFF_RTOL,
            atol=_STIFF_ATOL,
            mxstep=_MAX_STIFF_STEPS,
            full_output=True,
        )
    if report["message"] != "Integration successful.":
        return np.full(STATE_SIZE, np.nan)
    # A species that has run out ends within the tolerance of zero, on either side.
    return _settled(np.maximum(path[-1], 0.0), inlet, chemistry, point)


@kernel
def _settled(values: Floats, inlet: Inlet, chemistry: Chemistry, point: int) -> Floats:
    """One point's state with its energy balance closed; for no `values`, its initial state."""
    state = lane_vector(STATE_SIZE)
    crackers = kinetics.start(inlet, chemistry, point, state)
    _into_lanes(values, state)
    kinetics.close_energy_balance(crackers, state)
    return _first_lane(state)


@kernel
def _derivatives_of_one(
    values: Floats, time: float, inlet: Inlet, chemistry: Chemistry, point: int
) -> Floats:
    state, slope = lane_vector(STATE_SIZE), lane_vector(STATE_SIZE)
    crackers = kinetics.start(inlet, chemistry, point, state)
    _into_lanes(values, state)
    kinetics.derivatives(crackers, state, slope)
    return _first_lane(slope)


@inner_kernel
def _into_lanes(values: Floats, state: LaneArray) -> None:
    for i in range(len(values)):
        state[i] = spread(values[i])


@kernel
def _first_lane(state: LaneArray) -> Floats:
    values = np.empty(STATE_SIZE)
    for i in range(STATE_SIZE):
        values[i] = state[i][0]
    return values
