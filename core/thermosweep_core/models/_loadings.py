"""The loading columns that the adsorption models share."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.models.model import Column
from thermosweep_core.models.rows import Rows

HEADLINE = "absolute_total"
MAX_GASES_FOR_ALL_PAIRS = 5


def columns(gases: Sequence[str], *, optional_excess: bool = False) -> list[Column]:
    """The loadings, the adsorbed composition and the selectivities of these gases."""
    parts = [(gas, f"of {gas}") for gas in gases] + [("total", "of all gases")]
    return [
        *(Column(f"absolute_{part}", "mol/kg", f"Absolute loading {of}") for part, of in parts),
        *(
            Column(f"excess_{part}", "mol/kg", f"Excess loading {of}", optional=optional_excess)
            for part, of in parts
        ),
        *(
            Column(f"x_{gas}", "", f"Mole fraction of {gas} in the adsorbed phase", optional=True)
            for gas in gases
        ),
        *(
            Column(
                f"selectivity_{gases[a]}_{gases[b]}",
                "",
                f"Selectivity for {gases[a]} over {gases[b]}, the ratio of their x/y",
                optional=True,
            )
            for a, b in _pairs(len(gases))
        ),
    ]


def fill(
    rows: Rows, gases: Sequence[str], fractions: Floats, absolute: Floats, excess: Floats
) -> None:
    """Fill those columns from matrices with a row per point and a column per gas.

    `fractions` is the composition of the gas. The adsorbed composition is null where nothing is
    adsorbed, and a selectivity where either gas is absent.
    """
    total = sum_over_gases(absolute)
    rows["absolute_total"] = total
    rows["excess_total"] = sum_over_gases(excess)
    with np.errstate(all="ignore"):
        for i, gas in enumerate(gases):
            rows[f"absolute_{gas}"] = absolute[:, i]
            rows[f"excess_{gas}"] = excess[:, i]
            rows[f"x_{gas}"] = _finite_or_null(absolute[:, i] / total)
        uptake = [
            np.where(fractions[:, i] > 0, absolute[:, i] / fractions[:, i], np.nan)
            for i in range(len(gases))
        ]
        for a, b in _pairs(len(gases)):
            rows[f"selectivity_{gases[a]}_{gases[b]}"] = _finite_or_null(uptake[a] / uptake[b])


def sum_over_gases(matrix: Floats) -> Floats:
    """Row sums, left to right: `matrix.sum(axis=1)` picks its order by the shape and layout."""
    return sum(matrix.T, np.zeros(len(matrix)))


def _pairs(count: int) -> list[tuple[int, int]]:
    """Every pair of a few gases. Of many, those with the first, from which the rest follow."""
    pairs = combinations(range(count), 2)
    return [(a, b) for a, b in pairs if a == 0 or count <= MAX_GASES_FOR_ALL_PAIRS]


def _finite_or_null(values: Floats) -> Floats:
    values[np.isinf(values)] = np.nan
    return values
