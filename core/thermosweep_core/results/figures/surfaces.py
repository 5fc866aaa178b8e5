"""Figures that show a quantity as colour: maps over two axes, and ternary diagrams."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.tri import Triangulation

from thermosweep_core.arrays import Floats
from thermosweep_core.results.figures.canvas import (
    FAILED,
    INK,
    MUTED,
    SEQUENTIAL,
    Canvas,
    label_axis,
    positions,
)
from thermosweep_core.results.figures.labels import capitalised, literal, words_for
from thermosweep_core.results.figures.slices import Slice
from thermosweep_core.results.figures.view import View

_CORNERS = np.array([[0, 0], [1, 0], [0.5, math.sqrt(3) / 2]])
_TICKS = (0.2, 0.4, 0.6, 0.8)
_HATCH = "////"
_MOST_CLASSES = 10
_MOST_CROSSES = 400
_LOPSIDED = 100


def colour_map(canvas: Canvas, rows: Slice, view: View) -> None:
    assert view.x and view.along and view.by
    for panel, name in zip(canvas.panels(len(view.y), width=6.0, height=4.4), view.y, strict=True):
        panel.grid(False)
        panel.set_facecolor("#F2F2F2")
        x = positions(panel, "x", rows, view.x, view.along.kind)
        y = positions(panel, "y", rows, view.series[0], view.by.kind)
        scale = rows.scale(name)
        xs, ys, (values, infeasible) = _gridded(x, y, [rows[name] / scale.size, rows.infeasible])
        colours, ticks = _colours(values, rows.layout.by_name[name].kind)
        edges = _edges(xs, panel.get_xscale()), _edges(ys, panel.get_yscale())
        mesh = panel.pcolormesh(*edges, values, rasterized=True, **colours)
        _colour_bar(panel, mesh, scale.label(words_for(name)), ticks, (1.03, 0, 0.04, 1))
        if ticks is None and min(values.shape) > 3 and np.isfinite(values).any():
            panel.contour(xs, ys, values, norm=mesh.norm, colors="white", linewidths=0.5, alpha=0.6)
        if (infeasible > 0.5).any():
            cells = [np.repeat(edge, 2)[1:-1] for edge in edges]
            covered = np.nan_to_num(infeasible).repeat(2, axis=0).repeat(2, axis=1)
            _hatch(
                canvas, panel.contourf(*cells, covered, [0.5, 2], colors="none", hatches=[_HATCH])
            )
        _cross_out(panel, x[rows.failed], y[rows.failed])
    canvas.explain_failures(rows)


def _gridded(x: Floats, y: Floats, columns: list[Any]) -> tuple[Floats, Floats, list[Floats]]:
    """Each column's mean in each cell; NaN where there is none."""
    placed = np.isfinite(x) & np.isfinite(y)
    (xs, across), (ys, up) = (np.unique(v[placed], return_inverse=True) for v in (x, y))
    grids = [_means(up * len(xs) + across, values[placed], len(xs) * len(ys)) for values in columns]
    return xs, ys, [grid.reshape(len(ys), len(xs)) for grid in grids]


def _means(cells: np.ndarray, values: np.ndarray, size: int) -> Floats:
    known = np.isfinite(values)
    counts = np.bincount(cells[known], minlength=size)
    return np.bincount(cells[known], values[known], size) / np.where(counts, counts, np.nan)


def _edges(centres: Floats, scale: str) -> Floats:
    if scale == "log":
        return np.exp(_edges(np.log(centres), "linear"))
    if len(centres) < 2:
        middle = centres.sum()
        return middle + np.array([-0.5, 0.5])[: len(centres) + 1] * (abs(middle) / 10 or 1)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _colours(values: Floats, kind: str) -> tuple[dict[str, Any], Floats | None]:
    """A colour scale; for a count or a flag, one colour for each value, and those values."""
    values = values[np.isfinite(values)]
    if not len(values):
        return {"cmap": SEQUENTIAL, "norm": Normalize(0, 1)}, None
    if kind != "float" and np.ptp(values) < _MOST_CLASSES and not (values % 1).any():
        classes = np.arange(values.min(), values.max() + 1)
        bounds = BoundaryNorm(np.append(classes, classes[-1] + 1) - 0.5, len(classes))
        shades = ListedColormap(SEQUENTIAL(np.linspace(0.15, 0.97, len(classes))))
        return {"cmap": shades, "norm": bounds}, classes
    lopsided = values.min() > 0 and values.max() > _LOPSIDED * np.median(values)
    scale = LogNorm if lopsided else Normalize
    return {"cmap": SEQUENTIAL, "norm": scale(values.min(), values.max())}, None


