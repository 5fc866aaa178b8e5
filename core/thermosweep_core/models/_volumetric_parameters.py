"""The parameters of `volumetric`: an apparatus, and either a record or an experiment to design."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from thermosweep_core import gases
from thermosweep_core.adsorption.volumetric.experiment import (
    FIXED_PRESSURE,
    FIXED_VOLUME,
    MANIFOLD,
    METHODS,
)
from thermosweep_core.adsorption.volumetric.solubility import FUGACITY, RULES
from thermosweep_core.errors import InputError
from thermosweep_core.models import _bulk
from thermosweep_core.models._fluid_constants import REFERENCE
from thermosweep_core.models._isotherms import Adsorbent
from thermosweep_core.models.parameters import (
    Composition,
    Gas,
    OneOf,
    Parameters,
    PerGas,
    Pressure,
    Temperature,
    Unit,
)

MAX_STEPS = 1000  # the covariance grows with their square
MAX_REPLICATES = 10**10

Volume = Annotated[float, Unit("m3"), Field(ge=0)]
PositiveVolume = Annotated[float, Unit("m3"), Field(gt=0)]
PositivePressure = Annotated[float, Unit("Pa"), Field(gt=0)]
_VolumeSigma = Annotated[float, Unit("m3", difference=True), Field(ge=0)]
_FractionSigma = Annotated[float, Unit(difference=True), Field(ge=0, le=1)]


class Sigma(Parameters):
    """Standard deviations. One that the method has no use for is ignored."""

    temperature: Annotated[float, Unit("K", difference=True), Field(ge=0)] = 0.0
    """Of each temperature reading."""
    pressure: Annotated[float, Unit("Pa", difference=True), Field(ge=0)] = 0.0
    """Of each pressure reading."""
    reference_volume: _VolumeSigma = 0.0
    """Of the reference cell or manifold. A pump's scale is taken as exact."""
    pump_reading: _VolumeSigma = 0.0
    """Of each reading of the pump's piston."""
    void_volume: _VolumeSigma = 0.0
    """Of the void volume, beyond what helium steps bring with them."""
    upper_stem_volume: _VolumeSigma = 0.0
    """Of the upper stem."""
    lower_stem_volume: _VolumeSigma = 0.0
    """Of the lower stem, beyond what helium steps bring with them."""
    sample_mass: Annotated[float, Unit("kg", difference=True), Field(ge=0)] = 0.0
    """Of the sample's mass."""
    water_fraction: _FractionSigma = 0.0
    """Of the water's mass fraction."""
    solubility: _FractionSigma = 0.05
    """Of the dissolved amount, as a fraction of it."""
    composition: _FractionSigma = 0.0
    """Of each mole fraction in each analysis of the cell's gas."""
    feed: _FractionSigma = 0.0
    """Of each mole fraction of the feed."""


class Row(Parameters):
    """The readings of one step."""

    cell_pressure: Pressure
    """In the sample cell, at equilibrium."""
    reference_pressure_before: Pressure | None = None
    """In the reference cell or manifold, before the dose."""
    reference_pressure_after: Pressure | None = None
    """There, after the dose. Leave it out if the reading of `cell_pressure` serves for both."""
    pump_reading: Volume | None = None
    """The volume that the piston has displaced, after the dose."""
    pump_pressure: PositivePressure | None = None
    """In the pump at that reading; by default the study's."""
    pump_start_reading: Volume | None = None
    """The piston before the dose. Give it at each step that starts a new load, and no other."""
    pump_start_pressure: PositivePressure | None = None
    """In the pump at that reading; by default the step's `pump_pressure`."""
    cell_temperature: Temperature | None = None
    """Of the sample cell; by default the study's `temperature`."""
    reference_temperature: Temperature | None = None
    """Of the reference cell, manifold or pump; by default the study's."""
    composition: Composition | None = None
    """For a mixture, the mole fractions of the gas in the cell at equilibrium."""


