"""Ideal adsorbed solution theory (Myers and Prausnitz 1965).

All gases share one reduced spreading pressure ψ. With P_i°(ψ) the pressure at which pure gas i
reaches it, x_i = f_i/P_i°, and ψ is the root of Σ x_i = 1. Since every loading rises with
pressure, ln Σ x_i is convex and falling in ψ. Newton's method from the largest of the gases' own
spreading pressures therefore climbs to the root without passing it, and needs no guess.
"""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.isotherms import LANGMUIR, TOTH, coverage, site_spreading
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.compiled import kernel

CAPACITY, AFFINITY, EXPONENT = range(3)
_MAX_STEPS = 100
_TOLERANCE = 1e-13


class Isotherms(NamedTuple):
    """The pure isotherms of a batch. Gas i has the sites from `first[i]` to `first[i + 1]`."""

    forms: Ints  # (gases,)
    first: Ints  # (gases + 1,)
    sites: Floats  # (sets, sites, 3): capacity, affinity and exponent
    which: Ints  # (points,), each point's set


@kernel
def solve(isotherms: Isotherms, fugacities: Floats) -> tuple[Floats, Floats]:
    """Each gas's absolute loading and each point's ψ, in mol/kg; NaN if the iteration fails."""
    count, gases = fugacities.shape
    loadings, spreading = np.empty((count, gases)), np.empty(count)
    for point in range(count):
        psi = 0.0
        for gas in range(gases):
            if fugacities[point, gas] != 0:
                psi = max(psi, _own_spreading(isotherms, point, gas, fugacities[point, gas]))
            loadings[point, gas] = 0.0
        spreading[point] = _equilibrate(isotherms, point, fugacities, psi, loadings) if psi else 0.0
    return loadings, spreading


@kernel(forceinline=True)
def _equilibrate(
    isotherms: Isotherms, point: int, fugacities: Floats, psi: float, loadings: Floats
) -> float:
    gases = fugacities.shape[1]
    for _ in range(_MAX_STEPS):
        total = weighted = 0.0  # Σ x_i, and Σ x_i ψ/n_i°
        for gas in range(gases):
            if fugacities[point, gas] != 0:
                x, pure_loading = _pure_state(isotherms, point, gas, fugacities[point, gas], psi)
                loadings[point, gas] = x
                total += x
                weighted += x * (psi / pure_loading)
        growth = math.log(total) * total / weighted
        if abs(growth) < _TOLERANCE:
            for gas in range(gases):
                loadings[point, gas] *= psi / weighted
            return psi
        psi *= 1 + growth
    for gas in range(gases):
        loadings[point, gas] = math.nan
    return math.nan


@kernel(forceinline=True)
def _own_spreading(isotherms: Isotherms, point: int, gas: int, fugacity: float) -> float:
    if _is_plain_langmuir(isotherms, gas):
        capacity, affinity, _ = _site(isotherms, point, isotherms.first[gas])
        return capacity * math.log1p(affinity * fugacity)
    return _spreading_and_loading(isotherms, point, gas, math.log(fugacity))[0]


@kernel(forceinline=True)
def _pure_state(
    isotherms: Isotherms, point: int, gas: int, fugacity: float, psi: float
) -> tuple[float, float]:
    """f/P°, and the loading of the pure gas, at spreading pressure ψ."""
    if _is_plain_langmuir(isotherms, gas):
        capacity, affinity, _ = _site(isotherms, point, isotherms.first[gas])
        per_bp = 1 / math.expm1(psi / capacity)  # zero, and rightly so, if this overflows
        return fugacity * affinity * per_bp, capacity / (1 + per_bp)
    ln_pressure, loading = _invert(isotherms, point, gas, psi)
    return math.exp(math.log(fugacity) - ln_pressure), loading


@kernel
def _invert(isotherms: Isotherms, point: int, gas: int, psi: float) -> tuple[float, float]:
    """ln P°, and the loading there. It starts where one site alone, read as Sips, reaches ψ."""
    ln_pressure = math.inf
    for site in range(isotherms.first[gas], isotherms.first[gas + 1]):
        capacity, affinity, exponent = _site(isotherms, point, site)
        if isotherms.forms[gas] == TOTH:
            exponent = 1.0
        z = exponent * psi / capacity
        ln_bp = (z + math.log(-math.expm1(-z))) / exponent
        ln_pressure = min(ln_pressure, ln_bp - math.log(affinity))
    for _ in range(_MAX_STEPS):
        reached, loading = _spreading_and_loading(isotherms, point, gas, ln_pressure)
        # ψ is convex in ln P, so a plain step is safe from above, and one in ln ψ from below.
        miss = psi - reached if reached > psi else reached * math.log(psi / reached)
        step = miss / loading
        ln_pressure += step
        if abs(step) < _TOLERANCE * (psi / loading + abs(ln_pressure)):
            return ln_pressure, loading
    return math.nan, math.nan


@kernel
def _spreading_and_loading(
    isotherms: Isotherms, point: int, gas: int, ln_pressure: float
) -> tuple[float, float]:
    psi = loading = 0.0
    for site in range(isotherms.first[gas], isotherms.first[gas + 1]):
        capacity, affinity, exponent = _site(isotherms, point, site)
        ln_bp = ln_pressure + math.log(affinity)
        psi += capacity * site_spreading(isotherms.forms[gas], exponent, ln_bp)
        loading += capacity * coverage(isotherms.forms[gas], exponent, ln_bp)
    return psi, loading


@kernel(forceinline=True)
def _is_plain_langmuir(isotherms: Isotherms, gas: int) -> bool:
    return isotherms.forms[gas] == LANGMUIR and isotherms.first[gas + 1] == isotherms.first[gas] + 1


@kernel(forceinline=True)
def _site(isotherms: Isotherms, point: int, site: int) -> tuple[float, float, float]:
    sites, row = isotherms.sites, isotherms.which[point]
    return sites[row, site, CAPACITY], sites[row, site, AFFINITY], sites[row, site, EXPONENT]
