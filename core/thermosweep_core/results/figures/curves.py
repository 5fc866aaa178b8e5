"""Figures of one quantity against another: lines, bands, scatter and profiles."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from thermosweep_core.arrays import Bools, Floats
from thermosweep_core.results.figures.canvas import (
    FAILED,
    MARKERS,
    MUTED,
    Canvas,
    Series,
    colour_of,
    label_axis,
    make_logarithmic,
    positions,
)
from thermosweep_core.results.figures.labels import Scale, own_words, shared_words, words_for
from thermosweep_core.results.figures.slices import Slice
from thermosweep_core.results.figures.view import View, abscissa, deviations_of
from thermosweep_core.study.layout import MEASURED

_X = "horizontal position"
_BANDS = {"95 % of replicates": (0.025, 0.975, 0.18), "50 % of replicates": (0.25, 0.75, 0.3)}
_MOST_CLEAR_BANDS = 3
_HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none"}
_SPARSE = 15  # a line of so few points shows each one
_MARKS_PER_LINE = 6
_WIDEST = 1e12
_ROUNDING = 1e-10  # a constant is drawn flat, and not as its last digits
_THIN = 0.03  # a band under this share of the height gets a panel of its own
_LOPSIDED = 25  # the largest value over the median, past which the axis is logarithmic


def lines(canvas: Canvas, rows: Slice, view: View) -> None:
    assert view.x and view.along
    groups = _panel_outputs(rows, view)
    magnified = len(groups) == 1 and _has_thin_bands(rows, view, groups[0])
    panels = canvas.panels(len(groups) + magnified)
    for panel, outputs in zip(panels, groups, strict=False):
        x = positions(panel, "x", rows, view.x, view.along.kind)
        placed = replace(rows, columns=rows.columns | {_X: x})
        values = np.concatenate([rows[name] for name in outputs])
        scale = _set_up_height(panel, rows, outputs, values)
        for number, (name, series) in enumerate(_strokes(canvas, placed, view, outputs)):
            _curve(canvas, panel, view, series, name, scale.size, number)
        _favour_the_feasible(panel, rows, outputs, scale.size)
        if len(failed := np.unique(x[rows.failed])):
            foot = np.full(len(failed), 0.02)
            panel.plot(failed, foot, transform=panel.get_xaxis_transform(), **FAILED)
            panel.update_datalim([(failed[0], 1), (failed[-1], 1)], updatey=False)
    if magnified:
        positions(panels[-1], "x", rows, view.x, view.along.kind)
        _widths_of_bands(canvas, panels[-1], placed, view, groups[0])
    canvas.explain_failures(rows)


def _panel_outputs(rows: Slice, view: View) -> list[list[str]]:
    """Outputs share a panel if they are alike, unless the colours are needed for the series."""
    groups: dict[Any, list[str]] = {}
    present = [name for name in view.y if _has_values(rows[name])] or view.y[:1]
    for name in present:
        unit, word = rows.layout.by_name[name].unit, name.partition("_")[0]
        kinship = (unit, word if word == "sigma" or not unit else "")
        groups.setdefault(name if view.series else kinship, []).append(name)
    return list(groups.values())


def _has_values(values: np.ndarray) -> bool:
    return any(map(len, values)) if values.dtype == object else bool(np.isfinite(values).any())


def _strokes(
    canvas: Canvas, rows: Slice, view: View, outputs: list[str]
) -> Iterator[tuple[str, Series]]:
    """Each line of a panel: its output, and its rows and looks."""
    if view.series or len(view.y) == 1:
        yield from ((outputs[0], series) for series in canvas.series(rows, view.series))
        return
    shared = shared_words([rows.layout.by_name[name] for name in outputs])
    for name in outputs:
        number = view.y.index(name)
        yield name, Series(own_words(name, shared), rows, colour_of(number), MARKERS[number])


def _set_up_height(panel: Axes, rows: Slice, outputs: list[str], values: Floats) -> Scale:
    columns = [rows.layout.by_name[name] for name in outputs]
    scale = Scale.of(columns[0].unit, values)
    label_axis(panel.yaxis, scale.label(shared_words(columns)))
    values = values[np.isfinite(values)]
    if len(values) and values.min() * _WIDEST > values.max() > _LOPSIDED * np.median(values) > 0:
        make_logarithmic(panel, "y", values)
    elif len(values) and np.ptp(values) < _ROUNDING * abs(values[0]):
        panel.set_ylim(*sorted(values[0] / scale.size * np.array([0.9, 1.1])))
    return scale


def _favour_the_feasible(panel: Axes, rows: Slice, outputs: list[str], unit: float) -> None:
    """Infeasible values can be far out of range, and must not flatten the others."""
    values = np.concatenate([rows[name][~rows.infeasible] for name in outputs]) / unit
    values = values[np.isfinite(values)]
    if rows.infeasible.any() and len(values) and panel.get_yscale() == "linear":
        (low, high), room = panel.get_ylim(), 0.3 * np.ptp(values)
        if room:
            panel.set_ylim(max(low, values.min() - room), min(high, values.max() + room))


def _curve(
    canvas: Canvas, panel: Axes, view: View, series: Series, name: str, unit: float, number: int
) -> None:
    assert view.along and view.x
    rows = series.rows
    if view.along.kind == "cases":
        rows = rows.where(np.argsort(rows[_X], kind="stable"))
    x, y, infeasible = rows[_X], rows[name] / unit, rows.infeasible
    is_named = rows.layout.by_name[view.x].kind in ("text", "bool")
    if MEASURED + name in rows.columns:
        measured = rows[MEASURED + name] / unit
        panel.plot(x, measured, color=series.colour, marker=series.marker or "o", **_HOLLOW)
        canvas.explain("measured", color=MUTED, marker="o", **_HOLLOW)
    if view.kind == "scatter":
        dots = {"marker": "o", "linestyle": "none", "markersize": 3, "markeredgewidth": 0}
        _stroke(canvas, panel, series, x, y, infeasible, dots | {"alpha": 0.6, "rasterized": True})
        return
    if _has_bands(rows, view):
        x, y, infeasible = _bands(canvas, panel, rows, view, y, series.colour, is_named)
    elif sigma := next((n for n in deviations_of(rows.layout, name) if _has_values(rows[n])), None):
        spread = rows[sigma] / unit
        crowded = view.by and view.by.size > _MOST_CLEAR_BANDS
        _band(panel, x, y - spread, y + spread, series.colour, 0.09 if crowded else 0.25, is_named)
        canvas.explain("± 1 standard deviation", Patch(color=MUTED, alpha=0.25, linewidth=0))
    steps = np.diff(x[np.isfinite(x)])
    doubles_back = view.along.kind in ("cases", "simplex") and (steps == 0).any()
    if is_named or doubles_back:
        looks = {"marker": series.marker or "o", "linestyle": "none", "markersize": 5}
    elif MEASURED + name in rows.columns:
        looks = {}
    elif len(x) <= _SPARSE:
        looks = {"marker": series.marker or "o", "markersize": 4}
    else:  # staggered marks show each of several lines that coincide
        gap = len(x) // _MARKS_PER_LINE
        marks = slice(number * gap // 4 % gap, None, gap)
        looks = {"marker": series.marker, "markersize": 5, "markevery": marks}
    if view.along.kind != "cases":  # no line may cross rows that are missing
        axis = view.along.name
        ranks = np.searchsorted(rows.asked[axis], np.unique(rows.entries[axis]))
        gaps = np.flatnonzero(np.diff(ranks) > 1) + 1
        x, y = np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)
        infeasible = np.insert(infeasible, gaps, False)
    _stroke(canvas, panel, series, x, y, infeasible, looks)


def _stroke(
    canvas: Canvas,
    panel: Axes,
    series: Series,
    x: Floats,
    y: Floats,
    infeasible: np.ndarray,
    looks: dict[str, Any],
) -> None:
    looks = {"color": series.colour, "linewidth": 1.9, **looks}
    panel.plot(x, np.where(infeasible, np.nan, y), **looks)
    canvas.name(series.label, **looks | {"markevery": None})
    if infeasible.any():
        faint: dict[str, Any] = {"linestyle": ":", "linewidth": 1.2}
        if looks.get("linestyle") == "none":
            faint = {"linestyle": "none", "marker": "+", "markersize": 5}
        else:
            infeasible = np.convolve(infeasible, [1, 1, 1])[1:-1] > 0  # to join up with the rest
        panel.plot(x, np.where(infeasible, y, np.nan), color=series.colour, **faint)
        canvas.explain("infeasible", color=MUTED, **faint)


def _has_bands(rows: Slice, view: View) -> bool:
    return view.kind == "lines" and bool(rows.layout.replicates) and "replicate" not in view.at


def _quantiles(rows: Slice, view: View, values: Floats, *levels: float) -> Floats:
    """Over the replicates: a row for each level, and a column for each place along the line."""
    assert view.along
    places = rows.entries[view.along.name]
    order = np.argsort(places, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(places[order])) + 1)
    kept = (values[group] for group in sorted(groups, key=lambda group: group[0]))
    known = (some[np.isfinite(some)] for some in kept)
    return np.transpose([np.quantile(some if len(some) else [np.nan], levels) for some in known])


def _bands(
    canvas: Canvas, panel: Axes, rows: Slice, view: View, y: Floats, colour: Any, is_named: bool
) -> tuple[Floats, Floats, Bools]:
    """Draws the spread of the replicates, and returns the median x, y and infeasibility."""
    x, median, infeasible = (
        _quantiles(rows, view, values, 0.5)[0]
        for values in (rows[_X], y, rows.infeasible.astype(float))
    )
    for label, (*levels, alpha) in _BANDS.items():
        low, high = _quantiles(rows, view, y, *levels)
        _band(panel, x, low, high, colour, alpha, is_named)
        canvas.explain(label, Patch(color=MUTED, alpha=alpha, linewidth=0))
    return x, median, infeasible > 0.5


def _has_thin_bands(rows: Slice, view: View, outputs: list[str]) -> bool:
    if not _has_bands(rows, view):
        return False
    first = rows.where(rows.codes(view.series) == 0)
    low, high = _quantiles(first, view, first[outputs[0]], 0.025, 0.975)
    values = np.concatenate([rows[name] for name in outputs])
    widest = np.nan_to_num(high - low).max()
    return bool(widest and widest < _THIN * np.ptp(values[np.isfinite(values)]))


def _widths_of_bands(
    canvas: Canvas, panel: Axes, rows: Slice, view: View, outputs: list[str]
) -> None:
    label_axis(panel.yaxis, "Half-width of the 95 % band [%]")
    for name, (_, some, colour, marker) in _strokes(canvas, rows, view, outputs):
        low, median, high = _quantiles(some, view, some[name], 0.025, 0.5, 0.975)
        widths = 50 * (high - low) / np.where(median, abs(median), np.nan)
        x = _quantiles(some, view, some[_X], 0.5)[0]
        panel.plot(x, widths, color=colour, marker=marker, markersize=4, markevery=1 + len(x) // 8)
    panel.set_ylim(bottom=0)


def _band(
    panel: Axes, x: Floats, low: Floats, high: Floats, colour: Any, alpha: float, apart: bool
) -> None:
    if apart:
        panel.vlines(x, low, high, color=colour, alpha=alpha, linewidth=10)
    else:
        panel.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0)


def profile(canvas: Canvas, rows: Slice, view: View) -> None:
    groups = _panel_outputs(rows, view)
    for panel, outputs in zip(canvas.panels(len(groups)), groups, strict=True):
        along = abscissa(rows.layout, outputs[0])
        across = Scale.of(rows.layout.by_name[along].unit, np.concatenate(list(rows[along])))
        label_axis(panel.xaxis, across.label(words_for(along)))
        values = np.concatenate([cell for name in outputs for cell in rows[name]])
        columns = [rows.layout.by_name[name] for name in outputs]
        scale = Scale.of(columns[0].unit, values)
        label_axis(panel.yaxis, scale.label(shared_words(columns)))
        for name, series in _strokes(canvas, rows, view, outputs):
            x, y = series.rows[along][0] / across.size, series.rows[name][0] / scale.size
            if len(x) == len(y) > 0:
                infeasible = np.full(len(x), series.rows.infeasible[0])
                _stroke(canvas, panel, series, x, y, infeasible, {})
    canvas.explain_failures(rows)
