"""Studies whose rows come from a formula as they are read, so that they can be of any size."""

import math

import numpy as np
import pyarrow as pa
from matplotlib.text import Text

from thermosweep._results import Results
from thermosweep_core.study.layout import AxisLayout, ColumnLayout, Layout

UNITS = {"pressure": "Pa", "temperature": "K", "width": "m", "time": "s"}


class Formula:
    """Each axis is a name with (first, last, count). It counts the chunks that are read."""

    def __init__(
        self, formula, *, chunk_points=1000, stored=None, fails=None, feasible=None, **axes
    ):
        self._formula, self._fails, self._feasible, self._axes = formula, fails, feasible, axes
        points = math.prod(count for *_, count in axes.values())
        self.chunk_points, self.stored, self.chunks_read = (
            chunk_points,
            stored or [range(points)],
            0,
        )
        self.layout = Layout(
            id="0" * 16,
            name="formula",
            model="one that is not installed",
            model_version=1,
            points=points,
            rows_per_point=1,
            axes=[
                AxisLayout(name=n, kind="linspace", size=a[2], columns=[n]) for n, a in axes.items()
            ],
            columns=[
                ColumnLayout(name="point", role="point", kind="int"),
                *(ColumnLayout(name=name, role="input", unit=UNITS[name]) for name in axes),
                ColumnLayout(name="loading", role="output", unit="mol/kg"),
                ColumnLayout(name="feasible", role="output", kind="bool"),
                ColumnLayout(name="status", role="status", kind="text"),
            ],
            headline="loading",
        )

    def tables(self, columns, start, stop):
        assert any(start in held and stop - 1 in held for held in self.stored)
        size = self.chunk_points
        for chunk in range(start // size, (stop - 1) // size + 1):
            self.chunks_read += 1
            points = np.arange(max(chunk * size, start), min((chunk + 1) * size, stop))
            yield self._rows(points).select(columns).cast(self.layout.schema_of(columns))

    def _rows(self, points):
        places = np.unravel_index(points, [count for *_, count in self._axes.values()])
        inputs = {
            name: first + (last - first) * place / max(count - 1, 1)
            for (name, (first, last, count)), place in zip(self._axes.items(), places, strict=True)
        }
        failed = self._fails(**inputs) if self._fails else np.zeros(len(points), bool)
        outputs = {
            "loading": pa.array(self._formula(**inputs), mask=failed),
            "feasible": pa.array(
                self._feasible(**inputs) if self._feasible else ~failed, mask=failed
            ),
            "status": pa.array(["ok", "not_converged"]).take(failed.astype(int)),
        }
        return pa.table({"point": points, **inputs, **outputs})

    def plot(self, *outputs, **choices):
        return Results(self).plot(*outputs, **choices)


def words_on(figure):
    figure.draw_without_rendering()
    texts = (text.get_text() for text in figure.findobj(Text) if text.get_visible())
    return " | ".join(texts).replace("\n", " ")


def key_of(figure):
    legends = filter(None, (panel.get_legend() for panel in figure.axes))
    return [text.get_text() for legend in legends for text in legend.get_texts()]
