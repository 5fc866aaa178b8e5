"""The numbers in a table's cells, whichever way they are punctuated."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, shown

Cell = str | float
Decimal = Literal[".", ",", "unknown", "both"]

_EMPTY = {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
_AS_ASCII = {0xFF00 + n: 0x20 + n for n in range(1, 0x5F)} | {0x2212: "-", 0x2019: "'"}
_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_PLAIN = re.compile(rf"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+){_EXPONENT}")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_MAX_LENGTH = 100


def as_text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return cell.strip() if cell.isascii() else cell.translate(_AS_ASCII).strip()


def is_empty(cell: Cell) -> bool:
    return as_text(cell).lower() in _EMPTY


def is_number(cell: Cell) -> bool:
    text = as_text(cell)
    return len(text) < _MAX_LENGTH and bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_mark(columns: Iterable[Sequence[Cell]], *, semicolons: bool) -> Decimal:
    """The mark that a table's numbers prove: 12,5 and 1.234,5 do, and 1,234 does not."""
    text = "\n".join(cell for cells in columns for cell in cells if isinstance(cell, str))
    text = text if text.isascii() else text.translate(_AS_ASCII)
    if "," not in text:
        return "."
    comma, point = (re.search(_proof_of(mark), text, re.MULTILINE) for mark in ",.")
    if comma or point:
        return "both" if comma and point else "," if comma else "."
    # Spreadsheets separate by semicolons just where the comma is the decimal mark.
    return "," if semicolons else "unknown"


def _proof_of(mark: str) -> str:
    not_a_group = rf"(?![1-9]\d{{0,2}}[{mark}]\d{{3}} *$)"
    whole_part = rf"(?:\d{{1,3}}(?:[^\w\n{mark}]\d{{3}})+|\d*+)"
    return rf"^ *+[-+]?+{not_a_group}{whole_part}[{mark}]\d++{_EXPONENT} *$"


def plain_numbers(column: Sequence[Cell], decimal: Decimal) -> Floats | None:
    """A whole column at once, or None if some cell needs the care of `to_number`."""
    if decimal != ".":
        text = "\0".join(map(str, column))
        if decimal != "," or "." in text:
            return None
        column = text.replace(",", ".").split("\0")
    try:
        values = np.array(column, dtype=np.float64)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def to_number(cell: Cell, decimal: Decimal) -> float:
    """NaN for an empty cell."""
    text = as_text(cell)
    if text.lower() in _EMPTY:
        return math.nan
    value = _parsed(text, decimal) if isinstance(cell, str) else cell
    if not math.isfinite(value):
        raise InputError(f"{shown(text)} is not finite; correct it, or leave the cell empty")
    return value


def _parsed(text: str, decimal: Decimal) -> float:
    if not is_number(text):
        raise InputError(f"expected a number, got {shown(text)}; correct it, or leave it empty")
    if (either := _EITHER.fullmatch(text)) and either[1] != decimal:
        if decimal == ".":
            return float(text.replace(",", ""))
        readings = text.replace(",", "."), text.replace(either[1], "")
        raise InputError(
            f"{shown(text)} could be {' or '.join(readings)}; "
            "write the file's numbers with a decimal point and no digit grouping"
        )
    if grouped := not _PLAIN.fullmatch(text) and _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    return float(text.replace(",", "."))
