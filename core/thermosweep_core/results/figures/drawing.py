"""Reads what a view needs, draws it, and says on the figure what was left out."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from thermosweep_core.arrays import Ints
from thermosweep_core.errors import InputError
from thermosweep_core.results.figures import comparisons, curves, slices, surfaces
from thermosweep_core.results.figures.canvas import Canvas
from thermosweep_core.results.figures.labels import words_for
from thermosweep_core.results.figures.simplex import divisions, spans_a_triangle
from thermosweep_core.results.figures.slices import Slice, Source
from thermosweep_core.results.figures.view import MOST_SERIES, View, abscissa, deviations_of
from thermosweep_core.study.layout import MEASURED, Layout


class _Kind(NamedTuple):
    """How to draw it, and the most entries that it can show of each axis."""

    draw: Callable[[Canvas, Slice, View], None]
    along: int = 1
    by: int = MOST_SERIES
    replicates: int = 64


_KINDS = {
    "parity": _Kind(comparisons.parity, along=10_000, replicates=8),
    "profile": _Kind(curves.profile),
    "ternary": _Kind(surfaces.ternary, along=5151, by=3),
    "map": _Kind(surfaces.colour_map, along=400, by=400),
    "lines": _Kind(curves.lines, along=2000, replicates=2048),
    "histogram": _Kind(comparisons.histogram, by=4, replicates=2**17),
    "scatter": _Kind(curves.lines, by=4, replicates=4096),
    "bars": _Kind(comparisons.bars, replicates=4096),
}
_ENTRIES_OF_A_BAND = 200


def draw(source: Source, view: View) -> Figure:
    layout = source.layout
    entries = slices.thinned(source, view.at, _most_entries(layout, view))
    rows = slices.read(source, entries, _columns(layout, view))
    if not len(rows):
        raise InputError("that slice has no rows yet; choose another, or wait", "at")
    canvas = Canvas()
    canvas.notes += _omissions(source, view, entries)
    _KINDS[view.kind].draw(canvas, rows, view)
    stored = sum(map(len, source.stored))
    warning = f"PARTIAL: {stored:,} of {layout.points:,} points" * (stored < layout.points)
    return canvas.finish(layout.name, _subtitle(rows, view), warning)


def _most_entries(layout: Layout, view: View) -> dict[str, int]:
    kind = _KINDS[view.kind]
    most = {axis.name: kind.replicates for axis in layout.axes if axis.kind == "sample"}
    most = {name: count for name, count in most.items() if name not in view.at}
    if view.along and view.along.kind != "sample":
        has_bands = view.kind == "lines" and most
        most[view.along.name] = _ENTRIES_OF_A_BAND if has_bands else kind.along
    if view.by:
        # Leaving out one or two entries would puzzle more than it helps.
        most[view.by.name] = view.by.size if view.by.size <= kind.by * 3 // 2 else kind.by
    if view.panels:
        most[view.panels.name] = view.panels.size
    return most


def _columns(layout: Layout, view: View) -> list[str]:
    names = [*view.y, view.x, *view.series, "feasible"]
    names += [
        name for axis in slices.axes_of(layout) if axis.name in view.at for name in axis.columns
    ]
    for output in view.y:
        names += [MEASURED + output, *deviations_of(layout, output)]
        if view.kind == "profile":
            names.append(abscissa(layout, output))
    if view.panels:
        names += view.panels.columns
    if view.kind == "ternary" and view.along:
        names += view.along.columns
    return [name for name in names if name and name in layout.by_name]


def _subtitle(rows: Slice, view: View) -> str:
    fixed = [axis for axis in slices.axes_of(rows.layout) if axis.name in view.at and axis.columns]
    places = "; ".join(rows.described(axis.columns, 0) for axis in fixed)
    model = "" if rows.layout.name == rows.layout.model else f"{rows.layout.model} model"
    return ", ".join(filter(None, [model, places and f"at {places}"]))


def _omissions(source: Source, view: View, entries: dict[str, Ints]) -> Iterator[str]:
    reach = slices.reached(source)
    for axis in slices.axes_of(source.layout):
        if axis.name in view.at:
            continue
        shown, size = len(entries[axis.name]), axis.size
        if axis.kind == "sample":
            first = f"the first {shown:,} of " * (shown < size)
            statistic = {"lines": "Median of", "map": "Mean of", "ternary": "Mean of"}
            words = statistic.get(view.kind, "Mean of" if view.kind == "bars" else "Shows")
            yield f"{words} {first}{size:,} replicates."
            continue
        if spans_a_triangle(axis):
            size = (divisions(axis) + 1) * (divisions(axis) + 2) // 2
        if shown < min(size, reach[axis.name]):
            what = "cases" if axis.kind == "cases" else f"values of {words_for(axis.name)}"
            yield f"Shows {shown:,} of {size:,} {what}."
