"""From the parameters of one point of `volumetric` to its reduced experiment."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from thermosweep_core import gases
from thermosweep_core.adsorption.volumetric.design import Design
from thermosweep_core.adsorption.volumetric.experiment import (
    FIXED_PRESSURE,
    MANIFOLD,
    Apparatus,
    Fault,
    Gas,
    Step,
    Supply,
)
from thermosweep_core.adsorption.volumetric.reduction import Reduction
from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.outcome import OK
from thermosweep_core.models import _bulk
from thermosweep_core.models._fluid_constants import LEE_KESLER, constants
from thermosweep_core.models._isotherms import Adsorbent, for_iast
from thermosweep_core.models._volumetric_parameters import Row, VolumetricParameters
from thermosweep_core.models.model import Points

if TYPE_CHECKING:
    from thermosweep_core.adsorption.volumetric.monte_carlo import Replicates

_DESIGN_PUMP_PRESSURE = 1000 * 6894.757293168  # 1000 psia


class Experiment:
    """One point. It holds only the gases that are present, and the steps that are possible."""

    def __init__(self, p: VolumetricParameters) -> None:
        self.parameters = p
        analysed = {
            gas for row in p.record or () for gas, y in (row.composition or {}).items() if y
        }
        self.gases = tuple(gas for gas, z in p.composition.items() if z > 0 or gas in analysed)
        self._gas = _gas(p, self.gases)
        self._helium = _gas(helium_parameters(p), ("He",)) if p.uses_helium else None
        self._apparatus = self._built()
        self.faults: list[Fault] = []
        if p.record:
            self.steps = self._recorded(p.record, helium=False)
            helium_steps = self._recorded(p.helium_record or (), helium=True)
        else:
            helium_steps = self._helium_design()
            self.steps = [] if self.faults else self._designed()
        self.reduction = self._reduced(helium_steps) if self.steps else None

    @cached_property
    def replicates(self) -> "Replicates | None":
        """None if there is nothing to draw."""
        if not (self.reduction and self.reduction.balance.tape.sources):
            return None
        from thermosweep_core.adsorption.volumetric.monte_carlo import Replicates

        return Replicates(self.reduction)

    def _built(self) -> Apparatus:
        p = self.parameters
        return Apparatus(
            method=p.method,
            reference_volume=p.reference_volume,
            pump_dead_volume=p.pump_dead_volume,
            void_volume=p.void_volume or 0.0,
            upper_stem_volume=p.upper_stem_volume,
            lower_stem_volume=p.lower_stem_volume,
            sample_mass=p.sample_mass,
            water_fraction=p.water_fraction,
            solubility=p.solubility,
            feed=tuple(p.composition[gas] for gas in self.gases),
            adsorbed_volumes=tuple(_adsorbed_volume(p, gas) for gas in self.gases),
            sigma=p.sigma.model_dump(),
        )

    def _reduced(self, helium_steps: Sequence[Step]) -> Reduction:
        apparatus = self._apparatus
        if self._helium:  # the helium steps take the place of these
            apparatus = replace(apparatus, void_volume=0.0, lower_stem_volume=0.0)
        reduction = Reduction(apparatus, self._gas, self.steps, self._helium, helium_steps)
        self.faults += reduction.faults
        return reduction

    def _temperatures(self, row: Row | None, at_ambient: bool) -> tuple[float, float, float]:
        """Of the cell, the supply and the lower stem."""
        p = self.parameters
        own_cell, own_supply = (row.cell_temperature, row.reference_temperature) if row else (0, 0)
        cell = own_cell or (p.ambient_temperature if at_ambient else p.temperature)
        supply = own_supply or p.reference_temperature or (p.temperature if at_ambient else cell)
        return cell, supply, cell if at_ambient else p.lower_stem_temperature or (cell + supply) / 2

    def _recorded(self, rows: Sequence[Row], helium: bool) -> list[Step]:
        steps = []
        for number, row in enumerate(rows):
            at_ambient = helium and number == 0 and self.parameters.method == MANIFOLD
            fractions: tuple[float, ...] = (1.0,)
            if row.composition and not helium:
                fractions = tuple(row.composition.get(gas, 0.0) for gas in self.gases)
            temperatures, supplies = (
                self._temperatures(row, at_ambient),
                self._supplies(row, number),
            )
            steps.append(Step(row.cell_pressure, *temperatures, *supplies, fractions))
        return steps

    def _supplies(self, row: Row, number: int) -> tuple[Supply | None, Supply]:
        p = self.parameters
        if p.method != FIXED_PRESSURE:
            return Supply(row.reference_pressure_before), Supply(row.reference_pressure_after)
        after = Supply(row.pump_pressure or p.pump_pressure, row.pump_reading)
        if number and row.pump_start_reading is None:
            return None, after
        start = p.pump_start_reading if row.pump_start_reading is None else row.pump_start_reading
        return Supply(row.pump_start_pressure or after.pressure, start), after

    def _design(self, helium: Gas | None = None, at_ambient: bool = False) -> Design:
        p = self.parameters
        cell, supply, stem = self._temperatures(None, at_ambient)
        return Design(
            apparatus=self._apparatus,
            gas=helium or self._gas,
            feed=(1.0,) if helium else self._apparatus.feed,
            isotherm=None
            if helium or not p.adsorbent
            else partial(_loading, p.adsorbent, self.gases),
            cell_temperature=cell,
            supply_temperature=supply,
            stem_temperature=stem,
            pump_pressure=p.pump_pressure or _DESIGN_PUMP_PRESSURE,
            pump_start_reading=p.pump_start_reading,
            shared_reading=p.shared_reading,
        )

    def _designed(self) -> list[Step]:
        volumes = zip(self.gases, self._apparatus.adsorbed_volumes, strict=True)
        if unknown := [gas for gas, volume in volumes if math.isnan(volume)]:
            message = (
                f"a design needs the adsorbed phase's volume; give adsorbed_volumes.{unknown[0]}"
            )
            self.faults.append(Fault(0, None, "invalid_input", message))
            return []
        steps, fault = self._design().record(self.parameters.cell_pressures or ())
        self.faults += [fault] if fault else []
        return steps

    def _helium_design(self) -> list[Step]:
        p, steps = self.parameters, []
        if p.helium_pressure is not None:
            for at_ambient in (True, False) if p.method == MANIFOLD else (False,):
                run, fault = self._design(self._helium, at_ambient).record([p.helium_pressure])
                steps += run
                self.faults += [fault._replace(message=f"helium {fault.message}")] if fault else []
        return steps


def helium_parameters(p: VolumetricParameters) -> VolumetricParameters:
    return p.model_copy(update={"equation": p.helium_equation, "kij": {}})


def _gas(p: VolumetricParameters, names: tuple[str, ...]) -> Gas:
    def evaluate(wanted: str, temperature: Floats, given: Floats, fractions: Floats) -> Floats:
        sound = (temperature > 0) & (given >= 0)
        temperature, given = np.where(sound, temperature, p.temperature), np.where(sound, given, 0)
        bulk = _bulk.bulk_state(
            p,
            Points(np.arange(len(given))),
            dict(zip(names, fractions.T, strict=True)),
            temperature,
            None if wanted == "pressure" else given,
            density=given,
            gas_root=p.root == "gas",
            fugacities=wanted == "ln_phi",
        )
        return np.where(sound & (bulk.outcome == OK), getattr(bulk, wanted).T, np.nan).T

    return Gas(names, *(partial(evaluate, name) for name in ("density", "ln_phi", "pressure")))


def _adsorbed_volume(p: VolumetricParameters, gas: str) -> float:
    """The user's; else that of the boiling liquid, as for coal; else van der Waals's co-volume."""
    if gas in p.adsorbed_volumes:
        return p.adsorbed_volumes[gas]
    if p.adsorbed_density is not None:
        return gases.molar_mass(gas) / p.adsorbed_density
    if p.adsorbent and gas in p.adsorbent.isotherms:
        volume = float(p.adsorbent.adsorbed_volume(gas))
        if not math.isnan(volume):
            return volume
    if coal := Adsorbent.presets["fruitland-coal"]["isotherms"].get(gas):
        return gases.molar_mass(gas) / coal["adsorbed_density"]
    temperature, pressure, _ = constants(LEE_KESLER, gas, p.fluids.get(gas)).values()
    return GAS_CONSTANT * temperature / (8 * pressure) if temperature and pressure else math.nan


def _loading(
    adsorbent: Adsorbent, names: Sequence[str], pressure: Floats, fractions: Floats
) -> Floats:
    """Absolute loadings. A mixture's are by IAST on the partial pressures."""
    pure = [adsorbent.isotherms[gas] for gas in names]
    if len(pure) == 1:
        return pure[0].loading(pressure)[:, None]
    from thermosweep_core.adsorption import iast

    isotherms = for_iast(pure, Points(np.arange(len(pressure))))
    return iast.solve(isotherms, np.ascontiguousarray(pressure * fractions.T))[0].T
