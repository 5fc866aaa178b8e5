"""Mean, deviation and quantiles over the replicates of each case and grid point."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Floats
from thermosweep_core.results.tally import finite
from thermosweep_core.study import arrow
from thermosweep_core.study.layout import Layout

QUANTILES = {"q025": 0.025, "q250": 0.25, "q500": 0.5, "q750": 0.75, "q975": 0.975}
# Values held for the quantiles of one group. Past it they come from its first replicates, which
# are a fair sample under every method; means and deviations always use all.
HELD_VALUES = 2**24
PREVIEW_ROWS = 20


def replicate_statistics(layout: Layout, tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """One row per case and grid point (and step), from all of a study's rows in order."""
    replicates = layout.replicates or 1
    outputs = [c.name for c in layout.with_role("output") if c.kind in ("float", "bool")]
    groups = None
    for table in tables:
        for rows, count, steps in _blocks(table, replicates):
            groups = groups or _Groups(layout, outputs, rows, count, steps)
            groups.add(rows)
            if groups.seen == replicates:
                yield groups.statistics()
                groups = None


def preview(statistics: pa.Table) -> list[dict[str, Any]]:
    rows = statistics.slice(0, PREVIEW_ROWS).to_pylist()
    return [{name: finite(value) for name, value in row.items()} for row in rows]


def _blocks(table: pa.Table, replicates: int) -> Iterator[tuple[pa.Table, int, int]]:
    """Whole groups of equal shape, or a piece of one: (rows, groups, rows per point)."""
    points = arrow.as_floats(table["point"]).astype(np.int64)
    starts = np.flatnonzero(np.diff(points, prepend=-1, append=-1))
    first, last = int(points[0]), int(points[-1]) + 1
    steps = np.diff(starts)
    whole = [min(-(-first // replicates) * replicates, last), max(last - last % replicates, first)]
    cuts = sorted({first, last, *whole, *(first + 1 + np.flatnonzero(np.diff(steps))).tolist()})
    for begin, end in pairwise(cuts):
        rows = table[starts[begin - first] : starts[end - first]]
        yield rows, max((end - begin) // replicates, 1), int(steps[begin - first])


class _Groups:
    """Running statistics, indexed by output, group and step."""

    def __init__(
        self, layout: Layout, outputs: list[str], rows: pa.Table, groups: int, steps: int
    ) -> None:
        self._layout, self._outputs, self._shape = layout, outputs, (len(outputs), groups, steps)
        firsts = np.arange(groups)[:, None] * (rows.num_rows // groups) + np.arange(steps)
        labels = ["point", *(name for axis in layout.axes[:-1] for name in axis.columns)]
        self._labels = rows.select(list(dict.fromkeys(labels))).take(arrow.numbers(firsts.ravel()))
        self._count, self._mean, self._squares = np.zeros((3, *self._shape))
        self._held: list[Floats] = []
        self.seen = 0

    def add(self, rows: pa.Table) -> None:
        outputs, groups, steps = self._shape
        replicates = rows.num_rows // (groups * steps)
        values = np.array([arrow.as_floats(rows[name]) for name in self._outputs])
        values = values.reshape(outputs, groups, replicates, steps).swapaxes(2, 3)
        with np.errstate(all="ignore"):
            count = (~np.isnan(values)).sum(axis=-1)
            mean = np.nansum(values, axis=-1) / np.maximum(count, 1)
            share = count / np.maximum(self._count + count, 1)
            self._squares += np.nansum((values - mean[..., None]) ** 2, axis=-1)
            self._squares += (mean - self._mean) ** 2 * self._count * share
            self._mean += (mean - self._mean) * share
        self._count += count
        if (room := HELD_VALUES // max(outputs * steps, 1) - self.seen) > 0:
            self._held.append(values[..., :room])
        self.seen += replicates

    def statistics(self) -> pa.Table:
        with np.errstate(all="ignore"):
            found = {
                "mean": np.where(self._count > 0, self._mean, np.nan),
                "std": np.where(
                    self._count > 1, np.sqrt(self._squares / (self._count - 1)), np.nan
                ),
                **_quantiles(np.concatenate(self._held, axis=-1)),
            }
        table = self._labels.replace_schema_metadata(None)
        if self._layout.rows_per_point > 1:
            steps = np.tile(np.arange(1, self._shape[2] + 1), self._shape[1])
            table = table.append_column("step", arrow.numbers(steps))
        counted = self._count.max(axis=0, initial=0).ravel().astype(np.int64)
        table = table.append_column("count", arrow.numbers(counted))
        for place, name in enumerate(self._outputs):
            unit = {"unit": self._layout.by_name[name].unit}
            for suffix, values in found.items():
                column = values[place].ravel()
                field = pa.field(f"{name}_{suffix}", pa.float64(), metadata=unit)
                table = table.append_column(field, arrow.numbers(column, ~np.isnan(column)))
        return table


def _quantiles(values: Floats) -> dict[str, Floats]:
    """As `numpy.nanquantile` along the last axis, which would loop over the others in Python."""
    values.sort(axis=-1)
    last = np.maximum((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1, 0)
    quantiles = {}
    for name, level in QUANTILES.items():
        place = level * last
        below = np.take_along_axis(values, np.floor(place).astype(np.int64), axis=-1)
        above = np.take_along_axis(values, np.ceil(place).astype(np.int64), axis=-1)
        quantiles[name] = (below + (above - below) * (place % 1))[..., 0]
    return quantiles
