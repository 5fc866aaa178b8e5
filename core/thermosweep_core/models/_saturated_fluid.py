"""The parameters of `saturation`."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from thermosweep_core import gases
from thermosweep_core.errors import InputError
from thermosweep_core.fluids.constants import CRITICAL_POINTS
from thermosweep_core.models.parameters import Number, OneOf, Parameters, Preset, Temperature, Unit

PositivePressure = Annotated[float, Unit("Pa"), Field(gt=0)]
MolarVolume = Annotated[float, Unit("m3/mol"), Field(gt=0)]

# As Wang (2004) has them: the Wagner constants belong with these critical points.
_WITH_CORRELATIONS = {
    "methanol": {
        "critical_temperature": 512.6,
        "critical_pressure": 80.9e5,
        "acentric_factor": 0.565,
        "critical_compressibility": 0.224,
        "wagner": [-8.54796, 0.76982, -3.10850, 1.54481],
    },
    "benzene": {
        "critical_temperature": 562.2,
        "critical_pressure": 48.9e5,
        "acentric_factor": 0.210,
        "critical_compressibility": 0.268,
        "wagner": [-6.98273, 1.33213, -2.62863, -3.33399],
    },
}
_NAMES = {gases.formula(name): name for name in _WITH_CORRELATIONS}


class Fluid(Preset):
    """A pure fluid."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = _WITH_CORRELATIONS | {
        gas: point._asdict() for gas, point in CRITICAL_POINTS.items() if gas not in _NAMES
    }

    critical_temperature: Temperature
    """Tc."""
    critical_pressure: PositivePressure
    """Pc."""
    acentric_factor: Annotated[float, Unit(), Field(ge=-0.5, le=2)] | None = None
    """ω, for untuned `srk` and `pr`."""
    critical_compressibility: Annotated[float, Unit(), Field(gt=0, lt=1)] | None = None
    """The measured Zc, for Rackett's liquid volume."""
    wagner: Annotated[list[Number], Field(min_length=4, max_length=4)] | None = None
    """W1 to W4 of ln(P/Pc) = (W1 t + W2 t^1.5 + W3 t^3 + W4 t^6)/Tr, with t = 1 - Tr."""

    @model_validator(mode="before")
    @classmethod
    def _by_any_name(cls, given: Any) -> Any:
        given = {"preset": given} if isinstance(given, str) else given
        if not isinstance(given, Mapping) or not isinstance(given.get("preset"), str):
            return given
        formula = gases.formula(given["preset"])
        return {**given, "preset": _NAMES.get(formula, formula)}


class Measured(Parameters):
    """Saturation properties measured at `temperature`. Each replaces its correlation."""

    pressure: PositivePressure | None = None
    """Vapour pressure."""
    liquid_volume: MolarVolume | None = None
    """Molar volume of the saturated liquid."""
    vapor_volume: MolarVolume | None = None
    """Molar volume of the saturated vapour."""
    latent_heat: Annotated[float, Unit("J/mol"), Field(gt=0)] | None = None
    """Heat of vaporisation."""


class SaturationParameters(Parameters):
    fluid: Fluid
    """`methanol` or `benzene`; a gas known by name, which has no correlations; or a mapping."""
    temperature: Temperature
    """Below the critical temperature."""
    equation: Annotated[str, OneOf("vdw", "rk", "srk", "pr")] = "pr"
    """The cubic equation of state."""
    tuning: Annotated[str, OneOf("none", "pressure", "pressure-volume", "pressure-heat")] = "none"
    """Fit a to the vapour pressure, or a and b to it and the liquid volume or the latent heat."""
    tune_to: Measured = Field(default_factory=Measured)
    """Data to tune to, in place of the fluid's correlations."""
    estimate_volumes: bool = False
    """Tune to volumes estimated with the fluid's measured Zc, whatever volumes are at hand."""
    a_slope: Number | None = None
    """da/dT in SI. With it or `b_slope`, the latent heat is the equation's at these slopes."""
    b_slope: Annotated[float, Unit("m3/(mol K)")] | None = None
    """db/dT."""

    @model_validator(mode="after")
    def _has_what_it_needs(self) -> Self:
        fluid, measured = self.fluid, self.tune_to
        needed = {"wagner": ["pressure"], "critical_compressibility": []}
        if self.tuning == "none":
            if self.equation in ("srk", "pr") and fluid.acentric_factor is None:
                raise InputError(f"untuned {self.equation} needs it", "fluid.acentric_factor")
            return self
        if self.tuning == "pressure-heat":
            needed["wagner"] += ["latent_heat", "vapor_volume"]
            needed["critical_compressibility"] += ["liquid_volume"]
        for constant, properties in needed.items():
            lacking = [f"tune_to.{name}" for name in properties if getattr(measured, name) is None]
            if lacking and getattr(fluid, constant) is None:
                problem = f"tuning: {self.tuning} needs this, or else {' and '.join(lacking)}"
                raise InputError(problem, f"fluid.{constant}")
        if self.estimate_volumes and self.tuning != "pressure":
            if fluid.critical_compressibility is None:
                raise InputError("estimate_volumes needs it", "fluid.critical_compressibility")
            if fluid.wagner is None and self.tuning == "pressure-heat":
                raise InputError("estimate_volumes needs it", "fluid.wagner")
        return self
