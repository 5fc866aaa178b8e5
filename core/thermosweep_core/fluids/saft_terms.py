"""The terms of SAFT-VR Mie that depend on temperature alone.

Symbols follow Lafitte et al. (2013), J. Chem. Phys. 139, 154504. Lengths are scaled so that the
cube of a diameter is the molar volume of its spheres, (pi/6) N_A d^3.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import WIDTH, exp, load, log, spread, total
from thermosweep_core.fluids.saft_constants import AVOGADRO, Molecule

_LENGTH_SCALE = (math.pi / 6 * AVOGADRO) ** (1 / 3)
_SITE_OFFSET = 0.4  # of a bonding site from its segment's centre, in units of sigma
_HARD_CORE_ENERGY = 40.0  # kT; closer than this, the Boltzmann factor is zero to rounding
_NODES, _GAUSS_WEIGHTS = map(np.ascontiguousarray, np.polynomial.legendre.leggauss(4 * WIDTH))

# Table II of the paper: f_1 to f_6 as rational functions of alpha.
_PHI = np.array(
    [
        [7.5365557, -37.60463, 71.745953, -46.83552, -2.467982, -0.50272, 8.0956883],
        [-359.44, 1825.6, -3168.0, 1884.2, -0.82376, -3.1935, 3.7090],
        [1550.9, -5070.1, 6534.6, -3288.7, -2.7171, 2.0883, 0.0],
        [-1.19932, 9.063632, -17.9482, 11.34027, 20.52142, -56.6377, 40.53683],
        [-1911.28, 21390.175, -51320.7, 37064.54, 1103.742, -3264.61, 2556.181],
        [9236.9, -129430.0, 357230.0, -315530.0, 1390.2, -4518.2, 4241.6],
    ]
)
# c_1 to c_4 of the effective packing fraction, as cubics in 1/lambda.
_EFFECTIVE_PACKING = np.array(
    [
        [0.81096, 1.7888, -37.578, 92.284],
        [1.0205, -19.341, 151.26, -463.50],
        [-1.9057, 22.845, -228.14, 973.92],
        [1.0885, -6.1962, 106.98, -677.64],
    ]
)


def _record(*fields: str) -> np.dtype:
    return np.dtype([(field, np.float64) for field in fields], align=True)


_MOLECULE = _record(*Molecule._fields)
_GAS = _record(
    "segments",
    "diameter",
    *("n1", "n2", "n3", "n4"),  # ln g_HS = -ln(1 - u) + sum n_k u^k / (1 - u)^3
    "gamma",  # gamma_c without its dependence on density
    *("fewer_sites", "more_sites"),
    "bond_volume",  # Delta / g, m3/mol
)
# f4 holds -(eps/kT)^3 too.
_PAIR = _record("d3", "sigma3", "attractive", "f1", "f2", "f3", "f4", "f5", "f6")
# A pair has five Sutherland terms, of the exponents a, r, 2a, a + r and 2r. Each is a weighted
# sum of h at its own effective packing fraction, h(u) (through I) and p(u) (through J).
_SUTHERLAND = _record("c1", "c2", "c3", "c4")
_WEIGHTS = _record("a", "r", "first_i", "first_j", "aa", "ar", "rr", "second_i", "second_j")


class _Term(NamedTuple):
    exponent: float
    own: float
    i: float
    j: float


class Terms(NamedTuple):
    """What the Helmholtz energy needs of one state. Pairs are held as [i, j <= i]."""

    gases: Any
    pairs: Any
    sutherland: Any
    weights: Any
    """Two sets a pair: for the energy, and times each term's exponent for the chain."""


def empty_terms(gases: int) -> Terms:
    pairs = (gases, gases)
    return Terms(
        np.zeros(gases, _GAS),
        np.zeros(pairs, _PAIR),
        np.zeros((*pairs, 5), _SUTHERLAND),
        np.zeros((*pairs, 2), _WEIGHTS),
    )


