"""A study's aggregate, in words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from thermosweep._pages import fragment
from thermosweep._text import counted, number, printable, table

_SHOWN_REPLICATE_ROWS = 8


class _Table(NamedTuple):
    header: list[str]
    rows: list[list[Any]]


class Summary(dict[str, Any]):
    """The JSON data that the service stores, which prints as a report."""

    def __repr__(self) -> str:
        texts = (part if isinstance(part, str) else table(*part) for part in self._sections())
        return printable("\n\n".join(texts))

    def _repr_html_(self) -> str:
        return fragment("summary", self._sections())

    def _sections(self) -> list[str | _Table]:
        sections: list[str | _Table] = [
            self._heading(),
            self._statistics(),
            "\n".join(self._extremes()),
            self._deviations(),
            *self._replicates(),
            "\n".join(self._troubles()),
        ]
        return [part for part in sections if (part if isinstance(part, str) else part.rows)]

    def _heading(self) -> str:
        statuses = ", ".join(f"{count:,} {status}" for status, count in self["statuses"].items())
        heading = f"{self['name']} ({self['model']}, {counted(self['points'], 'point')})"
        extent = "PARTIAL, " if self["partial"] else ""
        return f"{heading}: {extent}{counted(self['rows'], 'row')}" + (statuses and f", {statuses}")

    def _statistics(self) -> _Table:
        keys = ("min", "mean", "max", "std")
        rows = [
            [name, column["unit"], *(column[key] for key in keys)]
            for name, column in self["columns"].items()
            if "count" in column
        ]
        return _Table(["column", "unit", *keys], rows)

    def _value(self, row: dict[str, Any], name: str) -> str:
        return f"{name} = {number(row[name])} {self['columns'][name]['unit']}".strip()

    def _place(self, row: dict[str, Any]) -> str:
        inputs = (name for name, column in self["columns"].items() if column["role"] == "input")
        values = ", ".join(self._value(row, name) for name in inputs)
        return f"point {row['point']}" + (values and f" ({values})")

    def _extremes(self) -> Iterator[str]:
        among = " feasible" if "feasible" in self["columns"] else ""
        for word, row in (("Highest", self["best"]), ("Lowest", self["worst"])):
            if row and self["rows"] > 1:
                yield f"{word}{among} {self._value(row, self['headline'])}"
                yield f"  at {self._place(row)}"

    def _deviations(self) -> _Table:
        rows = [
            [name, found["count"], found["measure"], found["aad"], found["rmse"]]
            for name, found in self["deviations"].items()
        ]
        return _Table(["against measured", "points", "measure", "%", "RMSE"], rows)

    def _replicates(self) -> Iterator[str | _Table]:
        if not self["replicates"] or not self["headline"]:
            return
        first = list(self["replicates"][0])
        labels = first[1 : first.index("count") + 1]
        statistics = ["mean", "std", "q025", "q500", "q975"]
        names = [*labels, *(f"{self['headline']}_{statistic}" for statistic in statistics)]
        rows = [[row[name] for name in names] for row in self["replicates"]]
        more = f" (the first {_SHOWN_REPLICATE_ROWS} rows)" * (len(rows) > _SHOWN_REPLICATE_ROWS)
        yield f"{self['headline']} over the replicates{more}:"
        yield _Table([*labels, *statistics], rows[:_SHOWN_REPLICATE_ROWS])

    def _troubles(self) -> Iterator[str]:
        for status, (first, *_) in self["failures"].items():
            yield f"{counted(self['statuses'][status], 'row')} {status}: {first['message']}"
            yield f"  first at {self._place(first)}"
        for message, count in self["warnings"].items():
            yield f"{counted(count, 'row')} ok with a warning: {message}"
