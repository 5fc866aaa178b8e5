"""`saturation`: a pure fluid's two phases by a cubic equation, untuned or tuned to data."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.constants import CUBICS
from thermosweep_core.models._saturated_fluid import Measured, SaturationParameters
from thermosweep_core.models.model import Column, Model, Points, Refusal
from thermosweep_core.models.rows import Rows
from thermosweep_core.phase import correlations
from thermosweep_core.phase.correlations import Saturation

if TYPE_CHECKING:
    from thermosweep_core.phase.saturation import Isotherms

_NO_CONSTANTS = {
    "pressure": "no a gives this vapour pressure; it must lie above zero and below Pc T/Tc",
    "pressure-volume": "no a and b give this pressure and liquid volume; P VL/RT must be below Zc",
    "pressure-heat": "these data give no a > 0 with 0 < b < VL; check them and their units",
}


def _columns(p: SaturationParameters) -> list[Column]:
    a_unit = "Pa m6 K^0.5/mol2" if p.equation == "rk" else "Pa m6/mol2"
    return [
        Column("saturation_pressure", "Pa", "Vapour pressure"),
        Column("liquid_volume", "m3/mol", "The cubic's smallest root at that pressure"),
        Column("vapor_volume", "m3/mol", "The cubic's largest root at that pressure"),
        Column("latent_heat", "J/mol", "Heat of vaporisation", optional=True),
        Column("a", a_unit, "Attraction, alpha included; for rk the a of a/√T, Pa m6 K^0.5/mol2"),
        Column("b", "m3/mol", "Co-volume"),
        Column(
            "pressure_residual",
            "",
            "The equation's own equal-area pressure over the one it was tuned to, less one",
            optional=True,
        ),
        Column(
            "latent_heat_residual",
            "",
            "The equation's own latent heat over the one that the tuning gives, less one",
            optional=True,
        ),
    ]


def _refusals(p: SaturationParameters, points: Points) -> Iterator[Refusal]:
    yield Refusal(
        points.array(p.temperature) >= p.fluid.critical_temperature,
        "out_of_range",
        "there is no liquid at or above the fluid's critical temperature; lower the temperature",
        ("temperature", "fluid"),
    )


@np.errstate(all="ignore")
def _evaluate(p: SaturationParameters, points: Points) -> Rows:
    from thermosweep_core.phase.saturation import untuned

    rows, temperature = Rows(len(points)), points.array(p.temperature)
    omega = points.array(0.0 if p.fluid.acentric_factor is None else p.fluid.acentric_factor)
    equation = untuned(CUBICS[p.equation], temperature, *_critical(p, points), omega)
    if p.tuning == "none":
        state = equation.saturated()
    else:
        equation, state = _tuned(p, points, rows, equation)
    slopes_given = p.a_slope is not None or p.b_slope is not None
    if slopes_given:
        equation = equation.with_slopes(*(0.0 if s is None else s for s in (p.a_slope, p.b_slope)))
    own_heat = equation.latent_heat(state.liquid_volume, state.vapor_volume)
    rows.fail(
        np.isnan(own_heat),
        "not_converged",
        "the two phases were not found: too near the critical point, or the pressure underflows",
    )
    rows["saturation_pressure"] = state.pressure
    rows["liquid_volume"], rows["vapor_volume"] = state.liquid_volume, state.vapor_volume
    rows["latent_heat"] = own_heat if slopes_given else state.latent_heat
    rows["a"], rows["b"] = equation.a, equation.covolume
    if p.tuning != "none":
        rows["pressure_residual"] = equation.saturated().pressure / state.pressure - 1
        rows["latent_heat_residual"] = own_heat / state.latent_heat - 1
    return rows


def _tuned(
    p: SaturationParameters, points: Points, rows: Rows, base: "Isotherms"
) -> tuple["Isotherms", Saturation]:
    """The tuned equation, and its roots with the pressure and latent heat of the tuning."""
    from thermosweep_core.phase import equal_areas, saturation

    temperature, data = base.temperature, _measurements(p, points)
    wagner_pressure, pressure_slope = correlations.wagner(
        temperature, *_critical(p, points), p.fluid.wagner or [np.nan] * 4
    )
    pressure = _else(data.pressure, wagner_pressure)

    def liquid_volume(zc: float | None) -> Floats:
        zcs = points.array(np.nan if zc is None else zc)
        estimate = correlations.rackett(temperature, *_critical(p, points), zcs)
        return _else(data.liquid_volume, estimate)

    def clapeyron(equation: "Isotherms") -> Floats:
        roots = equation.at_pressure(pressure)
        return temperature * pressure_slope * (roots.vapor_volume - roots.liquid_volume)

    if p.tuning == "pressure":
        equation = saturation.tuned_to_pressure(base, pressure)
        heat = clapeyron(equation)
    elif p.tuning == "pressure-volume":
        own_zc = equal_areas.shape_of(base.cubic).critical_compressibility
        zc = p.fluid.critical_compressibility if p.estimate_volumes else own_zc
        equation = saturation.tuned_to_volume(base, pressure, liquid_volume(zc))
        heat = clapeyron(equation)
    else:
        heat = data.latent_heat
        if np.isnan(heat).any():
            rows.note(np.isnan(heat), "with no tune_to.latent_heat, it is from tuning: pressure")
            heat = _else(heat, clapeyron(saturation.tuned_to_pressure(base, pressure)))
        liquid = liquid_volume(p.fluid.critical_compressibility)
        vapor = _else(data.vapor_volume, liquid + heat / (temperature * pressure_slope))
        equation = saturation.tuned_to_heat(base, Saturation(pressure, liquid, vapor, heat))

    rows.fail(np.isnan(equation.attraction), "out_of_range", _NO_CONSTANTS[p.tuning])
    roots = equation.at_pressure(pressure)
    message = "the tuned cubic has one real root at this pressure; try rk, or another tuning"
    rows.fail(np.isnan(roots.liquid_volume + roots.vapor_volume), "single_root", message)
    return equation, roots._replace(latent_heat=heat)


def _measurements(p: SaturationParameters, points: Points) -> Saturation:
    """What was measured at each point, NaN for the rest."""
    given = [getattr(p.tune_to, name) for name in Measured.model_fields]
    data = Saturation(*(points.array(np.nan if value is None else value) for value in given))
    if p.tuning == "pressure-heat" and p.fluid.preset == "methanol":
        data = Saturation(
            *map(_else, data, correlations.measured_methanol(points.array(p.temperature)))
        )
    if p.estimate_volumes:
        return data._replace(liquid_volume=points.array(np.nan), vapor_volume=points.array(np.nan))
    return data


def _critical(p: SaturationParameters, points: Points) -> tuple[Floats, Floats]:
    return points.array(p.fluid.critical_temperature), points.array(p.fluid.critical_pressure)


def _else(known: Floats, estimate: Floats) -> Floats:
    return np.where(np.isnan(known), estimate, known)


MODEL = Model(
    name="saturation",
    version=1,
    summary="Vapour pressure, volumes and latent heat by a cubic equation, untuned or tuned",
    parameters=SaturationParameters,
    columns=_columns,
    evaluate=_evaluate,
    cost=lambda p: 2e-6 if p.tuning == "none" else 2e-5,
    example={"fluid": "methanol", "temperature": 373.15, "equation": "rk", "tuning": "pressure"},
    refusals=_refusals,
)
