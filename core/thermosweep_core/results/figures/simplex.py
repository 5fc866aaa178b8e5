"""Where a mixture lies along a simplex axis, whose first gas rises slowest."""

import math
from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from thermosweep_core.arrays import Ints
from thermosweep_core.study.layout import AxisLayout


def spans_a_triangle(axis: AxisLayout) -> bool:
    return axis.kind == "simplex" and len(axis.columns) >= 3


def divisions(axis: AxisLayout) -> int:
    later = len(axis.columns) - 1
    return bisect_left(range(axis.size), axis.size, key=lambda n: math.comb(n + later, later))


def nearest_mixture(axis: AxisLayout, fractions: Mapping[str, float]) -> int:
    """Gases that are not named share what is left equally."""
    unnamed = len(axis.columns) - len(fractions)
    rest = max(1 - sum(fractions.values()), 0) / max(unnamed, 1)
    left = whole = divisions(axis)
    entry = 0
    for later, column in zip(range(len(axis.columns) - 1, 0, -1), axis.columns, strict=False):
        parts = min(max(round(fractions.get(column, rest) * whole), 0), left)
        entry += math.comb(left + later, later) - math.comb(left - parts + later, later)
        left -= parts
    return entry


def triangle(axis: AxisLayout, most: int) -> Ints:
    """At most so many mixtures, evenly over the triangle in which only the last three gases are."""
    whole = divisions(axis)
    steps = min(whole, max((math.isqrt(8 * most + 1) - 3) // 2, 1))
    rows = []
    for row, first in enumerate(np.linspace(0, whole, steps + 1).round().astype(np.int64)):
        second = np.linspace(0, whole - first, steps + 1 - row).round().astype(np.int64)
        rows.append(first * (whole + 1) - first * (first - 1) // 2 + second)
    return np.unique(np.concatenate(rows))
