"""Statistics of some rows, in a form that merges. Each stored part carries its own."""

import json
import math
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.models.rows import OK
from thermosweep_core.study.arrow import as_floats
from thermosweep_core.study.layout import MEASURED, Layout

EXAMPLES_PER_STATUS = 5
MAX_WARNINGS = 20
Row = dict[str, Any]


@dataclass
class Moments:
    count: int
    mean: float
    squares: float
    """Sum of squared deviations from the mean."""
    min: float
    max: float
    min_point: int
    max_point: int

    @classmethod
    def of(cls, values: Floats, points: Floats) -> "Moments | None":
        if not (present := np.isfinite(values)).all():
            values, points = values[present], points[present]
        if not len(values):
            return None
        low, high, mean = values.argmin(), values.argmax(), float(values.mean())
        deviations = values - mean
        squares = float(np.square(deviations, out=deviations).sum())
        ends = float(values[low]), float(values[high]), int(points[low]), int(points[high])
        return cls(len(values), mean, squares, *ends)

    def merge(self, later: "Moments") -> None:
        """The pairwise update of Chan, Golub and LeVeque (1983)."""
        count, gap = self.count + later.count, later.mean - self.mean
        self.squares += later.squares + gap * gap * self.count * later.count / count
        self.mean += gap * later.count / count
        self.count = count
        if later.min < self.min:
            self.min, self.min_point = later.min, later.min_point
        if later.max > self.max:
            self.max, self.max_point = later.max, later.max_point


@dataclass
class Tally:
    rows: int = 0
    statuses: dict[str, int] = field(default_factory=dict)
    examples: dict[str, list[Row]] = field(default_factory=dict)
    """The inputs and messages of the first failed rows, by status."""
    warnings: dict[str, int] = field(default_factory=dict)
    moments: dict[str, Moments] = field(default_factory=dict)
    """By column; and under `absolute:` and `relative:`, its errors against measurements."""
    best: Row | None = None
    worst: Row | None = None

    @classmethod
    def of(cls, table: pa.Table, layout: Layout) -> "Tally":
        tally = cls(rows=table.num_rows)
        ok = tally._count_statuses(table, layout)
        numeric = (c.name for c in layout.columns if c.kind in ("float", "int", "bool"))
        columns = {name: as_floats(table[name]) for name in numeric}
        points = columns.pop("point")
        with np.errstate(all="ignore"):
            for measured in layout.with_role("measured"):
                name = measured.name.removeprefix(MEASURED)
                columns[f"absolute:{name}"] = error = abs(columns[name] - columns[measured.name])
                columns[f"relative:{name}"] = error / abs(columns[measured.name])
            found = {name: Moments.of(values, points) for name, values in columns.items()}
        tally.moments = {name: moments for name, moments in found.items() if moments}
        if layout.headline:
            eligible = ok & np.isfinite(columns[layout.headline])
            if "feasible" in columns:
                eligible &= columns["feasible"] != 0
            if len(rows := np.flatnonzero(eligible)):
                scores = columns[layout.headline][rows]
                scalars = table.select([c.name for c in layout.columns if not c.is_list])
                tally.best = _row(scalars, rows[scores.argmax()])
                tally.worst = _row(scalars, rows[scores.argmin()])
        return tally

    def _count_statuses(self, table: pa.Table, layout: Layout) -> np.ndarray:
        """Returns which rows are ok."""
        ok = np.zeros(table.num_rows, dtype=bool)
        shown = table.select([c.name for c in layout.with_role("point", "input")] + ["message"])
        statuses, codes = _encoded(table["status"])
        for code, status in enumerate(statuses):
            matches = codes == code
            self.statuses[status] = int(matches.sum())
            if status == OK:
                ok = matches
            else:
                firsts = np.flatnonzero(matches)[:EXAMPLES_PER_STATUS]
                self.examples[status] = [_row(shown, row) for row in firsts]
        messages, codes = _encoded(table["message"])
        counts = zip(
            messages, np.bincount(codes[ok], minlength=len(messages)).tolist(), strict=True
        )
        self.warnings = _commonest({message: n for message, n in counts if message and n})
        return ok

    def merge(self, later: "Tally", headline: str | None) -> None:
        """Add rows that come after those already counted."""
        self.rows += later.rows
        self.statuses = dict(Counter(self.statuses) + Counter(later.statuses))
        self.warnings = _commonest(Counter(self.warnings) + Counter(later.warnings))
        for status, rows in later.examples.items():
            self.examples[status] = [*self.examples.get(status, []), *rows][:EXAMPLES_PER_STATUS]
        for name, moments in later.moments.items():
            if name in self.moments:
                self.moments[name].merge(moments)
            else:
                self.moments[name] = Moments(**asdict(moments))
        if headline and later.best and later.worst:
            self.best = max(self.best or later.best, later.best, key=lambda row: row[headline])
            self.worst = min(self.worst or later.worst, later.worst, key=lambda row: row[headline])

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Tally":
        fields = json.loads(text)
        moments = {name: Moments(**values) for name, values in fields.pop("moments").items()}
        return cls(**fields, moments=moments)


def _encoded(column: pa.ChunkedArray) -> tuple[list[str], Ints]:
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if array[1:].equals(array[:-1]):  # all alike, as they mostly are; far quicker than hashing
        return array[:1].to_pylist(), np.zeros(len(array), dtype=np.int64)
    encoded = array.dictionary_encode()
    codes = np.frombuffer(encoded.indices.buffers()[1], dtype=np.int32, count=len(encoded))
    return encoded.dictionary.to_pylist(), codes.astype(np.int64)


def _commonest(counts: dict[str, int]) -> dict[str, int]:
    return dict(Counter(counts).most_common(MAX_WARNINGS))


def _row(table: pa.Table, number: int) -> Row:
    (row,) = table.slice(int(number), 1).to_pylist()
    return {name: finite(value) for name, value in row.items()}


def finite(value: Any) -> Any:
    """JSON has no infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
