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
    DIVERGING,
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
from thermosweep_core.study.layout import AxisLayout, ColumnLayout

_CORNERS = np.array([[0, 0], [1, 0], [0.5, math.sqrt(3) / 2]])
_TICKS = (0.2, 0.4, 0.6, 0.8)
_HATCH = "////"
_MOST_CLASSES = 10
_MOST_CROSSES = 400
_LOPSIDED = 100  # the largest value over the median, past which the scale is logarithmic
_WILD = 0.05
_FEWEST_FOR_CONTOURS = 8
_NO_VALUE = "#D9D9D9"
_SIGNED = ("_deviation", "_residual")


def colour_map(canvas: Canvas, rows: Slice, view: View) -> None:
    canvas.key_above = True
    if view.panels:
        _small_maps(canvas, rows, view, view.panels.columns)
    else:
        for panel, name in zip(canvas.panels(len(view.y), 6.0, 4.4), view.y, strict=True):
            scale = rows.scale(name)
            colours, ticks = _colours(rows[name] / scale.size, rows.layout.by_name[name])
            mesh = _map(canvas, panel, rows, view, rows[name] / scale.size, colours)
            box = panel.inset_axes((1.03, 0, 0.04, 1))
            _colour_bar(mesh, scale.label(words_for(name)), ticks, cax=box)
    canvas.explain_failures(rows)


def _small_maps(canvas: Canvas, rows: Slice, view: View, names: list[str]) -> None:
    """They share one colour scale, which a few wild values must not use up."""
    (name,), codes = view.y, rows.codes(names)
    scale, count = rows.scale(name), int(codes.max()) + 1
    values = rows[name] / scale.size
    known = values[np.isfinite(values)]
    column = rows.layout.by_name[name]
    trimmed = len(known) and column.kind == "float"
    usual = values.clip(*np.quantile(known, [_WILD, 1 - _WILD])) if trimmed else values
    colours, ticks = _colours(usual, column)
    panels = canvas.panels(count, *((5.2, 3.8) if count <= 4 else (3.3, 2.4)))
    across = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
    for code, panel in enumerate(panels):
        some = rows.where(codes == code)
        mesh = _map(canvas, panel, some, view, values[codes == code], colours)
        panel.set_title(literal(some.described(names, 0, bare=True)), size=10, color=INK, pad=3)
        if code % across:
            panel.set_ylabel("")
            panel.tick_params(labelleft=False)
        if code // across < (count - 1) // across:
            panel.set_xlabel("")
            panel.tick_params(labelbottom=code + across >= count)
    ends = "both" if trimmed else "neither"
    beside = {"ax": panels, "location": "bottom", "shrink": 0.45, "aspect": 30, "pad": 0.02}
    _colour_bar(mesh, scale.label(words_for(name)), ticks, extend=ends, **beside)


def _map(
    canvas: Canvas, panel: Axes, rows: Slice, view: View, values: Floats, colours: dict[str, Any]
) -> Any:
    assert view.x and view.along and view.by
    panel.grid(False)
    panel.set_facecolor(_NO_VALUE)
    x = positions(panel, "x", rows, view.x, view.along.kind)
    y = positions(panel, "y", rows, view.series[0], view.by.kind)
    xs, ys = _centres(rows, view.along, x), _centres(rows, view.by, y)
    placed = np.isfinite(x) & np.isfinite(y)
    cells = (np.searchsorted(ys, y) * len(xs) + np.searchsorted(xs, x))[placed]
    grid, infeasible = (
        _means(cells, column[placed], len(xs) * len(ys)).reshape(len(ys), len(xs))
        for column in (values, rows.infeasible)
    )
    edges = _edges(xs, panel.get_xscale()), _edges(ys, panel.get_yscale())
    mesh = panel.pcolormesh(*edges, grid, rasterized=True, **colours)
    smooth = not isinstance(mesh.norm, BoundaryNorm) and min(grid.shape) >= _FEWEST_FOR_CONTOURS
    if smooth and not view.panels and np.isfinite(grid).any():
        panel.contour(xs, ys, grid, norm=mesh.norm, colors="white", linewidths=0.5, alpha=0.6)
    if (infeasible > 0.5).any():
        sides = [np.repeat(edge, 2)[1:-1] for edge in edges]
        covered = np.nan_to_num(infeasible).repeat(2, axis=0).repeat(2, axis=1)
        _hatch(canvas, panel.contourf(*sides, covered, [0.5, 2], colors="none", hatches=[_HATCH]))
    _cross_out(panel, x[rows.failed], y[rows.failed])
    return mesh


def _centres(rows: Slice, axis: AxisLayout, places: Floats) -> Floats:
    """Of the cells along one side. Entries whose rows are missing keep their empty cells."""
    entries, first = np.unique(rows.entries[axis.name], return_index=True)
    missing = np.setdiff1d(rows.asked[axis.name], entries)
    missing = missing[(entries[0] < missing) & (missing < entries[-1])]
    centres = np.append(places, np.interp(missing, entries, places[first]))
    return np.unique(centres[np.isfinite(centres)])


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


def _colours(values: Floats, column: ColumnLayout) -> tuple[dict[str, Any], Floats | None]:
    """A colour scale; for a count or a flag, one colour for each value, and those values."""
    values = values[np.isfinite(values)]
    if not len(values):
        return {"cmap": SEQUENTIAL, "norm": Normalize(0, 1)}, None
    if column.kind != "float" and np.ptp(values) < _MOST_CLASSES and not (values % 1).any():
        classes = np.arange(values.min(), values.max() + 1)
        bounds = BoundaryNorm(np.append(classes, classes[-1] + 1) - 0.5, len(classes))
        shades = ListedColormap(SEQUENTIAL(np.linspace(0.15, 0.97, len(classes))))
        return {"cmap": shades, "norm": bounds}, classes
    if column.name.endswith(_SIGNED) and (limit := abs(values).max()):
        return {"cmap": DIVERGING, "norm": Normalize(-limit, limit)}, None
    lopsided = values.min() > 0 and values.max() > _LOPSIDED * np.median(values)
    scale = LogNorm if lopsided else Normalize
    return {"cmap": SEQUENTIAL, "norm": scale(values.min(), values.max())}, None


