"""Soave's generalised Benedict-Webb-Rubin equation, in the reduced density x = rho R Tc/Pc:

    Z = 1 + B x + D x^4 + E x^2 (1 + F x^2) exp(-F x^2)

A mixture is the pure fluid of its pseudo-critical constants.
"""

import math

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.classical import Classical, Terms, classical
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.hyperdual import Number, differentiated, exp, linear, power, quadratic
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import LaneArray, Lanes

# With v = R Tc/Pc, p = (1 + m) sqrt(v Tc/T) and q = m sqrt(v):
_V, _ZC_V, _Q = range(3)  # vectors
_PP, _KQQ = range(2)  # matrices: (1 - k_ij) p_i p_j and k_ij q_i q_j
_MAX_REDUCED_DENSITY = 16.0
_F = 0.77
_SLOPE_PER_OMEGA = 1.25
_LEAST_OMEGA = 1e-14  # the mixing rule divides by it


def soave_bwr(temperature: Floats, constants: Floats, kij: Floats) -> Classical:
    return classical(_prepare, _energy, temperature, constants, kij)


@addressable
def _prepare(terms: Terms, constants: Floats, kij: Floats, temperature: float) -> None:
    q, pp, kqq = terms.vectors[_Q], terms.matrices[_PP], terms.matrices[_KQQ]
    for i in range(len(constants)):
        critical_temperature, critical_pressure, omega = constants[i]
        v = GAS_CONSTANT * critical_temperature / critical_pressure
        m = _SLOPE_PER_OMEGA * (omega if omega else _LEAST_OMEGA)
        terms.covolume[i] = v / _MAX_REDUCED_DENSITY
        terms.vectors[_V, i] = v
        terms.vectors[_ZC_V, i] = (0.2908 - 0.099 * omega + 0.04 * omega * omega) * v
        q[i] = m * math.sqrt(v)
        pp[i, i] = (1 + m) ** 2 * v * critical_temperature / temperature
        for j in range(i):
            pp[i, j] = pp[j, i] = (1 - kij[i, j]) * math.sqrt(pp[i, i] * pp[j, j])
            kqq[i, j] = kqq[j, i] = kij[i, j] * q[i] * q[j]


@inner_kernel
def _dual_energy(terms: Terms, rho: LaneArray, density: Number, i: int, j: int) -> Number:
    x = linear(terms.vectors[_V], rho, i, j)
    zc = linear(terms.vectors[_ZC_V], rho, i, j) / x
    # The square root of ΣΣ (1 - k) q q, written so that a pure fluid keeps the sign of its omega.
    q = linear(terms.vectors[_Q], rho, i, j)
    pp, kqq = quadratic(terms.matrices[_PP], rho, i, j), quadratic(terms.matrices[_KQQ], rho, i, j)
    m = q * power((1.0 - kqq / (q * q)) / (x * density), 0.5)
    cold = pp / (x * density * (1.0 + m) * (1.0 + m))  # 1/Tr
    return density * _per_mole(x, cold, m * (1 / _SLOPE_PER_OMEGA), zc)


@inner_kernel
def _per_mole(x: Number, cold: Number, omega: Number, zc: Number) -> Number:
    # These three put the critical point at Tc and Pc.
    e = (2.0 - 5.0 * zc) * (math.exp(_F) / (1 + _F + 3 * _F**2 - 2 * _F**3))
    d = (1.0 - 2.0 * zc - e * ((1 + _F - 2 * _F**2) * math.exp(-_F))) * (1 / 3)
    b = zc - 1.0 - d - e * ((1 + _F) * math.exp(-_F))
    t, zc2, x2 = cold - 1.0, zc * zc, x * x
    second = b * zc + 0.422 * (1.0 - power(cold, 1.6)) + 0.234 * omega * (1.0 - cold * cold * cold)
    fifth = d * zc2 * zc2 * (1.0 + t * (0.4912 + 0.6478 * omega + t * (0.3000 + 0.3619 * omega)))
    e1 = 0.0841 + omega * (0.1318 + 0.0018 * omega)
    e2 = 0.0750 + omega * (0.2408 - 0.0140 * omega)
    e3 = -0.0065 + omega * (0.1798 - 0.0078 * omega)
    third = e * zc2 + t * (e1 + t * (e2 + t * e3))
    f = _F * zc2
    return second * x + 0.25 * fifth * x2 * x2 + third / f * gaussian_integral(f * x2)


@inner_kernel
def gaussian_integral(u: Number) -> Number:
    """The integral of u (1 + u) exp(-u) over ln x, for u proportional to x^2."""
    return 1.0 - (1.0 + 0.5 * u) * exp(-1.0 * u)


_derivatives = differentiated(_dual_energy)


@addressable
def _energy(terms: Terms, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    return _derivatives(terms, rho, gradient, hessian)
