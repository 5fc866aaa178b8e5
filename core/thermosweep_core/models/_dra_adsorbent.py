"""A microporous solid as the Dubinin-Radushkevich-Astakhov potential describes it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from thermosweep_core.arrays import Floats
from thermosweep_core.gases import require_gases
from thermosweep_core.models.model import Points
from thermosweep_core.models.parameters import Doubt, Gas, PerGas, Preset, Unit

if TYPE_CHECKING:
    from thermosweep_core.adsorption.dra import DraPore
    from thermosweep_core.adsorption.reservoir import Reservoirs

# The other parameter set of a molecule takes its energy, unless it has one of its own.
_SAME_MOLECULE = {"CO2_L13": "CO2", "C2H6_L13": "C2H6"}
_LARGEST_VOLUME = 0.02  # m3/kg; the most porous solids have 0.005
_WEAKEST_ENERGY = 100  # J/mol; the presets have 5,000 and more


class DraAdsorbent(Preset):
    """A solid with a pore volume and a characteristic energy for each gas."""

    # AlYazidi (2020), Table 4.3
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "activated-carbon": {
            "pore_volume": 4.257e-4,
            "exponent": 2.0,
            "energies": {"CH4": 7492.0, "N2": 5569.0, "CO2": 7342.0},
        },
        "zeolite-13x": {
            "pore_volume": 1.556e-4,
            "exponent": 3.0,
            "energies": {"C2H6": 12934.0, "iC4H10": 19556.0, "C2H4": 18454.0, "CO2": 17952.0},
        },
    }

    pore_volume: Annotated[float, Unit("m3/kg"), Field(gt=0)]
    """The volume of the micropores, v0."""
    exponent: Annotated[float, Unit(), Field(ge=0.5, le=20)] = 2.0
    """The heterogeneity exponent beta: 2 for Dubinin and Radushkevich's carbons."""
    energies: Annotated[dict[Gas, Annotated[float, Unit("J/mol"), Field(ge=0)]], PerGas()]
    """The characteristic energy of each gas."""

    def _doubts(self) -> Iterator[Doubt]:
        if (volume := np.max(self.pore_volume)) > _LARGEST_VOLUME:
            problem = f"no solid has {volume:g} m3/kg; if that is in cm3/g, write its unit"
            yield Doubt("pore_volume", problem)
        for gas, energy in self.energies.items():
            if 0 < (energy := np.max(energy)) < _WEAKEST_ENERGY:
                problem = f"{energy:g} J/mol is next to none; if that is in kJ/mol, write its unit"
                yield Doubt(f"energies.{gas}", problem)

    def check(self, gases: Sequence[str], place: str) -> None:
        """Refuse the gases, named at `place`, that have no energy."""
        remedy = "give its energy under `adsorbent.energies`"
        keys = map(self._key, gases)
        require_gases(keys, self.energies, place, self.preset or "the adsorbent", remedy)

    def _key(self, gas: str) -> str:
        return gas if gas in self.energies else _SAME_MOLECULE.get(gas, gas)

    def energy_matrix(self, gases: Sequence[str], points: Points) -> Floats:
        return points.matrix(self.energies[self._key(gas)] for gas in gases)

    def fill(self, gases: Sequence[str], reservoirs: "Reservoirs", points: Points) -> "DraPore":
        from thermosweep_core.adsorption.dra import fill_pores

        energies = self.energy_matrix(gases, points)
        return fill_pores(reservoirs, energies, points.array(self.exponent))
