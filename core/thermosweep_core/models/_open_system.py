"""What the models of a pore in contact with a bulk of given state have in common."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from thermosweep_core.models import _fluid
from thermosweep_core.models.model import Column, Points, Refusal
from thermosweep_core.models.parameters import Composition, Pressure, Temperature

if TYPE_CHECKING:
    from thermosweep_core.adsorption.reservoir import Reservoirs

BULK_DENSITY = Column("bulk_density", "mol/m3", "Molar density of the bulk fluid")


class OpenSystem(_fluid.FluidParameters):
    temperature: Temperature
    """The temperature of the solid and the fluid."""
    pressure: Pressure
    """The pressure of the bulk fluid."""
    composition: Composition
    """The mole fractions of the bulk fluid, or the name of a pure gas."""

    @property
    def gases(self) -> list[str]:
        return list(self.composition)

    @model_validator(mode="after")
    def _check_fluid(self) -> Self:
        _fluid.check(self, self.gases)
        return self


def refusals(parameters: OpenSystem, points: Points) -> Iterable[Refusal]:
    return _fluid.refusals(parameters, parameters.composition)


def reservoirs(parameters: OpenSystem, points: Points, *, shared: bool = False) -> "Reservoirs":
    """The stable bulk at each point. If `shared`, points with the same bulk solve it once."""
    from thermosweep_core.adsorption.reservoir import at_pressure

    fluid, state = _fluid.states(parameters, parameters.gases, parameters.temperature, points)
    if not shared:
        fractions = points.matrix(parameters.composition.values())
        return at_pressure(fluid, state, fractions, points.array(parameters.pressure))
    bulks, which = points.distinct([state, parameters.pressure, *parameters.composition.values()])
    return at_pressure(fluid, bulks[:, 0].astype(state.dtype), bulks[:, 2:], bulks[:, 1]).take(
        which
    )