def as_records(molecules: Floats) -> Any:
    """An array whose last axis holds the fields of `Molecule`, with those fields by name."""
    return np.array(molecules, dtype=np.float64, order="C").view(_MOLECULE)[..., 0]


@addressable
def fill_terms(terms: Terms, molecules: Any, kij: Floats, temperature: float) -> None:
    for i in range(len(molecules)):
        _prepare_gas(terms.gases[i], molecules[i], temperature)
        for j in range(i + 1):
            _prepare_pair(terms, molecules, i, j, (1 - kij[i, j]) / temperature)


@inner_kernel
def _mie_factor(repulsive: float, attractive: float) -> float:
    gap = repulsive - attractive
    return repulsive / gap * (repulsive / attractive) ** (attractive / gap)


@inner_kernel
def _alpha(repulsive: float, attractive: float) -> float:
    return _mie_factor(repulsive, attractive) * (1 / (attractive - 3) - 1 / (repulsive - 3))


@inner_kernel
def _relative_diameter(depth: float, repulsive: float, attractive: float) -> float:
    """Barker and Henderson's d/sigma: a hard core, and quadrature over the soft shell."""
    strength = depth * _mie_factor(repulsive, attractive)
    closeness = 0.0  # ln(sigma/r) at the core's edge, by Newton's method
    for _ in range(4):
        pull = math.exp(attractive * closeness)
        push = _HARD_CORE_ENERGY / strength + pull
        closeness += (math.log(push) - repulsive * closeness) / (
            repulsive - attractive * pull / push
        )
    half_shell = (1 - math.exp(-closeness)) / 2
    overlap = spread(0.0)
    for k in range(0, len(_NODES), WIDTH):
        ln_r = log(1 - half_shell * (1 + load(_NODES, k)))
        energy = strength * (exp(-repulsive * ln_r) - exp(-attractive * ln_r))
        overlap += load(_GAUSS_WEIGHTS, k) * exp(-energy)
    return 1 - half_shell * total(overlap)


@inner_kernel
def _bonding_volume(d: float, reach: float) -> float:
    """The volume in which two sites overlap, with all lengths in units of sigma."""
    offset = _SITE_OFFSET
    span = reach + 2 * offset
    if span <= d:
        return 0.0
    logarithmic = math.log(span / d) * 6 * (reach * reach * (reach + 3 * offset) - 4 * offset**3)
    quadratic = offset * (22 * offset - 5 * reach - 7 * d) - 8 * reach * reach + d * (reach + d)
    return math.pi * d * d / (18 * offset * offset) * (logarithmic + (span - d) * quadratic)


@inner_kernel
def _prepare_gas(gas: Any, molecule: Any, temperature: float) -> None:
    depth = molecule.epsilon / temperature
    diameter = _relative_diameter(depth, molecule.lambda_r, molecule.lambda_a)
    gas.segments = molecule.segments
    gas.diameter = diameter * molecule.sigma * _LENGTH_SCALE

    x0 = 1 / diameter
    gas.n1 = 7 - 6 * x0 + x0**3 / 2
    gas.n2 = -6.5 + 3 * x0 - 0.375 * x0 * x0 + x0**3 / 2
    gas.n3 = 1.5 + 0.375 * x0 * x0
    gas.n4 = -1 / 3 + x0 / 2 - x0**3 / 6
    alpha = _alpha(molecule.lambda_r, molecule.lambda_a)
    gas.gamma = 10 * (1 - math.tanh(10 * (0.57 - alpha))) * math.expm1(depth)

    gas.fewer_sites = min(molecule.donors, molecule.acceptors)
    gas.more_sites = max(molecule.donors, molecule.acceptors)
    volume = _bonding_volume(diameter, molecule.bond_range) * molecule.sigma**3 * AVOGADRO
    bonds = gas.fewer_sites > 0
    gas.bond_volume = math.expm1(molecule.bond_energy / temperature) * volume if bonds else 0.0


