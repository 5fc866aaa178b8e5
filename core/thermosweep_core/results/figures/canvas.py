"""What all figures share: panels, colours, heading and notes. No global state is touched."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from thermosweep_core.results.figures.labels import capitalised, literal, shortened, words_for
from thermosweep_core.results.figures.slices import Slice

# Okabe and Ito (2008), without the yellow, which is lost on white, and with their vermilion kept
# for warnings.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#000000", "#882255", "#999999")
MARKERS = "os^Dv<P>"
WARNING, INK, MUTED, RULE = "#D55E00", "#1A1A1A", "#555555", "#E4E4E4"
SEQUENTIAL, DIVERGING = colormaps["viridis"], colormaps["RdBu_r"]
FAILED: dict[str, Any] = {"marker": "x", "color": WARNING, "linestyle": "none", "markersize": 5}
DOTS_PER_INCH = 160
_PANELS_IN_A_ROW = 3
_MOST_SERIES = 24
_MARGIN, _LINE = 0.12, 0.2  # inches
_LETTERS_PER_INCH = 12
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}


class ShownFigure(Figure):
    """Shows itself in a notebook, which a plain figure does only once pyplot is loaded."""

    def _repr_png_(self) -> bytes:
        return encoded(self, "png", dots_per_inch=100)


def encoded(figure: Figure, form: str, dots_per_inch: int = DOTS_PER_INCH) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=dots_per_inch)
    return file.getvalue()


class Series(NamedTuple):
    label: str
    rows: Slice
    colour: Any
    marker: str
    """Empty if the colours run in order, and so need no second sign."""


class Canvas:
    def __init__(self) -> None:
        self.figure = ShownFigure(facecolor="white")
        self.notes: list[str] = []
        self.key_above = False  # where colour bars or small panels leave no room beside
        self._key: dict[str, Artist] = {}
        self._signs: dict[str, Artist] = {}
        self._key_title = ""
        self._keyed: Axes | None = None

    def panels(self, count: int, width: float = 5.6, height: float = 4.0) -> list[Axes]:
        columns = count if count <= _PANELS_IN_A_ROW else math.ceil(math.sqrt(count))
        rows = -(-count // columns)
        shrink = 1 if count == 1 else 0.8
        self.figure.set_size_inches(columns * width * shrink, rows * height * (1 + shrink) / 2)
        panels = [self.figure.add_subplot(rows, columns, n + 1) for n in range(count)]
        for panel in panels:
            panel.spines[["top", "right"]].set_visible(False)
            panel.spines[:].set_color(MUTED)
            panel.tick_params(which="both", color=MUTED, labelcolor=INK)
            panel.grid(color=RULE, linewidth=0.6)
            panel.set_axisbelow(True)
        self._keyed = panels[columns - 1]
        return panels

    def series(self, rows: Slice, names: Sequence[str]) -> list[Series]:
        """The rows split by these columns, each part with its label and colour."""
        names = rows.varying(names) or names
        if not names:
            return [Series("", rows, PALETTE[0], "")]
        codes = rows.codes(names)
        if (count := int(codes.max()) + 1) > _MOST_SERIES:
            self.notes.append(f"The first {_MOST_SERIES} of {count:,} series.")
            count = _MOST_SERIES
        if len(names) == 1:
            self._key_title = capitalised(words_for(names[0]))
        ordered = len(names) == 1 and rows[names[0]].dtype != object and count > 3
        return [
            Series(
                rows.described(names, int(np.argmax(codes == code)), bare=True),
                rows.where(codes == code),
                SEQUENTIAL(0.88 * code / (count - 1)) if ordered else colour_of(code),
                "" if ordered else MARKERS[(code + code // len(MARKERS)) % len(MARKERS)],
            )
            for code in range(count)
        ]

    def name(self, label: str, **line: Any) -> None:
        """Add a series to the key, once."""
        if label:
            self._key.setdefault(label, Line2D([], [], **line))

    def explain(self, label: str, sample: Artist | None = None, **line: Any) -> None:
        """Add a sign that all series share, below them in the key."""
        self._signs.setdefault(label, sample or Line2D([], [], **line))

    def explain_failures(self, rows: Slice, *, marked: bool = True) -> None:
        statuses, counts = np.unique(rows["status"][rows.failed], return_counts=True)
        if len(statuses):
            if marked:
                self.explain("failed", **FAILED)
            causes = ", ".join(
                f"{n:,} {status}" for status, n in zip(statuses, counts, strict=True)
            )
            self.notes.append(f"Failed here: {causes}.")

    def finish(self, title: str, subtitle: str, warning: str) -> Figure:
        figure = self.figure
        width, height = figure.get_size_inches()
        self._key_title *= bool(self._key)
        self._key |= self._signs
        if self._key and self._keyed:
            self._add_key(self._keyed)
            if not self.key_above:
                width += 0.7 + 0.07 * max(map(len, [*self._key, self._key_title]))
        letters = int(width * _LETTERS_PER_INCH)
        heading = [(shortened(title, letters * 3 // 4), {"size": 13, "weight": "bold"})]
        heading += [(line, {"color": MUTED}) for line in textwrap.wrap(subtitle, letters)]
        heading += [(warning, {"color": WARNING, "weight": "bold"})] * bool(warning)
        footing = textwrap.wrap(" ".join(self.notes), letters * 5 // 4)
        above, below = _LINE * len(heading) + 2 * _MARGIN, _LINE * len(footing) * 0.8
        height += above + below
        figure.set_size_inches(width, height)
        left = _MARGIN / width
        for number, (line, style) in enumerate(heading):
            down = _MARGIN + _LINE * (number + 1) + 0.04 * bool(number) - 0.04
            figure.text(left, 1 - down / height, literal(line), None, **style)
        figure.text(left, 0.06 / height, literal("\n".join(footing)), color=MUTED, size=8)
        area = (0, below / height, 1, 1 - (above + below) / height)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=area, w_pad=0.1, h_pad=0.08))
        return figure

    def _add_key(self, panel: Axes) -> None:
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1)}
        top = 1.15 if panel.get_title() else 1
        above = {"loc": "lower right", "bbox_to_anchor": (1, top), "ncols": len(self._key)}
        panel.legend(
            list(self._key.values()),
            [literal(label) for label in self._key],
            title=literal(self._key_title),
            **(above if self.key_above else beside),
            borderaxespad=0,
            frameon=False,
            fontsize=9,
            title_fontsize=9,
            alignment="left",
        )


def colour_of(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def label_axis(axis: Axis, text: str) -> None:
    axis.set_label_text(literal(text), color=INK, size=11)


def make_logarithmic(panel: Axes, which: str, values: np.ndarray) -> None:
    """With plain numbers at the ticks."""
    panel.set(**{f"{which}scale": "log"})
    axis = panel.xaxis if which == "x" else panel.yaxis
    ratio = np.nanmax(values) / np.nanmin(values)
    if ratio < 2:
        axis.set_major_locator(MaxNLocator(6))
    elif ratio < 200:
        steps = (1, 2, 5) if ratio > 15 else (1, 1.5, 2, 3, 5, 7) if ratio > 4 else range(1, 10)
        axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def positions(panel: Axes, which: str, rows: Slice, name: str, kind: str) -> np.ndarray:
    """Sets an axis up for a column, and returns each row's place on it."""
    axis = panel.xaxis if which == "x" else panel.yaxis
    if rows.layout.by_name[name].kind in ("text", "bool"):
        codes = rows.codes([name])
        firsts = np.unique(codes, return_index=True)[1]
        firsts = firsts[:: -(-len(firsts) // _MOST_SERIES)]
        labels = [literal(rows.described([name], row, bare=True)) for row in firsts]
        crowded = which == "x" and sum(map(len, labels)) > 40
        axis.set_ticks(codes[firsts], labels, **(_SLANTED if crowded else {}))
        label_axis(axis, capitalised(words_for(name)))
        panel.set(**{f"{which}lim": (-0.5, codes.max() + 0.5)})
        return codes.astype(float)
    scale = rows.scale(name)
    values = rows[name] / scale.size
    label_axis(axis, scale.label(words_for(name)))
    if kind == "logspace" and rows.layout.by_name[name].role == "input":
        make_logarithmic(panel, which, values)
    return values
