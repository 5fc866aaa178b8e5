"""Delimited text, workbooks and Parquet as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from thermosweep._files.cells import Cell, is_number
from thermosweep._files.text import tidied
from thermosweep_core.errors import InputError

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = "\t;|, "  # those that numbers and names hold least come first
_SAMPLED_LINES = 200


class Grid(NamedTuple):
    rows: Sequence[Sequence[Cell]]
    numbers: Sequence[int]
    """Of each row's line in the file."""
    row_word: str = "line"
    delimiter: str = ""
    sheet: str = ""


def from_text(text: str) -> Iterator[Grid]:
    """The text as each of its possible delimiters would cut it, likeliest first."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        yield _split(text[declared.end() - 1 :], declared[1])
        return
    lines = text.rstrip().rsplit("\n", _SAMPLED_LINES)[-_SAMPLED_LINES:]
    sample = [line[:2000] for line in lines if not line.startswith("#")]
    counts = {mark: sum(_has_number(line, mark) for line in sample) for mark in _DELIMITERS}
    likely = [mark for mark, count in counts.items() if 2 * count > max(counts.values())]
    if not any(_has_number(line, mark) for line in sample[-1:] for mark in likely):
        likely = [
            mark for mark in counts if counts[mark] and _has_number(sample[-1], mark)
        ] + likely
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    for delimiter in dict.fromkeys([*likely, *present, ";"]):
        yield _split(text, delimiter)


def _has_number(line: str, delimiter: str) -> bool:
    cells = line.strip().split(delimiter)
    return len(cells) > 1 and any(is_number(cell.strip(' "')) for cell in cells)


def _split(text: str, delimiter: str) -> Grid:
    if delimiter == " ":
        words = [tuple(_words(line)) for line in text.split("\n")]
        return Grid(words, range(1, len(words) + 1), delimiter=delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Sequence[str]] = []
    numbers = [1]
    try:
        for row in reader:
            rows.append(tuple(row))  # which the garbage collector need not scan again and again
            numbers.append(reader.line_num + 1)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{error}; check its quotation marks", f"line {numbers[-1]}") from None
    if text.count('"') % 2 and rows and rows[-1] and "\n" in rows[-1][-1].strip():
        raise InputError("a quotation mark is never closed; remove it", f"line {numbers[-2]}")
    return Grid(rows, numbers, delimiter=delimiter)


def _words(line: str) -> list[str]:
    """Cells set apart by spaces. In a header, wider gaps count first, and a unit stays put."""
    words = line.split()
    if not words or not line.lstrip("# ")[:1].isalpha() or any(map(is_number, words)):
        return words
    line = line.lstrip("# ").rstrip()[:2000]
    if "  " in line:
        return re.split(" {2,}", line)
    return re.findall(r"(?:[^\s(\[]| ?\[[^\]]*\]| ?\((?:[^()]|\([^()]*\))*\))+", line)


def from_workbook(data: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        tables = [(sheet.name, sheet.to_python(skip_empty_area=False)) for sheet in sheets]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"is not a readable workbook ({error}); save it again as xlsx") from None
    return [
        Grid([list(map(as_cell, row)) for row in rows], range(1, len(rows) + 1), "row", sheet=name)
        for name, rows in tables
    ]


def from_parquet(data: bytes) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read()
        table.validate(full=True)
        return from_arrow(table)
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"is not readable Parquet ({error}); write it again") from None


def from_arrow(table: Any) -> Grid:
    units = [(field.metadata or {}).get(b"unit", b"").decode() for field in table.schema]
    return from_columns(table.column_names, units, [column.to_pylist() for column in table.columns])


def from_columns(names: Sequence[str], units: Sequence[str], columns: Sequence[Any]) -> Grid:
    header = [f"{n} [{unit}]" if unit else n for n, unit in zip(names, units, strict=True)]
    rows = [header, *zip(*(map(as_cell, column) for column in columns), strict=True)]
    return Grid(rows, range(len(rows)), "row")


def as_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidied(str(value)).strip()
