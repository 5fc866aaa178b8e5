"""The walls of a slit pore."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from thermosweep_core.errors import InputError
from thermosweep_core.fluids.constants import CRITICAL_POINTS
from thermosweep_core.fluids.saft_constants import MOLECULES
from thermosweep_core.gases import require_gases
from thermosweep_core.models._fluid import FluidParameters
from thermosweep_core.models.model import Points
from thermosweep_core.models.parameters import Gas, PerGas, Preset, Unit

if TYPE_CHECKING:
    from thermosweep_core.adsorption.slit import Walls

_Energy = Annotated[float, Unit("K", difference=True), Field(ge=0)]
_Diameter = Annotated[float, Unit("m"), Field(gt=0, lt=1e-8)]
_METHANE_ONLY = "table_4_2"


class Wall(Preset):
    """Steele's 10-4-3 wall, by default of graphite. Neither preset is calibrated."""

    # AlYazidi (2020). Its text takes the fluid's energy from the equation of state, and its
    # Table 4.2 gives 1178 K for methane.
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "eos": {},
        _METHANE_ONLY: {"epsilon_sf": {"CH4": math.sqrt(20.0 * 1178.0)}},
    }

    density: Annotated[float, Unit("1/m3"), Field(gt=0)] = 1.14e29
    """The number of atoms in a cubic metre of the solid."""
    spacing: _Diameter = 3.35e-10
    """The distance between its planes of atoms."""
    sigma: _Diameter = 3.345e-10
    """The diameter of its atoms."""
    epsilon: _Energy = 20.0
    """Their well depth over Boltzmann's constant."""
    epsilon_sf: Annotated[dict[Gas, _Energy], PerGas()] = Field(default={})
    """The solid-fluid well depth of a gas, if not the geometric mean with its SAFT-VR Mie one."""
    sigma_sf: Annotated[dict[Gas, _Diameter], PerGas()] = Field(default={})
    """The solid-fluid diameter of a gas, if not the mean with its SAFT-VR Mie segment's."""

    def check(self, fluid: FluidParameters, gases: Sequence[str], place: str = "wall") -> None:
        """Refuse gases for which a solid-fluid constant can be neither found nor derived."""
        for name, given in (("epsilon", self.epsilon_sf), ("sigma", self.sigma_sf)):
            for gas in given.keys() - set(gases):
                known = [*gases, *MOLECULES, *fluid.fluids, *CRITICAL_POINTS]
                require_gases([gas], dict.fromkeys(known), f"{place}.{name}_sf")
            for gas in gases:
                if gas not in given and _segment(fluid, gas, name) is None:
                    problem = f"{gas} has no SAFT-VR Mie {name} to combine with the wall's"
                    raise InputError(f"{problem}; give `{name}_sf` for it", place)
        others = [gas for gas in gases if gas not in self.epsilon_sf]
        if self.preset == _METHANE_ONLY and others:
            problem = f"{_METHANE_ONLY} is for methane only, not {others[0]}"
            raise InputError(f"{problem}; choose `eos`, or give `epsilon_sf` for it", place)

    def build(self, fluid: FluidParameters, gases: Sequence[str], points: Points) -> "Walls":
        from thermosweep_core.adsorption.slit import walls

        epsilon = [
            self.epsilon_sf[gas]
            if gas in self.epsilon_sf
            else np.sqrt(self.epsilon * _segment(fluid, gas, "epsilon"))
            for gas in gases
        ]
        sigma = [
            self.sigma_sf[gas]
            if gas in self.sigma_sf
            else (self.sigma + _segment(fluid, gas, "sigma")) / 2
            for gas in gases
        ]
        density, spacing, atom = map(points.array, (self.density, self.spacing, self.sigma))
        return walls(density, spacing, atom, points.matrix(epsilon), points.matrix(sigma))


def _segment(fluid: FluidParameters, gas: str, name: str) -> Any:
    """A SAFT-VR Mie constant of a gas, whichever equation is in use; None if it has none."""
    own = getattr(fluid.fluids.get(gas), name, None)
    return getattr(MOLECULES.get(gas), name, None) if own is None else own
