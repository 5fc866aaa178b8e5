"""Synthetic measurements, from equations written out here and not from the product's."""

import numpy as np

R = 8.314462618
BARS = np.geomspace(0.02, 60, 20)


def langmuir(pressure, capacity, affinity):
    return capacity * affinity * pressure / (1 + affinity * pressure)


def sips(pressure, capacity, affinity, exponent):
    return langmuir((affinity * pressure) ** exponent, capacity, 1)


def toth(pressure, capacity, affinity, exponent):
    reduced = affinity * pressure
    return capacity * reduced / (1 + reduced**exponent) ** (1 / exponent)


def noisy(values, share, random):
    return values * (1 + share * random.standard_normal(np.shape(values)))


def pure(gas, bars, loading, basis="absolute", kelvin=298.15):
    """Columns, which `fit` takes in place of a file."""
    constants = {"gas": [gas] * len(bars), "T (K)": [kelvin] * len(bars)}
    return {"P (bar)": bars, f"{basis} (mmol/g)": loading, **constants}


def values(fitted, key="value"):
    return np.array([estimate[key] for estimate in fitted.estimates.values()])


def aad(fitted, system, measure):
    (row,) = (d for d in fitted.deviations if (d["system"], d["measure"]) == (system, measure))
    return row["aad"]
