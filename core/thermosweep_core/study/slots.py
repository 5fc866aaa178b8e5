"""Places in a model's parameters, such as `pores.median`, and what each can hold."""

import operator
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from thermosweep_core.arrays import Bools, Floats
from thermosweep_core.errors import InputError, shown
from thermosweep_core.gases import formula
from thermosweep_core.models.parameters import PerGas, Unit, known_key
from thermosweep_core.study.validation import explained

Path = tuple[str | int, ...]
_LONGEST_COLUMN = 120
_BOUNDS: dict[str, tuple[Callable[[Any, Any], Any], str]] = {
    "gt": (operator.gt, "above"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "below"),
    "le": (operator.le, "at most"),
}


@dataclass(frozen=True, eq=False)
class Slot:
    """A parameter, or a part of one, with the type that its model declares."""

    annotation: Any
    parent: "Slot | None" = None
    key: str | int = ""
    field: FieldInfo | None = None

    @cached_property
    def path(self) -> Path:
        return (*self.parent.path, self.key) if self.parent else ()

    @property
    def dotted(self) -> str:
        return ".".join(map(str, self.path))

    @property
    def column(self) -> str:
        return "_".join(map(str, self.path))

    @property
    def description(self) -> str:
        if self.field and self.field.description:
            return " ".join(self.field.description.split())
        return self.parent.description if self.parent else ""

    @cached_property
    def alternatives(self) -> list[tuple[Any, list[Any]]]:
        """Each type that the slot takes, None apart, with its markers."""
        return list(_alternatives(self.annotation, []))

    def marker(self, kind: type) -> Any:
        markers = (marker for _, markers in self.alternatives for marker in markers)
        return next((marker for marker in markers if isinstance(marker, kind)), None)

    @cached_property
    def unit(self) -> Unit | None:
        """Set if the slot takes a real number."""
        has_float = any(kind is float for kind, _ in self.alternatives)
        return self.marker(Unit) or (Unit() if has_float else None)

    @property
    def is_number(self) -> bool:
        return self.unit is not None and len(self.alternatives) == 1

    @property
    def is_fraction(self) -> bool:
        """Whether this is one gas of a composition."""
        per_gas = self.parent and self.parent.marker(PerGas)
        return bool(per_gas and per_gas.fractions)

    def find(self, dotted: str) -> "Slot":
        """The slot at `pores.median`, which may also be spelt as its column, `pores_median`."""
        slot = self
        for key in dotted.strip().split("."):
            slot = slot._child_or_column(key)
        return slot

    def _child_or_column(self, key: str) -> "Slot":
        """A mapping by gas takes any key, so `CO2_sigma` must be tried as two keys first."""
        with suppress(InputError):
            if (whole := self.child(key)).field:
                return whole
        cuts = [place for place, letter in enumerate(key[:_LONGEST_COLUMN]) if letter == "_"]
        for cut in reversed(cuts):
            with suppress(InputError):
                return self.child(key[:cut])._child_or_column(key[cut + 1 :])
        return self.child(key)

    def child(self, key: str) -> "Slot":
        refusal = InputError(f"{self.dotted} has no part {shown(key)}; sweep it as a whole")
        for kind, _ in self.alternatives:
            origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
            try:
                if isinstance(origin, type) and issubclass(origin, BaseModel):
                    spelt = formula(key) if formula(key) in origin.model_fields else key
                    name = known_key(spelt, list(origin.model_fields), "parameter")
                    field = origin.model_fields[name]
                    return Slot(
                        Annotated[field.annotation, *field.metadata, None], self, name, field
                    )
                if origin in (dict, Mapping) and arguments:
                    return Slot(arguments[1], self, self._key_reader(key))
                if origin in (list, Sequence, tuple) and arguments and key.isdecimal():
                    return Slot(arguments[0], self, int(key[:9]))
            except InputError as error:
                refusal = error
        raise refusal

    @cached_property
    def _key_reader(self) -> Callable[[str], str]:
        kinds = (
            kind for kind, _ in self.alternatives if typing.get_origin(kind) in (dict, Mapping)
        )
        adapter = TypeAdapter(typing.get_args(next(kinds))[0])

        def read(key: str) -> str:
            try:
                return str(adapter.validate_python(key))
            except ValidationError as error:
                raise explained(error, key) from None

        return read

    @cached_property
    def _bounds(self) -> list[tuple[str, float]]:
        markers = [marker for _, markers in self.alternatives for marker in markers]
        limits = ((name, getattr(marker, name, None)) for marker in markers for name in _BOUNDS)
        return [(name, limit) for name, limit in limits if limit is not None]

    def allows(self, values: Floats) -> Bools:
        allowed = np.isfinite(values)
        for name, limit in self._bounds:
            allowed &= _BOUNDS[name][0](values, limit)
        return allowed

    @property
    def allowed(self) -> str:
        """The bounds in words: "above 0 K"."""
        symbol = self.unit.symbol if self.unit else ""
        bounds = [f"{_BOUNDS[name][1]} {limit:g} {symbol}".strip() for name, limit in self._bounds]
        return " and ".join(bounds) or "finite"

    def number(self, given: object) -> float:
        """One value in SI, within the bounds."""
        value = (self.unit or Unit()).to_si(given)
        if not self.allows(np.array([value]))[0]:
            raise InputError(f"{shown(given)} is out of range; it must be {self.allowed}")
        return value

    def assigned(self, given: Any, value: Any) -> Any:
        """Unchecked parameters with `value` in this slot. Nothing given is changed."""
        return self.changed(given, lambda _: value)

    def changed(self, given: Any, change: Callable[[Any], Any]) -> Any:
        parent = self.parent
        if parent is None:
            return change(given)

        def change_member(container: Any) -> Any:
            container = parent._opened(container, self.key)
            if isinstance(container, list):
                container[int(self.key)] = change(container[int(self.key)])
                return container
            spelt = next((key for key in container if parent._spells(key, self.key)), self.key)
            container[spelt] = change(container.get(spelt))
            return container

        return parent.changed(given, change_member)

    def _spells(self, key: str, proper: str | int) -> bool:
        try:
            return key == proper or self.child(key).key == proper
        except InputError:
            return False

    def _opened(self, given: Any, key: str | int) -> Any:
        """A copy of this slot's value in the form in which `key` can be set."""
        if given is None and self.field and not self.field.is_required():
            given = self.field.get_default(call_default_factory=True)
        if isinstance(given, BaseModel):
            given = given.model_dump()
        if isinstance(key, int):
            if not isinstance(given, list) or key >= len(given):
                raise InputError(f"has no entry {key}; list it under parameters", self.dotted)
            return list(given)
        if isinstance(given, str):
            return {given: 1.0} if self.marker(PerGas) else {"preset": given}
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{shown(given)} has no part {key!r}; give a mapping", self.dotted)
        return dict(given or {})


