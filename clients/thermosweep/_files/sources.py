"""What may stand for a file in Python: a path, a data frame, columns, or an isotherm."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thermosweep._files import grids, headings
from thermosweep._files.isotherms import Isotherm, isotherm_from, on_branch
from thermosweep._files.options import Options
from thermosweep._files.reading import read_table
from thermosweep._files.tables import Table, find_table
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.host import user_path


def read_isotherm(source: Any, **options: Any) -> Isotherm:
    """Read AIF, ISODB JSON, delimited text, a workbook, Parquet or a data frame, into SI.

        read_isotherm("co2.csv", gas="CO2", temperature="25 degC", basis="excess")

    The options say what the file does not: `gas`, `temperature`, `pressure`, `basis`,
    `saturation_pressure`, `pressure_unit`, `loading_unit`, `temperature_unit` and `sheet`.
    `branch` keeps only `adsorption` or `desorption`.
    """
    chosen = Options.of(options)
    with located(label(source), ": "):
        return on_branch(to_isotherm(source, chosen), chosen.branch)


def label(source: Any) -> str:
    if isinstance(source, Isotherm):
        return source.source
    return str(source) if isinstance(source, str | os.PathLike) else "table"


def to_isotherm(source: Any, options: Options) -> Isotherm:
    if not isinstance(source, Isotherm):
        return isotherm_from(opened(source, options), options)
    from thermosweep._files.converting import isotherm_table

    read = isotherm_from(opened(isotherm_table(source), options, source.source), options)
    return replace(read, material=source.material, by_difference=source.by_difference)


def opened(source: Any, options: Options, name: str = "table") -> Table:
    if isinstance(source, str | os.PathLike):
        return read_table(user_path(source), options.sheet)
    if hasattr(source, "to_pydict"):
        return find_table(grids.from_arrow(source), name, headings.meaning)
    if not isinstance(source, Mapping) and not hasattr(source, "columns"):
        raise InputError(f"expected a file's path or a data frame, got {shown(source)}")
    names = list(source.keys())
    columns = [np.asarray(source[column], dtype=object) for column in names]
    if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
        raise InputError("expected columns of one length, each under a name of its own")
    units = getattr(source, "attrs", {}).get("units", {})
    grid = grids.from_columns(list(map(str, names)), [units.get(n, "") for n in names], columns)
    return find_table(grid, name, headings.meaning)
