"""Turns `at`, such as {"pressure": "3 MPa"}, into an entry of each axis that it names."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from thermosweep_core import units
from thermosweep_core.errors import InputError, located, shown, unknown
from thermosweep_core.results.figures import simplex, slices
from thermosweep_core.results.figures.slices import Source
from thermosweep_core.study.document import plain
from thermosweep_core.study.layout import AxisLayout, Layout

_NUMBERED = re.compile(r"#(\d{1,12})")
_SURVEYED = 64  # entries read at a time, when closing in on a value of an ordered axis
_MOST_SEARCHED = 2**20  # of an axis in no order


def axis_of(layout: Layout, name: str) -> AxisLayout:
    """The axis that has this name or varies this column."""
    axes = slices.axes_of(layout)
    by_name = {column: axis for axis in reversed(axes) for column in axis.columns}
    by_name |= {axis.name: axis for axis in axes}
    if name not in by_name:
        raise InputError(unknown("axis", name, sorted(by_name)))
    return by_name[name]


def column_name(given: Any) -> str:
    """A nested parameter may be written with dots, as in a study."""
    return str(given).strip().replace(".", "_")


def assignments(texts: Iterable[str]) -> dict[str, str]:
    """`at` as a command line or a query gives it: NAME=VALUE."""
    found = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, as in pressure=3 MPa, got {shown(text)}", "at")
        found[name.strip()] = value.strip()
    return found


def entries_at(source: Source, at: Mapping[str, Any]) -> dict[str, int]:
    if not isinstance(at, Mapping):
        raise InputError(f'expected a mapping such as {{"pressure": "3 MPa"}}, got {shown(at)}')
    wanted: dict[str, dict[str, Any]] = {}
    for given, value in plain(at).items():
        name = column_name(given)
        parts = value.items() if isinstance(value, dict) else [("", value)]
        for part, item in parts:
            column = f"{name}_{part}" if part else name
            wanted.setdefault(axis_of(source.layout, column).name, {})[column] = item
    return {
        name: _entry(source, axis_of(source.layout, name), values)
        for name, values in wanted.items()
    }


def middle(source: Source, axis: AxisLayout) -> int:
    """Where to slice an axis unless told: half way through what has been computed."""
    reach = slices.reached(source)[axis.name]
    if axis.kind == "simplex" and reach == axis.size:
        return simplex.nearest_mixture(axis, {})
    return (reach - 1) // 2


def _entry(source: Source, axis: AxisLayout, wanted: dict[str, Any]) -> int:
    values = {}
    for name, value in wanted.items():
        with located(name):
            if numbered := _NUMBERED.fullmatch(str(value)):
                if int(numbered[1]) >= axis.size:
                    raise InputError(f"{value} is past the last entry, #{axis.size - 1}")
                return int(numbered[1])
            if name not in axis.columns:
                raise InputError(f"give an entry such as #0, or one of {', '.join(axis.columns)}")
            values[name] = _value(source.layout, name, value)
    if axis.kind == "simplex":
        return simplex.nearest_mixture(axis, values)
    return _nearest(source, axis, values)


def _value(layout: Layout, name: str, given: Any) -> Any:
    column = layout.by_name[name]
    if column.kind == "text":
        return str(given)
    if column.kind == "bool" and str(given).lower() in ("true", "false"):
        return float(str(given).lower() == "true")
    return units.to_si(given, column.unit)


def _nearest(source: Source, axis: AxisLayout, values: dict[str, Any]) -> int:
    ordered = axis.kind in ("linspace", "logspace")
    span = range(slices.reached(source)[axis.name])
    while True:
        if ordered:
            entries = slices.evenly(span, _SURVEYED)
        else:
            entries = slices.spread_alone(source, axis, _MOST_SEARCHED)
        rows = slices.survey(source, axis, entries)
        if not len(rows):
            raise InputError("its first rows are missing; give an entry such as #0", axis.name)
        found = rows.entries[axis.name]
        distances = [_distance(rows, name, value) for name, value in values.items()]
        best = int(np.sum(distances, axis=0).argmin())
        closer = range(found[max(best - 1, 0)], found[min(best + 1, len(found) - 1)] + 1)
        if not ordered or len(entries) == len(span) or closer == span:
            return int(found[best])
        span = closer


def _distance(rows: slices.Slice, name: str, value: Any) -> Any:
    """From 0 to 1, so that columns of different units can be added."""
    if isinstance(value, str):
        if value not in rows[name]:
            raise InputError(unknown("value", value, dict.fromkeys(rows[name])), name)
        return rows[name] != value
    gaps = np.abs(rows[name] - value)
    return np.nan_to_num(gaps / (np.nan_to_num(gaps).max() or 1), nan=1)
