"""The mole balance of a volumetric experiment, cumulative from an evacuated sample cell.

    excess_i = (z_i injected - y_i free gas - dissolved_i) / dry mass

after Mohammad et al. (2009), with the manifold's three zones of Ekundayo and Rezaee. Volumes, the
mass, the water content, the feed and the solubility err once for the whole experiment.
Temperatures, pressures, piston positions and gas analyses err afresh at each reading.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.volumetric import solubility
from thermosweep_core.adsorption.volumetric.experiment import (
    MANIFOLD,
    Apparatus,
    Gas,
    Step,
    Supply,
)
from thermosweep_core.adsorption.volumetric.tape import Function, Quantity, Reading, Tape
from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.constants import GAS_CONSTANT


class Loadings(NamedTuple):
    """What one step reduces to. The lists hold an entry for each gas."""

    injected: Quantity
    density: Quantity
    dissolved: Quantity | None
    excess: Quantity
    excesses: list[Quantity]
    absolute: Quantity | None
    absolutes: list[Quantity]


class Origin(NamedTuple):
    """Which reading a density belongs to, for a message."""

    helium: bool
    step: int
    place: str
    cumulative: bool


class _Dose(NamedTuple):
    injected: Quantity
    temperature: Reading
    pressure: Reading
    fractions: list[Reading]
    density: Quantity


class _Run(NamedTuple):
    """A gas in the apparatus: the adsorptive, or helium."""

    density: Function
    feed: list[Reading]
    helium: bool


class Balance:
    """Records the reduction of an experiment on a tape."""

    def __init__(
        self,
        apparatus: Apparatus,
        gas: Gas,
        steps: Sequence[Step],
        helium: Gas | None = None,
        helium_steps: Sequence[Step] = (),
    ) -> None:
        self.apparatus = apparatus
        self.tape = Tape()
        self.origins: dict[int, Origin] = {}
        """By the row of each density and solubility."""
        self.helium_contrast: Quantity | None = None
        """The relative difference in density on which a manifold's second helium run rests."""
        self._reference_volume = self._once(apparatus.reference_volume, "reference_volume")
        self._upper_stem = self._once(apparatus.upper_stem_volume, "upper_stem_volume")
        self.lower_stem_volume = self._once(apparatus.lower_stem_volume, "lower_stem_volume")
        self.void_volume = self._once(apparatus.void_volume, "void_volume")
        if helium:
            run = _Run(partial(_of_state, partial(_density, helium)), [self.tape.read(1.0)], True)
            calibrate = self._two_helium_runs if apparatus.method == MANIFOLD else self._helium_run
            calibrate(run, helium_steps)
        self._read_sample(gas)
        feed = self.tape.read_fractions(apparatus.feed, apparatus.sigma["feed"], "feed")
        run = _Run(partial(_of_state, partial(_density, gas)), feed, False)
        self._feed = [self.tape.quantity(fraction) for fraction in feed]
        doses = zip(steps, self._doses(run, steps), strict=True)
        self.steps = [self._loadings(run, n, step, dose) for n, (step, dose) in enumerate(doses)]

    def _read(self, value: float, source: str) -> Reading:
        return self.tape.read(value, self.apparatus.sigma[source], source)

    def _once(self, value: float, source: str) -> Quantity:
        return self.tape.quantity(self._read(value, source))

    def _state(self, function: Function, origin: Origin, *readings: Reading) -> Quantity:
        quantity = self.tape.apply(function, readings)
        self.origins[quantity.row] = origin
        return quantity

    def _read_sample(self, gas: Gas) -> None:
        self._dry_mass = self._once(self.apparatus.sample_mass, "sample_mass")
        self._molalities: list[Function] = []
        if self.apparatus.water_fraction is None:
            return
        water = self._dry_mass * self._once(self.apparatus.water_fraction, "water_fraction")
        self._dry_mass -= water
        self._solvent = water * self._once(1.0, "solubility")
        if (rule := self.apparatus.solubility) != solubility.NONE and self.apparatus.water_fraction:
            self._molalities = [
                partial(_of_state, partial(solubility.molality, gas, component, rule))
                for component in range(len(gas.names))
            ]

    def _doses(self, run: _Run, steps: Sequence[Step], first: int = 0) -> Iterator[_Dose]:
        """The gas injected so far and the state of the cell, step by step."""
        injected = supplied = self.tape.exact(0.0)
        for number, step in enumerate(steps, first):
            temperature = self._read(step.cell_temperature, "temperature")
            pressure = self._read(step.cell_pressure, "pressure")
            sigma = self.apparatus.sigma["composition"]
            fractions = self.tape.read_fractions(step.fractions, sigma, "composition")
            origin = Origin(run.helium, number, "sample cell", run.helium)
            density = self._state(run.density, origin, temperature, pressure, *fractions)
            content = partial(self._content, run, number, step, temperature, pressure)
            if step.before:
                supplied = injected + content(step.before)
            injected = supplied - content(step.after)
            yield _Dose(injected, temperature, pressure, fractions, density)

    def _content(
        self,
        run: _Run,
        number: int,
        step: Step,
        cell_temperature: Reading,
        cell_pressure: Reading,
        supply: Supply,
    ) -> Quantity:
        """The moles in the reference cell, manifold or pump."""
        temperature, pressure = cell_temperature, cell_pressure
        if supply.pressure is not None or step.supply_temperature != step.cell_temperature:
            temperature = self._read(step.supply_temperature, "temperature")
        if supply.pressure is not None:
            pressure = self._read(supply.pressure, "pressure")
        volume, place = self._reference_volume, "reference volume"
        if supply.piston is not None:
            full = self.apparatus.reference_volume + self.apparatus.pump_dead_volume
            volume, place = self._once(full - supply.piston, "pump_reading"), "pump"
        origin = Origin(run.helium, number, place, True)
        return volume * self._state(run.density, origin, temperature, pressure, *run.feed)

    def _stem_densities(
        self, run: _Run, number: int, step: Step, dose: _Dose
    ) -> tuple[Quantity, Quantity]:
        """The stems share the cell's pressure and gas, and have their own temperatures."""

        def density(place: str, temperature: float) -> Quantity:
            origin = Origin(run.helium, number, place, run.helium)
            reading = self._read(temperature, "temperature")
            return self._state(run.density, origin, reading, dose.pressure, *dose.fractions)

        upper = density("upper stem", step.supply_temperature)
        return upper, density("lower stem", step.stem_temperature)

    def _helium_run(self, run: _Run, steps: Sequence[Step]) -> None:
        volumes = _sum(dose.injected / dose.density for dose in self._doses(run, steps))
        self.void_volume += volumes / self.tape.exact(len(steps))

    def _two_helium_runs(self, run: _Run, steps: Sequence[Step]) -> None:
        """The holder at ambient gives its volume; at the test temperature, how that divides."""
        (ambient,), (test,) = (self._doses(run, [step], n) for n, step in enumerate(steps))
        upper, _ = self._stem_densities(run, 0, steps[0], ambient)
        holder = (ambient.injected - self._upper_stem * upper) / ambient.density
        upper, lower = self._stem_densities(run, 1, steps[1], test)
        contrast = test.density - lower
        cell = (test.injected - self._upper_stem * upper - holder * lower) / contrast
        self.void_volume += cell
        self.lower_stem_volume += holder - cell
        self.helium_contrast = contrast / test.density

    def _loadings(self, run: _Run, number: int, step: Step, dose: _Dose) -> Loadings:
        free = self.void_volume * dose.density
        if self.apparatus.method == MANIFOLD:
            upper, lower = self._stem_densities(run, number, step, dose)
            free += self._upper_stem * upper + self.lower_stem_volume * lower
        if len(self._feed) == 1:
            fractions, amounts = [], [dose.injected - free]
        else:
            fractions = [self.tape.quantity(fraction) for fraction in dose.fractions]
            pairs = zip(self._feed, fractions, strict=True)
            amounts = [z * dose.injected - y * free for z, y in pairs]
        origin = Origin(False, number, "water", False)
        state = (dose.temperature, dose.pressure, *dose.fractions)
        dissolved = [self._solvent * self._state(b, origin, *state) for b in self._molalities]
        if dissolved:
            amounts = [amount - lost for amount, lost in zip(amounts, dissolved, strict=True)]
        excesses = [amount / self._dry_mass for amount in amounts]
        absolutes = self._absolutes(excesses, fractions, dose.density)
        return Loadings(
            injected=dose.injected,
            density=dose.density,
            dissolved=_sum(dissolved) if dissolved else None,
            excess=_sum(excesses),
            excesses=excesses,
            absolute=_sum(absolutes) if absolutes else None,
            absolutes=absolutes,
        )

    def _absolutes(
        self, excesses: list[Quantity], fractions: list[Quantity], density: Quantity
    ) -> list[Quantity]:
        """n_i = excess_i + y_i ρ V, where the adsorbed phase fills V = Σ v_j n_j."""
        if any(map(math.isnan, self.apparatus.adsorbed_volumes)):
            return []
        one = self.tape.exact(1.0)
        fractions = fractions or [one]
        filled = [density * self.tape.exact(volume) for volume in self.apparatus.adsorbed_volumes]
        factor = one - _sum(map(operator.mul, filled, fractions))
        displaced = _sum(map(operator.mul, filled, excesses)) / factor
        return [excess + y * displaced for excess, y in zip(excesses, fractions, strict=True)]


def _sum(quantities: Iterable[Quantity]) -> Quantity:
    return reduce(operator.add, quantities)


def _of_state(function: Callable[[Floats, Floats, Floats], Floats], states: Floats) -> Floats:
    """Unpacks rows of temperature, pressure and fractions. A trace may be drawn below zero."""
    fractions = np.maximum(states[:, 2:], 0.0)
    return function(states[:, 0], states[:, 1], fractions / fractions.sum(axis=1, keepdims=True))


def _density(gas: Gas, temperature: Floats, pressure: Floats, fractions: Floats) -> Floats:
    """The gauge of an empty vessel may read below zero, so the virial series continues there."""
    mirrored = gas.density(temperature, abs(pressure), fractions)
    return mirrored + 2 * np.minimum(pressure, 0.0) / (GAS_CONSTANT * temperature)
