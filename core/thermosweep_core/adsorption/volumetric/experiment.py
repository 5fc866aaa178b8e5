"""One experiment: its apparatus, its gas and its readings, in SI."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from thermosweep_core.arrays import Floats

FIXED_VOLUME, FIXED_PRESSURE, MANIFOLD = METHODS = ("fixed-volume", "fixed-pressure", "manifold")


class Gas(NamedTuple):
    """An equation of state over arrays of states, NaN where it has no answer."""

    names: tuple[str, ...]
    density: Callable[[Floats, Floats, Floats], Floats]
    """Of temperature, pressure and mole fractions."""
    ln_phi: Callable[[Floats, Floats, Floats], Floats]
    """Of the same, with a column per gas."""
    pressure: Callable[[Floats, Floats, Floats], Floats]
    """Of temperature, density and mole fractions."""


class Supply(NamedTuple):
    """A reading of what doses the gas: the reference cell, the manifold or the pump."""

    pressure: float | None
    """None if the reading of the sample cell serves for both."""
    piston: float | None = None
    """The volume that a pump has displaced."""


class Step(NamedTuple):
    """One dose and the equilibrium that follows it."""

    cell_pressure: float
    cell_temperature: float
    supply_temperature: float
    stem_temperature: float
    before: Supply | None
    """None if the pump goes on with its load."""
    after: Supply
    fractions: tuple[float, ...] = (1.0,)


@dataclass(frozen=True, kw_only=True)
class Apparatus:
    """All that stays the same from step to step."""

    method: str
    reference_volume: float
    """Of the reference cell, the manifold or the pump's scale."""
    pump_dead_volume: float
    void_volume: float
    upper_stem_volume: float
    lower_stem_volume: float
    sample_mass: float
    water_fraction: float | None
    solubility: str
    feed: tuple[float, ...]
    adsorbed_volumes: tuple[float, ...]
    """Of each gas's adsorbed phase, m3/mol; NaN if unknown."""
    sigma: Mapping[str, float]
    """Standard deviations, by the name of what they perturb."""


class Fault(NamedTuple):
    """Why the steps `first` to `last`, counted from zero, have no result."""

    first: int
    last: int | None
    """None if the fault spoils every later step, as it does in a cumulative sum."""
    status: str
    message: str
