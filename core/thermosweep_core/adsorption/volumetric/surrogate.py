"""Local polynomials that stand in for the equation of state around each reading.

Each is fitted over a box that holds every possible draw, and then checked against the equation at
other points, the corners among them. The lowest degree that passes is kept. If none does, as near
a critical point or across saturation, the replicates call the equation itself.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.volumetric.normals import LARGEST_DRAW
from thermosweep_core.adsorption.volumetric.tape import Family
from thermosweep_core.arrays import Floats

TOLERANCES = {3: 1e-4, 5: 1e-4, 8: 2e-3}
"""By degree, the largest error in the box over the first-order deviation of the same quantity.

The last is wider since the reference equation of CO2 is not smooth along its critical isochore.
"""
_NOISE = 1e-12  # relative: what the equation's own solver may leave
_MAX_TERMS = 300

Monomial = tuple[int, ...]
"""The draws that are multiplied, by their place among a leaf's, in rising order."""
Polynomial = dict[Monomial, float]
"""The change from the nominal value."""


class _Basis(NamedTuple):
    monomials: list[Monomial]
    points: Floats
    """Draws at which to fit, followed by those at which only to check."""
    terms: Floats
    """(points, monomials)"""
    projector: Floats
    """(monomials, fitted points): the least-squares coefficients."""


def polynomials(family: Family) -> list[Polynomial | None]:
    """For each state of a family its polynomial, or None if it needs the exact function."""
    found: list[Polynomial | None] = [None] * len(family.values)
    sigmas, noise = np.sqrt((family.slopes**2).sum(axis=1)), _NOISE * abs(family.values)
    for degree, tolerance in TOLERANCES.items():
        pending = [state for state, polynomial in enumerate(found) if polynomial is None]
        if not pending or math.comb(family.dimensions + degree, degree) > _MAX_TERMS:
            break
        basis = _basis(family.dimensions, degree)
        changes = family.at(basis.points, pending) - family.values[pending, None]
        for state, change in zip(pending, changes, strict=True):
            coefficients = (basis.projector * change[: basis.projector.shape[1]]).sum(axis=1)
            error = abs((basis.terms * coefficients).sum(axis=1) - change).max()
            if error <= tolerance * sigmas[state] + noise[state]:
                found[state] = dict(zip(basis.monomials, coefficients.tolist(), strict=True))
    return found


@cache
def _basis(dimensions: int, degree: int) -> _Basis:
    monomials = [
        monomial
        for order in range(1, degree + 1)
        for monomial in itertools.combinations_with_replacement(range(dimensions), order)
    ]
    fitted = 3 * len(monomials) // 2 + 2
    inside = np.cos(np.pi * _evenly_spread(2 * len(monomials) + 2, dimensions))  # as Chebyshev's
    corners = [np.resize(signs, dimensions) for signs in itertools.product((-1.0, 1.0), repeat=2)]
    points = np.vstack([inside, *corners])
    terms = np.column_stack([points[:, monomial].prod(axis=1) for monomial in monomials])
    scales = np.array([LARGEST_DRAW ** len(monomial) for monomial in monomials])
    projector = np.linalg.pinv(terms[:fitted]) / scales[:, None]
    return _Basis(monomials, points * LARGEST_DRAW, terms * scales, projector)


def _evenly_spread(count: int, dimensions: int) -> Floats:
    """Roberts's sequence in the unit cube, from the root of x^(d + 1) = x + 1."""
    root = 2.0
    for _ in range(64):
        root = (1 + root) ** (1 / (dimensions + 1))
    return np.outer(np.arange(1, count + 1), root ** -np.arange(1, dimensions + 1)) % 1
