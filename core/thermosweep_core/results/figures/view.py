"""Decides which figure suits a study, and fills in whatever the user has not chosen."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from thermosweep_core.errors import InputError, located, shown, unknown
from thermosweep_core.results.figures import places, slices
from thermosweep_core.results.figures.labels import words_for
from thermosweep_core.results.figures.simplex import spans_a_triangle
from thermosweep_core.results.figures.slices import STEP, Source
from thermosweep_core.study.layout import MEASURED, AxisLayout, Layout

NEEDS = {  # each kind of figure, in order of preference
    "parity": "cases with measured values",
    "profile": "a model that was asked for its profile",
    "ternary": "a simplex of three or more gases",
    "map": "two axes",
    "lines": "cases or a grid",
    "histogram": "a sample",
    "scatter": "a sample",
    "bars": "",
}
NONE = "none"
MOST_SERIES = 8
MOST_PANELS = 16
_MOST_OUTPUTS = 6
_NUMBERS = ("float", "int", "bool")
_PROFILES = ("profile_", "bin_")  # lists that share a prefix run along the first of them
_COMPANIONS = {"saturation_pressure": ("liquid_volume", "latent_heat")}
_DENSE = 12  # entries that make an axis a curve, or one side of a map
_CASES_SURVEYED = 200


@dataclass(frozen=True)
class View:
    kind: str
    y: list[str]
    """The outputs shown, as heights or as colours."""
    along: AxisLayout | None = None
    x: str | None = None
    """The column that runs along that axis."""
    by: AxisLayout | None = None
    """A line or a triangle for each entry, or the vertical axis of a map."""
    series: list[str] = field(default_factory=list)
    """The columns that tell those entries apart."""
    panels: AxisLayout | None = None
    """A map for each entry of this axis, whose entries are names."""
    at: dict[str, int] = field(default_factory=dict)
    """The entry of every axis that is held fixed."""

    @property
    def description(self) -> str:
        """For someone who cannot see the figure."""
        words = f"{self.kind}: {', '.join(map(words_for, self.y))}"
        words += f" against {words_for(self.x)}" if self.x else ""
        return words + (f", by {words_for(self.series[0])}" if self.series else "")


def choose(
    source: Source,
    y: str | Sequence[str] | None = None,
    *,
    x: str | None = None,
    by: str | None = None,
    at: Mapping[str, Any] | None = None,
    kind: str | None = None,
) -> View:
    layout = source.layout
    if not source.stored:
        raise InputError("the study has no rows yet; wait for its first chunk")
    with located("at"):
        held = places.entries_at(source, at or {})
    with located("y"):
        outputs = _checked_outputs(layout, y)
    x, by = (name and places.column_name(name) for name in (x, by))
    free = [axis for axis in slices.axes_of(layout) if axis.size > 1 and axis.name not in held]
    with located("kind"):
        kind = (
            _checked_kind(layout, free, kind) if kind else _best_kind(layout, free, outputs, x, by)
        )
    view = View(kind, outputs)
    with located("by"):
        named = _free_axis(layout, free, by) if by and by != NONE else None
    with located("x"):
        view = _with_x(source, view, free, x, named)
    with located("by"):
        view = _with_series(source, view, free, by, named)
    with located("y"):
        view = _with_outputs(layout, view)
    view = replace(view, panels=next((a for a in free if can_panel(layout, view, a)), None))
    replicates = [axis for axis in free if axis.kind == "sample" and kind != "profile"]
    varied = (view.along, view.by, view.panels, *replicates)
    fixed = (axis for axis in slices.axes_of(layout) if axis not in varied)
    return replace(view, at={a.name: held.get(a.name, places.middle(source, a)) for a in fixed})


def gallery(source: Source) -> list[View]:
    """The default view, then one of each other kind that has enough points to be worth seeing."""
    if not source.stored or not outputs_for(source.layout, "lines"):
        return []
    first = choose(source)
    others = [choose(source, kind=kind) for kind in kinds(source.layout) if kind != first.kind]
    return [first, *(v for v in others if v.kind != "map" or (v.by and v.by.size >= _DENSE))]


def kinds(layout: Layout, free: Sequence[AxisLayout] | None = None) -> list[str]:
    """The kinds that can be drawn while these axes, or all, are free to vary."""
    free = [axis for axis in slices.axes_of(layout) if axis.size > 1] if free is None else free
    grid = _grid(free)
    sampled = len(grid) < len(free)
    possible = {
        "parity": layout.with_role("measured"),
        "profile": _profile_columns(layout),
        "ternary": any(map(spans_a_triangle, grid)),
        "map": sum(not spans_a_triangle(axis) for axis in grid) >= 2,
        "lines": grid,
        "histogram": sampled,
        "scatter": sampled,
        "bars": not free,
    }
    return [kind for kind in NEEDS if possible[kind]]


def can_panel(layout: Layout, view: View, axis: AxisLayout) -> bool:
    """Names have no middle at which to slice, so maps are drawn for all of them."""
    named = bool(axis.columns) and all(layout.by_name[c].kind == "text" for c in axis.columns)
    unused = axis not in (view.along, view.by)
    return view.kind == "map" and len(view.y) == 1 and named and unused and axis.size <= MOST_PANELS


def outputs_for(layout: Layout, kind: str) -> list[str]:
    if kind == "parity":
        return [column.name.removeprefix(MEASURED) for column in layout.with_role("measured")]
    if kind == "profile":
        return [name for name in _profile_columns(layout) if abscissa(layout, name) != name]
    return [column.name for column in layout.with_role("output") if column.kind in _NUMBERS]


def abscissa(layout: Layout, profile: str) -> str:
    prefix = profile.partition("_")[0]
    return next(name for name in _profile_columns(layout) if name.startswith(prefix))


def deviations_of(layout: Layout, output: str) -> list[str]:
    """The columns that hold an output's standard deviation, best first."""
    names = [f"sigma_{output}"]
    if layout.headline and output.startswith(layout.headline):
        gas = output.removeprefix(layout.headline)
        names += [f"sigma_monte_carlo{gas}", f"sigma_analytic{gas}"]
    return [name for name in names if name in layout.by_name]


