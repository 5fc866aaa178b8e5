"""The explicit points of a study, and the measurements that may come with them."""

from collections.abc import Mapping
from typing import Any

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.models.model import Column
from thermosweep_core.models.parameters import PerGas, Unit, known_key
from thermosweep_core.study import limits
from thermosweep_core.study.layout import MEASURED
from thermosweep_core.study.listed import Listed, as_list, numbers, split_unit
from thermosweep_core.study.slots import Slot


class Cases(Listed):
    """Given as rows, or as a mapping of columns. A key may carry a unit: `pressure [bar]`."""

    name = "case"
    place = "cases"
    kind = "cases"

    def __init__(self, root: Slot, given: Any) -> None:
        columns = _by_column(given)
        super().__init__(len(next(iter(columns.values()))))
        self.measured: dict[str, Floats] = {}
        self._unread: list[tuple[str, list[Any], str | None]] = []
        mixtures: dict[str, list[tuple[str, list[Any], str | None]]] = {}
        for heading, values in columns.items():
            name, unit = split_unit(heading)
            if name.lower().startswith((MEASURED, "measured.")):
                self._unread.append((name[len(MEASURED) :], values, unit))
                continue
            slot = root.find(name)
            if slot.parent and (slot.is_fraction or _are_amounts(slot.parent)):
                mixtures.setdefault(slot.parent.dotted, []).append((str(slot.key), values, unit))
                continue
            with located(slot.dotted):
                self.add(slot, values, unit)
        for name, gases in mixtures.items():
            with located(name):
                self.add_mixture(root.find(name), gases)
        self.finish()

    def read_measured(self, outputs: Mapping[str, Column]) -> None:
        """Convert the measured columns, once it is known which outputs they stand beside."""
        comparable = [name for name, column in outputs.items() if column.kind == "float"]
        for name, values, unit in self._unread:
            with located(MEASURED + name):
                output = known_key(name, comparable, "output")
                self.measured[output] = numbers(values, Unit(outputs[output].unit), unit)

    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        columns = {slot.dotted: values for slot, values in self.columns(checked).items()}
        return columns | {MEASURED + name: as_list(v) for name, v in self.measured.items()}


def _are_amounts(slot: Slot) -> bool:
    per_gas = slot.marker(PerGas)
    return bool(per_gas and per_gas.absent_is_zero)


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
