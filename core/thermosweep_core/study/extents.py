"""The least and the greatest value of each number that the cases or the grid sweep."""

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.study.factor import Factor
from thermosweep_core.study.plan import Plan
from thermosweep_core.study.slots import Slot, value_at


def extents(factor: Factor, choice: int | None = None) -> dict[Slot, Floats]:
    """Among the entries of one choice, or all. NaN for a column that they leave empty."""
    if factor.kind == "sample":
        return {}
    if factor.kind == "simplex":
        return dict.fromkeys(factor.slots, np.array([float(factor.size == 1), 1.0]))
    listed = factor.kind in ("cases", "list")
    entries = np.arange(factor.size) if listed else np.array([0, factor.size - 1])
    if choice is not None:
        entries = entries[factor.choice_of(entries) == choice]
    return {slot: _ends(values) for slot, values in factor.numbers_at(entries).items()}


def ranges(plan: Plan) -> dict[str, Floats]:
    """By column. Where a case leaves a number out, it has that of the study's parameters."""
    found = {}
    for slot, ends in (item for factor in plan.factors for item in extents(factor).items()):
        lacking = (variant for variant in plan.variants.values() if slot not in variant.numbers)
        fixed = (value_at(variant.parameters, slot.path) for variant in lacking)
        found[slot.column] = _ends(np.array([*ends, *fixed], dtype=np.float64))
    return {column: ends for column, ends in found.items() if not np.isnan(ends).any()}


def _ends(values: Floats) -> Floats:
    return np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