def _colour_bar(panel: Axes, shown: Any, label: str, ticks: Any, box: Any) -> None:
    lying = box[2] > box[3]
    bar = panel.figure.colorbar(
        shown,
        cax=panel.inset_axes(box),
        orientation="horizontal" if lying else "vertical",
        ticks=ticks,
        format=FuncFormatter(lambda value, _: f"{value:.6g}".replace("-", "−")),
    )
    bar.outline.set_visible(False)
    bar.minorticks_off()
    bar.ax.tick_params(color=MUTED, labelcolor=INK)
    label_axis(bar.ax.xaxis if lying else bar.ax.yaxis, label)


def _hatch(canvas: Canvas, region: Any) -> None:
    region.set(hatchcolor="white", hatch_linewidth=0.8)
    sample = Patch(facecolor=MUTED, edgecolor="white", hatch=_HATCH, linewidth=0)
    canvas.explain("infeasible", sample)


def _cross_out(panel: Axes, x: Floats, y: Floats) -> None:
    if len(x):
        size = 5 if len(x) <= _MOST_CROSSES else 2
        panel.plot(
            x, y, scalex=False, scaley=False, rasterized=True, **FAILED | {"markersize": size}
        )


def ternary(canvas: Canvas, rows: Slice, view: View) -> None:
    assert view.along
    gases = view.along.columns[-3:]
    parts = canvas.series(rows, view.series)
    names = rows.varying(view.series) or view.series
    panels = iter(canvas.panels(len(parts) * len(view.y), width=5.0, height=4.6))
    for name in view.y:
        scale = rows.scale(name)
        for part in parts:
            panel, some = next(panels), part.rows
            _frame(panel, [words_for(gas.rpartition("_")[2]) for gas in gases])
            if names:
                title = some.described(names, 0)
                panel.set_title(literal(capitalised(title)), size=11, color=INK, pad=4)
            _, first, mixture = np.unique(
                some.entries[view.along.name], return_index=True, return_inverse=True
            )
            x, y = (np.column_stack([some[gas] for gas in gases]) @ _CORNERS).T
            values = _means(mixture, some[name] / scale.size, len(first))
            infeasible = _means(mixture, some.infeasible, len(first))
            shown = _fill_triangle(canvas, panel, x[first], y[first], values, infeasible)
            ticks = None if isinstance(shown.norm, LogNorm) else MaxNLocator(5)
            _colour_bar(panel, shown, scale.label(words_for(name)), ticks, (0.1, -0.03, 0.8, 0.04))
            _cross_out(panel, x[some.failed], y[some.failed])
    canvas.explain_failures(rows)
    absent = [words_for(gas.rpartition("_")[2]) for gas in view.along.columns[:-3]]
    without = f", with no {' or '.join(absent)}" if absent else ""
    canvas.notes.append(f"The sides give mole fractions{without}.")


def _fill_triangle(
    canvas: Canvas, panel: Axes, x: Floats, y: Floats, values: Floats, infeasible: Floats
) -> Any:
    colours, _ = _colours(values, "float")
    known = np.isfinite(values)
    if known.sum() >= 3 and np.linalg.matrix_rank([x - x[0], y - y[0]], tol=1e-9) == 2:
        mesh = Triangulation(x, y)
        mesh.set_mask(~known[mesh.triangles].all(axis=1))
        if not mesh.mask.all() and np.ptp(values[known]) > 0:
            filled = np.where(known, values, values[known].min())
            levels = None if isinstance(colours["norm"], LogNorm) else 14
            shown = panel.tricontourf(mesh, filled, levels=levels, **colours)
            panel.tricontour(mesh, filled, shown.levels, colors="white", linewidths=0.4, alpha=0.7)
            if (infeasible > 0.5).any():
                hatched = {"colors": "none", "hatches": [_HATCH]}
                _hatch(canvas, panel.tricontourf(mesh, infeasible, [0.5, 2], **hatched))
            return shown
    return panel.scatter(x, y, c=values, s=14, linewidths=0, **colours)


def _frame(panel: Axes, gases: list[str]) -> None:
    """Each gas's fraction rises along the side that ends, anticlockwise, at its corner."""
    panel.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.13, 0.98))
    panel.set_axis_off()
    panel.add_patch(Polygon(_CORNERS, fill=False, edgecolor=MUTED, linewidth=0.9, zorder=3))
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    for number, gas in enumerate(gases):
        corner, following, previous = np.roll(_CORNERS, -number, axis=0)
        outward = corner - _CORNERS.mean(axis=0)
        panel.text(*corner + 0.12 * outward, literal(gas), size=12, weight="bold", **centred)
        for share in _TICKS:
            start = previous + share * (corner - previous)
            end = following + share * (corner - following)
            tick = previous - following
            panel.plot(*np.transpose([start, end]), color="white", linewidth=0.4, alpha=0.35)
            panel.plot(*np.transpose([start, start + 0.02 * tick]), color=MUTED, linewidth=0.8)
            panel.text(*start + 0.06 * tick, f"{share:g}", size=8, color=MUTED, **centred)
