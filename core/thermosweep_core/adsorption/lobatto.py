"""Gauss-Lobatto rules. Their nodes include both ends, so no jump can hide beside an end."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from thermosweep_core.arrays import Floats


class Rule(NamedTuple):
    """A rule on [0, 1]."""

    nodes: Floats
    weights: Floats
    tails: Floats
    """Weights for the last two Legendre coefficients, which show what the rule misses."""
    derivative: Floats
    """Row k holds what the value at node k adds to the derivative at every node."""


def lobatto(count: int) -> Rule:
    last = legendre.Legendre.basis(count - 1)
    inner = np.asarray(last.deriv().roots(), dtype=np.float64)
    inner -= last.deriv()(inner) / last.deriv(2)(inner)
    x = np.concatenate([[-1.0], inner, [1.0]])
    at_nodes = last(x)
    weights = 1 / (count * (count - 1) * at_nodes**2)
    polynomials = legendre.legvander(x, count - 1).T[-2:]
    tails = polynomials * weights / (polynomials**2 * weights).sum(axis=1, keepdims=True)
    derivative = 2 * at_nodes / at_nodes[:, None] / (x - x[:, None] + np.eye(count))
    np.fill_diagonal(derivative, 0.0)
    np.fill_diagonal(derivative, -derivative.sum(axis=0))
    return Rule((1 + x) / 2, weights, np.ascontiguousarray(tails), derivative)