def _profile_columns(layout: Layout) -> list[str]:
    lists = [column.name for column in layout.columns if column.kind == "floats"]
    families = ([name for name in lists if name.startswith(prefix)] for prefix in _PROFILES)
    return [name for family in families if len(family) > 1 for name in family]


def _grid(axes: Sequence[AxisLayout]) -> list[AxisLayout]:
    return [axis for axis in axes if axis.kind != "sample"]


def _is_curve(layout: Layout, axis: AxisLayout) -> bool:
    numeric = any(layout.by_name[name].kind == "float" for name in axis.columns)
    return numeric and not spans_a_triangle(axis)


def _checked_outputs(layout: Layout, y: Any) -> list[str]:
    given = [] if y is None else y if isinstance(y, list | tuple) else [y]
    names = list(dict.fromkeys(map(places.column_name, given)))
    known = outputs_for(layout, "lines") + outputs_for(layout, "profile")
    for name in names:
        if name not in known:
            raise InputError(unknown("numeric output", name, known))
    if len(names) > _MOST_OUTPUTS:
        raise InputError(f"one figure holds at most {_MOST_OUTPUTS} outputs; make several")
    return names


def _checked_kind(layout: Layout, free: list[AxisLayout], kind: str) -> str:
    if not isinstance(kind, str) or kind not in NEEDS:
        raise InputError(unknown("kind", kind, NEEDS))
    if kind != "bars" and kind not in (possible := kinds(layout, free)):
        raise InputError(f"{kind} needs {NEEDS[kind]}; here you can have {', '.join(possible)}")
    return kind


def _best_kind(
    layout: Layout, free: list[AxisLayout], y: list[str], x: str | None, by: str | None
) -> str:
    possible = kinds(layout, free)
    suitable = [kind for kind in possible if set(y) <= set(outputs_for(layout, kind))] or possible
    if x and "scatter" in suitable and x in layout.axes[-1].columns:
        return "scatter"
    dense = [
        axis
        for axis in _grid(free)
        if axis.size >= _DENSE and _is_curve(layout, axis) and axis.name not in ("case", STEP)
    ]
    is_map = len(dense) >= 2 and not layout.replicates and bool(x) == bool(by) and by != NONE
    is_map &= all(any(name in axis.columns for axis in dense) for name in filter(None, [x, by]))
    if x and "lines" in suitable:
        return "map" if is_map else "lines"
    return next(kind for kind in suitable if kind != "map" or is_map)


def _free_axis(layout: Layout, free: list[AxisLayout], name: str) -> AxisLayout:
    if (axis := places.axis_of(layout, name)) not in free:
        raise InputError(f"{name} has a single value here; choose another, or leave it out of `at`")
    return axis


def _with_x(
    source: Source, view: View, free: list[AxisLayout], x: str | None, by: AxisLayout | None
) -> View:
    layout = source.layout
    if view.kind not in ("lines", "map", "scatter"):
        if x:
            raise InputError(f"a figure of kind {view.kind} has no x to choose; leave it out")
        if view.kind == "ternary":
            return replace(view, along=next(filter(spans_a_triangle, free)))
        if view.kind == "parity" and layout.axes[0] in free:
            return replace(view, along=layout.axes[0])
        return view
    if x and (view.kind == "map" or x not in outputs_for(layout, "lines")):
        along = _free_axis(layout, free, x)
        if along.kind == "sample" and view.kind != "scatter":
            raise InputError(f"{x} is sampled; ask for the kind scatter")
        x = x if x in layout.by_name else None
    elif view.kind == "scatter":
        along = next(axis for axis in free if axis.kind == "sample")
    else:
        along = max(reversed(_grid(free)), key=lambda axis: _merit_as_x(layout, axis, by))
    return replace(view, along=along, x=x or _liveliest_column(source, along))


