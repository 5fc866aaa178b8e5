"""Any supported file as a table. The content decides the format, not the file's ending."""

import re
from pathlib import Path

from thermosweep._files import aif, dvs, grids, headings, isodb
from thermosweep._files.options import remedy
from thermosweep._files.tables import NoHeader, Table, Vocabulary, find_table, first_table
from thermosweep._files.text import decode, read_bytes
from thermosweep_core.errors import InputError, located
from thermosweep_core.models.parameters import known_key

_AIF = re.compile(r"^[ ]*loop_\s+_\w+[ ]*$", re.MULTILINE | re.IGNORECASE)
_JSON = re.compile(r"(?:\s|//[^\n]*+)*+(?:\{|\[\s*\{)")


def read_table(
    path: Path, sheet: str | None = None, vocabulary: Vocabulary = headings.meaning
) -> Table:
    data, source = read_bytes(path), str(path)
    if data.startswith(grids.WORKBOOK_STARTS):
        return _from_sheets(grids.from_workbook(data), source, sheet, vocabulary)
    if data.startswith(b"PAR1"):
        return find_table(grids.from_parquet(data), source, vocabulary)
    text = decode(data, source)
    if _JSON.match(text):
        return isodb.table(text, source)
    if _AIF.search(text[:100_000]) or path.suffix.lower() == ".aif":
        return aif.table(text, source)
    return first_table(grids.from_text(text), source, vocabulary)


def _from_sheets(
    sheets: list[grids.Grid], source: str, wanted: str | None, vocabulary: Vocabulary
) -> Table:
    if wanted is not None:
        wanted = known_key(wanted, [grid.sheet for grid in sheets], "sheet")
        sheets = [grid for grid in sheets if grid.sheet == wanted]
    if report := dvs.table(sheets, source):
        return report
    tables: dict[str, Table] = {}
    faults = []
    for grid in sheets:
        try:
            with located(f"sheet {grid.sheet!r}", ", "):
                tables[grid.sheet] = find_table(grid, source, vocabulary)
        except InputError as error:
            if not isinstance(error.__context__, NoHeader):
                raise
            faults.append(error)
    if not tables:
        raise faults[0] if faults else InputError("has no sheets; export it again")
    wide = [name for name, table in tables.items() if len(table.columns) > 1] or list(tables)
    if len(wide) > 1:
        raise InputError(f"sheets {', '.join(wide[:8])} each hold a table; {remedy('sheet')}")
    return tables[wide[0]]
