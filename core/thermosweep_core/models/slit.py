"""A fluid in one slit pore, by potential theory with Steele's walls."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from thermosweep_core.fluids.outcome import REASONS
from thermosweep_core.models import _loadings, _open_system
from thermosweep_core.models._open_system import BULK_DENSITY, OpenSystem
from thermosweep_core.models._pores import Width
from thermosweep_core.models._wall import Wall
from thermosweep_core.models.model import Column, Model, Points
from thermosweep_core.models.rows import Rows

# The columns of a loading, under their names as densities.
_AS_DENSITY = {"absolute": "mean_density", "excess": "excess_density"}


class SlitParameters(OpenSystem):
    width: Width
    """The distance between the centres of the two walls' surface atoms."""
    wall: Wall = Field(default="eos")  # type: ignore[assignment]
    """The walls: `eos`, `table_4_2` (methane only), or a mapping."""
    profile: bool = False
    """Whether to give the local densities across the pore."""
    profile_points: Annotated[int, Field(ge=2, le=10_001)] = 201
    """The number of evenly spaced places in a profile, both walls included."""

    @model_validator(mode="after")
    def _check_wall(self) -> Self:
        self.wall.check(self, self.gases)
        return self


def _columns(parameters: SlitParameters) -> list[Column]:
    gases = parameters.gases
    parts = [(gas, f"of {gas}") for gas in gases] + [("total", "of all gases")]
    profile = [
        Column("profile_z", "m", "Distance from one wall's atoms", kind="floats"),
        *(
            Column(f"profile_density_{gas}", "mol/m3", f"Local density of {gas}", kind="floats")
            for gas in gases
        ),
    ]
    return [
        *(
            Column(f"mean_density_{part}", "mol/m3", f"Density {of}, over the open width")
            for part, of in parts
        ),
        *(
            Column(f"excess_density_{part}", "mol/m3", f"Mean density {of} less that of the bulk")
            for part, of in parts
        ),
        *(column for column in _loadings.columns(gases) if not column.unit),
        Column("condensed", "", "Whether the density jumps inside the pore", kind="bool"),
        Column("jumps", "m", "Distances from the nearer wall at which it does", kind="floats"),
        BULK_DENSITY,
        *(profile if parameters.profile else []),
    ]


def _evaluate(parameters: SlitParameters, points: Points) -> Rows:
    from thermosweep_core.adsorption.slit import fill_slits, profiles

    gases, bulk = parameters.gases, _open_system.reservoirs(parameters, points, shared=True)
    walls, width = parameters.wall.build(parameters, gases, points), points.array(parameters.width)
    pores = fill_slits(bulk, walls, width)

    rows = Rows(len(points))
    rows.fail_by_code(pores.outcome, REASONS)
    excess = pores.density - bulk.partial_densities()
    _loadings.fill(rows, gases, bulk.fractions, pores.density, excess)
    for part in (*gases, "total"):
        for loading, density in _AS_DENSITY.items():
            rows[f"{density}_{part}"] = rows.values.pop(f"{loading}_{part}")
    rows["condensed"], rows["jumps"] = ~np.isnan(pores.jumps[:, 0]), pores.jumps
    rows[BULK_DENSITY.name] = bulk.density
    if parameters.profile:
        rows["profile_z"], local, outcome = profiles(bulk, walls, width, parameters.profile_points)
        rows.fail_by_code(outcome, REASONS)
        for i, gas in enumerate(gases):
            rows[f"profile_density_{gas}"] = local[:, i]
    return rows


def _cost(parameters: SlitParameters) -> float:
    places = 150 + parameters.profile * parameters.profile_points
    return 3e-7 * places * len(parameters.gases) ** 2


MODEL = Model(
    name="slit",
    version=1,
    summary="A pure gas or mixture in one slit pore: potential theory with Steele's walls",
    parameters=SlitParameters,
    columns=_columns,
    evaluate=_evaluate,
    refusals=_open_system.refusals,
    cost=_cost,
    headline=lambda parameters: "mean_density_total",
    example={"temperature": "298 K", "pressure": "1 MPa", "composition": "CH4", "width": "2 nm"},
)
