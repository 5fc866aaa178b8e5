"""Which columns a study's rows have, and what a swept parameter shows in its column."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from thermosweep_core.errors import InputError
from thermosweep_core.models.model import Column, Kind
from thermosweep_core.study.factor import Factor
from thermosweep_core.study.layout import MEASURED, ColumnLayout
from thermosweep_core.study.slots import Slot, value_at
from thermosweep_core.study.variants import Variant

_LONGEST_LABEL = 80


def input_slots(factor: Factor, variants: Iterable[Variant]) -> list[Slot]:
    """What a factor varies. One swept mole fraction moves all the others of its composition."""
    slots = {slot.dotted: slot for slot in factor.slots}
    for variant in variants:
        for lone in variant.lone_fractions:
            if lone in factor.slots and lone.parent:
                for gas in value_at(variant.parameters, lone.parent.path):
                    slots.setdefault(lone.parent.child(gas).dotted, lone.parent.child(gas))
    return list(slots.values())


def column_layouts(
    inputs: list[Slot], variants: list[Variant], measured: list[str], outputs: Mapping[str, Column]
) -> list[ColumnLayout]:
    columns = [ColumnLayout(name="point", role="point", kind="int", description="Point number.")]
    columns += [
        ColumnLayout(
            name=slot.column,
            role="input",
            kind=_input_kind(slot, variants),
            unit=slot.unit.symbol if slot.unit else "",
            description=slot.description,
        )
        for slot in inputs
    ]
    columns += [
        ColumnLayout(name=MEASURED + name, role="measured", unit=outputs[name].unit)
        for name in measured
    ]
    columns += [
        ColumnLayout(
            name=c.name, role="output", kind=c.kind, unit=c.unit, description=c.description
        )
        for c in outputs.values()
    ]
    columns += [
        ColumnLayout(name="status", role="status", kind="text", description="`ok`, or a reason."),
        ColumnLayout(name="message", role="status", kind="text", description="Cause or warning."),
    ]
    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two columns would be named {twice!r}; rename one in the model")
    return columns


def _input_kind(slot: Slot, variants: Sequence[Variant]) -> Kind:
    if slot.is_number:
        return "float"
    types = {type(value_at(variant.dump, slot.path)) for variant in variants} - {type(None)}
    kinds: dict[Kind, set[type]] = {"int": {int}, "bool": {bool}, "float": {int, float}}
    return next((kind for kind, held in kinds.items() if types <= held), "text")


def label(checked: Any, given: Any) -> str | None:
    """A name, or a mapping or table as it was given, in one cell."""
    if isinstance(checked, dict) and not isinstance(given, dict | list):
        checked = checked.get("preset") or given or _without_nulls(checked)
    value = given if isinstance(given, dict | list) else checked
    if value is None or isinstance(value, str):
        return value
    text = json.dumps(value)
    if len(text) <= _LONGEST_LABEL:
        return text
    return f"{text[: _LONGEST_LABEL - 13]}... #{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def _without_nulls(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: item for key, item in mapping.items() if item is not None}
