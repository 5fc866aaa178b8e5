"""Dosing records: tables of a volumetric apparatus's readings, and the export of BEL's."""

from pathlib import Path
from typing import Any

import numpy as np

from thermosweep._files import mixtures
from thermosweep._files.cases import report_unread
from thermosweep._files.isotherms import missing
from thermosweep._files.options import Options, in_si
from thermosweep._files.reading import read_table
from thermosweep._files.tables import Column, Table, only
from thermosweep._files.text import warn
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.models._volumetric_parameters import Row
from thermosweep_core.study.slots import Slot

_ROW = Slot(Row)
_QUANTITIES = {"cell_pressure": "pressure", "cell_temperature": "temperature"}
_APPARATUS = {
    "temperature": "K",
    "reference_temperature": "K",
    "sample_mass": "kg",
    "reference_volume": "m3",
    "void_volume": "m3",
}
_SAME_TEMPERATURE = 0.02  # relative
_UNIT_OPTIONS = {"Pa": "pressure_unit", "K": "temperature_unit", "m3": "volume_unit"}


def is_record(table: Table) -> bool:
    return table.has("reference_pressure_before", "pump_reading")


def readings_from(table: Table, options: Options) -> dict[str, tuple[Floats, str]]:
    """By name, the values in SI and their unit."""
    if not table.has("pressure"):
        raise InputError(missing(table, "the cell's pressure", "'cell_pressure (bar)'"))
    readings = {}
    for slot in map(_ROW.child, Row.model_fields):
        if slot.unit and (found := table.all(_QUANTITIES.get(slot.dotted, slot.dotted))):
            values = _in_si(table, only(found), slot.unit.symbol, options)
            may_be_empty = np.isnan(values) & (slot.dotted != "cell_pressure")
            for row in np.flatnonzero(~slot.allows(values) & ~may_be_empty)[:1]:
                problem = f"needs a reading of {slot.allowed}, since later steps build on it"
                raise InputError(problem, found[0].place(row))
            readings[slot.dotted] = values, slot.unit.symbol
    if table.has("composition"):
        gases, fractions = mixtures.gas_phase(table, options)
        readings |= {f"composition_{g}": (y, "") for g, y in zip(gases, fractions.T, strict=True)}
    return readings


def _in_si(table: Table, column: Column, unit: str, options: Options) -> Floats:
    return in_si(table, column, unit, _UNIT_OPTIONS.get(unit, ""), options)


def read_record(path: Path, options: Options) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The steps, and what the file says of the apparatus, as `volumetric` takes them."""
    table = read_table(path, options.sheet)
    steps: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for name, (values, _) in readings_from(table, options).items():
        gas = name.removeprefix("composition_")
        for step, value in zip(steps, values.tolist(), strict=True):
            if value == value:
                (step if gas == name else step.setdefault("composition", {}))[gas] = value
    if not _is_bel(table):
        report_unread(table, table.unread, _ROW)
    return steps, _apparatus(table, options)


def _is_bel(table: Table) -> bool:
    """Its pe2, read with the valve shut again like pi, is the pressure after the dose."""
    return any(column.heading.lower().startswith("pe2") for column in table.columns)


def _apparatus(table: Table, options: Options) -> dict[str, Any]:
    stated: dict[str, Any] = {"gas": gas} if (gas := table.text("gas")) else {}
    for name, unit in _APPARATUS.items():
        fact = None if table.has(name) and name.endswith("temperature") else table.find(name)
        if fact and not np.isnan(value := _in_si(table, fact, unit, options)[0]):
            stated[name] = float(value)
    if _is_bel(table) and stated.keys() >= {"void_volume", "temperature", "reference_temperature"}:
        # BEL's dead volume is what the cell's helium would fill at the apparatus's temperature.
        ratio = stated["temperature"] / (stated["reference_temperature"] or 1)
        stated["void_volume"] *= ratio
        if abs(ratio - 1) > _SAME_TEMPERATURE:
            problem = "does not say how much of its dead volume is at the sample's temperature"
            warn(table.source, f"{problem}; all of it is taken to be, so compare with its uptake")
    return stated
