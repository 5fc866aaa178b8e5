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
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    every,
    exp,
    float_vector,
    lane_vector,
    log,
    spread,
    where,
    with_lane,
)

CAPACITY, AFFINITY, EXPONENT = range(3)
_MAX_STEPS = 100
_TOLERANCE = 1e-13


class Isotherms(NamedTuple):
    """The pure isotherms of a batch. Gas i has the sites from `first[i]` to `first[i + 1]`."""

    forms: Ints  # (gases,)
    first: Ints  # (gases + 1,)
    sites: Floats  # (sets, sites, 3): capacity, affinity and exponent
    which: Ints  # (points,), each point's set


def solve(isotherms: Isotherms, fugacities: Floats) -> tuple[Floats, Floats]:
    """Each gas's absolute loading and each point's ψ, in mol/kg; ψ is NaN if the iteration fails.

    Fugacities and loadings have a row for each gas and a column for each point.
    """
    loadings, spreading = np.zeros(fugacities.shape), np.zeros(fugacities.shape[1])
    if (isotherms.forms == LANGMUIR).all() and isotherms.first[-1] == len(fugacities):
        _solve_langmuir(isotherms.sites, isotherms.which, fugacities, loadings, spreading)
    else:
        _solve_any(isotherms, fugacities, loadings, spreading)
    return loadings, spreading


@kernel
def _solve_langmuir(
    sites: Floats, which: Ints, fugacities: Floats, loadings: Floats, spreading: Floats
) -> None:
    """One Langmuir site for each gas, eight points at a time."""
    gases, count = fugacities.shape
    capacity, reduced, found = lane_vector(gases), lane_vector(gases), lane_vector(gases)
    for first in range(0, count, WIDTH):
        for gas in range(gases):
            capacities = products = spread(0.0)
            for lane in range(WIDTH):
                point = min(first + lane, count - 1)
                product = sites[which[point], gas, AFFINITY] * fugacities[gas, point]
                capacities = with_lane(capacities, lane, sites[which[point], gas, CAPACITY])
                products = with_lane(products, lane, product)
            capacity[gas], reduced[gas] = capacities, products
        psi = _equilibrate_langmuir(capacity, reduced, found)
        for lane in range(min(WIDTH, count - first)):
            spreading[first + lane] = psi[lane]
            for gas in range(gases):
                loadings[gas, first + lane] = found[gas][lane]


@inner_kernel
def _equilibrate_langmuir(capacity: LaneArray, reduced: LaneArray, loadings: LaneArray) -> Lanes:
    """Here b P° = e^(ψ/L) - 1, and `reduced` is b f."""
    psi = spread(0.0)
    for gas in range(len(capacity)):
        bf = min(reduced[gas], 1e300)  # so that an overflow fails, and is not taken for a vacuum
        psi = max(psi, capacity[gas] * where(bf < 1e-4, bf, log(1 + bf)))
    vacuum = psi <= 0
    for _ in range(_MAX_STEPS):
        total = weighted = spread(0.0)  # Σ x_i, and Σ x_i ψ/n_i°
        for gas in range(len(capacity)):
            z = psi / capacity[gas]
            vacant = exp(-z)  # zero, and rightly so, for a gas that is shut out
            per_coverage = 1 / where(z < 0.02, _small_coverage(z), 1 - vacant)
            loadings[gas] = x = reduced[gas] * vacant * per_coverage
            total += x
            weighted += x * (z * per_coverage)
        growth = log(total) * total / weighted
        settled = vacuum | (abs(growth) < _TOLERANCE)
        if every(settled):
            break
        psi = where(settled, psi, psi * (1 + growth))
    for gas in range(len(capacity)):
        loadings[gas] = where(vacuum, 0.0, loadings[gas] * (psi / weighted))
    return where(settled, psi, math.nan)


@inline_kernel
def _small_coverage(z: Lanes) -> Lanes:
    """1 - e^-z by its series, where the subtraction would lose digits."""
    series = spread(1.0)
    for power in range(8, 1, -1):
        series = 1 - z * (1 / power) * series
    return z * series


@kernel
def _solve_any(
    isotherms: Isotherms, fugacities: Floats, loadings: Floats, spreading: Floats
) -> None:
    for point in range(len(spreading)):
        if fugacities[:, point].any():
            spreading[point] = _equilibrate(isotherms, point, fugacities, loadings)


@inner_kernel
def _equilibrate(isotherms: Isotherms, point: int, fugacities: Floats, loadings: Floats) -> float:
    gases, psi = len(fugacities), 0.0
    ln_f = float_vector(gases)
    for gas in range(gases):
        ln_f[gas] = math.log(fugacities[gas, point])
        psi = max(psi, _spreading_and_loading(isotherms, point, gas, ln_f[gas])[0])
    for _ in range(_MAX_STEPS):
        total = weighted = 0.0
        for gas in range(gases):
            if fugacities[gas, point] != 0:
                ln_pressure, pure_loading = _invert(isotherms, point, gas, psi)
                loadings[gas, point] = x = math.exp(ln_f[gas] - ln_pressure)
                total += x
                weighted += x * (psi / pure_loading)
        growth = math.log(total) * total / weighted
        if abs(growth) < _TOLERANCE:
            for gas in range(gases):
                loadings[gas, point] *= psi / weighted
            return psi
        psi *= 1 + growth
    return math.nan


@inner_kernel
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


@inner_kernel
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


@inline_kernel
def _site(isotherms: Isotherms, point: int, site: int) -> tuple[float, float, float]:
    sites, row = isotherms.sites, isotherms.which[point]
    return sites[row, site, CAPACITY], sites[row, site, AFFINITY], sites[row, site, EXPONENT]
