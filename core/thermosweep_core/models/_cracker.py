"""The parameters of `pyrolysis`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from thermosweep_core import gases
from thermosweep_core.errors import InputError
from thermosweep_core.models.parameters import (
    Fraction,
    OneOf,
    Parameters,
    Preset,
    Temperature,
    Unit,
    distinct_gases,
)
from thermosweep_core.pyrolysis.constants import (
    FEED_SPECIES,
    FEEDS,
    MIN_TEMPERATURE,
    STEAM_REACTIONS,
)
from thermosweep_core.pyrolysis.process import MAX_REFLUX_RATIO

Amount = Annotated[float, Unit("mol"), Field(ge=0)]
Prefactor = Annotated[float, Unit("1/s"), Field(ge=0)]
Activation = Annotated[float, Unit("K", difference=True)]
RATE_CONSTANTS = ("k1", "k1r", "k3", "k3r", "k4")


class Feed(Preset):
    """Mol per mol of fresh natural gas. Diluents come on top, and nothing is renormalised."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = FEEDS

    CH4: Amount = 0.0
    """Methane."""
    C2H6: Amount = 0.0
    """Ethane."""
    C3H8: Amount = 0.0
    """Propane."""
    C4H10: Amount = 0.0
    """Butanes and heavier alkanes."""
    H2: Amount = 0.0
    """Hydrogen."""
    H2O: Amount = 0.0
    """Steam, inert without a `steam_reaction`."""
    CO2: Amount = 0.0
    """Carbon dioxide, inert."""
    CO: Amount = 0.0
    """Carbon monoxide, inert."""
    N2: Amount = 0.0
    """Nitrogen, inert."""
    O2: Amount = 0.0
    """Traces of oxygen, inert."""

    @model_validator(mode="before")
    @classmethod
    def _by_formula(cls, given: Any) -> Any:
        if isinstance(given, str) and gases.formula(given) in FEED_SPECIES:
            given = {given: 1.0}
        if not isinstance(given, Mapping):
            return given
        amounts = {name: amount for name, amount in given.items() if name != "preset"}
        formulas = distinct_gases(amounts)
        remedy = "count heavier alkanes as C4H10 and other inert gases as N2"
        gases.require_gases(formulas, FEED_SPECIES, lacks="the cracker's feed", remedy=remedy)
        return {"preset": given.get("preset"), **dict(zip(formulas, amounts.values(), strict=True))}


class Rates(Parameters):
    """Each rate constant is prefactor * exp(-activation/T). The defaults are Wang's (2004)."""

    k1_prefactor: Prefactor = 4.5e13
    """Methane to ethylene."""
    k1_activation: Activation = 45798.0
    """E/R of k1."""
    k1r_prefactor: Prefactor = 0.1 * 7.4956e14 * math.exp(-3.0161)
    """Ethylene back to methane."""
    k1r_activation: Activation = 41274.0
    """E/R of k1r."""
    k3_prefactor: Prefactor = 2.57e8
    """Ethylene to acetylene."""
    k3_activation: Activation = 20131.0
    """E/R of k3."""
    k3r_prefactor: Prefactor = 7.3513e7 * math.exp(-15)
    """Acetylene back to ethylene."""
    k3r_activation: Activation = -2369.0
    """E/R of k3r."""
    k4_prefactor: Prefactor = 4e5
    """Acetylene to solid carbon."""
    k4_activation: Activation = 15098.0
    """E/R of k4."""


def _formula(name: Any) -> Any:
    return gases.formula(name) if isinstance(name, str) else name


class Burner(Parameters):
    """Heats feed and reflux to the inlet temperature, and dilutes them with its flue gas."""

    fuel: Annotated[str, OneOf("H2", "CH4"), BeforeValidator(_formula)] = "H2"
    """Burnt completely, in pure oxygen."""
    preheat: Annotated[float, Unit("K"), Field(ge=MIN_TEMPERATURE)] = 300.0
    """Temperature of all gases before the burner."""
    efficiency: Annotated[float, Unit(), Field(gt=0, le=1)] = 0.7
    """Share of the fuel's effective heat that reaches the feed."""


class Pyrolysis(Parameters):
    feed: Feed
    """`lean`, `rich`, `pilot`, or amounts such as `{preset: rich, H2: 1}`."""
    inlet_temperature: Temperature
    """Temperature at the cracker's inlet, at most 2500 K."""
    residence_time: Annotated[float, Unit("s"), Field(ge=0)]
    """Time in the cracker."""
    reflux_ratio: Annotated[float, Unit(), Field(ge=0, le=MAX_REFLUX_RATIO)] | None = None
    """Mol of methane returned to the inlet per mol of fresh gas; by default none."""
    recovery: Fraction | None = None
    """Share of the outlet's methane that returns, in place of `reflux_ratio`."""
    find_max_reflux: bool = False
    """Also report `max_reflux_ratio`, at about ten times the cost."""
    profile: Annotated[int, Field(ge=0, le=1000)] = 0
    """Also report the gas at the inlet and after each of this many equal steps in time."""
    burner: Burner | None = None
    """A burner ahead of the cracker; by default the feed arrives hot."""
    mechanism: Annotated[str, OneOf("lumped", "gri30")] = "lumped"
    """`gri30` runs GRI-Mech 3.0 in Cantera, and ignores `rates` and the steam settings."""
    rates: Rates = Field(default_factory=Rates)
    """The rate constants of the lumped mechanism."""
    steam_reaction: Annotated[str, OneOf(*STEAM_REACTIONS)] = "none"
    """`reforming` is C2H2 + 2 H2O -> 2 CO + 3 H2; `methanation`, C2H2 + H2O -> CO + CH4."""
    steam_factor: Annotated[float, Unit(), Field(ge=0)] | None = None
    """Factor on its rate; by default this project's fit to one pilot run, 0.038 or 0.056."""

    @model_validator(mode="after")
    def _one_kind_of_reflux(self) -> Self:
        if self.reflux_ratio is not None and self.recovery is not None:
            raise InputError("give `reflux_ratio` or `recovery`, not both: one follows the other")
        return self
