"""The axes of a grid. A value is computed from its place, so no axis need fit in memory."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.models.parameters import PerGas, Unit, distinct_gases, with_known_keys
from thermosweep_core.study import limits
from thermosweep_core.study.factor import Choice, Factor
from thermosweep_core.study.listed import Listed
from thermosweep_core.study.slots import Slot
from thermosweep_core.study.validation import whole_number

_TABULATED = 2**16  # a shorter axis is computed once and looked up
_MAX_DIVISIONS = 10**6


def read_axis(slot: Slot, given: Any) -> Factor:
    axis = _axis(slot, given)
    axis.name, axis.place = slot.column, f"grid.{slot.dotted}"
    return axis


def _axis(slot: Slot, given: Any) -> Factor:
    if isinstance(given, list):
        return _ListAxis(slot, given)
    if not isinstance(given, Mapping):
        raise InputError(
            f"expected a list, linspace, logspace or simplex, got {shown(given)}; "
            "a single value belongs under parameters"
        )
    spec = with_known_keys(given, ["linspace", "logspace", "simplex", "divisions"], "kind of axis")
    if spec.keys() == {"simplex", "divisions"}:
        return _Simplex(slot, spec["simplex"], spec["divisions"])
    if spec.keys() == {"linspace"}:
        return _spaced(slot, "linspace", spec["linspace"])
    if spec.keys() == {"logspace"}:
        return _spaced(slot, "logspace", spec["logspace"])
    raise InputError(
        f"got {shown(list(spec))}; give one of linspace, logspace, or simplex with divisions"
    )


def _spaced(slot: Slot, kind: Literal["linspace", "logspace"], given: Any) -> Factor:
    if not isinstance(given, list) or len(given) != 3:
        raise InputError(f"expected [first, last, count], got {shown(given)}", kind)
    with located(kind):
        axis = _Spaced(slot, kind, *given)
    if slot.is_number:
        return axis
    if slot.unit is None and not any(member is int for member, _ in slot.alternatives):
        raise InputError(f"{kind} needs a parameter that is a number; list the values instead")
    limits.check_variants(axis.size)
    values = axis.numbers_at(np.arange(axis.size))[slot].tolist()
    return _ListAxis(slot, values if slot.unit else [round(value) for value in values])


class _ListAxis(Listed):
    kind = "list"

    def __init__(self, slot: Slot, values: list[Any]) -> None:
        if not values:
            raise InputError("the axis is empty; list at least one value, or remove it")
        if slot.is_number and None in values:
            raise InputError(f"entry {values.index(None) + 1} is empty; give it a value")
        super().__init__(len(values))
        self._slot = slot
        self.add(slot, values)
        self.finish()

    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        return self.spelt(self._slot, checked)


class _Spaced(Factor):
    def __init__(
        self, slot: Slot, kind: Literal["linspace", "logspace"], first: Any, last: Any, count: Any
    ) -> None:
        self.kind, self.slots = kind, [slot]
        if kind == "logspace" and min(map((slot.unit or Unit()).to_si, (first, last))) <= 0:
            raise InputError(
                f"cannot run from {shown(first)} to {shown(last)}; give the first and last "
                "values themselves, both above 0, or use linspace"
            )
        self._first, self._last = slot.number(first), slot.number(last)
        if count == 0:
            raise InputError("a count of 0 leaves the axis empty; give at least 1")
        self.size = whole_number(count, least=1)
        limits.check_points(self.size)
        self.choices = [Choice({slot: self._first}, (slot,))]

    def _values(self, entries: Ints) -> Floats:
        logarithmic = self.kind == "logspace"
        low, high = (math.log10(end) if logarithmic else end for end in (self._first, self._last))
        values = entries * ((high - low) / max(self.size - 1, 1)) + low
        if logarithmic:
            values = np.power(10.0, values)
        values[entries == self.size - 1] = self._last
        values[entries == 0] = self._first
        return values

    @cached_property
    def _table(self) -> Floats:
        return self._values(np.arange(self.size))

    def numbers_at(self, entries: Ints) -> dict[Slot, Floats]:
        short = self.size <= _TABULATED
        return {self.slots[0]: self._table[entries] if short else self._values(entries)}

    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        return {self.kind: [self._first, self._last, self.size]}


class _Simplex(Factor):
    """Every mixture whose fractions are multiples of 1/divisions, the first gas rising slowest."""

    kind = "simplex"

    def __init__(self, slot: Slot, gases: Any, divisions: Any) -> None:
        if not slot.marker(PerGas):
            raise InputError("a simplex needs a composition; use a list, linspace or logspace")
        if not isinstance(gases, list) or not gases:
            raise InputError(f"expected gases such as [CH4, CO2], got {shown(gases)}", "simplex")
        with located("simplex"):
            self._gases = distinct_gases(gases)
            self.slots = [slot.child(gas) for gas in self._gases]
        with located("divisions"):
            self._divisions = whole_number(divisions, least=1, most=_MAX_DIVISIONS)
        self.size = math.comb(self._divisions + len(gases) - 1, len(gases) - 1)
        limits.check_points(self.size)
        even = dict.fromkeys(self._gases, 1 / len(gases))
        self.choices = [Choice({slot: even}, tuple(self.slots))]

    @cached_property
    def _counts(self) -> list[Ints]:
        """For each gas but the last: the ways to share 0, 1, 2... parts among it and later ones."""
        counts = [np.arange(1, self._divisions + 2)]
        while len(counts) < len(self._gases) - 1:
            counts.insert(0, np.cumsum(counts[0]))
        return counts[: len(self._gases) - 1]

    def numbers_at(self, entries: Ints) -> dict[Slot, Floats]:
        from_end = self.size - entries
        left = np.full(len(entries), self._divisions)
        parts = []
        for counts in self._counts:
            rest = np.searchsorted(counts, from_end)
            from_end = from_end - np.where(rest > 0, counts[rest - 1], 0)
            parts.append(left - rest)
            left = rest
        shares = zip(self.slots, [*parts, left], strict=True)
        return {slot: part / self._divisions for slot, part in shares}

    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        return {"simplex": self._gases, "divisions": self._divisions}
