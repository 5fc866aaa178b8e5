"""The Dubinin-Astakhov isotherm, as a model that thermosweep can sweep."""

from typing import Annotated

import numpy as np
from pydantic import Field

import thermosweep as ts

GAS_CONSTANT = 8.314462618


class Dubinin(ts.Parameters):
    temperature: Annotated[float, ts.Unit("K"), Field(gt=0)]
    """Temperature."""
    relative_pressure: Annotated[float, ts.Unit(), Field(gt=0)]
    """Pressure over the saturation pressure."""
    capacity: Annotated[float, ts.Unit("mol/kg"), Field(gt=0)]
    """Loading of the filled micropores."""
    energy: Annotated[float, ts.Unit("J/mol"), Field(gt=0)]
    """Characteristic energy."""
    exponent: Annotated[float, ts.Unit(), Field(gt=0)] = 2.0
    """2 gives the Dubinin-Radushkevich isotherm."""


def evaluate(p: Dubinin, points: ts.Points) -> ts.Rows:
    relative_pressure = points.array(p.relative_pressure)
    potential = -GAS_CONSTANT * p.temperature * np.log(relative_pressure)
    rows = ts.Rows(len(points))
    rows["loading"] = p.capacity * np.exp(-((potential / p.energy) ** p.exponent))
    rows.fail(relative_pressure > 1, "out_of_range", "the gas condenses above saturation")
    rows.note(relative_pressure < 1e-6, "the isotherm has no Henry limit")
    return rows


MODEL = ts.Model(
    name="dubinin",
    version=1,
    summary="Micropore filling after Dubinin and Astakhov.",
    parameters=Dubinin,
    columns=lambda p: [ts.Column("loading", "mol/kg", "Amount adsorbed.")],
    evaluate=evaluate,
    cost=lambda p: 1e-7,
)
