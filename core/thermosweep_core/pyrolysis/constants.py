"""Species, enthalpies and rate constants of Wang (2004), in SI. Nothing here needs numba.

Amounts are mol per mol of fresh natural gas. An array of them has a row for each species.
"""

from typing import Any, NamedTuple

import numpy as np

from thermosweep_core.arrays import added

ALKANES = ("CH4", "C2H6", "C3H8", "C4H10")
INERTS = ("H2O", "CO2", "CO", "N2", "O2")
FEED_SPECIES = (*ALKANES, "H2", *INERTS)
PRODUCTS = ("CH4", "C2H4", "C2H2", "C", "H2")
OUTLET_SPECIES = (*PRODUCTS, *INERTS)

FEEDS = {
    "lean": {"CH4": 1.0},
    "rich": {"CH4": 0.7159, "C2H6": 0.1410, "C3H8": 0.1029, "C4H10": 0.0402},
    # The pilot plant's natural gas, mixed with the flame that heats it.
    "pilot": {
        "CH4": 0.76478,
        "C2H6": 0.1145,
        "C3H8": 0.06099,
        "C4H10": 0.01275,
        "H2": 0.0065,
        "H2O": 3.89862,
        "CO2": 0.51,
        "CO": 0.09613,
        "N2": 0.344174,
        "O2": 0.00871,
    },
}

# h = aT + bT^2 + cT^3 + d/T in J/mol, for each of FEED_SPECIES. Only differences are used.
ENTHALPY_FITS = np.array(
    [
        (14.15, 0.03775, -6e-6, 0.0),
        (9.40, 0.07992, -15.4e-6, 0.0),
        (10.085, 0.11966, -24.46e-6, 0.0),
        (16.088, 0.15346, -31.6e-6, 0.0),
        (27.01, 0.001754, 0.0, -69009.0),
        (28.85, 0.006028, 0.0, -1e5),
        (45.37, 0.004344, 0.0, 9.62e5),
        (28.07, 0.002316, 0.0, 2.577e4),
        (27.27, 0.002465, 0.0, -33257.0),
        (27.27, 0.002465, 0.0, -33257.0),  # nitrogen's, for traces of oxygen
    ]
)
MIN_TEMPERATURE = 250.0  # K
MAX_TEMPERATURE = 2500.0  # K; the fitted heat capacities of the alkanes peak and then fall

# Lower heating values, J/mol.
HEATING_VALUES = {
    "H2": 241.8e3,
    "CO": 283.0e3,
    "CH4": 802.6e3,
    "C2H6": 1428.6e3,
    "C3H8": 2043.1e3,
    "C4H10": 2657.3e3,
    "C5H12": 3271.7e3,
    "C6H14": 3886.7e3,
}

# The heats of the energy balance (V.8), J/mol.
ETHANE_HEAT, PROPANE_HEAT, BUTANE_HEAT = 142410.0, 184340.0, 228960.0  # per mol cracked
METHANE_HEAT = 108820.0  # per mol converted
ACETYLENE_HEAT, CARBON_HEAT = 187070.0, -17740.0  # per mol made


class SteamReaction(NamedTuple):
    """What a mol of acetylene that reacts with steam yields."""

    methane: float
    hydrogen: float
    carbon_monoxide: float  # and as much water is used
    heat: float  # J/mol, added to the energy balance
    factor: float  # c of the rate, refitted by this project to the one run of the pilot plant


STEAM_REACTIONS = {
    "none": SteamReaction(0.0, 0.0, 0.0, 0.0, 0.0),
    "reforming": SteamReaction(0.0, 3.0, 2.0, ACETYLENE_HEAT + 46400.0, 0.038),
    "methanation": SteamReaction(1.0, 0.0, 1.0, ACETYLENE_HEAT + METHANE_HEAT - 177500.0, 0.056),
}


def amounts(given: dict[str, float]) -> np.ndarray:
    """A mapping of feed species as an array over FEED_SPECIES."""
    return np.array([given.get(species, 0.0) for species in FEED_SPECIES])


def enthalpy(feed: np.ndarray, temperature: Any) -> Any:
    """Enthalpy in J, from an arbitrary zero, of amounts of FEED_SPECIES."""
    t = temperature
    return added(
        amount * (t * (a + t * (b + t * c)) + d / t)
        for amount, (a, b, c, d) in zip(feed, ENTHALPY_FITS, strict=True)
    )
