"""The rows of a study, wherever they are."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

import pyarrow as pa

from thermosweep._pages import fragment
from thermosweep._saving import TABLE_ENDINGS, checked_output, replacing, save_tables
from thermosweep._stored import StoredRows
from thermosweep._summary import Summary
from thermosweep_core.errors import InputError, ThermosweepError, shown
from thermosweep_core.results import export
from thermosweep_core.results.splicing import Splicer
from thermosweep_core.study.layout import Layout

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

_POINTS_SHOWN = 5


class Source(Protocol):
    """Memory, for `evaluate`, or the service, for a run."""

    layout: Layout
    partial: bool
    location: str
    stored: list[range]
    chunk_points: int

    def tables(self, columns: Sequence[str], start: int, stop: int) -> Iterator[pa.Table]: ...
    def definition(self) -> dict[str, Any]: ...
    def summary(self) -> dict[str, Any]: ...
    def replicates(self) -> pa.Table: ...


class Results:
    """One row per point, in point order and in SI. Get it from `Run.results` or `evaluate`.

    Wherever they are offered, `columns` picks columns by name, and `points` is a range of point
    numbers such as `range(1000, 2000)`.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._layout = source.layout

    @property
    def partial(self) -> bool:
        """Whether some of the study's rows had not been computed when these were asked for."""
        return self._source.partial

    @property
    def units(self) -> dict[str, str]:
        """Every column's name, with its unit or an empty string."""
        return {column.name: column.unit for column in self._layout.columns}

    def batches(
        self, columns: Sequence[str] | None = None, *, points: range | None = None
    ) -> Iterator[pa.RecordBatch]:
        """The rows in Arrow batches of bounded size, for a study larger than memory."""
        _, tables = self._selection(columns, points)
        return (batch for table in tables for batch in table.to_batches())

    def to_arrow(
        self, columns: Sequence[str] | None = None, *, points: range | None = None
    ) -> pa.Table:
        """Each field's metadata has its `unit`, and the schema's has `partial`."""
        schema, _ = self._selection(columns, points)
        return pa.Table.from_batches(self.batches(columns, points=points), schema)

    def to_pandas(
        self, columns: Sequence[str] | None = None, *, points: range | None = None
    ) -> "pd.DataFrame":
        """`attrs` has `units` and `partial`."""
        return _frame(self.to_arrow(columns, points=points), self.partial)

    def to_xarray(self, columns: Sequence[str] | None = None) -> "xr.Dataset":
        """A dimension for the cases, each axis of the grid, the replicates and the steps."""
        from thermosweep_core.results.labelled import to_dataset

        inputs = [column.name for column in self._layout.with_role("point", "input")]
        table = self.to_arrow([*inputs, *self._layout.selected(columns)])
        return to_dataset(self._layout, table).assign_attrs(partial=int(self.partial))

    def save(
        self,
        path: str | os.PathLike[str],
        columns: Sequence[str] | None = None,
        *,
        points: range | None = None,
    ) -> None:
        """Write a .parquet or .csv file, in bounded memory. It appears whole or not at all."""
        schema, tables = self._selection(columns, points)
        path, source = checked_output(path, TABLE_ENDINGS), self._source
        as_stored = columns is None and points is None and path.suffix.lower() == ".parquet"
        if as_stored and isinstance(source, StoredRows) and source.has_large_parts:
            splicer = Splicer(schema)
            with replacing(path) as file:
                splicer.write(source.pieces(splicer), file)
        else:
            save_tables(path, schema, tables)

    def summary(self) -> Summary:
        """Counts by status, statistics of each column, and the best and worst points."""
        return Summary(self._source.summary())

    def replicates(self) -> "pd.DataFrame":
        """For a study with `sample`: mean, deviation and quantiles at each case and grid point."""
        if not self._layout.replicates:
            raise InputError("this study has no replicates; add `sample` to it")
        return _frame(self._source.replicates(), partial=False)

    def plot(
        self,
        y: str | Sequence[str] | None = None,
        *,
        x: str | None = None,
        by: str | None = None,
        at: Mapping[str, Any] | None = None,
        kind: str | None = None,
    ) -> "Figure":
        """A matplotlib figure. Whatever is left out is chosen to suit the study.

            results.plot("excess_CO2", x="pressure", by="equation", at={"temperature": "40 degC"})

        `y` names the outputs, drawn as heights or as colours. `by` gives a line or a triangle for
        each value of an axis, or the vertical axis of a map. `at` holds axes at their nearest
        values. `kind` is lines, map, ternary, histogram, scatter, profile, parity or bars.
        """
        from thermosweep_core.results.figures.drawing import draw
        from thermosweep_core.results.figures.view import choose

        return draw(self._source, choose(self._source, y, x=x, by=by, at=at, kind=kind))

    def _selection(
        self, columns: Sequence[str] | None, points: range | None
    ) -> tuple[pa.Schema, Iterator[pa.Table]]:
        names = self._layout.selected(columns)
        points = range(self._layout.points) if points is None else points
        if not isinstance(points, range) or points.step != 1 or min(points.start, points.stop) < 0:
            raise InputError(f"expected range(first, stop), got {shown(points)}", "points")
        schema = export.marked(self._layout.schema_of(names), partial=self.partial)
        tables = self._source.tables(names, points.start, min(points.stop, self._layout.points))
        return schema, (table.replace_schema_metadata(schema.metadata) for table in tables)

    def _repr_html_(self) -> str:
        shown = [column for column in self._layout.columns if not column.is_list]
        rows = []
        with suppress(ThermosweepError):  # the client may have been closed
            table = self.to_arrow([column.name for column in shown], points=range(_POINTS_SHOWN))
            rows = [list(row.values()) for row in table.slice(0, _POINTS_SHOWN).to_pylist()]
        stored = sum(map(len, self._source.stored))
        return fragment("results", self._layout, stored, [c.label for c in shown], rows)

    def __repr__(self) -> str:
        layout = self._layout
        extent = "part of " if self.partial else ""
        size = f"{extent}{layout.points:,} points, {len(layout.columns)} columns"
        return f"<{'Partial results' if self.partial else 'Results'} of {layout.name!r}: {size}>"


def _frame(table: pa.Table, partial: bool) -> "pd.DataFrame":
    frame = table.to_pandas()
    units = {f.name: (f.metadata or {}).get(b"unit", b"").decode() for f in table.schema}
    frame.attrs = {"units": units, "partial": partial}
    return frame
