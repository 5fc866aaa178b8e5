"""Langmuir isotherms of mixtures, extended and as Vellanki (1995) modified them.

Constants, fractions and pressures are numbers or arrays over points; lists run over gases.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from thermosweep_core.arrays import added

Values = Any
CrossTerms = Mapping[tuple[int, int], tuple[Values, Values]]
"""M_ij and B_ij for i < j. A pair left out has zero and the mean affinity, as if extended."""


def extended(
    sites: Sequence[Sequence[tuple[Values, Values]]], fractions: Sequence[Values], pressure: Values
) -> list[Values]:
    """w_i = L_i B_i y_i P/(1 + P Σ B_j y_j), from each gas's (L, B) at each of its sites.

    The gases compete for their first sites, for their second sites, and so on.
    """
    loadings = [0.0] * len(fractions)
    for site in zip_longest(*sites, fillvalue=(0.0, 0.0)):
        reduced = [b * y * pressure for (_, b), y in zip(site, fractions, strict=True)]
        vacant = 1 / (1 + added(reduced))
        for i, (capacity, _) in enumerate(site):
            loadings[i] = loadings[i] + capacity * reduced[i] * vacant
    return loadings


def modified(
    pure: Sequence[tuple[Values, Values]],
    cross: CrossTerms,
    fractions: Sequence[Values],
    pressure: Values,
) -> list[Values]:
    """w_i = P √y_i Σ_k M_ik √y_k/(1 + P Σ_j Σ_k B_jk y_j y_k), from each gas's (L, B).

    A negative M_ik can make w_i negative. Past a pole of the denominator, all are NaN.
    """
    y = fractions
    numerators = [capacity * b * y[i] for i, (capacity, b) in enumerate(pure)]
    # As the fractions sum to one, only the departure of B_ij from the mean adds to Σ B_j y_j.
    affinity = added(b * y[i] for i, (_, b) in enumerate(pure))
    for (i, j), (m, b) in cross.items():
        shared = m * np.sqrt(y[i] * y[j])
        numerators[i], numerators[j] = numerators[i] + shared, numerators[j] + shared
        affinity = affinity + (2 * b - pure[i][1] - pure[j][1]) * y[i] * y[j]
    denominator = 1 + pressure * affinity
    scale = pressure / np.where(denominator > 0, denominator, np.nan)
    return [numerator * scale for numerator in numerators]
