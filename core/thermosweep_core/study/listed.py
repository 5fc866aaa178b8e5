"""Factors whose entries are written out: the cases, and a grid axis given as a list.

Entries are held by column, so that a million cases cost no Python object each.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from thermosweep_core import units
from thermosweep_core.arrays import Bools, Floats, Ints
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.models.parameters import PerGas, Unit, distinct_gases, normalised
from thermosweep_core.study import limits
from thermosweep_core.study.factor import Choice, Factor
from thermosweep_core.study.slots import Slot, value_at

_NAME_AND_UNIT = re.compile(r"(.*\S)\s*\[(.*)\]\s*")
Headed = tuple[str, list[Any], str | None]  # a name, its values, and the unit of bare numbers
_PLAIN = {int, float, type(None)}


def numbers(values: list[Any], unit: Unit, given_in: str | None = None) -> Floats:
    """A column in SI, with NaN where it is empty. Bare numbers are in `given_in`, or SI."""
    if set(map(type, values)) <= _PLAIN and all(v is None or abs(v) < 1e308 for v in values):
        column = np.array(values, dtype=np.float64)
        if given_in is None:
            return column
        factor, offset = units.conversion(given_in, unit.symbol, difference=unit.difference)
        return column * factor + offset
    column = np.full(len(values), np.nan)
    for entry, value in enumerate(values):
        if given_in is not None and isinstance(value, int | float):
            value = f"{value!r} {given_in}"
        try:
            column[entry] = np.nan if value is None else unit.to_si(value)
        except InputError as error:
            raise _at_entry(entry, error) from None
    return column


def as_list(column: Floats) -> list[float | None]:
    return [None if value != value else value for value in column.tolist()]


def split_unit(heading: str) -> tuple[str, str | None]:
    """ "pressure [bar]" as ("pressure", "bar")."""
    match = _NAME_AND_UNIT.fullmatch(heading[:200])
    return (match[1], match[2]) if match else (heading, None)


def _at_entry(entry: int, error: InputError) -> InputError:
    return InputError(f"entry {entry + 1}: {error.problem}", error.place)


class Listed(Factor):
    """Rows of values. Each replaces its parameter whole; an empty one leaves it as it was."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.slots = []
        self._numbers: dict[Slot, Floats] = {}
        self._others: dict[Slot, list[Any]] = {}
        # Mappings that are held as the columns of their parts, and the entries that give one.
        self._opened: dict[Slot, tuple[list[Slot], Bools]] = {}

    def add(self, slot: Slot, values: list[Any], given_in: str | None = None) -> None:
        """Take a column. Mappings that have the same keys become a column for each key."""
        given = [value for value in values if value is not None]
        per_gas = slot.marker(PerGas)
        all_mappings = bool(given) and all(isinstance(value, Mapping) for value in given)
        if slot.is_number:
            self._add_numbers(slot, values, given_in)
        elif given_in is not None:
            raise InputError(f"takes no unit; remove [{given_in}]")
        elif per_gas and per_gas.absent_is_zero and (all_mappings or (per_gas.fractions and given)):
            self.add_mixture(slot, _gas_columns(values))
        elif all_mappings and given[0] and all(v.keys() == given[0].keys() for v in given):
            parts = [slot.child(key) for key in given[0]]
            self._opened[slot] = parts, np.array([value is not None for value in values])
            for key, part in zip(given[0], parts, strict=True):
                with located(key):
                    self.add(part, [value and value[key] for value in values])
        else:
            self.slots.append(slot)
            self._others[slot] = values

    def _add_numbers(self, slot: Slot, values: list[Any], given_in: str | None) -> None:
        column = numbers(values, slot.unit or Unit(), given_in)
        for entry in np.flatnonzero(~slot.allows(column) & ~np.isnan(column))[:1].tolist():
            problem = f"{shown(values[entry])} is out of range; it must be {slot.allowed}"
            raise _at_entry(entry, InputError(problem))
        self.slots.append(slot)
        self._numbers[slot] = column

    def add_mixture(self, slot: Slot, gases: list[Headed]) -> None:
        """Take a whole composition, or amounts, as (gas, values, unit) for each gas."""
        names = distinct_gases(gas for gas, _, _ in gases)
        members = [slot.child(name) for name in names]
        for member, (gas, values, given_in) in zip(members, gases, strict=True):
            with located(gas):
                self._add_numbers(member, values, given_in)
        matrix = np.array([self._numbers[member] for member in members])
        given = ~np.isnan(matrix).all(axis=0)
        matrix[np.isnan(matrix) & given] = 0.0
        self._opened[slot] = members, given
        if slot.marker(PerGas).fractions:
            for entry in np.flatnonzero(abs(matrix.sum(axis=0) - 1) > 5e-15).tolist():
                try:
                    fractions = dict(zip(names, matrix[:, entry].tolist(), strict=True))
                    matrix[:, entry] = list(normalised(fractions).values())
                except InputError as error:
                    raise _at_entry(entry, error) from None
        self._numbers.update(zip(members, matrix, strict=True))

    def finish(self) -> None:
        """Group the entries by all that is not a real number, the gaps in columns included."""
        marks = [np.isnan(column) for column in self._numbers.values() if np.isnan(column).any()]
        marks += [given for _, given in self._opened.values() if not given.all()]
        marks += [_distinct_codes(values) for values in self._others.values()]
        self._choice, firsts = np.zeros(self.size, dtype=np.int64), np.zeros(1, dtype=np.int64)
        for mark in marks:
            combined = self._choice * self.size * 2 + mark
            _, firsts, self._choice = np.unique(combined, return_index=True, return_inverse=True)
        limits.check_variants(len(firsts))
        self.choices = [self._choice_at(int(entry)) for entry in firsts]

    def _choice_at(self, entry: int) -> Choice:
        present = {s: float(c[entry]) for s, c in self._numbers.items() if not np.isnan(c[entry])}
        settings: dict[Slot, Any] = dict(present)
        for slot, (parts, given) in self._opened.items():
            if given[entry]:  # the parts are set after this, but fractions must come together
                settings[slot] = {p.key: settings.pop(p) for p in parts if p.is_fraction}
        settings |= {s: v[entry] for s, v in self._others.items() if v[entry] is not None}
        return Choice(settings, tuple(present))

    def choice_of(self, entries: Ints) -> Ints:
        return self._choice[entries]

    def numbers_at(self, entries: Ints) -> dict[Slot, Floats]:
        return {slot: column[entries] for slot, column in self._numbers.items()}

    def spelt(self, slot: Slot, checked: list[dict[str, Any]]) -> list[Any]:
        """A column in the shape in which it was given, so that it is read the same way again."""
        if slot in self._numbers:
            return as_list(self._numbers[slot])
        if slot in self._opened:
            parts, given = self._opened[slot]
            keys = [str(part.key) for part in parts]
            rows = zip(given, *(self.spelt(part, checked) for part in parts), strict=True)
            return [dict(zip(keys, row, strict=True)) if held else None for held, *row in rows]
        by_choice = [
            _standard(choice.settings.get(slot), value_at(parameters, slot.path))
            for choice, parameters in zip(self.choices, checked, strict=True)
        ]
        return [by_choice[choice] for choice in self._choice.tolist()]


