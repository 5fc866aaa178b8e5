"""`iast`: mixed-gas adsorption from pure isotherms, by ideal adsorbed solution theory."""

from typing import Self

import numpy as np
from pydantic import model_validator

from thermosweep_core.errors import InputError
from thermosweep_core.models import _loadings, _mixed_gas
from thermosweep_core.models._bulk import Equation
from thermosweep_core.models._isotherms import for_iast
from thermosweep_core.models.model import Column, Model, Points
from thermosweep_core.models.rows import Rows


class Iast(_mixed_gas.MixedGas):
    equation: Equation = "ideal"
    """Gives the fugacities, and the gas density for excess loadings."""
    fugacity: bool = True
    """Read the isotherms as functions of fugacity. If false, partial pressures drive them."""

    @property
    def needs_fugacities(self) -> bool:
        return self.fugacity and self.equation != "ideal"

    @model_validator(mode="after")
    def _has_a_temperature(self) -> Self:
        if self.needs_fugacities and self.gas_temperature is None:
            raise InputError(f"fugacities by {self.equation} need it", "adsorbent.temperature")
        return self


def _columns(p: Iast) -> list[Column]:
    spreading = Column("spreading_pressure", "mol/kg", "Reduced spreading pressure, πA/RT")
    return [*_mixed_gas.columns(p), spreading]


def _evaluate(p: Iast, points: Points) -> Rows:
    from thermosweep_core.adsorption import iast

    rows, pure = Rows(len(points)), [p.adsorbent.isotherms[gas] for gas in p.composition]
    bulk = _mixed_gas.gas_state(p, points, rows)
    fugacities = _mixed_gas.by_gas(points, p.composition.values()) * p.pressure
    if bulk and p.needs_fugacities:
        known = (fugacities > 0) & (bulk.outcome == 0)
        fugacities = np.where(known, fugacities * np.exp(bulk.ln_phi.T, order="C"), 0.0)
    absolute, spreading = iast.solve(for_iast(pure, points), fugacities)
    rows.fail(np.isnan(spreading), "not_converged", "no spreading pressure makes the x sum to one")
    _mixed_gas.fill(rows, p, points, absolute, bulk)
    rows["spreading_pressure"] = spreading
    for gas, fugacity in zip(p.composition, fugacities, strict=True):
        pure_pressure = fugacity / rows.values[f"x_{gas}"]
        rows.note(
            _mixed_gas.beyond_fit(p, gas, pure_pressure),
            f"IAST extrapolates the {gas} isotherm",
        )
    return rows


def _cost(p: Iast) -> float:
    isotherms = [p.adsorbent.isotherms[gas] for gas in p.composition]
    inverted = [i for i in isotherms if i.form != "langmuir" or len(i.constants()) > 1]
    return _mixed_gas.cost(p) + 3e-6 * len(inverted)


MODEL = Model(
    name="iast",
    version=1,
    summary="Mixed-gas adsorption from pure isotherms by ideal adsorbed solution theory",
    parameters=Iast,
    columns=_columns,
    evaluate=_evaluate,
    cost=_cost,
    example={
        "adsorbent": "fruitland-coal",
        "pressure": "5 MPa",
        "composition": {"CH4": 0.6, "CO2": 0.4},
    },
    headline=lambda p: _loadings.HEADLINE,
    refusals=_mixed_gas.refusals,
)
