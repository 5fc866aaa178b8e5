"""Reads chosen entries of a study's axes, within a fixed budget however large the study is."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Bools, Ints
from thermosweep_core.models.rows import OK
from thermosweep_core.results.figures import simplex
from thermosweep_core.results.figures.labels import (
    Scale,
    digits_to_tell_apart,
    shortened,
    words_for,
)
from thermosweep_core.study import arrow
from thermosweep_core.study.layout import AxisLayout, Layout

STEP = "step"
MOST_ROWS_HELD = 2**18
MOST_ROWS_READ = 2**24
MOST_PARTS_READ = 1024
_FEWEST_ENTRIES = 2
_COLUMNS_NAMED = 4
_LONGEST_VALUE = 32


class Source(Protocol):
    layout: Layout
    stored: list[range]
    """The points that have rows, in order."""
    chunk_points: int
    """Reading any point costs as much as reading its whole chunk."""

    def tables(self, columns: Sequence[str], start: int, stop: int) -> Iterator[pa.Table]: ...


def axes_of(layout: Layout) -> list[AxisLayout]:
    """The study's axes, and one more if a point has several rows."""
    if layout.rows_per_point == 1:
        return layout.axes
    outputs = [column.name for column in layout.with_role("output") if not column.is_list]
    columns = [name for name in ("pressure", STEP) if name in outputs] or outputs[:1]
    steps = AxisLayout(name=STEP, kind="list", size=layout.rows_per_point, columns=columns)
    return [*layout.axes, steps]


