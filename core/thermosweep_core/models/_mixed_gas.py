"""What `langmuir` and `iast` share: a gas over an adsorbent known by its pure isotherms."""

from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.state import Bulk
from thermosweep_core.models import _bulk, _loadings
from thermosweep_core.models._isotherms import Adsorbent
from thermosweep_core.models.model import Column, Points, Refusal
from thermosweep_core.models.parameters import Composition, Doubt, Pressure, Temperature
from thermosweep_core.models.rows import Rows

_TEMPERATURE_SLACK = 1.5  # K, for a temperature that was rounded


class MixedGas(_bulk.BulkParameters):
    pressure: Pressure
    """Total pressure of the gas."""
    composition: Composition
    """Mole fractions of the gas at equilibrium, not of a feed."""
    adsorbent: Adsorbent
    """`fruitland-coal`, or a mapping with each gas's isotherm under `isotherms`."""
    temperature: Temperature | None = None
    """Sets the gas's density and fugacities only; by default that of the adsorbent."""

    @model_validator(mode="after")
    def _has_constants(self) -> Self:
        self.adsorbent.require(self.composition)
        if self.kij:
            _bulk.check_names(self, list(self.composition), "composition")
        return self

    def _doubts(self) -> Iterator[Doubt]:
        yield from super()._doubts()
        span = 0 if self.temperature is None else np.ptp(self.temperature)
        sites = (site for pure in self.adsorbent.isotherms.values() for site in pure.constants())
        fixed = not any(np.ndim(constant) for site in sites for constant in site)
        if fixed and self.adsorbent.temperature is None and span > _TEMPERATURE_SLACK:
            yield Doubt(
                "temperature",
                "the isotherms do not depend on it, so it changes only the gas's density and "
                "fugacities; the dra model has isotherms that do",
            )

    @property
    def gas_temperature(self) -> Any:
        return self.adsorbent.temperature if self.temperature is None else self.temperature

    @property
    def needs_fugacities(self) -> bool:
        return False

    @property
    def needs_gas_state(self) -> bool:
        isotherms = (self.adsorbent.isotherms[gas] for gas in self.composition)
        volumes = any(i.adsorbed_density is not None or i.covolume is not None for i in isotherms)
        return self.needs_fugacities or (volumes and self.gas_temperature is not None)


def columns(p: MixedGas) -> list[Column]:
    return _loadings.columns(list(p.composition), optional_excess=True)


def cost(p: MixedGas) -> float:
    gases = len(p.composition)
    return 1e-7 * gases + (_bulk.cost(p.equation, gases) if p.needs_gas_state else 0.0)


def refusals(p: MixedGas, points: Points) -> Iterator[Refusal]:
    if p.temperature is not None and p.adsorbent.temperature is not None:
        yield Refusal(
            abs(p.temperature - p.adsorbent.temperature) > _TEMPERATURE_SLACK,
            "out_of_range",
            "the isotherms hold only at adsorbent.temperature; leave `temperature` out, or use "
            "the dra model, which depends on it",
            ("temperature", "adsorbent.temperature"),
        )
    if p.needs_gas_state:
        yield from _bulk.refusals(p, p.composition)


def gas_state(p: MixedGas, points: Points, rows: Rows) -> Bulk | None:
    """The bulk gas, if anything needs it. Without its density alone, a row still has loadings."""
    if not p.needs_gas_state:
        return None
    bulk = _bulk.bulk_state(
        p, points, p.composition, p.gas_temperature, p.pressure, fugacities=p.needs_fugacities
    )
    if not p.needs_fugacities and (lost := bulk.outcome != 0).any():
        rows.note(lost, f"no excess loadings: {p.equation} finds no single fluid phase here")
        bulk.density[lost], bulk.outcome[lost] = np.nan, 0
    _bulk.report(rows, p, p.composition, bulk)
    return bulk


def fill(rows: Rows, p: MixedGas, points: Points, absolute: Floats, bulk: Bulk | None) -> None:
    """Fill the loading columns from a row for each gas, and warn beyond the fits' pressures."""
    from thermosweep_core.adsorption.isotherms import excess_from_absolute

    gases, fractions = list(p.composition), by_gas(points, p.composition.values()).T
    absolute = absolute.T
    if bulk is None:
        excess = np.full_like(absolute, np.nan)
        rows.note(True, "excess loadings need a temperature, and adsorbed_density or covolume")
    else:
        volumes = np.stack(np.broadcast_arrays(*map(p.adsorbent.adsorbed_volume, gases)), axis=-1)
        excess = excess_from_absolute(absolute, fractions, bulk.density, volumes)
    _loadings.fill(rows, gases, fractions, absolute, excess)
    for gas in gases:
        rows.note(
            (p.composition[gas] > 0) & beyond_fit(p, gas, p.pressure),
            f"the pressure is above that to which the {gas} isotherm was fitted",
        )


def by_gas(points: Points, values: Iterable[Any]) -> Floats:
    """A row for each gas and a column for each point, so that every output is contiguous."""
    return np.array([np.broadcast_to(value, len(points)) for value in values])


def beyond_fit(p: MixedGas, gas: str, pressure: Any) -> Any:
    highest = p.adsorbent.isotherms[gas].max_pressure
    return False if highest is None else pressure > highest * (1 + 1e-9)
