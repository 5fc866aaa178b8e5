"""What a sound study says that its author is unlikely to mean. No row depends on any of it."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from thermosweep_core import units
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import shown
from thermosweep_core.models.parameters import Doubt
from thermosweep_core.study.document import plain
from thermosweep_core.study.plan import Plan
from thermosweep_core.study.slots import Slot, replaced

_COLDEST_LIKELY = 70  # K; liquid nitrogen is at 77, and a laboratory at 25 degC
_ENTRIES_READ = 2**16
_VARIANTS_READ = 64


def doubts(plan: Plan, document: Mapping[Any, Any]) -> list[Doubt]:
    """`document` is the study as it was typed, for the standard form has no units."""
    return list(dict.fromkeys([*_of_bare_numbers(plan, document), *_of_the_model(plan)]))


def extents(plan: Plan) -> dict[Slot, Floats]:
    """The least and the greatest of each number that the cases or the grid sweep."""
    found = {}
    for factor in (factor for factor in plan.factors if factor.kind != "sample"):
        count = factor.size if factor.kind in ("cases", "list") else min(factor.size, _ENTRIES_READ)
        entries = np.append(np.arange(count), factor.size - 1)  # the others begin and end extreme
        for slot, values in factor.numbers_at(entries).items():
            found[slot] = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    return found


def _of_the_model(plan: Plan) -> Iterator[Doubt]:
    swept = extents(plan)
    for variant in islice(plan.variants.values(), _VARIANTS_READ):
        parameters = variant.parameters
        for slot in variant.numbers & swept.keys():
            parameters = replaced(parameters, slot.path, swept[slot])
        yield from parameters._doubts()


def _of_bare_numbers(plan: Plan, document: Mapping[Any, Any]) -> Iterator[Doubt]:
    root, given = Slot(plan.model.parameters), _lowered(document)
    fixed = _lowered(given.get("parameters")).get("temperature")
    if fixed is not None and "temperature" in plan.model.parameters.model_fields:
        yield from _of_values(root.find("temperature"), "parameters", [plain(fixed)])
    for name, axis in (plain(given.get("grid")) or {}).items():
        spaced = _lowered(axis)
        values = (spaced.get("linspace") or spaced.get("logspace") or [])[:2] if spaced else axis
        yield from _of_values(root.find(name), "grid", values)


def _lowered(given: Any) -> dict[str, Any]:
    members = given.items() if isinstance(given, Mapping) else ()
    return {str(key).strip().lower(): value for key, value in members}


def _of_values(slot: Slot, key: str, values: list[Any]) -> Iterator[Doubt]:
    if not slot.is_number or not slot.unit or not slot.unit.symbol:
        return
    symbol, place = slot.unit.symbol, f"{key}.{slot.dotted}"
    bare = [value for value in values if isinstance(value, int | float) and value]
    texts = (value for value in values if isinstance(value, str))
    if bare and (other := next((t for t in texts if not units.is_in(t, symbol)), None)):
        yield Doubt(
            place,
            f"{bare[0]:g} has no unit, so it is {bare[0]:g} {symbol}, beside {shown(other)}; "
            "give each value its unit, and use a decimal point",
        )
    elif slot.dotted == "temperature" and bare and (coldest := min(bare)) < _COLDEST_LIKELY:
        advice = f"write {coldest:g} degC, or {coldest:g} K if that is meant"
        yield Doubt(place, f"{coldest:g} has no unit, so it is in kelvin; {advice}")
