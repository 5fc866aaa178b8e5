"""Continuous pore-size distributions, as volumes at one fixed set of widths.

Every distribution uses the same widths, so those at one state can share their slits, and a result
cannot depend on which others are computed with it. Inside a bin the loading is taken as the cubic
through four widths, and a width's volume is the distribution's integral of its Lagrange
polynomial. That is Gauss's rule for a broad distribution, and interpolation for a sharp one.
Nothing here needs numba.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from thermosweep_core.arrays import Floats

LOGNORMAL, GAMMA = "lognormal", "gamma"
# From, to, and the number of bins. They are finest where molecules begin to fit.
_RANGES = (
    (0.2e-9, 0.45e-9, 5),
    (0.45e-9, 0.8e-9, 24),
    (0.8e-9, 2e-9, 28),
    (2e-9, 10e-9, 20),
    (10e-9, 10e-6, 18),
)
_EDGES = np.concatenate(
    [np.geomspace(low, high, count + 1)[:-1] for low, high, count in _RANGES] + [[_RANGES[-1][1]]]
)
_BINS = list(pairwise(_EDGES))
BIN_COUNT, WIDEST = len(_BINS), float(_EDGES[-1])
_NODES = (1 + leggauss(4)[0]) / 2
_FINE_NODES, _FINE_WEIGHTS = leggauss(32)
_TAIL = 1e-9  # of the volume, left out at either end


class Mode(NamedTuple):
    """One peak. Each number has an entry for each distribution."""

    shape: str
    median: Floats
    spread: Floats
    offset: Floats


def widths(bin_number: int) -> Floats:
    low, high = _BINS[bin_number]
    return low + (high - low) * _NODES


def shares(mode: Mode, bin_number: int) -> Floats:
    """(distributions, 4): the shares of the mode's volume that fall to the bin's `widths`."""
    low, high = _BINS[bin_number]
    law = _Gamma(mode.spread) if mode.shape == GAMMA else _Lognormal(mode.spread)
    scale = mode.median - mode.offset
    with np.errstate(divide="ignore"):
        ends = (low, np.inf if high == WIDEST else high)  # wider pores are as the widest
        first, last = (np.log(np.maximum(end - mode.offset, 0.0) / scale) for end in ends)
    first, last = np.clip(first, *law.support()), np.clip(last, *law.support())
    result = np.zeros((len(scale), len(_NODES)))
    if not (last > first).any():
        return result

    x = first[:, None] + (last - first)[:, None] * (1 + _FINE_NODES) / 2
    weights = _FINE_WEIGHTS * np.exp(law.ln_density(x))
    weights *= ((law.below(last) - law.below(first)) / weights.sum(axis=1))[:, None]
    along = (mode.offset[:, None] + scale[:, None] * np.exp(x) - low) / (high - low)
    along = np.clip(along, 0.0, 1.0)
    for k, node in enumerate(_NODES):
        a, b, c = ((along - other) / (node - other) for other in np.delete(_NODES, k))
        result[:, k] = (weights * a * b * c).sum(axis=1)
    return result


# Both laws are of x = ln(size/median). Their densities lack a constant factor.


class _Lognormal:
    def __init__(self, spread: Floats) -> None:
        self.spread = spread

    def support(self) -> tuple[Floats, Floats]:
        from scipy.special import ndtri

        return ndtri(_TAIL) * self.spread, -ndtri(_TAIL) * self.spread

    def below(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(x / self.spread)

    def ln_density(self, x: Floats) -> Floats:
        return -0.5 * (x / self.spread[:, None]) ** 2


class _Gamma:
    def __init__(self, spread: Floats) -> None:
        from scipy.special import gammaincinv

        self.order = 1 / spread**2
        self.median = gammaincinv(self.order, 0.5)
        self.ends = [gammaincinv(self.order, share) for share in (_TAIL, 1 - _TAIL)]

    def support(self) -> tuple[Floats, Floats]:
        return np.log(self.ends[0] / self.median), np.log(self.ends[1] / self.median)

    def below(self, x: Floats) -> Floats:
        from scipy.special import gammainc

        return gammainc(self.order, self.median * np.exp(x))

    def ln_density(self, x: Floats) -> Floats:
        return self.order[:, None] * x - self.median[:, None] * np.expm1(x)
