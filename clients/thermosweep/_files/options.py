"""What a user may say about a file, and how that meets what the file says itself."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from thermosweep._files import spellings
from thermosweep._files.tables import VALUE_AND_UNIT, Column, Table
from thermosweep._files.text import warn
from thermosweep_core import units
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.models.parameters import known_key, with_known_keys

BASES = ("absolute", "excess")
BRANCHES = ("adsorption", "desorption", "both")


@dataclass(frozen=True)
class Options:
    gas: str | None = None
    temperature: float | str | None = None
    pressure: float | str | None = None
    saturation_pressure: float | str | None = None
    basis: str | None = None
    branch: str | None = None
    pressure_unit: str | None = None
    loading_unit: str | None = None
    temperature_unit: str | None = None
    width_unit: str | None = None
    volume_unit: str | None = None
    density_unit: str | None = None
    sheet: str | None = None
    shared: bool = False
    """Given for several files at once, so they fill gaps and overrule nothing."""

    @classmethod
    def of(cls, given: Mapping[str, Any], *, shared: bool = False) -> Self:
        names = [field.name for field in fields(cls) if field.name != "shared"]
        spelt = with_known_keys(given, names, "option")
        texts: dict[str, Any] = {name: str(v) for name, v in spelt.items() if v is not None}
        options = cls(**texts)
        return replace(
            options,
            shared=shared,
            basis=options.basis and known_key(options.basis, BASES, "basis"),
            branch=options.branch and known_key(options.branch, BRANCHES, "branch"),
        )

    def overrules(self, name: str, stated: str, source: str) -> bool:
        """Whether an option wins over something else that the file states. Warns either way."""
        outcome = "is kept despite" if self.shared else "is replaced by"
        given = f"{flag(name)} {shown(getattr(self, name))}"
        warn(source, f"its {name.replace('_', ' ')}, {stated}, {outcome} {given}")
        return not self.shared


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def remedy(name: str, example: str = "") -> str:
    return f"give {flag(name)} {example}".strip() + f" (in Python or a study: {name})"


def in_si(
    table: Table,
    column: Column,
    si_unit: str,
    option: str,
    options: Options,
    gas: str | None = None,
) -> Floats:
    """A column's numbers, in the unit that the file gives or else that `option` does."""
    stated, given = column.meaning.unit, getattr(options, option, None)
    chosen = None
    if given is not None:
        with located(flag(option)):
            chosen = spellings.conversion(given, si_unit, gas)
    try:
        if stated is None:
            raise InputError("has no unit")
        own = spellings.conversion(stated, si_unit, gas)
        if chosen in (None, own) or not options.overrules(option, shown(stated), table.source):
            chosen = own
    except InputError as error:
        if chosen is None:
            example = f"{column.heading.split()[0]} [{si_unit}]"
            advice = remedy(option) if option else f"write it as in {shown(example)}"
            raise InputError(
                f"{error.problem}; {advice}", column.unit_key or column.place()
            ) from None
    assert chosen is not None
    with np.errstate(over="ignore"):
        values = column.numbers() * chosen.factor + chosen.offset
    for row in np.flatnonzero(np.isinf(values))[:1]:
        raise InputError("is too large to be a measurement; correct it", column.place(row))
    return values


def condition(table: Table, name: str, si_unit: str, options: Options) -> Floats | None:
    """Temperature or a pressure at each row: from a column, a fact or the option of that name."""
    column, given = table.find(name), getattr(options, name)
    unit_option = "temperature_unit" if si_unit == "K" else "pressure_unit"
    stated = None
    if column is not None:
        column = column.meant(unit=column.meaning.unit or table.text(unit_option))
        try:
            stated = in_si(table, column, si_unit, unit_option, options)
        except InputError:
            if given is None or options.shared:
                raise
    if stated is not None and np.isnan(stated).all():
        stated = None
    if given is not None:
        with located(flag(name)):
            value = quantity(given, si_unit)
        if stated is not None and np.ptp(stated[~np.isnan(stated)]) > 0.02 * abs(value):
            problem = f"its {name} varies from row to row; leave out {flag(name)}"
            if not options.shared:
                raise InputError(problem)
        elif stated is None or np.allclose(stated, value, rtol=1e-9):
            stated = np.array([value])
        else:
            usual = f"{np.nanmean(stated):g} {si_unit}"
            stated = np.array([value]) if options.overrules(name, usual, table.source) else stated
    return None if stated is None else np.broadcast_to(stated, len(table)).copy()


def quantity(given: float | str, si_unit: str) -> float:
    """An option's value in SI, with its unit spelt as freely as in a file."""
    parts = VALUE_AND_UNIT.fullmatch(text := str(given).strip())
    return units.to_si(f"{parts[1]} {spellings.spelt(parts[2])}" if parts else text, si_unit)


def complete_rows(table: Table, needed: Mapping[str, Floats]) -> np.ndarray:
    """Which rows have all that is needed. Warns of the others."""
    complete = np.ones(len(table), dtype=bool)
    first = table.columns[0]
    for name, values in needed.items():
        gaps = np.flatnonzero(np.isnan(values) & complete)
        complete[gaps] = False
        if not complete.any():
            raise InputError(f"no row has a {name}; fill in its column")
        if len(gaps):
            more = f", and so are {len(gaps) - 1:,} more" if len(gaps) > 1 else ""
            where = f"{first.row_word} {first.lines[gaps[0]]}"
            warn(table.source, f"{where} has no {name} and is left out{more}")
    return complete
