"""The explicit points of a study, and the measurements that may come with them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.gases import formula
from thermosweep_core.models.model import Column
from thermosweep_core.models.parameters import PerGas, Unit, known_key
from thermosweep_core.study import limits
from thermosweep_core.study.layout import MEASURED
from thermosweep_core.study.listed import Headed, Listed, as_list, numbers, split_unit
from thermosweep_core.study.slots import Slot, value_at


class Cases(Listed):
    """Given as rows, or as a mapping of columns. A key may carry a unit: `pressure [bar]`."""

    name = "case"
    place = "cases"
    kind = "cases"

    def __init__(self, root: Slot, given: Any, fixed: Mapping[str, Any]) -> None:
        columns = _by_column(given)
        super().__init__(len(next(iter(columns.values()))))
        self.measured: dict[str, Floats] = {}
        self._unread: list[Headed] = []
        by_name: dict[str, Headed] = {}
        for heading, values in columns.items():
            name, unit = split_unit(_bracketed(root, heading))
            if name.lower().startswith((MEASURED, "measured.")):
                self._unread.append((name[len(MEASURED) :], values, unit))
            else:
                name = root.find(name).dotted
                by_name[name] = _merged(by_name.get(name), (name, values, unit))
        self._columns: list[Slot] = []
        for name in list(by_name):
            if name in by_name:
                self._take(root.find(name), by_name, fixed)
        self.finish()

    def _take(self, slot: Slot, columns: dict[str, Headed], fixed: Mapping[str, Any]) -> None:
        """Columns by gas are a whole mixture, unless `parameters` has a gas that they lack."""
        parent = slot.parent
        if parent and _is_mixture(parent):
            names = [name for name in columns if name.rpartition(".")[0] == parent.dotted]
            gases = [name.rpartition(".")[2] for name in names]
            if _gases_in(fixed, parent) <= set(gases):
                parts = [(gas, *columns.pop(n)[1:]) for gas, n in zip(gases, names, strict=True)]
                with located(parent.dotted):
                    self.add_mixture(parent, parts)
                self._columns.append(parent)
                return
        with located(slot.dotted):
            self.add(slot, *columns.pop(slot.dotted)[1:])
        self._columns.append(slot)

    def read_measured(self, outputs: Mapping[str, Column]) -> None:
        """Convert the measured columns, once it is known which outputs they stand beside."""
        comparable = [name for name, column in outputs.items() if column.kind == "float"]
        for name, values, unit in self._unread:
            with located(MEASURED + name):
                output = known_key(name, comparable, "output")
                self.measured[output] = numbers(values, Unit(outputs[output].unit), unit)

    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        columns: dict[str, list[Any]] = {}
        for slot in self._columns:
            parts, given = self._opened.get(slot, ([], None))
            # A column for each gas is far smaller, and means the same if every case has a mixture.
            by_gas = _is_mixture(slot) and given is not None and given.all()
            columns |= {s.dotted: self.spelt(s, checked) for s in (parts if by_gas else [slot])}
        return columns | {MEASURED + name: as_list(v) for name, v in self.measured.items()}


def _bracketed(root: Slot, heading: str) -> str:
    """ "Pressure (bar)" as "Pressure [bar]". The name of a user's gas keeps its parentheses."""
    name, _, unit = heading.strip().partition(" (")
    with suppress(InputError):
        if unit.endswith(")") and (slot := root.find(name)).field and slot.is_number:
            return f"{name} [{unit[:-1]}]"
    return heading


def _is_mixture(slot: Slot) -> bool:
    per_gas = slot.marker(PerGas)
    return bool(per_gas and per_gas.absent_is_zero)


def _gases_in(fixed: Mapping[str, Any], mixture: Slot) -> set[str]:
    given = value_at({key.lower(): value for key, value in fixed.items()}, mixture.path)
    names = [given] if isinstance(given, str) else given if isinstance(given, Mapping) else []
    return {formula(name) for name in names}


def _merged(first: Headed | None, second: Headed) -> Headed:
    """Two spellings of one parameter, such as `pressure [bar]` in some cases and `Pressure`."""
    if first is None:
        return second
    name, values = first[0], []
    for entry, pair in enumerate(zip(first[1], second[1], strict=True)):
        if None not in pair:
            raise InputError(f"entry {entry + 1}: is given twice; keep one", name)
        value, unit = (pair[1], second[2]) if pair[0] is None else (pair[0], first[2])
        values.append(f"{value!r} {unit}" if unit and isinstance(value, int | float) else value)
    return name, values, None


def _by_column(given: Any) -> dict[str, list[Any]]:
    if isinstance(given, str):
        raise InputError(
            f"{shown(given)} names a file, and the service opens none; "
            "submit with the thermosweep client, or list the cases"
        )
    if not given:
        raise InputError("there are no cases; list at least one, or remove the key")
    if isinstance(given, list):
        limits.check_cases(len(given))
        return _transposed(given)
    if not isinstance(given, Mapping) or not all(isinstance(v, list) for v in given.values()):
        raise InputError(f"expected a list of mappings or a table file, got {shown(given)}")
    lengths = {name: len(values) for name, values in given.items()}
    limits.check_cases(max(lengths.values()))
    if len(set(lengths.values())) > 1 or not max(lengths.values()):
        raise InputError(f"the columns have lengths {shown(lengths)}; give each a value per case")
    return dict(given)


def _transposed(rows: list[Any]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for entry, row in enumerate(rows):
        if not isinstance(row, dict):
            raise InputError(f"entry {entry + 1}: expected a mapping, got {shown(row)}")
        if isinstance(row.get("measured"), dict):
            row = dict(row)
            row.update((MEASURED + name, value) for name, value in row.pop("measured").items())
        for key, value in row.items():
            if key not in columns:
                if len(columns) * len(rows) > limits.MAX_BYTES // 4:
                    raise limits.too_large()
                columns[key] = [None] * len(rows)
            columns[key][entry] = value
    if not columns:
        raise InputError("the cases set no parameter; fill them in, or remove the key")
    return columns
