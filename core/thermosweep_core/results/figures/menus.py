"""The changes that can be made to a view, as menus for the dashboard."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from thermosweep_core.results.figures import slices
from thermosweep_core.results.figures.labels import capitalised, words_for
from thermosweep_core.results.figures.simplex import spans_a_triangle
from thermosweep_core.results.figures.slices import Source
from thermosweep_core.results.figures.view import NONE, View, can_panel, kinds, outputs_for
from thermosweep_core.study.layout import AxisLayout

Menu = dict[str, Any]
_MOST_ENTRIES = 66
_SPLITS = {"map": "Vertical axis", "ternary": "A triangle for each", "lines": "A line for each"}


def menus(source: Source, view: View) -> list[Menu]:
    """Each has the `key` of the argument that it sets, and an `axis` too if that is `at`."""
    found = [*_main_menus(source, view)]
    for axis in slices.axes_of(source.layout):
        if axis.size > 1 and (axis.name in view.at or axis == view.panels):
            found.append(_slice_menu(source, view, axis))
    return [menu for menu in found if len(menu["options"]) > 1]


def _menu(key: str, label: str, names: Iterable[str], chosen: str | None) -> Menu:
    options = [[name, capitalised(words_for(name))] for name in dict.fromkeys(names)]
    return {"key": key, "label": label, "options": options, "chosen": chosen}


def _main_menus(source: Source, view: View) -> Iterator[Menu]:
    layout = source.layout
    yield _menu("kind", "Figure", kinds(layout), view.kind)
    outputs = _menu("y", "Output", outputs_for(layout, view.kind), "")
    if len(outputs["options"]) > 1:
        outputs["options"].insert(0, ["", "Automatic"])
    yield outputs
    free = [axis for axis in slices.axes_of(layout) if axis.size > 1 and not spans_a_triangle(axis)]
    grid = [axis for axis in free if axis.kind != "sample"]
    if view.x:
        along = [axis for axis in free if axis not in grid] if view.kind == "scatter" else grid
        names = [name for axis in along for name in axis.columns]
        yield _menu("x", "Horizontal axis", [*names, view.x], view.x)
    names = [axis.name for axis in grid if axis != view.along] + [NONE] * (view.kind != "map")
    yield _menu("by", _SPLITS.get(view.kind, "Split by"), names, view.by.name if view.by else NONE)


def _slice_menu(source: Source, view: View, axis: AxisLayout) -> Menu:
    chosen = view.at.get(axis.name)
    entries = np.union1d(slices.spread_alone(source, axis, _MOST_ENTRIES), [chosen or 0])
    rows = slices.survey(source, axis, entries)
    labels = {
        int(entry): rows.described(axis.columns, row, bare=True)
        for row, entry in enumerate(rows.entries[axis.name])
    }
    options = [[f"#{entry}", labels.get(entry) or f"#{entry}"] for entry in entries.tolist()]
    return {
        "key": "at",
        "axis": axis.name,
        "label": f"At {words_for(axis.name)}",
        "options": [["", "each"]] * can_panel(source.layout, view, axis) + options,
        "chosen": "" if chosen is None else f"#{chosen}",
    }
