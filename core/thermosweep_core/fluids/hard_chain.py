"""Perturbed hard-chain equations for a pure fluid, as Vellanki (1995) gives them.

With x = rho v*, eta = tau x and s = T/T*, each is Z = 1 + c (repulsion - attraction):

    SPHCT, MSPHCT   (4 eta - 2 eta^2)/(1 - eta)^3      36 x Y/(1 + x Y)
    PRG             4 eta/(1 - 1.9 eta)                A x/(1 - q1 x + q2 x^2) + q3 A x/(1 + q4 x)

    SPHCT    Y = exp(h) - 1, where h = 1/2s
    MSPHCT   Y = exp(b1 h^0.5 + b2 h + b3 h^1.5 + b4 h^2) - 1
    PRG      A = a0 (1 + a1 s^0.5 + a2 s + a3 s^2 + a4/s) (exp(1/s) - 1)
"""

import math

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.classical import Classical, Terms, classical
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import WIDTH, LaneArray, Lanes, log, with_lane

_SPHCT, _MSPHCT, _PRG = range(3)
_FORMS = {"sphct": _SPHCT, "msphct": _MSPHCT, "prg": _PRG}
# The constants, which are also the vectors, except that Y or A takes the place of T*.
_T_STAR, _V_STAR, _C, _SERIES = range(4)  # b1 to b4, or a0 to a4, start at _SERIES
_Q1, _Q2, _Q3, _Q4 = range(_SERIES + 5, _SERIES + 9)
_STRENGTH = _T_STAR
_TAU = 0.74048
_COORDINATION = 36.0
_PRG_POLE = 1.9

Part = tuple[Lanes, Lanes, Lanes]
"""A part of the Helmholtz energy per mole over cRT, with its two derivatives in x."""


def hard_chain(equation: str, temperature: Floats, constants: Floats, kij: Floats) -> Classical:
    return classical(_prepare, _energy, temperature, constants, kij, [_FORMS[equation]])


def repulsive_z(equation: str, v_star: Floats, c: Floats, density: Floats) -> Floats:
    eta = _TAU * v_star * density
    if _FORMS[equation] == _PRG:
        return 1 + c * 4 * eta / (1 - _PRG_POLE * eta)
    return 1 + c * eta * (4 - 2 * eta) / ((1 - eta) * (1 - eta) * (1 - eta))


@addressable
def _prepare(terms: Terms, constants: Floats, kij: Floats, temperature: float) -> None:
    gas, form = constants[0], terms.form[0]
    for k in range(len(gas)):
        terms.vectors[k, 0] = gas[k]
    terms.covolume[0] = _TAU * gas[_V_STAR] * (_PRG_POLE if form == _PRG else 1.0)
    s = temperature / gas[_T_STAR]
    if form == _PRG:
        a0, a1, a2, a3, a4 = gas[_SERIES:_Q1]
        strength = a0 * (1 + a1 * math.sqrt(s) + s * (a2 + s * a3) + a4 / s) * math.expm1(1 / s)
    elif form == _MSPHCT:
        b1, b2, b3, b4 = gas[_SERIES:]
        root = math.sqrt(0.5 / s)
        strength = math.expm1(root * (b1 + root * (b2 + root * (b3 + root * b4))))
    else:
        strength = math.expm1(0.5 / s)
    terms.vectors[_STRENGTH, 0] = strength


@inner_kernel
def _logarithm(factor: float, slope: float, x: Lanes) -> Part:
    """factor ln(1 + slope x)"""
    rate = slope / (1 + slope * x)
    return factor * log(1 + slope * x), factor * rate, -factor * rate * rate


@inner_kernel
def _carnahan_starling(x: Lanes) -> Part:
    eta = _TAU * x
    y = 1 / (1 - eta)
    y2 = y * y
    return (
        eta * (4 - 3 * eta) * y2,
        _TAU * (4 - 2 * eta) * y2 * y,
        _TAU**2 * (10 - 4 * eta) * y2 * y2,
    )


@inner_kernel
def _arctangent(factor: float, q1: float, q2: float, x: Lanes) -> Part:
    """The integral of factor/(1 - q1 x + q2 x^2); NaN if that has a pole."""
    root, y, angle = math.sqrt(4 * q2 - q1 * q1), 1 / (1 - x * (q1 - q2 * x)), x
    for lane in range(WIDTH):
        angle = with_lane(angle, lane, math.atan2(root * x[lane], 2 - q1 * x[lane]))
    return factor * 2 / root * angle, factor * y, factor * y * y * (q1 - 2 * q2 * x)


@inner_kernel
def _plus(a: Part, b: Part) -> Part:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@addressable
def _energy(terms: Terms, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    gas = terms.vectors[:, 0]
    x, strength = rho[0] * gas[_V_STAR], gas[_STRENGTH]
    if terms.form[0] == _PRG:
        repulsion = _logarithm(-4 / _PRG_POLE, -_PRG_POLE * _TAU, x)
        attraction = _plus(
            _arctangent(-strength, gas[_Q1], gas[_Q2], x),
            _logarithm(-strength * gas[_Q3] / gas[_Q4], gas[_Q4], x),
        )
    else:
        repulsion, attraction = _carnahan_starling(x), _logarithm(-_COORDINATION, strength, x)
    energy, slope, curvature = _plus(repulsion, attraction)
    gradient[0] = gas[_C] * (energy + x * slope)
    hessian[0, 0] = gas[_C] * gas[_V_STAR] * (2 * slope + x * curvature)
    return gas[_C] * rho[0] * energy
