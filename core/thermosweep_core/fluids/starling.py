"""Starling's eleven-constant Benedict-Webb-Rubin equation, with his mixing rules:

(Z - 1) RT = (B0 RT - A0 - C0/T^2 + D0/T^3 - E0/T^4) rho + (b RT - a - d/T) rho^2
             + alpha (a + d/T) rho^5 + (c/T^2) rho^2 (1 + gamma rho^2) exp(-gamma rho^2)
"""

import math

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.classical import Classical, Terms, classical
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.hyperdual import Number, differentiated, linear, quadratic
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import LaneArray, Lanes
from thermosweep_core.fluids.soave_bwr import gaussian_integral

# The constants. From B on they also name vectors: the root of the term that mixes linearly.
B0, A0, C0, D0, E0, B, A, D, ALPHA, C, GAMMA = range(11)
_SECOND = 0  # matrix: the second virial coefficients
_MAX_DENSITY = 40_000.0  # mol/m3


def starling(temperature: Floats, constants: Floats, kij: Floats) -> Classical:
    return classical(_prepare, _energy, temperature, constants, kij)


@inner_kernel
def _geometric_mean(first: float, second: float) -> float:
    """Signed, as a regression may take a constant below zero."""
    return math.copysign(math.sqrt(abs(first * second)), first + second)


@addressable
def _prepare(terms: Terms, constants: Floats, kij: Floats, t: float) -> None:
    rt, second = GAS_CONSTANT * t, terms.matrices[_SECOND]
    for i in range(len(constants)):
        gas = constants[i]
        terms.covolume[i] = 1 / _MAX_DENSITY
        for term, divisor in ((B, 1.0), (A, rt), (D, rt * t), (ALPHA, 1.0), (C, rt * t * t)):
            terms.vectors[term, i] = np.cbrt(gas[term] / divisor)
        terms.vectors[GAMMA, i] = math.sqrt(gas[GAMMA])
        for j in range(i + 1):
            other, k = constants[j], 1 - kij[i, j]
            a0, c0 = _geometric_mean(gas[A0], other[A0]), _geometric_mean(gas[C0], other[C0])
            d0, e0 = _geometric_mean(gas[D0], other[D0]), _geometric_mean(gas[E0], other[E0])
            attraction = k * (a0 + (k / t) ** 2 * (c0 - k / t * (d0 - k / t * e0)))
            second[i, j] = second[j, i] = (gas[B0] + other[B0]) / 2 - attraction / rt


@inner_kernel
def _cubed(roots: Floats, rho: LaneArray, i: int, j: int) -> Number:
    root = linear(roots, rho, i, j)
    return root * root * root


@inner_kernel
def _dual_energy(terms: Terms, rho: LaneArray, density: Number, i: int, j: int) -> Number:
    roots = terms.vectors
    attraction = _cubed(roots[A], rho, i, j) + _cubed(roots[D], rho, i, j)
    gamma_root = linear(roots[GAMMA], rho, i, j)
    u = gamma_root * gamma_root
    return (
        quadratic(terms.matrices[_SECOND], rho, i, j)
        + 0.5 * (_cubed(roots[B], rho, i, j) - attraction)
        + 0.2 * _cubed(roots[ALPHA], rho, i, j) * attraction
        + _cubed(roots[C], rho, i, j) / u * gaussian_integral(u)
    )


_derivatives = differentiated(_dual_energy)


@addressable
def _energy(terms: Terms, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    return _derivatives(terms, rho, gradient, hessian)
