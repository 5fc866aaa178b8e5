"""The same cracker with GRI-Mech 3.0 in Cantera: adiabatic, at 1 atm, and without soot."""

from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats, added
from thermosweep_core.pyrolysis.constants import FEED_SPECIES, OUTLET_SPECIES
from thermosweep_core.pyrolysis.streams import Failure, Inlet, Outlet


class Gri30:
    """Holds one loaded mechanism, so it serves one thread."""

    def __init__(self) -> None:
        import cantera

        self._cantera: Any = cantera
        self._gas = gas = cantera.Solution("gri30.yaml", transport_model=None)
        # The mechanism's C is the free atom, which is not the solid of the lumped model.
        self._reported = [species for species in OUTLET_SPECIES if species != "C"]
        self._other_carbon = np.array(
            [0 if name in self._reported else gas.n_atoms(name, "C") for name in gas.species_names]
        )

    def crack(self, inlet: Inlet) -> Outlet:
        count = len(inlet.temperature)
        amounts = np.zeros((len(OUTLET_SPECIES), count))
        outlet = Outlet(amounts, np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.int64))
        rows = [OUTLET_SPECIES.index(species) for species in self._reported]
        reported = [self._gas.species_index(species) for species in self._reported]
        for point in range(count):
            try:
                moles, outlet.temperature[point] = self._react(inlet, point)
            except self._cantera.CanteraError:
                outlet.failure[point] = Failure.NOT_INTEGRATED
                continue
            amounts[rows, point] = moles[reported]
            outlet.other_carbon[point] = (self._other_carbon * moles).sum()
        return outlet

    def _react(self, inlet: Inlet, point: int) -> tuple[Floats, float]:
        feed = dict(zip(FEED_SPECIES, inlet.amounts[:, point], strict=True))
        feed["C3H8"] += 4 / 3 * feed.pop("C4H10")  # it has no butane: propane of equal carbon
        gas = self._gas
        gas.TPX = inlet.temperature[point], self._cantera.one_atm, feed
        mass = added(feed.values()) * gas.mean_molecular_weight
        reactor = self._cantera.IdealGasConstPressureReactor(gas, clone=False)
        if inlet.residence_time[point] > 0:
            network = self._cantera.ReactorNet([reactor])
            network.rtol, network.atol = 1e-8, 1e-15
            network.advance(inlet.residence_time[point])
        # The integrator leaves a species that has run out within its tolerance of zero.
        return np.maximum(mass * reactor.phase.Y / gas.molecular_weights, 0.0), reactor.T
