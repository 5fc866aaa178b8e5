"""`langmuir`: mixed-gas adsorption by the extended or the modified Langmuir equation."""

from itertools import combinations
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from thermosweep_core.adsorption import langmuir
from thermosweep_core.errors import InputError
from thermosweep_core.fluids.state import Bulk
from thermosweep_core.models import _loadings, _mixed_gas
from thermosweep_core.models._bulk import Equation
from thermosweep_core.models.model import Model, Points
from thermosweep_core.models.parameters import OneOf
from thermosweep_core.models.rows import Rows


class Langmuir(_mixed_gas.MixedGas):
    mixing: Annotated[str, OneOf("extended", "modified")] = "extended"
    """`modified` adds the adsorbent's `cross_constants` (Vellanki 1995)."""
    cross_fit: Annotated[str, OneOf("per-output", "total")] = "per-output"
    """Use the constants fitted to each output, or the total's for all, so that loadings add up."""
    equation: Equation = "lee-kesler"
    """Gives the gas density for excess loadings. Absolute loadings do not depend on it."""

    @model_validator(mode="after")
    def _has_langmuir_isotherms(self) -> Self:
        for gas in self.composition:
            isotherm, place = self.adsorbent.isotherms.get(gas), f"adsorbent.isotherms.{gas}"
            if isotherm and isotherm.form != "langmuir":
                raise InputError(f"a {isotherm.form} isotherm needs model: iast", place)
            if isotherm and self.mixing == "modified" and len(isotherm.constants()) > 1:
                raise InputError("mixing: modified takes one site; use extended", place)
        return self


def _evaluate(p: Langmuir, points: Points) -> Rows:
    rows, gases = Rows(len(points)), list(p.composition)
    bulk = _mixed_gas.gas_state(p, points, rows)
    y, pressure = list(p.composition.values()), points.array(p.pressure)
    sites = [[site[:2] for site in p.adsorbent.isotherms[gas].constants()] for gas in gases]
    if p.mixing == "extended":
        _mixed_gas.fill(rows, p, points, np.array(langmuir.extended(sites, y, pressure)), bulk)
    else:
        _fill_modified(rows, p, points, [only for (only,) in sites], bulk)
    return rows


def _fill_modified(
    rows: Rows, p: Langmuir, points: Points, pure: list[tuple[Any, Any]], bulk: Bulk | None
) -> None:
    gases, y, pressure = list(p.composition), list(p.composition.values()), points.array(p.pressure)

    def fitted_to(output: str) -> list[Any]:
        return langmuir.modified(pure, _cross_terms(p, pure, output), y, pressure)

    shared = fitted_to("total")
    own = [fitted_to(gas)[i] for i, gas in enumerate(gases)] if _per_output(p) else shared
    _mixed_gas.fill(rows, p, points, np.array(own), bulk)
    mismatch = sum(shared) - sum(own)
    rows["absolute_total"] = sum(shared)
    rows["excess_total"] = rows.values["excess_total"] + mismatch
    rows.fail(np.isnan(mismatch), "out_of_range", "a negative cross constant b gives a pole")
    for gas, loading in zip(gases, own, strict=True):
        rows.note(loading < 0, f"the {gas} loading is negative: it is too dilute for this model")
    if p.adsorbent.preset == "fruitland-coal":
        rows.note(
            sum((fraction > 0) & (fraction < 0.2 - 1e-9) for fraction in y) > 0,
            "the cross constants come from feeds of 20 to 80 %, and give no Henry limit",
        )
    rows.note(
        mismatch != 0,
        "each loading and the total use the cross constants fitted to them, so they do not add "
        "up; cross_fit: total makes them",
    )


def _per_output(p: Langmuir) -> bool:
    pairs = p.adsorbent.cross_constants.values()
    return p.cross_fit == "per-output" and any(pair.per_gas for pair in pairs)


def _cross_terms(p: Langmuir, pure: list[tuple[Any, Any]], output: str) -> langmuir.CrossTerms:
    """The constants fitted to one gas's loading where there are any, else those of the pair."""
    terms = {}
    for (i, first), (j, second) in combinations(enumerate(p.composition), 2):
        if pair := p.adsorbent.cross(first, second):
            term = pair.per_gas.get(output, pair)
            terms[i, j] = term.m, (pure[i][1] + pure[j][1]) / 2 if term.b is None else term.b
    return terms


MODEL = Model(
    name="langmuir",
    version=1,
    summary="Pure and mixed-gas adsorption by the extended or modified Langmuir equation",
    parameters=Langmuir,
    columns=_mixed_gas.columns,
    evaluate=_evaluate,
    cost=_mixed_gas.cost,
    example={
        "adsorbent": "fruitland-coal",
        "pressure": "500 psia",
        "composition": {"CH4": 0.5, "CO2": 0.5},
    },
    headline=lambda p: _loadings.HEADLINE,
    refusals=_mixed_gas.refusals,
)