def _colour_bar(shown: Any, label: str, ticks: Any, **place: Any) -> None:
    plain = FuncFormatter(lambda value, _: f"{value:.6g}".replace("-", "−"))
    bar = shown.axes.figure.colorbar(shown, ticks=ticks, format=plain, **place)
    bar.outline.set_visible(False)
    bar.minorticks_off()
    bar.ax.tick_params(color=MUTED, labelcolor=INK)
    label_axis(bar.long_axis, label)


def _hatch(canvas: Canvas, region: Any) -> None:
    region.set(hatchcolor="white", hatch_linewidth=0.8)
    sample = Patch(facecolor=MUTED, edgecolor="white", hatch=_HATCH, linewidth=0)
    canvas.explain("infeasible", sample)


def _cross_out(panel: Axes, x: Floats, y: Floats) -> None:
    if len(x):
        (crosses,) = panel.plot(x, y, scalex=False, scaley=False, **FAILED)
        if len(x) > _MOST_CROSSES:
            crosses.set(markersize=2, rasterized=True)


def ternary(canvas: Canvas, rows: Slice, view: View) -> None:
    assert view.along
    gases = [words_for(column.rpartition("_")[2]) for column in view.along.columns]
    names = rows.varying(view.series) or view.series
    codes = rows.codes(names)
    parts = [codes == code for code in range(codes.max() + 1)]
    panels = iter(canvas.panels(len(parts) * len(view.y), width=5.0, height=4.9))
    for name in view.y:
        scale = rows.scale(name)
        for part in parts:
            panel = next(panels)
            _frame(panel, gases[-3:], capitalised(rows.described(names, int(part.argmax()))))
            shown = _triangle(canvas, panel, rows.where(part), view.along, name, scale.size)
            ticks = None if isinstance(shown.norm, LogNorm) else MaxNLocator(5)
            box = panel.inset_axes((0.05, -0.19, 0.9, 0.045), transform=panel.transData)
            _colour_bar(shown, scale.label(words_for(name)), ticks, cax=box, location="bottom")
    canvas.explain_failures(rows)
    without = f", with no {' or '.join(gases[:-3])}" if gases[:-3] else ""
    canvas.notes.append(f"The sides give mole fractions{without}.")


def _triangle(
    canvas: Canvas, panel: Axes, rows: Slice, simplex: AxisLayout, name: str, unit: float
) -> Any:
    _, first, mixture = np.unique(
        rows.entries[simplex.name], return_index=True, return_inverse=True
    )
    x, y = (np.column_stack([rows[gas] for gas in simplex.columns[-3:]]) @ _CORNERS).T
    _cross_out(panel, x[rows.failed], y[rows.failed])
    x, y = x[first], y[first]
    values, infeasible = (_means(mixture, v, len(x)) for v in (rows[name] / unit, rows.infeasible))
    colours, _ = _colours(values, rows.layout.by_name[name])
    known = np.isfinite(values)
    if known.sum() >= 3 and np.linalg.matrix_rank([x - x[0], y - y[0]], tol=1e-9) == 2:
        mesh = Triangulation(x, y)
        widths = np.ptp(x[mesh.triangles], axis=1) + np.ptp(y[mesh.triangles], axis=1)
        bridging = widths > 2 * np.median(widths)  # across rows that are missing
        mesh.set_mask(hidden := bridging | ~known[mesh.triangles].all(axis=1))
        if not hidden.all() and np.ptp(values[known]) > 0:
            filled = np.where(known, values, values[known].min())
            levels: Any = None if isinstance(colours["norm"], LogNorm) else 14
            shown: Any = panel.tricontourf(mesh, filled, levels=levels, **colours)
            panel.tricontour(mesh, filled, shown.levels, colors="white", linewidths=0.4, alpha=0.7)
            if (infeasible > 0.5).any():
                hatched = {"colors": "none", "hatches": [_HATCH]}
                _hatch(canvas, panel.tricontourf(mesh, infeasible, [0.5, 2], **hatched))
            return shown
    return panel.scatter(x, y, c=values, s=14, linewidths=0, **colours)


def _frame(panel: Axes, gases: list[str], title: str) -> None:
    """Each gas's fraction rises along the side that ends, anticlockwise, at its corner."""
    panel.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.39, 1.1))
    panel.set_axis_off()
    panel.add_patch(Polygon(_CORNERS, fill=False, edgecolor=MUTED, linewidth=0.9, zorder=3))
    centred: dict[str, Any] = {"ha": "center", "va": "center"}
    panel.text(0.5, 1.05, literal(title), size=11, color=INK, **centred)
    for number, gas in enumerate(gases):
        corner, following, previous = np.roll(_CORNERS, -number, axis=0)
        outward = corner - _CORNERS.mean(axis=0)
        panel.annotate(literal(gas), corner + 0.12 * outward, size=12, weight="bold", **centred)
        for share in _TICKS:
            start = previous + share * (corner - previous)
            end = following + share * (corner - following)
            tick = previous - following
            panel.plot(*np.transpose([start, end]), color="white", linewidth=0.4, alpha=0.35)
            panel.plot(*np.transpose([start, start + 0.02 * tick]), color=MUTED, linewidth=0.8)
            panel.annotate(f"{share:g}", start + 0.06 * tick, size=8, color=MUTED, **centred)
