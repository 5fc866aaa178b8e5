"""A record reduced: loadings, first-order errors, and the steps that cannot be right."""

from collections.abc import Iterator, Sequence

import numpy as np

from thermosweep_core.adsorption.volumetric.balance import Balance
from thermosweep_core.adsorption.volumetric.experiment import Apparatus, Fault, Gas, Step
from thermosweep_core.adsorption.volumetric.tape import Evaluation
from thermosweep_core.arrays import Floats

# A reading is called impossible only if this many deviations cannot explain it.
_DEVIATIONS_OF_DOUBT = 5.0
_PRESSURE_DRIFT = 0.02  # relative, between readings of a closed vessel
_LEAST_HELIUM_CONTRAST = 1e-4  # what 0.03 K does to the density
_ROUNDING = 1e-12


class Reduction:
    """Arrays have an entry for each step, after one for each gas where their name is plural."""

    def __init__(
        self,
        apparatus: Apparatus,
        gas: Gas,
        steps: Sequence[Step],
        helium: Gas | None = None,
        helium_steps: Sequence[Step] = (),
    ) -> None:
        self.apparatus, self.steps = apparatus, steps
        self.balance = balance = Balance(apparatus, gas, steps, helium, helium_steps)
        self.evaluation = values = Evaluation(balance.tape)
        self.void_volume = values[balance.void_volume]
        self.lower_stem_volume = values[balance.lower_stem_volume]
        loadings, unknown = balance.steps, np.full(len(steps), np.nan)

        self.density = values.of([step.density for step in loadings])
        self.dissolved = np.array([values[s.dissolved] if s.dissolved else 0.0 for s in loadings])
        self.excesses = np.array([values.of(step.excesses) for step in loadings]).T
        self.absolutes = np.array([values.of(step.absolutes) for step in loadings]).T
        # Differentiated together, as a pass over the tape costs little more for many than for one.
        groups = [
            [step.excess for step in loadings],
            [step.injected for step in loadings],
            [step.absolute for step in loadings if step.absolute],
            [excess for step in loadings for excess in step.excesses if len(step.excesses) > 1],
            [balance.void_volume],
        ]
        quantities = [quantity for group in groups for quantity in group]
        self._variances = values.variances(quantities)
        total = sum(self._variances.values(), np.zeros(len(quantities)))
        sigmas = np.split(np.sqrt(total), np.cumsum([len(group) for group in groups])[:-1])
        self.excess, self.sigma_excess = values.of(groups[0]), sigmas[0]
        self.injected, self.sigma_injected = values.of(groups[1]), sigmas[1]
        self.absolute = values.of(groups[2]) if groups[2] else unknown
        self.sigma_absolute = sigmas[2] if groups[2] else unknown
        self.sigma_excesses = (sigmas[3] if groups[3] else sigmas[0]).reshape(len(steps), -1).T
        self.sigma_void_volume = float(sigmas[4][0])
        self.adsorbed_volume = np.array(
            [np.sum(np.multiply(step.fractions, apparatus.adsorbed_volumes)) for step in steps]
        )
        self.faults = [
            *self._undefined_states(),
            *self._helium_faults(),
            *(fault for n in range(len(steps)) for fault in self._step_faults(n)),
        ]

    def share(self, source: str) -> Floats:
        """The part of the variance of the excess that one source causes; NaN if there is none."""
        variance = self._variances.get(source, np.zeros(len(self.steps)))[: len(self.steps)]
        return variance / np.where(self.sigma_excess > 0, self.sigma_excess**2, np.nan)

    def _undefined_states(self) -> Iterator[Fault]:
        for leaf in self.balance.tape.leaves:
            if leaf.row in self.evaluation.undefined:
                helium, step, place, cumulative = self.balance.origins[leaf.row]
                temperature, pressure = (reading.value for reading in leaf.readings[:2])
                message = (
                    f"{'helium ' if helium else ''}step {step + 1}: the equation of state has no "
                    f"single phase at {temperature:.6g} K and {pressure:.6g} Pa, in the {place}; "
                    "check the reading and its unit, or choose another equation"
                )
                last = None if cumulative else step
                yield Fault(0 if helium else step, last, "out_of_range", message)

    def _helium_faults(self) -> Iterator[Fault]:
        contrast = self.balance.helium_contrast
        if contrast and abs(self.evaluation[contrast]) < _LEAST_HELIUM_CONTRAST:
            message = (
                "helium step 2: the run is singular, as the lower stem and the sample cell are at "
                "the same temperature; give void_volume and lower_stem_volume instead"
            )
            yield Fault(0, None, "invalid_input", message)
        elif not self.void_volume > 0:
            message = (
                f"the helium steps give a void volume of {self.void_volume:.4g} m3, which is not "
                "positive; check their readings and temperatures"
            )
            yield Fault(0, None, "invalid_input", message)

    def _step_faults(self, n: int) -> Iterator[Fault]:
        if cause := self._impossible_dose(n):
            yield Fault(n, None, "invalid_input", f"step {n + 1}: {cause}")
        doubt = _DEVIATIONS_OF_DOUBT * self.sigma_injected[n] + _ROUNDING * abs(self.injected).max()
        if self.injected[n] < -doubt:
            message = (
                f"step {n + 1}: {-self.injected[n]:.4g} mol more gas has left the sample cell than "
                "ever entered it; check the order and the units of the readings"
            )
            yield Fault(n, n, "invalid_input", message)
        if self.density[n] * self.adsorbed_volume[n] >= 1:
            message = (
                f"step {n + 1}: {denser_than_adsorbed(self.density[n], self.adsorbed_volume[n])}"
            )
            yield Fault(n, n, "out_of_range", message)

    def _impossible_dose(self, n: int) -> str | None:
        step = self.steps[n]
        before, after = step.before, step.after
        if after.piston is not None:
            scale = self.apparatus.reference_volume
            furthest = max(after.piston, (before and before.piston) or 0.0)
            if furthest > scale * (1 + _ROUNDING):
                return (
                    f"the pump reads {furthest:.6g} m3, more than the {scale:.6g} m3 that it "
                    "holds; check the reading and reference_volume"
                )
        elif before and before.pressure is not None:
            start = before.pressure
            end = step.cell_pressure if after.pressure is None else after.pressure
            cell = self.steps[n - 1].cell_pressure if n else 0.0
            doubt = _DEVIATIONS_OF_DOUBT * self.apparatus.sigma["pressure"]
            doubt += _PRESSURE_DRIFT * max(start, end)
            if end - max(start, cell) > doubt or min(start - end, cell - start) > doubt:
                return (
                    f"the reference volume goes from {start:.6g} to {end:.6g} Pa on opening to a "
                    f"cell at {cell:.6g} Pa, so gas would flow uphill; check the order of the "
                    "steps, and of the pressures before and after"
                )
        if len(step.fractions) > 1 and n:
            doubt = _DEVIATIONS_OF_DOUBT * self.sigma_injected[n] + _ROUNDING * self.injected[n]
            if self.injected[n] < self.injected[n - 1] - doubt:
                return MIXTURE_WITHDRAWN
        return None


MIXTURE_WITHDRAWN = (
    "gas leaves the sample cell, and its composition is no longer the feed's; "
    "a mixture can only be dosed"
)


def denser_than_adsorbed(density: float, adsorbed_volume: float) -> str:
    return (
        f"the gas, at {density:.6g} mol/m3, is denser than the adsorbed phase at "
        f"{1 / adsorbed_volume:.6g} mol/m3, so there is no absolute loading; raise adsorbed_density"
    )
