"""From a range of points to its rows. Workers and `thermosweep.evaluate` both come here."""

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Ints
from thermosweep_core.models.rows import Rows
from thermosweep_core.study import arrow
from thermosweep_core.study.plan import Batch, Plan
from thermosweep_core.study.slots import value_at
from thermosweep_core.study.tabulation import tabulated

Compute = Callable[[Batch], Rows]
# Faults of the machine, which say nothing about a point and must not be stored as its result.
NOT_THE_POINTS_FAULT = (MemoryError, ImportError, OSError)


def evaluate_range(plan: Plan, start: int, stop: int, compute: Compute | None = None) -> pa.Table:
    """The rows of points start to stop - 1, in order. `compute` replaces the model's own call."""
    compute = compute or (lambda batch: plan.model.evaluate(batch.parameters, batch.points))
    groups = plan.by_variant(np.arange(start, stop))
    return _in_order([table for index in groups for table in _screened(plan, index, compute)])


def failed_point(plan: Plan, point: int, status: str, message: str) -> pa.Table:
    """The rows of a point whose evaluation never returned."""
    return _failed(plan, plan.batch(np.array([point])), status, message)


def split(points: range, ways: int) -> list[range]:
    """At most so many consecutive ranges of nearly equal length, none empty."""
    ways = min(ways, len(points))
    return [points[n * len(points) // ways : (n + 1) * len(points) // ways] for n in range(ways)]


def _in_order(tables: list[pa.Table]) -> pa.Table:
    if len(tables) == 1:
        return tables[0]
    table = pa.concat_tables(tables)
    order = np.argsort(arrow.as_floats(table["point"]), kind="stable")
    return table.take(arrow.numbers(order)).combine_chunks()


def _screened(plan: Plan, index: Ints, compute: Compute) -> Iterator[pa.Table]:
    """Rows for the points that the model refuses, then for the rest."""
    batch = plan.batch(index)
    for where, status, message in _objections(plan, batch):
        if np.any(where):
            refused = np.broadcast_to(where, index.shape)
            yield _failed(plan, plan.batch(index[refused]), status, message)
            if not refused.all():
                yield from _screened(plan, index[~refused], compute)
            return
    yield from _computed(plan, batch, compute)


def _objections(plan: Plan, batch: Batch) -> Iterator[tuple[np.ndarray | bool, str, str]]:
    drawn = plan.factors[-1].slots if plan.layout.replicates else []
    for slot in drawn:
        outside = ~slot.allows(value_at(batch.parameters, slot.path))
        yield outside, "invalid_input", f"{slot.dotted} must be {slot.allowed}; narrow its spread"
    for slot in batch.variant.lone_fractions:
        fractions = batch.points.matrix(value_at(batch.parameters, slot.path[:-1]).values())
        sound = (fractions >= 0).all(axis=1) & (abs(fractions.sum(axis=1) - 1) < 1e-9)
        yield ~sound, "invalid_input", "the other gases cannot bring the mole fractions to 1"
    for refusal in plan.model.refusals(batch.parameters, batch.points):
        yield refusal.where, refusal.status, refusal.message


def _computed(plan: Plan, batch: Batch, compute: Compute) -> Iterator[pa.Table]:
    """Halves a batch that raises until the points at fault stand alone."""
    try:
        with np.errstate(all="ignore"):  # what is not finite gets a status instead
            table = tabulated(plan, batch, compute(batch))
        yield table
        return
    except NOT_THE_POINTS_FAULT:
        raise
    except Exception as error:
        message = f"{type(error).__name__}: {error}"[:300]
    if len(batch.points) == 1:
        yield _failed(plan, batch, "error", message)
        return
    for half in np.array_split(batch.points.index, 2):
        yield from _computed(plan, plan.batch(half), compute)


def _failed(plan: Plan, batch: Batch, status: str, message: str) -> pa.Table:
    rows = Rows(len(batch.points) * batch.variant.rows_per_point)
    rows.fail(True, status, message)
    return tabulated(plan, batch, rows)
