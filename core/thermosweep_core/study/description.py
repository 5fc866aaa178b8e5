"""What `plan` and `models` report, as data."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from thermosweep_core.models.model import Model
from thermosweep_core.models.parameters import OneOf, PerGas, Preset
from thermosweep_core.study.plan import Plan
from thermosweep_core.study.slots import Slot

_BYTES = {"float": 8, "int": 8, "bool": 1, "text": 1}  # text is stored by dictionary
_BYTES_OF_A_LIST = 200
_WORDS = {bool: "true or false", int: "whole number", float: "number", str: "text"}


def describe_plan(plan: Plan) -> dict[str, Any]:
    """The layout, with the estimated seconds on one core and the size of the rows."""
    layout = plan.layout
    row = sum(_BYTES.get(column.kind, _BYTES_OF_A_LIST) for column in layout.columns)
    return {
        **layout.model_dump(),
        "estimated_seconds": plan.points * plan.seconds_per_point,
        "estimated_bytes": plan.points * layout.rows_per_point * row,
    }


def describe_model(model: Model[Any]) -> dict[str, Any]:
    """Every parameter with its unit and default, and the columns of the model's example."""
    example = {"model": model.name, "parameters": dict(model.example)}
    outputs = Plan(example).layout.with_role("output") if model.example else []
    return {
        "name": model.name,
        "version": model.version,
        "summary": model.summary,
        "parameters": list(_parameters(Slot(model.parameters), "", ())),
        "example": example,
        "outputs": [column.model_dump(exclude={"role"}) for column in outputs],
    }


def _parameters(parent: Slot, prefix: str, outer: tuple[type, ...]) -> Iterator[dict[str, Any]]:
    for kind, _ in parent.alternatives:
        if isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in outer:
            for name, field in sorted(kind.model_fields.items(), key=_prominence):
                if name == "preset":
                    continue
                slot = parent.child(name)
                default = (
                    None if field.is_required() else field.get_default(call_default_factory=True)
                )
                unit = _innermost(slot).unit
                yield {
                    "name": prefix + name,
                    "takes": _takes(slot),
                    "unit": unit.symbol if unit else "",
                    "required": field.is_required(),
                    "default": default if isinstance(default, str | int | float) else None,
                    "description": " ".join((field.description or "").split()),
                }
                yield from _parameters(slot, f"{prefix}{name}.", (*outer, kind))
        elif member := _member(kind):
            placeholder = "<gas>" if parent.marker(PerGas) else "<name>"
            is_list = typing.get_origin(kind) not in (dict, Mapping)
            yield from _parameters(member, f"{prefix}{'<n>' if is_list else placeholder}.", outer)


def _prominence(entry: tuple[str, FieldInfo]) -> tuple[bool, bool]:
    """Required parameters first, and the long optional mappings last."""
    _, field = entry
    return not field.is_required(), field.default_factory is not None


def _member(kind: Any) -> Slot | None:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (dict, Mapping) and arguments:
        return Slot(arguments[1])
    return Slot(arguments[0]) if origin in (list, tuple, Sequence) and arguments else None


def _innermost(slot: Slot) -> Slot:
    members = (_member(kind) for kind, _ in slot.alternatives)
    member = next(filter(None, members), None)
    return _innermost(member) if member else slot


def _takes(slot: Slot) -> str:
    words: list[str] = []
    for kind, markers in slot.alternatives:
        one_of = next((marker for marker in markers if isinstance(marker, OneOf)), None)
        if one_of or typing.get_origin(kind) is typing.Literal:
            words += one_of.names if one_of else map(str, typing.get_args(kind))
        elif isinstance(kind, type) and issubclass(kind, BaseModel):
            words += [*(kind.presets if issubclass(kind, Preset) else ()), "a mapping"]
        elif typing.get_origin(kind) in (dict, Mapping):
            words.append("a mapping by gas" if slot.marker(PerGas) else "a mapping")
        else:
            words.append(_WORDS.get(kind, "a list"))
    return ", ".join(dict.fromkeys(words))
