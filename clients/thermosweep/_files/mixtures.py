"""The gases of a table and their mole fractions."""

from collections.abc import Sequence

import numpy as np

from thermosweep._files import spellings
from thermosweep._files.options import Options
from thermosweep._files.tables import Column, Table, only
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.gases import formula
from thermosweep_core.models.parameters import distinct_gases, normalised


def gas_phase(
    table: Table, options: Options, named: Sequence[str] = ()
) -> tuple[tuple[str, ...], Floats]:
    """The gases, and a row of mole fractions for each row. `named` are those of other columns."""
    columns = table.all("composition")
    gases = list(dict.fromkeys([*(str(column.meaning.gas) for column in columns), *named]))
    if columns or len(gases) > 1:
        gases = distinct_gases(gases)
        if len(columns) < len(gases) - 1 or (len(gases) == 1 and (columns[0].numbers() < 1).any()):
            raise InputError(
                f"its columns name {', '.join(gases)}, and do not give the whole gas; "
                "add a column such as y_CH4 for each mole fraction"
            )
        return tuple(gases), _checked(fractions(columns, gases, len(table)), gases, columns[0])
    column = table.find("gas")
    labels = column.texts() if column and not gases else gases
    spelt = {label: formula(label) for label in dict.fromkeys(labels) if label}
    with located(column.place() if column else ""):
        gases = distinct_gases(dict.fromkeys(spelt.values()))
    if len(gases) > 1:
        rows = np.array([spelt.get(label, "") for label in labels])[:, None]
        return tuple(gases), np.where(rows == "", np.nan, rows == np.array(gases))
    if options.gas and (wanted := distinct_gases([options.gas])) != gases:
        if named:
            raise InputError(f"its headings name {named[0]}; leave out --gas, or rename them")
        if not gases or options.overrules("gas", gases[0], table.source):
            gases = wanted
    return tuple(gases), np.ones((len(table), len(gases)))


def fractions(columns: Sequence[Column], gases: Sequence[str], rows: int) -> Floats:
    """A column for each gas. One gas may be left to the difference."""
    matrix = np.full((rows, len(gases)), np.nan)
    for place, gas in enumerate(gases):
        if found := [column for column in columns if column.meaning.gas == gas]:
            column = only(found)
            unit = column.meaning.unit or ""
            with located(column.place()):
                if spellings.spelt(unit) not in ("", "%", "ppm"):
                    raise InputError(f"expected mole fractions or mol%, got {shown(unit)}")
                factor = spellings.conversion(unit, "").factor
            matrix[:, place] = column.numbers() * factor
    return by_difference(matrix, np.ones(rows)) if len(columns) < len(gases) else matrix


def by_difference(parts: Floats, total: Floats) -> Floats:
    """Fills the gap in each row that has just one."""
    gaps = np.isnan(parts)
    alone = gaps & (gaps.sum(axis=1, keepdims=True) == 1)
    return np.where(alone, (total - np.nansum(parts, axis=1))[:, None], parts)


def _checked(y: Floats, gases: Sequence[str], column: Column) -> Floats:
    y[np.isnan(y) & (np.nansum(y, axis=1, keepdims=True) > 0.98)] = 0.0
    y[(y < 0) & (y > -1e-12)] = 0.0
    for row in np.flatnonzero((abs(y.sum(axis=1) - 1) > 1e-3) | (y < 0).any(axis=1)).tolist():
        with located(f"{column.row_word} {column.lines[row]}"):
            if (y[row] < 0).any() or (y[row] > 1.02).any():
                problem = f"mole fractions {shown(y[row].tolist())} are not all from 0 to 1"
                raise InputError(f"{problem}; mark percentages as in 'y_CH4 (%)'")
            normalised(dict(zip(gases, y[row].tolist(), strict=True)))
    return y