def _alternatives(annotation: Any, markers: list[Any]) -> Iterator[tuple[Any, list[Any]]]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        more = [m for a in arguments[1:] for m in (a.metadata if isinstance(a, FieldInfo) else [a])]
        yield from _alternatives(arguments[0], [*markers, *more])
    elif origin in (typing.Union, types.UnionType):
        for argument in arguments:
            yield from _alternatives(argument, markers)
    elif annotation is not type(None):
        yield annotation, markers


def value_at(parameters: Any, path: Path) -> Any:
    """What checked parameters, or their dump, hold at a path; None if nothing."""
    for key in path:
        if isinstance(parameters, BaseModel):
            parameters = getattr(parameters, str(key), None)
        elif isinstance(parameters, Mapping):
            parameters = parameters.get(key)
        elif isinstance(parameters, list | tuple) and isinstance(key, int):
            parameters = parameters[key] if key < len(parameters) else None
        else:
            return None
    return parameters


def replaced(parameters: Any, path: Path, value: Any) -> Any:
    """A copy of checked parameters with `value`, typically an array, at a path."""
    if not path:
        return value
    key = path[0]
    member = replaced(value_at(parameters, (key,)), path[1:], value)
    if isinstance(parameters, BaseModel):
        return parameters.model_copy(update={str(key): member})
    if isinstance(parameters, Mapping):
        return {**parameters, key: member}
    return [member if place == key else item for place, item in enumerate(parameters)]