def reached(source: Source) -> dict[str, int]:
    """How many entries of each axis have any rows so far."""
    last = source.stored[-1].stop - 1
    strides = _strides(source.layout)
    reach = {a.name: min(last // strides[a.name] + 1, a.size) for a in source.layout.axes}
    return {STEP: source.layout.rows_per_point} | reach


def _strides(layout: Layout) -> dict[str, int]:
    sizes = [axis.size for axis in layout.axes]
    return {axis.name: math.prod(sizes[n + 1 :]) for n, axis in enumerate(layout.axes)}


@dataclass(frozen=True)
class Slice:
    """Some rows. Numbers and flags are floats, with NaN for null; text and lists are objects."""

    layout: Layout
    columns: dict[str, np.ndarray]
    entries: dict[str, Ints]
    """Each row's place along each axis."""
    asked: Mapping[str, Ints]
    """The entries that were wanted, of which some may have no rows yet."""

    def __len__(self) -> int:
        return len(self.columns["point"])

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def where(self, chosen: Bools | Ints) -> "Slice":
        columns = {name: values[chosen] for name, values in self.columns.items()}
        entries = {name: places[chosen] for name, places in self.entries.items()}
        return replace(self, columns=columns, entries=entries)

    @property
    def failed(self) -> Bools:
        return np.asarray(self["status"] != OK)

    @property
    def infeasible(self) -> Bools:
        return np.asarray(self.columns.get("feasible", np.ones(len(self))) == 0)

    def scale(self, *names: str) -> Scale:
        """For columns of one unit."""
        values = np.concatenate([self[name] for name in names])
        if values.dtype == object:
            return Scale("", 1)
        return Scale.of(self.layout.by_name[names[0]].unit, values)

    def codes(self, names: Sequence[str]) -> Ints:
        """Numbers the distinct combinations of these columns in order of first appearance."""
        codes = np.zeros(len(self), dtype=np.int64)
        for name in names:
            levels, level = np.unique(self[name], return_inverse=True)
            _, first, codes = np.unique(
                codes * len(levels) + level, return_index=True, return_inverse=True
            )
            codes = np.argsort(np.argsort(first))[codes]
        return codes

    def varying(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if len(np.unique(self[name])) > 1]

    def described(self, names: Sequence[str], row: int, *, bare: bool = False) -> str:
        """A row's values, such as "pressure 2 MPa"; a `bare` single value goes without its name."""
        texts = {name: self._text(name, row) for name in names[:_COLUMNS_NAMED]}
        if bare and len(names) == 1:
            return texts[names[0]]
        named = [f"{words_for(k.removeprefix('composition_'))} {v}" for k, v in texts.items()]
        return ", ".join(named + ["…"] * (len(names) > _COLUMNS_NAMED))

    def _text(self, name: str, row: int) -> str:
        value = self[name][row]
        if isinstance(value, str):
            return shortened(value, _LONGEST_VALUE)
        if self.layout.by_name[name].kind == "bool" and not np.isnan(value):
            return str(bool(value)).lower()
        return self.scale(name).text(value, digits_to_tell_apart(self[name]))


def thinned(source: Source, at: Mapping[str, int], most: Mapping[str, int]) -> dict[str, Ints]:
    """Entries of every axis: one where `at` gives it, else up to `most`, as the budget allows."""
    layout, reach = source.layout, reached(source)
    strides, axes = _strides(layout), {axis.name: axis for axis in axes_of(layout)}
    entries = {name: np.array([entry]) for name, entry in at.items()}
    entries |= {name: _spread(axes[name], count, reach[name]) for name, count in most.items()}
    parts = min(MOST_ROWS_READ // (source.chunk_points * layout.rows_per_point), MOST_PARTS_READ)
    while True:
        reducible = [name for name in most if name in strides]
        if math.prod(len(entries[name]) for name in strides) * layout.rows_per_point <= (
            MOST_ROWS_HELD
        ):
            if len(np.unique(_points(layout, entries) // source.chunk_points)) <= max(parts, 1):
                return entries
            # Fewer entries of an axis that lies within one chunk would save no reading.
            reducible = [
                name
                for name in reducible
                if np.ptp(entries[name]) * strides[name] >= source.chunk_points
            ]
        name = max(reducible, key=lambda name: len(entries[name]), default=None)
        if name is None:
            return entries
        count = max(len(entries[name]) * 3 // 4, _FEWEST_ENTRIES)
        if len(fewer := _spread(axes[name], count, reach[name])) >= len(entries[name]):
            return entries
        entries[name] = fewer


def spread_alone(source: Source, axis: AxisLayout, most: int) -> Ints:
    """Entries of one axis, for `survey`."""
    others = {other.name: 0 for other in axes_of(source.layout) if other != axis}
    return thinned(source, others, {axis.name: most})[axis.name]


def _spread(axis: AxisLayout, count: int, reach: int) -> Ints:
    if axis.kind == "sample":  # the first replicates are a fair sample, and every nth Sobol' is not
        return np.arange(min(count, reach))
    if simplex.spans_a_triangle(axis):
        mixtures = simplex.triangle(axis, count)
        return mixtures[mixtures < reach]
    return evenly(range(reach), count)


def evenly(entries: range, count: int) -> Ints:
    ends = entries.start, entries.stop - 1
    return np.linspace(*ends, min(count, len(entries))).round().astype(np.int64)


def _points(layout: Layout, entries: Mapping[str, Ints]) -> Ints:
    points = np.zeros(1, dtype=np.int64)
    for axis in layout.axes:
        points = (points[:, None] * axis.size + entries[axis.name]).ravel()
    return points


def read(source: Source, entries: Mapping[str, Ints], columns: Sequence[str]) -> Slice:
    """The stored rows at every combination of these entries."""
    layout = source.layout
    names = list(dict.fromkeys(["point", "status", *columns]))
    tables = [layout.schema_of(names).empty_table()]
    for run in _runs(source, _points(layout, entries)):
        for table in source.tables(names, int(run[0]), int(run[-1]) + 1):
            points = arrow.as_floats(table["point"]).astype(np.int64)
            wanted = run[np.searchsorted(run, points).clip(max=len(run) - 1)] == points
            tables.append(table.take(arrow.numbers(np.flatnonzero(wanted))))
    rows = pa.concat_tables(table.replace_schema_metadata() for table in tables)
    found = {name: _values(rows[name], layout.by_name[name].kind) for name in names}
    points = found["point"].astype(np.int64)
    strides = _strides(layout)
    places = {axis.name: points // strides[axis.name] % axis.size for axis in layout.axes}
    if layout.rows_per_point == 1:
        return Slice(layout, found, places, entries)
    places[STEP] = np.arange(len(points)) - np.searchsorted(points, points)
    return Slice(layout, found, places, entries).where(np.isin(places[STEP], entries[STEP]))


def _runs(source: Source, points: Ints) -> list[Ints]:
    """The stored ones among these points, split wherever a chunk can be skipped."""
    edges = [edge for stored in source.stored for edge in (stored.start, stored.stop)]
    points = points[np.searchsorted(edges, points, side="right") % 2 == 1]
    skips = np.flatnonzero(np.diff(points // source.chunk_points) > 1) + 1
    return np.split(points, skips) if len(points) else []


def _values(column: pa.ChunkedArray, kind: str) -> np.ndarray:
    if kind in ("float", "int", "bool"):
        return arrow.as_floats(column)
    cells = column.to_pylist()
    if kind == "text":
        return np.array(["none" if cell is None else cell for cell in cells], dtype=object)
    return np.fromiter((np.array(cell or [], dtype=float) for cell in cells), object, len(cells))


def survey(source: Source, axis: AxisLayout, entries: Ints) -> Slice:
    """An axis's own columns at some of its entries."""
    firsts = {other.name: np.zeros(1, dtype=np.int64) for other in axes_of(source.layout)}
    return read(source, firsts | {axis.name: entries}, axis.columns)
