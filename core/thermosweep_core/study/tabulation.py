"""Builds the Arrow table of a batch from its inputs and the model's outputs."""

from typing import Any

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Bools
from thermosweep_core.models.rows import Rows
from thermosweep_core.study import arrow
from thermosweep_core.study.columns import label
from thermosweep_core.study.layout import MEASURED
from thermosweep_core.study.plan import Batch, Plan
from thermosweep_core.study.slots import Slot, value_at

_DTYPES = {"float": np.float64, "int": np.int64, "bool": np.bool_}


def tabulated(plan: Plan, batch: Batch, rows: Rows) -> pa.Table:
    repeats = batch.variant.rows_per_point
    if rows.count != len(batch.points) * repeats:
        raise ValueError(f"the model gave {rows.count} rows for {len(batch.points)} points")
    schema = plan.layout.arrow_schema

    def per_row(values: np.ndarray) -> np.ndarray:
        return values if repeats == 1 else np.repeat(values, repeats)

    columns = {"point": arrow.numbers(per_row(batch.points.index))}
    for slot in plan.inputs:
        value = _input(plan, batch, slot)
        kind = plan.layout.by_name[slot.column].kind
        values = per_row(value) if isinstance(value, np.ndarray) else value
        columns[slot.column] = _array(values, kind, np.ones(rows.count, dtype=bool))
    for name, values in batch.measured.items():
        columns[MEASURED + name] = _array(per_row(values), "float", np.ones(rows.count, dtype=bool))

    _fail_non_finite(batch, rows)
    ok = rows.ok
    for slot in plan.inputs:  # what one case is given, another may compute
        if columns[slot.column] is None and slot.is_number:
            columns[slot.column] = _array(rows.values.get(slot.column), "float", ok)
    for name, column in plan.outputs.items():
        columns[name] = _array(rows.values.get(name), column.kind, ok)
    statuses, messages = zip(*rows.verdicts, strict=True)
    columns["status"] = arrow.texts(statuses, rows.verdict)
    columns["message"] = arrow.texts(messages, rows.verdict)
    arrays = [
        pa.nulls(rows.count, f.type) if columns[f.name] is None else columns[f.name] for f in schema
    ]
    return pa.Table.from_arrays(arrays, schema=schema)


def _input(plan: Plan, batch: Batch, slot: Slot) -> Any:
    if not slot.is_number and not isinstance(value_at(batch.parameters, slot.path), np.ndarray):
        value = value_at(batch.variant.dump, slot.path)
        is_text = plan.layout.by_name[slot.column].kind == "text"
        return label(value, batch.variant.assigned.get(slot)) if is_text else value
    value = value_at(batch.parameters, slot.path)
    return 0.0 if value is None and slot.is_fraction else value


def _fail_non_finite(batch: Batch, rows: Rows) -> None:
    for column in batch.variant.columns:
        if column.kind == "float" and not column.optional and column.name in rows.values:
            finite = np.isfinite(np.broadcast_to(rows.values[column.name], rows.count))
            if not finite.all():
                rows.fail(~finite, "not_finite", f"the model gave no finite {column.name}")


def _array(values: Any, kind: str, valid: Bools) -> pa.Array | None:
    """One column, null where a row is not `valid` or its value is NaN."""
    if values is None or not valid.any():
        return None
    if kind in _DTYPES:
        values = np.broadcast_to(values, valid.shape)
        if values.dtype.kind == "f":
            valid = valid & ~np.isnan(values)
        cleared = values if valid.all() else np.where(valid, values, 0)
        return arrow.numbers(np.ascontiguousarray(cleared, dtype=_DTYPES[kind]), valid)
    if isinstance(values, str):
        return arrow.texts([values], np.zeros(len(valid), dtype=np.int32), valid)
    if len(values) != len(valid):
        raise ValueError(f"the model gave {len(values)} values for {len(valid)} rows")
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return arrow.padded_lists(values, valid)
    types = {"text": pa.string(), "texts": pa.list_(pa.string()), "floats": pa.list_(pa.float64())}
    return pa.array(values, types.get(kind, pa.list_(types["floats"])), mask=~valid)
