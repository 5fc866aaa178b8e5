"""What a sound study says that its author is unlikely to mean. No row depends on any of it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any

from thermosweep_core import units
from thermosweep_core.errors import shown
from thermosweep_core.models.parameters import Doubt, Unit
from thermosweep_core.study.document import plain
from thermosweep_core.study.extents import extents
from thermosweep_core.study.plan import Plan
from thermosweep_core.study.slots import Slot, replaced

_COLDEST_LIKELY = 70  # K; liquid nitrogen is at 77, and a laboratory at 25 degC
_VARIANTS_READ = 64


def doubts(plan: Plan, document: Mapping[Any, Any]) -> list[Doubt]:
    """`document` is the study as it was typed, for the standard form has no units."""
    found: list[Doubt] = []
    # Advice must never refuse a study, whatever types a user's model gives its parameters.
    with suppress(Exception):
        if (bare := list(_of_bare_numbers(plan, document))) and not _is_standard(plan, document):
            found += bare
    with suppress(Exception):
        found += _of_the_model(plan)
    return list(dict.fromkeys(found))


def _is_standard(plan: Plan, document: Mapping[Any, Any]) -> bool:
    return all(plain(document.get(key)) == value for key, value in plan.document.items())


def _of_the_model(plan: Plan) -> Iterator[Doubt]:
    extents_of = cache(extents)  # most variants share an axis, which may be long
    for chosen, variant in islice(plan.variants.items(), _VARIANTS_READ):
        parameters = variant.parameters
        for factor, choice in zip(plan.factors, chosen, strict=True):
            for slot, ends in extents_of(factor, choice).items():
                if slot in variant.numbers:
                    parameters = replaced(parameters, slot.path, ends)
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
    is_kelvin = slot.dotted == "temperature" and slot.unit == Unit("K")
    bare = [value for value in values if isinstance(value, int | float) and value]
    texts = (value for value in values if isinstance(value, str))
    if bare and (other := next((t for t in texts if not units.is_in(t, symbol)), None)):
        yield Doubt(
            place,
            f"{bare[0]:g} has no unit, so it is {bare[0]:g} {symbol}, beside {shown(other)}; "
            "give each value its unit, and use a decimal point",
        )
    elif is_kelvin and bare and (coldest := min(bare)) < _COLDEST_LIKELY:
        advice = f"write {coldest:g} degC, or {coldest:g} K if that is meant"
        yield Doubt(place, f"{coldest:g} has no unit, so it is in kelvin; {advice}")