_PUMP_READINGS = ("pump_reading", "pump_start_reading", "pump_pressure", "pump_start_pressure")
_CELL_READINGS = ("reference_pressure_before", "reference_pressure_after")
_Record = Annotated[list[Row], Field(min_length=1, max_length=MAX_STEPS)]


def _one_gas(given: Any) -> Any:
    if isinstance(given, Mapping):
        raise InputError("names one gas; give the mole fractions of a mixture as `feed`")
    return given


class VolumetricParameters(_bulk.BulkParameters):
    method: Annotated[str, OneOf(*METHODS)] = FIXED_VOLUME
    """Doses come from a reference cell, from a pump, or from a manifold with two stems."""
    gas: Annotated[Gas, BeforeValidator(_one_gas)] | None = None
    """The pure gas. Give this or `feed`."""
    feed: Composition | None = None
    """The mole fractions of a mixture that is dosed."""
    equation: _bulk.Equation = REFERENCE
    """The equation of state of the gas."""
    root: _bulk.Root = "stable"
    """`gas` takes the gas wherever the equation has one, as for readings close to saturation."""
    temperature: Temperature
    """Of the sample cell."""
    sample_mass: Annotated[float, Unit("kg"), Field(gt=0)]
    """With its water, if wet. Loadings are per dry mass."""
    void_volume: PositiveVolume | None = None
    """What helium would fill in the sample cell. Give this or `helium_record`."""
    reference_volume: PositiveVolume
    """Of the reference cell or manifold, or the whole stroke of the pump."""
    record: _Record | None = None
    """Measured steps to reduce, from an evacuated sample cell."""
    adsorbent: Adsorbent | None = None
    """The absolute isotherms for a design, and the densities of the adsorbed phases."""
    cell_pressures: Annotated[list[Pressure], Field(min_length=1, max_length=MAX_STEPS)] | None = (
        None
    )
    """The equilibrium pressure of each step of a design."""
    sigma: Sigma = Field(default_factory=Sigma)
    """Standard deviations, under the names of what they perturb."""
    replicates: Annotated[int, Field(ge=0, le=MAX_REPLICATES)] = 10_000
    """Monte Carlo replicates of each point; 0 for first-order errors only."""
    coverage: Annotated[float, Unit(), Field(gt=0, lt=1)] = 0.95
    """The share of the replicates between `quantile_low` and `quantile_high`."""
    reference_temperature: Temperature | None = None
    """Of the reference cell, the pump, or the manifold and upper stem; by default `temperature`."""
    shared_reading: bool = False
    """In a design: after a dose, one reading serves the reference volume and the sample cell."""
    pump_pressure: PositivePressure | None = None
    """The pressure that the pump holds; in a design 1000 psia by default."""
    pump_dead_volume: Volume = 0.0
    """What the pump and its lines hold at the end of the stroke."""
    pump_start_reading: Volume = 0.0
    """The piston's reading at the start of a load; 0 is a full pump."""
    upper_stem_volume: Volume = 0.0
    """Manifold: the free space at the manifold's temperature."""
    lower_stem_volume: Volume = 0.0
    """Manifold: the free space between the two temperatures."""
    lower_stem_temperature: Temperature | None = None
    """Manifold: by default the mean of its neighbours'."""
    ambient_temperature: Temperature = 298.15
    """Manifold: of the sample holder in the first helium run."""
    helium_record: _Record | None = None
    """Helium steps that give the void volume. A manifold takes two, each from vacuum."""
    helium_pressure: PositivePressure | None = None
    """In a design: measure the void volume too, with helium dosed to this pressure."""
    helium_equation: _bulk.Equation = REFERENCE
    """The equation of state of helium."""
    water_fraction: Annotated[float, Unit(), Field(ge=0, lt=1)] | None = None
    """The mass fraction of water in a wet sample."""
    solubility: Annotated[str, OneOf(*RULES)] = FUGACITY
    """A gas dissolves by its fugacity in the mixture, or as if pure at its partial pressure."""
    adsorbed_density: Annotated[float, Unit("kg/m3"), Field(gt=0)] | None = None
    """Of a pure gas's adsorbed phase; by default the adsorbent's, else a customary value."""
    adsorbed_volumes: Annotated[
        dict[Gas, Annotated[float, Unit("m3/mol"), Field(gt=0)]], PerGas()
    ] = Field(default={})
    """The molar volume of each gas's adsorbed phase, in place of a density."""

    @property
    def composition(self) -> Mapping[str, Any]:
        """The feed, however it was given."""
        return self.feed or {str(self.gas): 1.0}

    @property
    def gas_place(self) -> str:
        return "feed" if self.feed else "gas"

    @property
    def steps(self) -> int:
        return len(self.record or self.cell_pressures or ())

    @property
    def uses_helium(self) -> bool:
        return self.helium_record is not None or self.helium_pressure is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "gas", "feed")
        _one_of(self, "record", "cell_pressures")
        _one_of(self, "void_volume", "helium_record")
        _bulk.check_names(self, list(self.composition), self.gas_place)
        if self.replicates == 1:
            raise InputError("one replicate has no deviation; give 0, or more", "replicates")
        if self.adsorbed_density is not None:
            if len(self.composition) > 1:
                problem = "is for a pure gas; give `adsorbed_volumes` for a mixture"
                raise InputError(problem, "adsorbed_density")
            try:
                gases.molar_mass(*self.composition)
            except InputError:
                problem = "needs a molar mass, which this fluid lacks; give `adsorbed_volumes`"
                raise InputError(problem, "adsorbed_density") from None
        if self.record:
            self._check_measured(self.record)
        else:
            self._check_design()
        return self

    def _check_design(self) -> None:
        if self.adsorbent is None:
            problem = (
                "is required to design an experiment, such as fruitland-coal; or give a record"
            )
            raise InputError(problem, "adsorbent")
        self.adsorbent.require(self.composition, self.gas_place)
        if self.helium_record:
            problem = "belongs with a measured record; in a design, give `helium_pressure`"
            raise InputError(problem, "helium_record")

    def _check_measured(self, record: list[Row]) -> None:
        if self.helium_pressure is not None:
            problem = "belongs in a design; with a record, give `helium_record`"
            raise InputError(problem, "helium_pressure")
        if self.shared_reading:
            problem = "belongs in a design; in a record, leave out `reference_pressure_after`"
            raise InputError(problem, "shared_reading")
        if self.helium_record and self.method == MANIFOLD and len(self.helium_record) != 2:
            problem = "a manifold takes two steps: the holder at ambient, then at `temperature`"
            raise InputError(problem, "helium_record")
        for number, row in enumerate(self.helium_record or ()):
            self._check_row(row, f"helium_record.{number}", f"helium step {number + 1}")
        for number, row in enumerate(record):
            place, step = f"record.{number}", f"step {number + 1}"
            self._check_row(row, place, step)
            if row.composition is None and len(self.composition) > 1:
                raise InputError(f"{step} of a mixture needs the gas's `composition`", place)
            if strangers := [gas for gas in row.composition or () if gas not in self.composition]:
                raise InputError(f"{step} has {strangers[0]}, which the feed lacks", place)

    def _check_row(self, row: Row, place: str, step: str) -> None:
        pumped = self.method == FIXED_PRESSURE
        own, foreign = (_PUMP_READINGS, _CELL_READINGS)[:: 1 if pumped else -1]
        for name in foreign:
            if getattr(row, name) is not None:
                problem = f"{step} has `{name}`, which method {self.method} does not read"
                raise InputError(f"{problem}; check `method`", place)
        if getattr(row, own[0]) is None:
            raise InputError(f"{step} needs `{own[0]}` for method {self.method}", place)
        if pumped and row.pump_pressure is None and self.pump_pressure is None:
            raise InputError(f"{step} needs a `pump_pressure`, its own or the study's", place)


def _one_of(parameters: Parameters, usual: str, other: str) -> None:
    given = [getattr(parameters, name) is not None for name in (usual, other)]
    if not any(given):
        raise InputError(f"is required, unless you give `{other}`", usual)
    if all(given):
        raise InputError(f"takes the place of `{usual}`; keep one", other)
