"""The cracker in its flowsheet: fresh feed and refluxed methane, a burner, and the closed loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.pyrolysis.burner import Fuel, fuel_demand
from thermosweep_core.pyrolysis.streams import Failure, Inlet, Outlet

MAX_REFLUX_RATIO = 1e9  # beyond it, rounding hides the conversion
_METHANE = 0  # its row in both the inlet and the outlet

Selection = Ints | slice
EVERY_POINT = slice(None)


class Burner(NamedTuple):
    fuel: Fuel
    preheat: Floats  # K
    efficiency: Floats


@dataclass(frozen=True)
class Process:
    """A batch of flowsheets. The last axis of each array runs over points."""

    feed: Floats  # mol of FEED_SPECIES
    inlet_temperature: Floats
    residence_time: Floats
    burner: Burner | None
    cracker: Callable[[Inlet, Selection], Outlet]
    """Takes the inlet of the selected points."""

    def inlet(self, reflux_ratio: Floats, points: Selection = EVERY_POINT) -> tuple[Inlet, Floats]:
        """What enters the cracker, and the mol of fuel burnt to heat feed and reflux."""
        gas, temperature = self.feed[:, points].copy(), self.inlet_temperature[points]
        gas[_METHANE] += reflux_ratio
        burnt = np.zeros(len(temperature))
        if self.burner:
            fuel, preheat, efficiency = self.burner
            burnt = fuel_demand(fuel, gas, preheat[points], temperature, efficiency[points])
            gas += fuel.flue_gas[:, None] * burnt
        return Inlet(gas, temperature, self.residence_time[points], reflux_ratio), burnt

    def steady_reflux(self, recovery: Floats) -> tuple[Floats, Ints]:
        """The ratio R = recovery * n_CH4(R), and each point's `Failure`, whose ratio is NaN.

        Of the last bracket it is the end at which the outlet holds enough methane.
        """
        from scipy.optimize.elementwise import find_root

        failure = np.zeros(len(recovery), dtype=np.int64)

        def surplus(ratio: Floats, points: Ints) -> Floats:
            outlet = self.cracker(self.inlet(np.array(ratio), points)[0], points)
            failure[points] = outlet.failure
            returned = recovery[points] * outlet.amounts[_METHANE]
            return np.where(outlet.failure == 0, returned - ratio, np.nan)

        low, high = _bracket(surplus, len(recovery))
        failure[high > MAX_REFLUX_RATIO] = Failure.NO_STEADY_STATE
        ratio = np.full(len(recovery), np.nan)
        if len(points := np.flatnonzero(failure == 0)):
            bracket = low[points], high[points]
            root = find_root(surplus, bracket, args=(points,), tolerances={"xrtol": 1e-9})
            feasible_end = np.where(root.f_x >= 0, root.x, root.bracket[0])
            ratio[points] = np.where(root.success, feasible_end, np.nan)
        failure[np.isnan(ratio) & (failure == 0)] = Failure.LOOP_NOT_CLOSED
        return ratio, failure


def _bracket(surplus: Callable[[Floats, Ints], Floats], count: int) -> tuple[Floats, Floats]:
    """Widen from zero, where the surplus cannot be negative, until it is."""
    low, high, points = np.zeros(count), np.ones(count), np.arange(count)
    while len(points):
        points = points[surplus(high[points], points) > 0]
        low[points] = high[points]
        high[points] *= 4
        points = points[high[points] <= MAX_REFLUX_RATIO]
    return low, high
