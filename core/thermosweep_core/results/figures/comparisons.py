"""Figures with no swept axis: histograms, model against measurement, and one point's outputs."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from thermosweep_core.results.figures.canvas import (
    FAILED,
    MARKERS,
    MUTED,
    PALETTE,
    Canvas,
    Series,
    colour_of,
    label_axis,
)
from thermosweep_core.results.figures.labels import capitalised, literal, shared_words, words_for
from thermosweep_core.results.figures.slices import Slice
from thermosweep_core.results.figures.view import View
from thermosweep_core.study.layout import MEASURED

_BINS = (8, 60)
_PARITY_BAND = 0.1


def histogram(canvas: Canvas, rows: Slice, view: View) -> None:
    parts = canvas.series(rows, view.series)
    for panel, name in zip(canvas.panels(len(view.y)), view.y, strict=True):
        scale = rows.scale(name)
        label_axis(panel.xaxis, scale.label(words_for(name)))
        label_axis(panel.yaxis, "Replicates [count]")
        panel.xaxis.set_major_locator(MaxNLocator(6))
        for part in parts:
            values = part.rows[name] / scale.size
            if len(values := values[np.isfinite(values)]):
                counts, edges = _binned(values)
                panel.stairs(counts, edges, fill=True, color=part.colour, alpha=0.35)
                panel.stairs(counts, edges, color=part.colour, linewidth=1.3)
                canvas.name(part.label, color=part.colour, linewidth=2)
            if len(parts) == 1 and len(values) > 1:
                for quantile in np.quantile(values, [0.025, 0.975]):
                    panel.axvline(quantile, color=MUTED, linestyle="--", linewidth=1)
                canvas.explain("central 95 %", color=MUTED, linestyle="--", linewidth=1)
                spread = f"mean {scale.text(values.mean() * scale.size)}, standard deviation "
                panel.set_title(
                    literal(spread + scale.text(values.std(ddof=1) * scale.size)), size=10
                )
    if infeasible := rows.infeasible.sum():
        canvas.notes.append(f"{infeasible:,} of these replicates are infeasible.")
    canvas.explain_failures(rows, marked=False)


def _binned(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = values.mean()
    if np.ptp(values) <= 1e-12 * abs(middle):  # rounding alone, too narrow for bins
        return np.array([len(values)]), middle + np.array([-1, 1]) * (abs(middle) * 1e-3 or 0.5)
    return np.histogram(values, int(np.clip(np.sqrt(len(values)), *_BINS)))


def _by_unit(rows: Slice, names: list[str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(rows.layout.by_name[name].unit, []).append(name)
    return list(groups.values())


def parity(canvas: Canvas, rows: Slice, view: View) -> None:
    groups = [[name] for name in view.y] if view.series else _by_unit(rows, view.y)
    parts = canvas.series(rows, view.series)
    for panel, names in zip(canvas.panels(len(groups), width=4.8, height=4.5), groups, strict=True):
        both = [*names, *(MEASURED + name for name in names)]
        scale, words = rows.scale(*both), shared_words([rows.layout.by_name[n] for n in names])
        label_axis(panel.xaxis, scale.label(f"{words}, measured"))
        label_axis(panel.yaxis, scale.label(f"{words}, model"))
        for name in names:
            number = view.y.index(name)
            alone = Series(words_for(name), rows, colour_of(number), MARKERS[number])
            for part in parts if view.series or len(view.y) == 1 else [alone]:
                measured, modelled = (part.rows[n] / scale.size for n in (MEASURED + name, name))
                dots = {"color": part.colour, "marker": part.marker or "o", "linestyle": "none"}
                panel.plot(measured, modelled, markersize=5, alpha=0.8, markeredgewidth=0, **dots)
                canvas.name(part.label, **dots)
                if len(lost := measured[part.rows.failed]):
                    foot = np.full(len(lost), 0.02)
                    panel.plot(lost, foot, transform=panel.get_xaxis_transform(), **FAILED)
        values = np.concatenate([rows[name] for name in both]) / scale.size
        if len(values := values[np.isfinite(values)]):
            margin = 0.05 * (np.ptp(values) or abs(values[0]) or 1)
            ends = np.array([values.min() - margin, values.max() + margin])
            panel.set(xlim=ends, ylim=ends, aspect="equal")
            panel.plot(ends, ends, color=MUTED, linewidth=1, zorder=1)
            for slope in (1 - _PARITY_BAND, 1 + _PARITY_BAND):
                panel.plot(ends, slope * ends, color=MUTED, linewidth=0.8, linestyle="--", zorder=1)
    canvas.explain(f"± {100 * _PARITY_BAND:g} %", color=MUTED, linewidth=0.8, linestyle="--")
    canvas.explain_failures(rows)


def bars(canvas: Canvas, rows: Slice, view: View) -> None:
    groups = _by_unit(rows, view.y)
    height = 1.2 + 0.45 * max(map(len, groups))
    for panel, names in zip(canvas.panels(len(groups), 6.4, height), groups, strict=True):
        scale = rows.scale(*names)
        known = [rows[name][np.isfinite(rows[name])] for name in names]
        values = [some.mean() / scale.size if len(some) else np.nan for some in known]
        drawn = panel.barh(range(len(names)), values, height=0.6, color=PALETTE[0])
        panel.bar_label(drawn, fmt="%.4g", padding=4)
        panel.set_yticks(range(len(names)), [literal(capitalised(words_for(n))) for n in names])
        panel.set(ylim=(len(names) - 0.4, -0.6), xmargin=0.15)
        panel.grid(False, axis="y")
        label_axis(panel.xaxis, scale.label(shared_words([rows.layout.by_name[n] for n in names])))
    if rows.infeasible.any():
        canvas.notes.append("This point is infeasible.")
    canvas.explain_failures(rows, marked=False)
