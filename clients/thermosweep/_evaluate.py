"""Evaluates a study in this process."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from thermosweep._results import Results
from thermosweep._study import Study, require_study
from thermosweep_core.errors import require_extras
from thermosweep_core.results import replicates
from thermosweep_core.results.summary import summarise
from thermosweep_core.results.tally import Tally
from thermosweep_core.study.arrow import points_between
from thermosweep_core.study.evaluation import evaluate_range
from thermosweep_core.study.layout import Layout
from thermosweep_core.study.plan import Plan

_SECONDS_PER_CALL = 2.0  # Ctrl-C is noticed between calls of a kernel
_ROWS_PER_CALL = 2**16


def evaluate(study: Study) -> Results:
    """The rows that a run of the study would give, computed here, on one core, in memory."""
    plan = require_study(study)
    require_extras(plan.extras, "this study")
    by_time = int(_SECONDS_PER_CALL / plan.seconds_per_point)
    size = max(min(by_time, _ROWS_PER_CALL // plan.layout.rows_per_point), 1)
    starts = range(0, plan.points, size)
    tables = [evaluate_range(plan, start, min(start + size, plan.points)) for start in starts]
    return Results(_InMemory(plan, tables))


class _InMemory:
    partial = False
    location = "memory"

    def __init__(self, plan: Plan, tables: list[pa.Table]) -> None:
        self.layout: Layout = plan.layout
        self.stored, self.chunk_points = [range(plan.points)], plan.points
        self._document = plan.document
        self._tables = tables

    def tables(self, columns: Sequence[str], start: int, stop: int) -> Iterator[pa.Table]:
        for table in self._tables:
            if (rows := points_between(table, start, stop)).num_rows:
                yield rows.select(columns)

    def definition(self) -> dict[str, Any]:
        return self._document

    def replicates(self) -> pa.Table:
        return pa.concat_tables(replicates.replicate_statistics(self.layout, self._tables))

    def summary(self) -> dict[str, Any]:
        tally = Tally()
        for table in self._tables:
            tally.merge(Tally.of(table, self.layout), self.layout.headline)
        shown = replicates.preview(self.replicates()) if self.layout.replicates else None
        return summarise(self.layout, tally, partial=False, replicates=shown)
