"""Pure-gas isotherms, and the step between absolute and excess loadings.

An isotherm is a sum of sites. With capacity L, affinity b and exponent t, a site holds

    langmuir    L bP / (1 + bP)
    sips        L (bP)^t / (1 + (bP)^t)
    toth        L bP / (1 + (bP)^t)^(1/t)

The reduced spreading pressure is the integral of the loading over ln P, in mol/kg.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thermosweep_core.arrays import Floats
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.inner import inner_kernel

LANGMUIR, SIPS, TOTH = range(3)
FORMS = {"langmuir": LANGMUIR, "sips": SIPS, "toth": TOTH}
_SERIES_TOLERANCE = 1e-17


class Site(NamedTuple):
    """The constants of one site. Each is a number or an array that broadcasts with pressure."""

    capacity: ArrayLike  # mol/kg
    affinity: ArrayLike  # 1/Pa
    exponent: ArrayLike = 1.0


def loading(form: str, sites: Sequence[Site], pressure: ArrayLike) -> Floats:
    """Absolute loading of a pure gas, mol/kg."""
    return _summed(form, sites, pressure, False)


def spreading_pressure(form: str, sites: Sequence[Site], pressure: ArrayLike) -> Floats:
    """Reduced spreading pressure of a pure gas, mol/kg."""
    return _summed(form, sites, pressure, True)


def excess_factor(density: ArrayLike, adsorbed_volume: ArrayLike) -> Floats:
    """Excess over absolute loading of a pure gas, 1 - ρ/ρ_ads, from mol/m3 and m3/mol."""
    return 1 - np.multiply(density, adsorbed_volume, dtype=np.float64)


def excess_from_absolute(
    absolute: Floats, fractions: Floats, density: Floats, adsorbed_volumes: Floats
) -> Floats:
    """n_ex,i = n_i - y_i ρ Σ v_j n_j. Gases lie along the last axis, which `density` lacks."""
    return absolute - fractions * (density * _dot(adsorbed_volumes, absolute))[..., None]


def absolute_from_excess(
    excess: Floats, fractions: Floats, density: Floats, adsorbed_volumes: Floats
) -> Floats:
    """The inverse of `excess_from_absolute`; NaN where the gas is as dense as the adsorbate."""
    factor = excess_factor(density, _dot(adsorbed_volumes, fractions))
    adsorbate_volume = _dot(adsorbed_volumes, excess) / np.where(factor > 0, factor, np.nan)
    return excess + fractions * (density * adsorbate_volume)[..., None]


def _dot(volumes: Floats, amounts: Floats) -> Floats:
    """Σ v_i n_i in a fixed order. An absent gas needs no volume."""
    terms = volumes * amounts
    if np.isnan(volumes).any():
        terms = np.where(amounts == 0, 0.0, terms)
    return sum(np.moveaxis(terms, -1, 0), np.zeros(terms.shape[:-1]))


def _summed(form: str, sites: Sequence[Site], pressure: ArrayLike, spreading: bool) -> Floats:
    total = np.zeros(())
    for site in sites:
        reduced, exponent = np.broadcast_arrays(np.multiply(site.affinity, pressure), site.exponent)
        flat = [np.array(values, dtype=np.float64).ravel() for values in (reduced, exponent)]
        per_capacity = _over_points(FORMS[form], flat[0], flat[1], spreading)
        total = total + np.multiply(site.capacity, per_capacity.reshape(reduced.shape))
    return total


@kernel
def _over_points(form: int, reduced: Floats, exponent: Floats, spreading: bool) -> Floats:
    values = np.empty(len(reduced))
    for i in range(len(reduced)):
        t, ln_bp = 1.0 if form == LANGMUIR else exponent[i], math.log(reduced[i])
        values[i] = site_spreading(form, t, ln_bp) if spreading else coverage(form, t, ln_bp)
    return values


@inner_kernel
def coverage(form: int, exponent: float, ln_bp: float) -> float:
    """A site's loading over its capacity. In ln(bP), since IAST can ask for P beyond 1e308."""
    if form == TOTH:
        return math.exp(-_ln_one_plus_exp(-exponent * ln_bp) / exponent)
    return 1 / (1 + math.exp(-exponent * ln_bp))


@inner_kernel
def site_spreading(form: int, exponent: float, ln_bp: float) -> float:
    """A site's reduced spreading pressure over its capacity."""
    if form == TOTH:
        return _toth_integral(1 / exponent, exponent * ln_bp) / exponent
    return _ln_one_plus_exp(exponent * ln_bp) / exponent


@inner_kernel
def _ln_one_plus_exp(z: float) -> float:
    return max(z, 0.0) + math.log1p(math.exp(-abs(z)))


@inner_kernel
def _toth_integral(a: float, z: float) -> float:
    """The integral of u^(a-1)/(1 - u) from 0 to w = 1/(1 + e^-z)."""
    ln_w, ln_rest = -_ln_one_plus_exp(-z), -_ln_one_plus_exp(z)
    w, rest = math.exp(ln_w), math.exp(ln_rest)
    total, factor, k = 0.0, 1.0, 0
    if rest * max(a, 2.0) > 1:
        while factor > _SERIES_TOLERANCE:
            total += factor / (a + k)
            factor *= w
            k += 1
    else:  # near saturation, the series in 1 - w (Abramowitz and Stegun 15.3.10)
        bracket = -np.euler_gamma - _digamma(a) - ln_rest
        while factor > _SERIES_TOLERANCE:
            total += factor * bracket
            factor *= rest * (a + k) / (k + 1)
            bracket += 1 / (k + 1) - 1 / (a + k)
            k += 1
    return total * math.exp(a * ln_w)


@inner_kernel
def _digamma(x: float) -> float:
    """By recurrence up to where the asymptotic series is exact; numba cannot cache scipy's."""
    shift = 0.0
    while x < 30:
        shift += 1 / x
        x += 1
    s = 1 / (x * x)
    return math.log(x) - 0.5 / x - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240))) - shift
