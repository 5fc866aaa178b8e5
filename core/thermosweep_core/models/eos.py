"""The density and the fugacity coefficients of a bulk fluid."""

from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from thermosweep_core.arrays import Floats, added
from thermosweep_core.errors import InputError
from thermosweep_core.fluids.constants import CUBICS, GAS_CONSTANT
from thermosweep_core.fluids.outcome import OK
from thermosweep_core.fluids.state import Bulk
from thermosweep_core.models import _bulk
from thermosweep_core.models._fluid_constants import HARD_CHAINS, REFERENCE, constants, lacking
from thermosweep_core.models.model import Column, Model, Points, Refusal
from thermosweep_core.models.parameters import Composition, Pressure, Temperature, Unit
from thermosweep_core.models.rows import Rows


class EosParameters(_bulk.BulkParameters):
    temperature: Temperature
    """Temperature."""
    pressure: Pressure | None = None
    """Pressure. Give this or `density`."""
    density: Annotated[float, Unit("mol/m3"), Field(ge=0)] | None = None
    """Molar density. Give this or `pressure`."""
    composition: Composition
    """Mole fractions, or the name of a pure gas."""
    root: _bulk.Root = "stable"
    """At a given pressure, `gas` takes the gas wherever there is one, with no stability test."""
    deviation: bool = False
    """Whether to compare Z with that of the `reference` equation."""
    z_parts: bool = False
    """Whether to give the repulsive and attractive parts of Z: cubics and hard chains have them."""

    @model_validator(mode="after")
    def _one_state(self) -> Self:
        if self.pressure is None and self.density is None:
            raise InputError("is required, unless you give `density`", "pressure")
        if self.pressure is not None and self.density is not None:
            raise InputError("fixes the state that `pressure` has fixed; keep one", "density")
        _bulk.check_names(self, list(self.composition), "composition")
        return self


def _columns(p: EosParameters) -> list[Column]:
    columns = [
        Column("pressure", "Pa", "Pressure")
        if p.pressure is None
        else Column("density", "mol/m3", "Molar density"),
        Column("z", "", "Compressibility factor"),
        *(
            Column(f"ln_phi_{gas}", "", f"Log of the fugacity coefficient of {gas}", optional=True)
            for gas in p.composition
        ),
    ]
    if p.deviation:
        columns += [
            Column("z_reference", "", "Z of the reference equation", optional=True),
            Column("z_deviation", "", "Z over that of the reference, less one", optional=True),
        ]
    if p.z_parts:
        columns += [
            Column("z_repulsive", "", "Z without attraction, the ideal 1 included", optional=True),
            Column("z_attractive", "", "Z less its repulsive part", optional=True),
        ]
    return columns


def _state(p: EosParameters, points: Points, fugacities: bool = True) -> Bulk:
    return _bulk.bulk_state(
        p,
        points,
        p.composition,
        p.temperature,
        p.pressure,
        density=p.density,
        gas_root=p.root == "gas",
        fugacities=fugacities,
    )


def _evaluate(p: EosParameters, points: Points) -> Rows:
    rows, bulk = Rows(len(points)), _state(p, points)
    _bulk.report(rows, p, p.composition, bulk)
    rows["z"] = z = bulk.z
    if p.pressure is None:
        rows["pressure"] = bulk.pressure
    else:
        rows["density"] = bulk.density
    for gas, ln_phi in zip(p.composition, bulk.ln_phi.T, strict=True):
        rows[f"ln_phi_{gas}"] = ln_phi
    if p.deviation:
        rows["z_reference"] = reference = z if p.equation == REFERENCE else _reference_z(p, points)
        rows["z_deviation"] = z / reference - 1
        rows.note(np.isnan(reference), "the reference equation has no single phase to compare with")
    if p.z_parts:
        rows["z_repulsive"] = repulsive = _repulsive_z(p, points, bulk.density)
        rows["z_attractive"] = z - repulsive
    return rows


def _reference_z(p: EosParameters, points: Points) -> Floats:
    reference = p.model_copy(update={"equation": REFERENCE})
    possible = np.ones(len(points), dtype=bool)
    for refusal in _bulk.refusals(reference, p.composition):
        possible &= np.logical_not(refusal.where)
    z = np.full(len(points), np.nan)
    if possible.any():

        def kept(value: float | None) -> Floats | None:
            return None if value is None else points.array(value)[possible]

        state = {name: kept(getattr(p, name)) for name in ("temperature", "pressure", "density")}
        composition = {gas: kept(fraction) for gas, fraction in p.composition.items()}
        subset = reference.model_copy(update={**state, "composition": composition})
        bulk = _state(subset, Points(points.index[possible]), fugacities=False)
        z[possible] = np.where(bulk.outcome == OK, bulk.z, np.nan)
    return z


def _repulsive_z(p: EosParameters, points: Points, density: Floats) -> Floats:
    gases = [
        (fraction, constants(p.equation, gas, p.fluids.get(gas)))
        for gas, fraction in p.composition.items()
        if not lacking(p.equation, gas, p.fluids.get(gas))
    ]
    if p.equation in CUBICS:
        scale = CUBICS[p.equation].omega_b * GAS_CONSTANT
        covolume = added(
            y * (scale * c["critical_temperature"] / c["critical_pressure"] - c["volume_shift"])
            for y, c in gases
        )
        return 1 / (1 - covolume * density)
    if p.equation in HARD_CHAINS:
        from thermosweep_core.fluids.hard_chain import repulsive_z

        v_star, c = (points.array(added(y * c[name] for y, c in gases)) for name in ("v_star", "c"))
        return repulsive_z(p.equation, v_star, c, density)
    return points.array(np.nan)


def _refusals(p: EosParameters, points: Points) -> Iterator[Refusal]:
    return _bulk.refusals(p, p.composition)


def _cost(p: EosParameters) -> float:
    gases = len(p.composition)
    return _bulk.cost(p.equation, gases) + p.deviation * _bulk.cost(REFERENCE, gases)


MODEL = Model(
    name="eos",
    version=1,
    summary="Density, compressibility factor and fugacity coefficients of a bulk fluid",
    parameters=EosParameters,
    columns=_columns,
    evaluate=_evaluate,
    cost=_cost,
    example={"temperature": "300 K", "pressure": "5 MPa", "composition": {"CH4": 0.7, "CO2": 0.3}},
    headline=lambda p: "z_deviation" if p.deviation else "z",
    refusals=_refusals,
)
