"""A table or isotherm files as the `cases` of a study, and any table as a model's rows."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thermosweep._files import cells, headings, spellings
from thermosweep._files.headings import Meaning
from thermosweep._files.isotherms import Isotherm, comparable, isotherm_from
from thermosweep._files.options import Options
from thermosweep._files.reading import read_table
from thermosweep._files.tables import Column, Table, Vocabulary
from thermosweep._files.text import warn
from thermosweep_core import units
from thermosweep_core.errors import InputError, located, shown, unknown
from thermosweep_core.study import document, limits
from thermosweep_core.study.layout import MEASURED
from thermosweep_core.study.listed import as_list
from thermosweep_core.study.slots import Slot

Columns = dict[str, list[Any]]
PARAMETER = "parameter:"
_NAME = re.compile(r"[^\s()\[\]]+(?: [^\s()\[\]]+)*")
_OUTPUT = re.compile(r"(?:absolute|excess)_(?!loading|adsorption|uptake|amount)", re.IGNORECASE)


def read_cases(path: Path, options: Options, root: Slot) -> Columns:
    table = read_table(path, options.sheet, _cases_vocabulary(root))
    limits.check_cases(len(table))
    has_options = options != Options(sheet=options.sheet, shared=options.shared)
    if has_options and not table.has("loading"):
        raise InputError("only an isotherm takes such options; put units in the table's headings")
    if has_options or _is_isotherm(table):
        isotherm = isotherm_from(read_table(path, options.sheet), options)
        for column in table.columns:
            name = column.meaning.quantity.removeprefix(PARAMETER)
            if name != column.meaning.quantity and not headings.meaning(column.heading):
                problem = f"an isotherm cannot set {name}; move it to parameters or grid"
                raise InputError(problem, column.place())
        return isotherm_cases(comparable(isotherm, options.branch), root)
    return parameter_columns(table, root)


def _is_isotherm(table: Table) -> bool:
    """A plain table of cases names its loadings as the results do, and so gives their basis."""
    loadings = table.all("loading")
    described = bool(loadings) and any(table.find(name) for name in ("branch", "basis", "gas"))
    plain = all(_OUTPUT.match(column.heading) for column in loadings)
    return described or not plain


def isotherm_cases(isotherm: Isotherm, root: Slot) -> Columns:
    columns = {"pressure": isotherm.pressure}
    if slot_named(root, "temperature") and not np.isnan(isotherm.temperature).all():
        columns["temperature"] = isotherm.temperature
    columns[f"{MEASURED}{isotherm.basis}_total"] = isotherm.loading
    for place, gas in enumerate(isotherm.gases):
        columns[f"composition.{gas}"] = isotherm.composition[:, place]
        if len(isotherm.gases) > 1:
            part = np.where(isotherm.composition[:, place] > 0, isotherm.loadings[:, place], np.nan)
            columns[f"{MEASURED}{isotherm.basis}_{gas}"] = part
            if isotherm.basis == "absolute":  # the models' x is that of absolute loadings
                mixed = (isotherm.composition[:, place] < 1) & (isotherm.loading > 0)
                columns[f"{MEASURED}x_{gas}"] = part / np.where(mixed, isotherm.loading, np.nan)
    return {name: as_list(v) for name, v in columns.items() if not np.isnan(v).all()}


def stacked(tables: Sequence[Columns]) -> Columns:
    """The rows of several tables, with gaps where one lacks a column of another."""
    if len(tables) == 1:
        return tables[0]
    sizes = [len(next(iter(table.values()))) for table in tables]
    return {
        name: [v for t, size in zip(tables, sizes, strict=True) for v in t.get(name, [None] * size)]
        for name in dict.fromkeys(name for table in tables for name in table)
    }


def slot_named(root: Slot, name: str) -> Slot | None:
    try:
        return root.find(name) if _NAME.fullmatch(name) else None
    except InputError:
        return None


def parameter_vocabulary(root: Slot, aliases: dict[str, str]) -> Vocabulary:
    """Headings that name a part of `root`, or a quantity that `aliases` turns into one."""

    def meaning(heading: str) -> Meaning | None:
        readings = list(headings.names_and_units(heading))
        # Cuts with a unit first, since any text passes for the name of a gas.
        for name, unit in sorted(readings, key=lambda reading: reading[1] is None):
            slot = None if "/" in name else slot_named(root, name)
            if slot and (unit is None or slot.unit is not None):
                return Meaning(PARAMETER + slot.dotted, unit)
        found = headings.meaning(heading)
        if found and found.quantity in aliases:
            name = ".".join(filter(None, [aliases[found.quantity], found.gas]))
            if slot := slot_named(root, name):
                return Meaning(PARAMETER + slot.dotted, found.unit)
        return found

    return meaning


def _cases_vocabulary(root: Slot) -> Vocabulary:
    aliases = {name: name for name in ("pressure", "temperature", "composition", "width")}
    aliases["gas"] = next((n for n in ("composition", "gas", "fluid") if slot_named(root, n)), "")
    of_parameters = parameter_vocabulary(root, aliases)

    def meaning(heading: str) -> Meaning | None:
        if not heading.lower().startswith(("measured_", "measured.")):
            found = of_parameters(heading)
            is_known = found and found.quantity.startswith((PARAMETER, "loading", "x"))
            if is_known or not heading.lower().startswith("measured "):  # as in Measured Density
                return found
        readings = (r for r in headings.names_and_units(heading) if _NAME.fullmatch(r[0]))
        name, unit = next((r for r in readings if "/" not in r[0]), (heading, None))
        return Meaning(MEASURED + name[len(MEASURED) :].replace(" ", "_"), unit)

    return meaning


def parameter_columns(table: Table, root: Slot) -> Columns:
    """In SI, since that is what a bare number in a study is."""
    columns: Columns = {}
    unread = list(table.unread)
    for column in table.columns:
        quantity, gas, basis = column.meaning.quantity, column.meaning.gas, column.meaning.basis
        if quantity.startswith(PARAMETER):
            name = quantity.removeprefix(PARAMETER)
            values = _parameter_values(column, root.find(name))
        elif quantity.startswith(MEASURED):
            name, values = _measured(quantity, column)
        elif quantity == "loading" and basis:
            name, values = _measured(f"{MEASURED}{basis}_{gas or 'total'}", column)
        elif quantity == "x" and basis != "excess":
            name, values = _measured(f"{MEASURED}x_{gas}", column)
        else:
            unread.append(column.heading)
            continue
        if name in columns:
            raise InputError(f"a second column gives {name}; keep one", column.place())
        columns[name] = values
    report_unread(table, unread, root, found_any=bool(columns))
    return _with_last_fraction(columns, table)


def report_unread(table: Table, unread: list[str], root: Slot, *, found_any: bool = True) -> None:
    """Refuses what looks like a misspelt parameter, and warns of the other columns."""
    names = [name for kind, _ in root.alternatives for name in getattr(kind, "model_fields", ())]
    for heading in unread:
        word = re.split(r"[^\w]", heading.lower())[0]
        if not found_any or (word not in names and difflib.get_close_matches(word, names, 1, 0.85)):
            raise InputError(unknown("parameter", word, names), f"column {shown(heading)}")
    if unread:
        warn(table.source, f"columns {shown(unread, 120)} name no parameter and are left out")


def _with_last_fraction(columns: Columns, table: Table) -> Columns:
    """A gas that has loadings and no column of its own makes up the mole fractions."""
    present = [name for name in columns if name.startswith("composition.")]
    named = {f"composition.{c.meaning.gas}" for c in table.columns if c.meaning.gas}
    if present and len(absent := named - set(present)) == 1:
        rest = 1 - np.array([columns[name] for name in present], dtype=np.float64).sum(axis=0)
        columns[absent.pop()] = as_list(rest.round(14))
    return columns


def _parameter_values(column: Column, slot: Slot) -> list[Any]:
    unit = column.meaning.unit
    if slot.unit is None or not slot.is_number:
        values = [_value(column, row) for row in range(len(column.cells))]
        return [f"{v!r} {unit}" if unit and isinstance(v, int | float) else v for v in values]
    symbol, is_difference = slot.unit.symbol, slot.unit.difference
    with located(column.place()):
        if unit and symbol == spellings.LOADING:
            factor, offset = spellings.conversion(unit, symbol)
        else:
            spelt = symbol if unit is None else spellings.spelt(unit)
            factor, offset = units.conversion(spelt, symbol, difference=is_difference)
    try:
        numbers = column.numbers() * factor + offset
    except InputError:
        numbers = np.array(
            [_with_own_unit(column, row, slot, factor, offset) for row in range(len(column.cells))]
        )
    for row in np.flatnonzero(~slot.allows(numbers) & ~np.isnan(numbers))[:1]:
        problem = f"{shown(cells.as_text(column.cells[row]))} is out of range"
        raise InputError(f"{problem}; it must be {slot.allowed}", column.place(row))
    return as_list(numbers)


def _with_own_unit(column: Column, row: int, slot: Slot, factor: float, offset: float) -> float:
    text = cells.as_text(column.cells[row])
    if cells.is_number(text) or not re.match(r"[-+]?\.?\d", text):
        return column.number(row) * factor + offset
    with located(column.place(row)):
        return slot.number(text)


def _value(column: Column, row: int) -> Any:
    """A name, a flag, a whole number, or a mapping written as in a study."""
    text = cells.as_text(column.cells[row])
    if cells.is_number(text):
        return int(number) if (number := column.number(row)).is_integer() else number
    if text.startswith(("{", "[")):
        with located(column.place(row)):
            return document.parse(text)
    return {"true": True, "false": False, "": None}.get(text.lower(), text)


def _measured(name: str, column: Column) -> tuple[str, list[Any]]:
    """The study converts a measurement, when it knows the output's unit; loadings apart."""
    unit, numbers = column.meaning.unit, column.numbers()
    if unit and (loading := re.fullmatch(f"{MEASURED}(?:absolute|excess)_(.+)", name, re.I)):
        with located(column.place()):
            gas = None if loading[1].lower() == "total" else loading[1]
            return name, as_list(
                numbers * spellings.conversion(unit, spellings.LOADING, gas).factor
            )
    return f"{name} [{spellings.spelt(unit)}]" if unit else name, as_list(numbers)