@inner_kernel
def _pade(p: Floats, alpha: float) -> float:
    numerator = p[0] + alpha * (p[1] + alpha * (p[2] + alpha * p[3]))
    return numerator / (1 + alpha * (p[4] + alpha * (p[5] + alpha * p[6])))


@inner_kernel
def _packing_coefficient(q: Floats, exponent: float) -> float:
    return q[0] + (q[1] + (q[2] + q[3] / exponent) / exponent) / exponent


@inner_kernel
def _prepare_term(term: Any, exponent: float, weight: float, x0: float) -> _Term:
    term.c1 = _packing_coefficient(_EFFECTIVE_PACKING[0], exponent)
    term.c2 = _packing_coefficient(_EFFECTIVE_PACKING[1], exponent)
    term.c3 = _packing_coefficient(_EFFECTIVE_PACKING[2], exponent)
    term.c4 = _packing_coefficient(_EFFECTIVE_PACKING[3], exponent)
    power, less3, less4 = x0**exponent, exponent - 3, exponent - 4
    i = (power - x0**3) / less3
    j = (power - x0**3 * (less3 * x0 - less4)) / (less3 * less4)
    return _Term(exponent, -weight * power / less3, weight * i, -weight * j)


@inner_kernel
def _gather(weights: Any, a: _Term, r: _Term, aa: _Term, ar: _Term, rr: _Term) -> None:
    weights.a, weights.r, weights.aa, weights.ar, weights.rr = a.own, r.own, aa.own, ar.own, rr.own
    weights.first_i, weights.first_j = a.i + r.i, a.j + r.j
    weights.second_i, weights.second_j = aa.i + ar.i + rr.i, aa.j + ar.j + rr.j


@inner_kernel
def _virial(term: _Term) -> _Term:
    exponent = term.exponent
    return _Term(exponent, exponent * term.own, exponent * term.i, exponent * term.j)


@inner_kernel
def _prepare_pair(terms: Terms, molecules: Any, i: int, j: int, coupling: float) -> None:
    first, second = molecules[i], molecules[j]
    sigma = (first.sigma + second.sigma) / 2
    diameter = (terms.gases[i].diameter + terms.gases[j].diameter) / 2
    epsilon = math.sqrt(first.epsilon * second.epsilon * (first.sigma * second.sigma) ** 3)
    depth = coupling * epsilon / sigma**3
    repulsive = 3 + math.sqrt((first.lambda_r - 3) * (second.lambda_r - 3))
    attractive = 3 + math.sqrt((first.lambda_a - 3) * (second.lambda_a - 3))

    pair, alpha = terms.pairs[i, j], _alpha(repulsive, attractive)
    pair.d3, pair.sigma3 = diameter**3, (sigma * _LENGTH_SCALE) ** 3
    pair.attractive = attractive
    pair.f1 = _pade(_PHI[0], alpha)
    pair.f2 = _pade(_PHI[1], alpha)
    pair.f3 = _pade(_PHI[2], alpha)
    pair.f4 = _pade(_PHI[3], alpha) * -(depth**3)
    pair.f5 = _pade(_PHI[4], alpha)
    pair.f6 = _pade(_PHI[5], alpha)

    sutherland, x0 = terms.sutherland[i, j], sigma * _LENGTH_SCALE / diameter
    weight = depth * _mie_factor(repulsive, attractive)
    a = _prepare_term(sutherland[0], attractive, weight, x0)
    r = _prepare_term(sutherland[1], repulsive, -weight, x0)
    aa = _prepare_term(sutherland[2], 2 * attractive, weight * weight / 2, x0)
    ar = _prepare_term(sutherland[3], attractive + repulsive, -weight * weight, x0)
    rr = _prepare_term(sutherland[4], 2 * repulsive, weight * weight / 2, x0)
    _gather(terms.weights[i, j, 0], a, r, aa, ar, rr)
    _gather(terms.weights[i, j, 1], _virial(a), _virial(r), _virial(aa), _virial(ar), _virial(rr))
