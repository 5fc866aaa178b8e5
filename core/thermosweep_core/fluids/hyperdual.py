"""Exact first and second derivatives of a Helmholtz energy with involved mixing rules.

A `Dual` (Fike and Alonso's hyper-dual number) carries a value with its derivatives in two partial
densities, i and j, through + - * / and the functions here. Its parts are `Lanes`.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload, register_jitable

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids import lanes
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import LaneArray, Lanes, spread

_THINNEST = 1e-30  # mol/m3; far below it, the derivatives of a mole fraction overflow

Number = Any
"""A `Dual`, whose operators exist only inside kernels."""


class Dual(NamedTuple):
    value: Lanes
    by_i: Lanes
    by_j: Lanes
    by_both: Lanes


@inner_kernel
def _chained(x: Number, value: Lanes, slope: Lanes, curvature: Lanes) -> Number:
    both = slope * x.by_both + curvature * x.by_i * x.by_j
    return Dual(value, slope * x.by_i, slope * x.by_j, both)


@inner_kernel
def _sum(a: Number, b: Number) -> Number:
    return Dual(a.value + b.value, a.by_i + b.by_i, a.by_j + b.by_j, a.by_both + b.by_both)


@inner_kernel
def _shifted(x: Number, offset: float) -> Number:
    return Dual(x.value + offset, x.by_i, x.by_j, x.by_both)


@inner_kernel
def _scaled(x: Number, factor: float) -> Number:
    return Dual(x.value * factor, x.by_i * factor, x.by_j * factor, x.by_both * factor)


@inner_kernel
def _product(a: Number, b: Number) -> Number:
    return Dual(
        a.value * b.value,
        a.by_i * b.value + a.value * b.by_i,
        a.by_j * b.value + a.value * b.by_j,
        a.by_both * b.value + a.by_i * b.by_j + a.by_j * b.by_i + a.value * b.by_both,
    )


@inner_kernel
def _inverse(x: Number) -> Number:
    value = 1.0 / x.value
    return _chained(x, value, -value * value, 2.0 * value * value * value)


@inner_kernel
def exp(x: Number) -> Number:
    value = lanes.exp(x.value)
    return _chained(x, value, value, value)


@inner_kernel
def power(x: Number, exponent: float) -> Number:
    """For positive x."""
    value = lanes.exp(exponent * lanes.log(x.value))
    slope = exponent * value / x.value
    return _chained(x, value, slope, (exponent - 1.0) * slope / x.value)


def _teach(operation: Any, both: Any, dual_first: Any = None, dual_last: Any = None) -> None:
    """Give an operator its forms for two duals, and for a dual beside a float."""
    forms = {(True, True): both, (True, False): dual_first, (False, True): dual_last}

    @overload(operation, strict=False)
    def choose(a: Any, b: Any) -> Any:
        left, right = (getattr(kind, "instance_class", None) is Dual for kind in (a, b))
        return forms.get((left, right))


_teach(
    operator.add,
    lambda a, b: _sum(a, b),
    lambda a, b: _shifted(a, b),
    lambda a, b: _shifted(b, a),
)
_teach(
    operator.sub,
    lambda a, b: _sum(a, _scaled(b, -1.0)),
    lambda a, b: _shifted(a, -b),
    lambda a, b: _shifted(_scaled(b, -1.0), a),
)
_teach(
    operator.mul,
    lambda a, b: _product(a, b),
    lambda a, b: _scaled(a, b),
    lambda a, b: _scaled(b, a),
)
_teach(operator.truediv, lambda a, b: _product(a, _inverse(b)))


@inner_kernel
def linear(weights: Floats, rho: LaneArray, i: int, j: int) -> Number:
    """Σ w_k rho_k"""
    value = spread(0.0)
    for k in range(len(rho)):
        value += weights[k] * rho[k]
    return Dual(value, spread(weights[i]), spread(weights[j]), spread(0.0))


@inner_kernel
def quadratic(weights: Floats, rho: LaneArray, i: int, j: int) -> Number:
    """ΣΣ w_kl rho_k rho_l, for symmetric weights."""
    value = by_i = by_j = spread(0.0)
    for k in range(len(rho)):
        by_i += 2.0 * weights[i, k] * rho[k]
        by_j += 2.0 * weights[j, k] * rho[k]
        for other in range(len(rho)):
            value += weights[k, other] * rho[k] * rho[other]
    return Dual(value, by_i, by_j, spread(2.0 * weights[i, j]))


def differentiated(energy: Callable[..., Number]) -> Callable[..., Lanes]:
    """Add the gradient and Hessian to a kernel `energy(terms, rho, total density, i, j)`."""

    @register_jitable(_nrt=False, error_model="numpy")
    def derivatives(terms: Any, rho: Any, gradient: Any, hessian: Any) -> Any:
        total = spread(0.0)
        for i in range(len(rho)):
            total += rho[i]
        # A thinner gas has only its second virial term, which scales exactly.
        thinning = min(total / _THINNEST, 1.0)
        raised = lanes.lane_vector(len(rho))
        for i in range(len(rho)):
            raised[i] = rho[i] / thinning
        density = Dual(total / thinning, spread(1.0), spread(1.0), spread(0.0))
        value = spread(0.0)
        for i in range(len(rho)):
            for j in range(i + 1):
                result = energy(terms, raised, density, i, j)
                value, gradient[i] = result.value, result.by_i * thinning
                hessian[i, j] = hessian[j, i] = result.by_both
        return value * thinning * thinning

    return derivatives
