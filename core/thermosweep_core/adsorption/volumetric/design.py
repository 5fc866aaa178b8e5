"""The readings that an apparatus would give, free of error, for a known isotherm."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from thermosweep_core.adsorption.volumetric import solubility
from thermosweep_core.adsorption.volumetric.experiment import (
    FIXED_PRESSURE,
    MANIFOLD,
    Apparatus,
    Fault,
    Gas,
    Step,
    Supply,
)
from thermosweep_core.adsorption.volumetric.reduction import MIXTURE_WITHDRAWN, denser_than_adsorbed
from thermosweep_core.arrays import Bools, Floats

_BALANCE_TOLERANCE = 1e-10
_SAME_DENSITY = 1e-6  # relative; a state that comes back with another density is not stable


class Impossible(Exception):
    """A step that no apparatus could take."""

    def __init__(self, step: int, cause: str, status: str = "invalid_input") -> None:
        super().__init__(cause)
        self.step, self.status = step, status


@dataclass(frozen=True, kw_only=True)
class Design:
    """An experiment that is yet to be done. With no `isotherm`, the gas is not taken up at all."""

    apparatus: Apparatus
    gas: Gas
    feed: tuple[float, ...]
    isotherm: Callable[[Floats, Floats], Floats] | None
    """Absolute loadings from pressures and gas compositions, as (steps, gases)."""
    cell_temperature: float
    supply_temperature: float
    stem_temperature: float
    pump_pressure: float
    pump_start_reading: float
    shared_reading: bool

    def record(self, cell_pressures: Sequence[float]) -> tuple[list[Step], Fault | None]:
        """The steps up to the first that is impossible, and why that one is."""
        pressures, fault = np.array(cell_pressures), None
        while len(pressures):
            try:
                return self._steps(pressures), fault
            except Impossible as cause:  # an earlier step may yet fail a later check
                fault = Fault(cause.step, None, cause.status, f"step {cause.step + 1}: {cause}")
                pressures = pressures[: cause.step]
        return [], fault

    def _steps(self, pressures: Floats) -> list[Step]:
        fractions = np.array([self._equilibrium_gas(*step) for step in enumerate(pressures)])
        doses = np.diff(self._amounts(pressures, fractions).sum(axis=1), prepend=0.0)
        _refuse((doses < 0) & (len(self.feed) > 1), lambda n: MIXTURE_WITHDRAWN)
        dosing = self._pumped if self.apparatus.method == FIXED_PRESSURE else self._expanded
        temperatures = (self.cell_temperature, self.supply_temperature, self.stem_temperature)
        steps = zip(pressures.tolist(), dosing(doses, pressures), fractions.tolist(), strict=True)
        return [Step(pressure, *temperatures, *supply, tuple(y)) for pressure, supply, y in steps]

    def _density(self, temperature: float, pressures: Floats, fractions: Floats) -> Floats:
        density = self.gas.density(np.full(len(pressures), temperature), pressures, fractions)
        _refuse(
            np.isnan(density),
            lambda n: (
                f"the equation of state has no single phase at {temperature:.6g} K and "
                f"{pressures[n]:.6g} Pa; change the conditions, or choose another equation"
            ),
            "out_of_range",
        )
        return density

    def _amounts(self, pressures: Floats, fractions: Floats) -> Floats:
        """The moles beyond the dosing valve, free, adsorbed and dissolved, as (steps, gases)."""
        rig = self.apparatus
        density = self._density(self.cell_temperature, pressures, fractions)
        free = rig.void_volume * density
        if rig.method == MANIFOLD:
            upper = self._density(self.supply_temperature, pressures, fractions)
            lower = self._density(self.stem_temperature, pressures, fractions)
            free += rig.upper_stem_volume * upper + rig.lower_stem_volume * lower
        if self.isotherm is None:
            return fractions * free[:, None]
        volume = (fractions * rig.adsorbed_volumes).sum(axis=1)
        too_dense = density * volume >= 1
        _refuse(too_dense, lambda n: denser_than_adsorbed(density[n], volume[n]), "out_of_range")
        water = rig.sample_mass * (rig.water_fraction or 0.0)
        adsorbed = self.isotherm(pressures, fractions) * (rig.sample_mass - water)
        filled = (adsorbed * rig.adsorbed_volumes).sum(axis=1)
        _refuse(np.isnan(filled), lambda n: "the loadings were not found", "not_converged")
        _refuse(
            filled > rig.void_volume,
            lambda n: (
                f"the adsorbed phase would fill {filled[n]:.4g} m3, more than the void volume; "
                "raise void_volume or lower sample_mass"
            ),
        )
        amounts = adsorbed + fractions * (free - density * filled)[:, None]
        if water and rig.solubility != solubility.NONE:
            state = (np.full(len(pressures), self.cell_temperature), pressures, fractions)
            for i in range(len(self.feed)):
                amounts[:, i] += water * solubility.molality(self.gas, i, rig.solubility, *state)
        return amounts

    def _equilibrium_gas(self, step: int, pressure: float) -> Floats:
        """The gas composition at which the cell as a whole has the composition of the feed."""
        feed = np.array(self.feed)
        if len(feed) == 1 or pressure == 0:
            return feed
        from scipy import optimize

        def fractions(ln_enrichment: Floats) -> Floats:
            weights = feed * np.exp(np.append(ln_enrichment, 0.0))
            return weights / weights.sum()

        def imbalance(ln_enrichment: Floats) -> Floats:
            amounts = self._amounts(np.array([pressure]), fractions(ln_enrichment)[None, :])
            ln_ratio = np.log(amounts[0] / feed)
            return ln_ratio[:-1] - ln_ratio[-1]

        try:
            for method in ("hybr", "lm"):
                found = optimize.root(imbalance, np.zeros(len(feed) - 1), method=method, tol=1e-13)
                if abs(found.fun).max() < _BALANCE_TOLERANCE:
                    return fractions(found.x)
        except Impossible as cause:
            raise Impossible(step, str(cause), cause.status) from None
        raise Impossible(step, "no gas composition balances the feed", "not_converged")

    def _expanded(self, doses: Floats, pressures: Floats) -> Iterator[tuple[Supply | None, Supply]]:
        """The reference volume ends at the cell's pressure, and starts one dose above it."""
        feed = np.tile(self.feed, (len(doses), 1))
        density = self._density(self.supply_temperature, pressures, feed)
        density += doses / self.apparatus.reference_volume
        remedy = "add a step between, or raise reference_volume"
        _refuse(
            density < 0,
            lambda n: f"even an evacuated reference volume cannot take up so much gas; {remedy}",
        )
        temperature = np.full(len(doses), self.supply_temperature)
        starts = self.gas.pressure(temperature, density, feed)
        stable = self.gas.density(temperature, starts, feed)
        _refuse(
            ~(abs(stable - density) <= _SAME_DENSITY * density),
            lambda n: (
                f"the dose needs {density[n]:.6g} mol/m3 in the reference volume, more than it "
                f"holds as one stable phase; {remedy}"
            ),
        )
        for start, end in zip(starts.tolist(), pressures.tolist(), strict=True):
            yield Supply(start), Supply(None if self.shared_reading else end)

    def _pumped(self, doses: Floats, pressures: Floats) -> Iterator[tuple[Supply | None, Supply]]:
        """The pump is refilled, or emptied, before a dose that its stroke would not cover."""
        scale, held = self.apparatus.reference_volume, self.pump_pressure
        density = self._density(self.supply_temperature, np.array([held]), np.array([self.feed]))
        piston = math.nan
        for step, stroke in enumerate((doses / density).tolist()):
            before = None
            if not 0 <= piston + stroke <= scale:
                piston = self.pump_start_reading if stroke >= 0 else scale
                before = Supply(held, piston)
            if not 0 <= piston + stroke <= scale:
                raise Impossible(
                    step,
                    f"the dose for {pressures[step]:.6g} Pa needs {abs(stroke):.4g} m3, more than "
                    f"the {scale - piston if stroke >= 0 else scale:.4g} m3 that the pump holds; "
                    "add a step between, or raise pump_pressure or reference_volume",
                )
            piston += stroke
            yield before, Supply(held, piston)


def _refuse(where: Bools, cause: Callable[[int], str], status: str = "invalid_input") -> None:
    if where.any():
        step = int(where.argmax())
        raise Impossible(step, cause(step), status)
