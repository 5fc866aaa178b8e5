"""A closed vessel of gas and porous solids, at a given temperature, volume and amounts."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from thermosweep_core.arrays import Ints
from thermosweep_core.errors import InputError
from thermosweep_core.fluids.outcome import OUT_OF_RANGE, REASONS, UNSTABLE
from thermosweep_core.models import _fluid, _loadings
from thermosweep_core.models._dra_adsorbent import DraAdsorbent
from thermosweep_core.models._open_system import BULK_DENSITY
from thermosweep_core.models._pores import Bins, Pores
from thermosweep_core.models._wall import Wall
from thermosweep_core.models.model import Column, Model, Points, Refusal
from thermosweep_core.models.parameters import Amounts, Parameters, Temperature, Unit
from thermosweep_core.models.rows import Rows

if TYPE_CHECKING:
    from thermosweep_core.adsorption import vessel
    from thermosweep_core.adsorption.distribution import Uptake
    from thermosweep_core.adsorption.reservoir import Reservoirs

_MAX_SOLIDS = 16
_REMEDY = "lower the amounts, or raise the volume or the temperature"
_REASONS = {
    **REASONS,
    UNSTABLE: (REASONS[UNSTABLE][0], f"the free fluid would split into two phases; {_REMEDY}"),
    OUT_OF_RANGE: (
        REASONS[OUT_OF_RANGE][0],
        f"the fluid would be denser than the equation of state allows; {_REMEDY}",
    ),
}


class Solid(Parameters):
    """A mass of one solid, with either an `adsorbent` or `pores`."""

    mass: Annotated[float, Unit("kg"), Field(ge=0)]
    """Its dry mass."""
    adsorbent: DraAdsorbent | None = None
    """A solid of the `dra` model."""
    pores: Pores | None = None
    """The slit pores of a solid of the `pore-distribution` model."""
    wall: Wall = Field(default="eos")  # type: ignore[assignment]
    """The walls of those pores."""

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if (self.adsorbent is None) == (self.pores is None):
            raise InputError("give a solid either an `adsorbent` or `pores`")
        if self.adsorbent and self.wall != Wall(preset="eos"):
            raise InputError("only `pores` have a wall; remove it", "wall")
        return self


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, Mapping) else given


class VesselParameters(_fluid.FluidParameters):
    temperature: Temperature
    """The temperature of the vessel."""
    volume: Annotated[float, Unit("m3"), Field(gt=0)]
    """The free volume: that of the vessel less the solids and their pores."""
    amounts: Annotated[Amounts, Field(min_length=1)]
    """The amount of each gas, free and adsorbed together."""
    solids: Annotated[list[Solid], Field(max_length=_MAX_SOLIDS), BeforeValidator(_listed)]
    """The solids in the vessel. With none, it is a plain tank."""

    @property
    def gases(self) -> list[str]:
        return list(self.amounts)

    @model_validator(mode="after")
    def _check_gases(self) -> Self:
        _fluid.check(self, self.gases, "amounts")
        for number, solid in enumerate(self.solids):
            if solid.adsorbent:
                solid.adsorbent.check(self.gases, f"solids.{number}")
            else:
                solid.wall.check(self, self.gases, f"solids.{number}.wall")
        return self


def _columns(parameters: VesselParameters) -> list[Column]:
    gases, solids = parameters.gases, len(parameters.solids)
    return [
        Column("pressure", "Pa", "Pressure of the free gas"),
        *(
            Column(f"y_{gas}", "", f"Mole fraction of {gas} in the free gas", optional=True)
            for gas in gases
        ),
        BULK_DENSITY,
        *(Column(f"free_{gas}", "mol", f"Amount of {gas} in the free volume") for gas in gases),
        *(Column(f"adsorbed_{gas}", "mol", f"Amount of {gas} in all the pores") for gas in gases),
        *_loadings.columns(gases),
        *(
            Column(f"solids_{k}_absolute_{gas}", "mol/kg", f"Loading of {gas} on solid {k}")
            for k in range(solids if solids > 1 else 0)
            for gas in gases
        ),
    ]


def _solid(parameters: VesselParameters, solid: Solid, points: Points) -> "vessel.Solid":
    from thermosweep_core.adsorption import distribution, dra, vessel

    gases = parameters.gases
    if solid.adsorbent:
        energies = solid.adsorbent.energy_matrix(gases, points)
        exponent, volume = map(
            points.array, (solid.adsorbent.exponent, solid.adsorbent.pore_volume)
        )

        def in_micropores(gas: "Reservoirs", at: Ints) -> "Uptake":
            pores = dra.fill_pores(gas, energies[at], exponent[at])
            return distribution.Uptake(volume[at, None] * pores.density, volume[at], pores.outcome)

        return vessel.Solid(points.array(solid.mass), in_micropores)

    assert solid.pores
    walls = solid.wall.build(parameters, gases, points)
    every_bin = map(Bins(solid.pores, points).at, range(solid.pores.bin_count()))
    bins = [found for found in every_bin if found.volumes.any()]

    def in_slits(gas: "Reservoirs", at: Ints) -> "Uptake":
        own_walls, case = walls.take(at), np.arange(len(at))
        parts = (
            distribution.fill_bin(gas, own_walls, widths[at], case, volumes[at])
            for widths, volumes in bins
            if len(at)
        )
        return distribution.added(parts, len(at), len(gases))

    return vessel.Solid(points.array(solid.mass), in_slits)


def _evaluate(parameters: VesselParameters, points: Points) -> Rows:
    from thermosweep_core.adsorption.vessel import Vessels

    gases, volume = parameters.gases, points.array(parameters.volume)
    fluid, state = _fluid.states(parameters, gases, parameters.temperature, points)
    amounts = points.matrix(parameters.amounts.values())
    solids = [_solid(parameters, solid, points) for solid in parameters.solids]
    gas, uptakes = Vessels(fluid, state, volume, amounts, solids).equilibrium()

    rho, adsorbed = gas.partial_densities(), np.zeros_like(amounts)
    mass, pore_volume = np.zeros((2, len(points), 1))
    for solid, uptake in zip(solids, uptakes, strict=True):
        mass += solid.mass[:, None]
        adsorbed += solid.mass[:, None] * uptake.absolute
        pore_volume += (solid.mass * uptake.open_volume)[:, None]
    mass[mass == 0] = np.inf  # no solid holds nothing

    rows = Rows(len(points))
    rows.fail_by_code(gas.outcome, _REASONS)
    rows["pressure"], rows[BULK_DENSITY.name] = gas.pressure, gas.density
    _loadings.fill(
        rows, gases, gas.fractions, adsorbed / mass, (adsorbed - pore_volume * rho) / mass
    )
    for i, name in enumerate(gases):
        rows[f"y_{name}"] = np.where(gas.density > 0, gas.fractions[:, i], np.nan)
        rows[f"free_{name}"], rows[f"adsorbed_{name}"] = volume * rho[:, i], adsorbed[:, i]
        for k, uptake in enumerate(uptakes if len(uptakes) > 1 else []):
            rows[f"solids_{k}_absolute_{name}"] = uptake.absolute[:, i]
    return rows


def _refusals(parameters: VesselParameters, points: Points) -> Iterator[Refusal]:
    yield from _fluid.refusals(parameters, parameters.amounts, "amounts")
    for number, solid in enumerate(parameters.solids):
        if solid.pores:
            yield from solid.pores.refusals(f"solids.{number}.pores")


def _cost(parameters: VesselParameters) -> float:
    gases = len(parameters.gases)
    slits = sum(solid.pores.slit_count() if solid.pores else 0.1 for solid in parameters.solids)
    return 8 * (1 + gases) * (5e-6 + 6e-5 * gases**2 * slits)


MODEL = Model(
    name="vessel",
    version=1,
    summary="A closed vessel of gas and porous solids: its pressure, gas and loadings",
    parameters=VesselParameters,
    columns=_columns,
    evaluate=_evaluate,
    refusals=_refusals,
    cost=_cost,
    example={
        "temperature": "298 K",
        "volume": "1 L",
        "amounts": {"CH4": "3 mol", "CO2": "2 mol"},
        "solids": [{"mass": "0.5 kg", "adsorbent": "activated-carbon"}],
    },
)
