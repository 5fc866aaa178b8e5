"""Adsorption of a mixture on a microporous solid, by potential theory with the DRA field."""

from typing import Self

import numpy as np
from pydantic import model_validator

from thermosweep_core.fluids.outcome import REASONS
from thermosweep_core.models import _loadings, _open_system
from thermosweep_core.models._dra_adsorbent import DraAdsorbent
from thermosweep_core.models._open_system import BULK_DENSITY, OpenSystem
from thermosweep_core.models.model import Column, Model, Points
from thermosweep_core.models.rows import Rows

# Below its critical temperature a gas condenses in some last sliver of the field at any pressure.
_SMALLEST_CONDENSED_FRACTION = 1e-5


class DraParameters(OpenSystem):
    adsorbent: DraAdsorbent
    """The solid: `activated-carbon`, `zeolite-13x`, or a mapping."""

    @model_validator(mode="after")
    def _check_adsorbent(self) -> Self:
        self.adsorbent.check(self.gases, "composition")
        return self


def _columns(parameters: DraParameters) -> list[Column]:
    return [
        *_loadings.columns(parameters.gases),
        Column("condensed", "", "Whether the density jumps inside the pores", kind="bool"),
        Column("condensed_fraction", "", "Share of the pore volume that lies beyond the jump"),
        BULK_DENSITY,
    ]


def _evaluate(parameters: DraParameters, points: Points) -> Rows:
    bulk = _open_system.reservoirs(parameters, points)
    pores = parameters.adsorbent.fill(parameters.gases, bulk, points)
    volume = points.array(parameters.adsorbent.pore_volume)[:, None]
    absolute, excess = volume * pores.density, volume * (pores.density - bulk.partial_densities())

    rows = Rows(len(points))
    rows.fail_by_code(pores.outcome, REASONS)
    _loadings.fill(rows, parameters.gases, bulk.fractions, absolute, excess)
    rows["condensed"] = condensed = pores.condensed >= _SMALLEST_CONDENSED_FRACTION
    rows["condensed_fraction"] = np.where(condensed, pores.condensed, 0.0)
    rows[BULK_DENSITY.name] = bulk.density
    return rows


MODEL = Model(
    name="dra",
    version=1,
    summary="Mixture adsorption on a microporous solid: potential theory with the DRA field",
    parameters=DraParameters,
    columns=_columns,
    evaluate=_evaluate,
    refusals=_open_system.refusals,
    cost=lambda parameters: 5e-6 + 3e-6 * len(parameters.gases) ** 2,
    headline=lambda parameters: _loadings.HEADLINE,
    example={
        "adsorbent": "activated-carbon",
        "temperature": "298 K",
        "pressure": "2 MPa",
        "composition": {"CH4": 0.5, "N2": 0.2, "CO2": 0.3},
    },
)