def _standard(given: Any, checked: Any) -> Any:
    """A name or a number in its standard spelling. A mapping or a table stays as it is."""
    if isinstance(checked, dict):
        checked = checked.get("preset")
    simple = str | int | float
    return checked if isinstance(given, simple) and isinstance(checked, simple) else given


def _gas_columns(values: list[Any]) -> list[Headed]:
    columns: dict[str, list[Any]] = {}
    spellings: dict[tuple[str, ...], list[str]] = {}
    for entry, value in enumerate(values):
        if value is None:
            continue
        mixture = {value: 1.0} if isinstance(value, str) else value
        try:
            if not isinstance(mixture, Mapping) or not mixture:
                raise InputError(f"expected gases, as in {{CH4: 0.7, N2: 0.3}}, got {shown(value)}")
            if (names := tuple(mixture)) not in spellings:
                spellings[names] = distinct_gases(names)
                distinct_gases({*columns, *spellings[names]})
        except InputError as error:
            raise _at_entry(entry, error) from None
        for gas, amount in zip(spellings[names], mixture.values(), strict=True):
            if gas not in columns:
                columns[gas] = [None] * len(values)
            columns[gas][entry] = amount
    return [(gas, column, None) for gas, column in columns.items()]


def _distinct_codes(values: list[Any]) -> Ints:
    codes: dict[Any, int] = {}
    keys = (value if isinstance(value, str) else (json.dumps(value),) for value in values)
    return np.array([codes.setdefault(key, len(codes)) for key in keys], dtype=np.int64)