def _merit_as_x(layout: Layout, axis: AxisLayout, by: AxisLayout | None) -> tuple[int, ...]:
    return axis != by, axis.name == STEP, _is_curve(layout, axis), min(axis.size, _DENSE)


def _surveyed(source: Source, axis: AxisLayout) -> slices.Slice:
    return slices.survey(source, axis, slices.spread_alone(source, axis, _CASES_SURVEYED))


def _liveliest_column(source: Source, axis: AxisLayout) -> str:
    """Of a table of cases, the pressure if that varies, or else whichever varies most."""
    if len(axis.columns) == 1 or axis.kind not in ("cases", "list") or axis.name == STEP:
        return next(iter(axis.columns), "point")
    rows = _surveyed(source, axis)
    if "pressure" in rows.varying(axis.columns):
        return "pressure"
    return max(axis.columns, key=lambda name: rows.codes([name]).max(initial=0), default="point")


def _with_series(
    source: Source, view: View, free: list[AxisLayout], by: str | None, axis: AxisLayout | None
) -> View:
    if axis and (axis.kind == "sample" or view.kind == "bars"):
        raise InputError(f"this figure cannot be split by {shown(by)}; leave it out")
    if by and axis and axis == view.along:
        if by not in axis.columns or by == view.x or view.kind in ("map", "ternary"):
            raise InputError(f"the figure already runs along {axis.name}; choose another")
        return replace(view, series=[by])
    others = [a for a in _grid(free) if a != view.along and not spans_a_triangle(a)]
    if not axis and view.kind != "bars" and (by != NONE or view.kind == "map"):
        axis = max(reversed(others), key=lambda a: _merit_as_by(view, a), default=None)
    series = _telling_columns(source, view, axis, by) if axis else []
    if view.kind == "lines" and view.along and view.along.kind == "cases" and by != NONE:
        series = _grouping_columns(source, view.along, view.x) + series
    return replace(view, by=axis, series=series)


def _telling_columns(source: Source, view: View, axis: AxisLayout, named: str | None) -> list[str]:
    """What labels an axis's entries. The side of a map can carry only one column."""
    if axis.name == STEP:
        return axis.columns[-1:]
    if view.kind == "map":
        return [named if named and named in axis.columns else _liveliest_column(source, axis)]
    return axis.columns or ["point"]


def _merit_as_by(view: View, axis: AxisLayout) -> bool:
    return view.kind == "map" and axis.size >= _DENSE


def _grouping_columns(source: Source, cases: AxisLayout, x: str | None) -> list[str]:
    """Those that sort a table of cases into a few curves, such as its isotherms."""
    rows = _surveyed(source, cases)
    others = rows.varying([name for name in cases.columns if name != x])
    groups = rows.codes(others).max(initial=0) + 1
    return others if groups <= min(MOST_SERIES, len(rows) // 2) else []


def _with_outputs(layout: Layout, view: View) -> View:
    known = outputs_for(layout, view.kind)
    for name in view.y:
        if name not in known:
            raise InputError(f"{view.kind} cannot show {name}; choose from {', '.join(known)}")
    if not known:
        raise InputError("the model has no numeric output to plot")
    return replace(view, y=view.y or _default_outputs(layout, view, known)[:_MOST_OUTPUTS])


def _default_outputs(layout: Layout, view: View, known: list[str]) -> list[str]:
    if view.kind == "parity":
        return known
    if view.kind == "profile":
        lists = [name for name in known if name.startswith(("profile_", "bin_absolute"))] or known
        return lists[:2] if view.series else lists
    headline = layout.headline or known[0]
    if view.kind == "map":
        counts = [name for name in known if name.endswith("_count")]
        return counts or [headline]
    if view.kind not in ("lines", "bars"):
        return [headline]
    if companions := [name for name in _COMPANIONS.get(headline, ()) if name in known]:
        return [headline, *companions]
    deviations = deviations_of(layout, headline)
    if view.series:
        pairs = [name for name in known if re.fullmatch(r"selectivity_[^_]+_[^_]+", name)]
        return [headline, *deviations[-1:], *(pairs if len(pairs) == 1 else ())]
    return [*_family(headline, known, view.kind), *deviations]


def _family(headline: str, known: list[str], kind: str) -> list[str]:
    """A total with its parts, or the loading of a pure gas with its excess."""
    parts = [name for name in known if name.startswith(headline.rpartition("_")[0] + "_")]
    if headline.endswith("_total") and len(parts) > 2:
        return [headline, *(name for name in parts if name != headline)]
    if headline == "absolute_total" and "excess_total" in known:
        return [headline, "excess_total"]
    return parts if kind == "bars" and headline in parts else [headline]
