"""Excess Gibbs energy of a binary liquid, Q = G^E/RT, with x = x1 and y = 1 - x.

Every model here is a special case of

    Q = x y (A21 x + A12 y) + Σ c x y/(p x + q y)

Margules has the first part, van Laar one term of the sum, and NRTL two. Kernels take the
composition as u = ln(x/y), which keeps its precision next to either pure liquid.
"""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.inner import inner_kernel

_NEGLIGIBLE_RATIO = 1e-20


class Term(NamedTuple):
    c: float
    p: float
    q: float


class Liquid(NamedTuple):
    a12: float
    a21: float
    first: Term
    second: Term


class Excess(NamedTuple):
    """At one composition. The derivatives of Q are in x; its first is ln γ1 - ln γ2."""

    x: float
    y: float
    ln_gamma_1: float
    ln_gamma_2: float
    second: float
    third: float


def margules(a12: Floats, a21: Floats) -> Floats:
    """A table of liquids, one in each row, as the next two return too."""
    return _table(a12, a21, 0, 1, 1, 0, 1, 1)


def van_laar(a12: Floats, a21: Floats) -> Floats:
    """The constants share a sign. If either is zero, the liquid is ideal."""
    larger = np.maximum(abs(a12), abs(a21))
    real = np.minimum(abs(a12), abs(a21)) > _NEGLIGIBLE_RATIO * larger
    p, q = (np.divide(abs(a), larger, out=np.ones(len(a)), where=real) for a in (a12, a21))
    return _table(0, 0, np.where(real, a12 * q, 0.0), p, q, 0, 1, 1)


def nrtl(tau12: Floats, tau21: Floats, alpha: Floats) -> Floats:
    g12, g21 = np.exp(-alpha * tau12), np.exp(-alpha * tau21)
    return _table(0, 0, tau21 * g21, 1, g21, tau12 * g12, g12, 1)


def _table(*columns: Floats | float) -> Floats:
    return np.column_stack(np.broadcast_arrays(*columns))


@inner_kernel
def liquid_at(table: Floats, point: int) -> Liquid:
    row = table[point]
    return Liquid(row[0], row[1], Term(row[2], row[3], row[4]), Term(row[5], row[6], row[7]))


@inner_kernel
def excess(liquid: Liquid, u: float) -> Excess:
    ratio = math.exp(-abs(u))
    major = 1 / (1 + ratio)
    x, y = (major, ratio * major) if u > 0 else (ratio * major, major)
    skew = liquid.a12 - liquid.a21
    ln_gamma_1 = y * y * (liquid.a12 - 2 * skew * x)
    ln_gamma_2 = x * x * (liquid.a21 + 2 * skew * y)
    second = 2 * ((liquid.a12 - 2 * liquid.a21) * x + (liquid.a21 - 2 * liquid.a12) * y)
    third = 6 * skew
    for c, p, q in (liquid.first, liquid.second):
        if c != 0:
            share = 1 / (p * x + q * y)
            ln_gamma_1 += c * q * (y * share) ** 2
            ln_gamma_2 += c * p * (x * share) ** 2
            second -= 2 * c * p * q * share**3
            third += 6 * c * p * q * (p - q) * share**4
    return Excess(x, y, ln_gamma_1, ln_gamma_2, second, third)


@kernel
def ln_activity_coefficients(table: Floats, x1: Floats) -> tuple[Floats, Floats]:
    first, second = np.empty(len(x1)), np.empty(len(x1))
    for point in range(len(x1)):
        at = excess(liquid_at(table, point), math.log(x1[point] / (1 - x1[point])))
        first[point], second[point] = at.ln_gamma_1, at.ln_gamma_2
    return first, second
