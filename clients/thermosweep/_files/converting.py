"""Writes what a file holds in SI, as Parquet, CSV or AIF."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from thermosweep._files import aif
from thermosweep._files.adsorbed import on_basis
from thermosweep._files.isotherms import Isotherm, isotherm_from, on_branch
from thermosweep._files.options import BASES, Options, remedy
from thermosweep._files.pores import pores_from
from thermosweep._files.records import is_record, readings_from
from thermosweep._files.sources import opened
from thermosweep._files.tables import Table
from thermosweep._files.text import refuse_to_replace
from thermosweep._saving import TABLE_ENDINGS, checked_output, replacing, save_tables
from thermosweep._text import counted
from thermosweep_core.errors import InputError, located
from thermosweep_core.models.parameters import known_key

Columns = Mapping[str, tuple[Any, str]]
"""By name, the values and their unit."""


def convert(
    source: Path,
    out: Path,
    options: Options,
    *,
    to: str | None = None,
    adsorbed_density: Any = None,
    equation: str = "reference",
) -> dict[str, Any]:
    """Returns what was written, for a report."""
    out = checked_output(out, [*TABLE_ENDINGS, ".aif"])
    refuse_to_replace(out, [source])
    wants_aif = out.suffix.lower() == ".aif"
    with located(str(source), ": "):
        table = opened(source, options)
        if to or wants_aif or table.has("loading") or not (other := _other_kind(table, options)):
            isotherm = on_branch(isotherm_from(table, options), options.branch)
            if to:
                basis = known_key(to, BASES, "basis")
                isotherm = on_basis(isotherm, basis, adsorbed_density, equation)
            summary, rows = repr(isotherm).strip("<>"), isotherm_table(isotherm)
            if is_record(table) and len(isotherm) == len(table):  # an instrument gives both
                rows = _with_columns(rows, readings_from(table, options))
        else:
            rows = _with_columns(pa.table({}), other[1])
            summary = f"{other[0]}: {counted(rows.num_rows, 'row')}"
        text = _as_aif(isotherm) if wants_aif else None
    if text:
        with replacing(out) as file:
            file.write(text.encode())
    else:
        save_tables(out, rows.schema, [rows])
    units = {field.name: field.metadata[b"unit"].decode() for field in rows.schema}
    return {"out": str(out), "summary": summary, "rows": rows.num_rows, "units": units}


def _other_kind(table: Table, options: Options) -> tuple[str, Columns] | None:
    if table.has("width", "half_width"):
        width, volume = pores_from(table, options)
        return "Pore-size table", {"width": (width, "m"), "volume": (volume, "m3/kg")}
    if is_record(table):
        return "Dosing record", readings_from(table, options)
    return None


def _as_aif(isotherm: Isotherm) -> str:
    if not isotherm.gases or np.isnan(isotherm.temperature).any():
        lacking = "temperature" if isotherm.gases else "gas"
        raise InputError(f"AIF needs the {lacking}; {remedy(lacking)}")
    if np.ptp(isotherm.temperature) > 0.01 * isotherm.temperature.min():
        raise InputError("AIF holds one temperature; split the file, or write .csv or .parquet")
    return aif.written(isotherm, float(np.median(isotherm.temperature)))


def isotherm_table(isotherm: Isotherm) -> pa.Table:
    columns = {"pressure": (isotherm.pressure, "Pa"), "loading": (isotherm.loading, "mol/kg")}
    if not np.isnan(isotherm.temperature).all():
        columns["temperature"] = isotherm.temperature, "K"
    labels = {"basis": isotherm.basis, "material": isotherm.material}
    if len(isotherm.gases) == 1:
        labels = {"gas": isotherm.gases[0], **labels}
    else:
        for gas, fractions in zip(isotherm.gases, isotherm.composition.T, strict=True):
            columns[f"composition_{gas}"] = fractions, ""
        for gas, loadings in zip(isotherm.gases, isotherm.loadings.T, strict=True):
            columns[f"loading_{gas}"] = loadings, "mol/kg"
    columns["branch"] = pa.array(["adsorption", "desorption"]).take(isotherm.desorption * 1), ""
    columns |= {name: (pa.repeat(text, len(isotherm)), "") for name, text in labels.items() if text}
    return _with_columns(pa.table({}), columns)


def _with_columns(table: pa.Table, columns: Columns) -> pa.Table:
    arrays = {name: pa.array(values, from_pandas=True) for name, (values, _) in columns.items()}
    fields = [pa.field(n, arrays[n].type, metadata={"unit": u}) for n, (_, u) in columns.items()]
    return pa.table([*table.columns, *arrays.values()], schema=pa.schema([*table.schema, *fields]))
