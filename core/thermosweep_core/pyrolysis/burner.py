"""The burner that heats the feed, by burning hydrogen or methane in oxygen and mixing with it."""

from typing import Any, NamedTuple

import numpy as np

from thermosweep_core.pyrolysis.constants import HEATING_VALUES, amounts, enthalpy


class Fuel(NamedTuple):
    """What a mol of fuel needs and gives."""

    heating_value: float  # J
    oxygen: float
    flue_gas: np.ndarray


FUELS = {
    "H2": Fuel(HEATING_VALUES["H2"], 0.5, amounts({"H2O": 1.0})),
    "CH4": Fuel(HEATING_VALUES["CH4"], 2.0, amounts({"CO2": 1.0, "H2O": 2.0})),
}


def sensible_heat(gas: np.ndarray, preheat: Any, temperature: Any) -> Any:
    """J that take amounts of FEED_SPECIES from `preheat` to `temperature`."""
    return enthalpy(gas, temperature) - enthalpy(gas, preheat)


def effective_heat(fuel: Fuel, preheat: Any, temperature: Any) -> Any:
    """J that a mol of fuel has left once its own flue gas is at `temperature`."""
    return fuel.heating_value - sensible_heat(fuel.flue_gas, preheat, temperature)


def fuel_demand(
    fuel: Fuel, gas: np.ndarray, preheat: Any, temperature: Any, efficiency: Any
) -> Any:
    """Mol of fuel that heat `gas`, when a share `efficiency` of the effective heat reaches it."""
    useful = efficiency * effective_heat(fuel, preheat, temperature)
    return sensible_heat(gas, preheat, temperature) / useful
