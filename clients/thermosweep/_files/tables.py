"""Finds the table in rows of cells: its header, its units, and the facts written above it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter

import numpy as np

from thermosweep._files import cells, headings, spellings
from thermosweep._files.cells import Cell, Decimal
from thermosweep._files.grids import Grid
from thermosweep._files.headings import Meaning
from thermosweep._files.text import warn
from thermosweep_core import gases
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, shown

Vocabulary = Callable[[str], Meaning | None]
_MAX_PREAMBLE = 300
_MAX_COLUMNS = 500
_MAX_UNNAMED = 3
_SECTION = re.compile(r"#?\s*(ads|des)(?:orption(?: branch| data)?)?:?", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#*$)")
VALUE_AND_UNIT = re.compile(r"([-+]?[\d.,]++(?:[eE][-+]?\d++)?+)\s*([^\d\s].*)")
SEVERAL_TABLES = "if this is an instrument's report, copy the one table to a file of its own"


class NoHeader(InputError):
    """No row names the columns that were looked for."""


@dataclass(frozen=True)
class Column:
    """A column of a table, or a fact from above it, which is a column of one cell."""

    heading: str
    meaning: Meaning
    cells: Sequence[Cell]
    lines: Sequence[int] = ()
    row_word: str = "line"
    decimal: Decimal = "."
    unit_key: str = ""
    """Where the format keeps this column's unit, if not in the heading."""

    def place(self, row: int | None = None) -> str:
        if not self.lines:
            return self.heading
        column = f"column {shown(self.heading)}"
        return column if row is None else f"{self.row_word} {self.lines[row]}, {column}"

    def texts(self) -> list[str]:
        return ["" if cells.is_empty(cell) else cells.as_text(cell) for cell in self.cells]

    def numbers(self) -> Floats:
        """As written, with NaN where a cell is empty."""
        if (values := cells.plain_numbers(self.cells, self.decimal)) is not None:
            return values
        return np.array([self.number(row) for row in range(len(self.cells))], dtype=np.float64)

    def number(self, row: int) -> float:
        try:
            return cells.to_number(self.cells[row], self.decimal)
        except InputError as error:
            raise error.within(self.place(row)) from None

    def meant(self, **changes: str | None) -> "Column":
        return replace(self, meaning=self.meaning._replace(**changes))  # type: ignore[arg-type]


@dataclass
class Table:
    source: str
    columns: list[Column]
    facts: list[Column] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """The headings of columns that hold something and mean nothing."""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def all(self, quantity: str) -> list[Column]:
        return [column for column in self.columns if column.meaning.quantity == quantity]

    def has(self, *quantities: str) -> bool:
        return any(map(self.all, quantities))

    def find(self, quantity: str) -> Column | None:
        """The column of a quantity, or else the fact."""
        if found := self.all(quantity):
            return found[0] if quantity == "material" else only(found)
        facts = [fact for fact in self.facts if fact.meaning.quantity == quantity]
        statements = {(cells.as_text(fact.cells[0]), fact.meaning.unit) for fact in facts}
        if len(statements) > 1 and quantity != "material":
            raise InputError(f"the {quantity} is stated twice, differently; keep one")
        return facts[0] if facts else None

    def text(self, quantity: str) -> str | None:
        """What the file says of a quantity that is the same in every row."""
        column = self.find(quantity)
        return next(filter(None, column.texts()), None) if column else None


def only(columns: Sequence[Column]) -> Column:
    if len(columns) > 1:
        first, second = (shown(column.heading) for column in columns[:2])
        problem = f"columns {first} and {second} hold the same quantity"
        raise InputError(f"{problem}; keep one, or {SEVERAL_TABLES}")
    return columns[0]


def first_table(grids: Iterable[Grid], source: str, vocabulary: Vocabulary) -> Table:
    """The table in the first of these readings of one text that has any."""
    faults = []
    for grid in grids:
        try:
            return find_table(grid, source, vocabulary)
        except NoHeader as error:
            faults.append(error)
    raise faults[0]


def find_table(grid: Grid, source: str, vocabulary: Vocabulary) -> Table:
    at = _header_row(grid, vocabulary)
    header = [" ".join(cells.as_text(cell).split()) for cell in grid.rows[at]]
    if len(header) > _MAX_COLUMNS:
        raise InputError(f"has over {_MAX_COLUMNS} columns; {SEVERAL_TABLES}")
    rows, lines, sections = _body(grid, at, header)
    units: list[str | None] = [None] * len(header)
    if _starts_with_units(rows):
        units[: len(rows[0])] = [headings.bare_unit(cells.as_text(cell)) for cell in rows[0]]
        rows, lines, sections = rows[1:], lines[1:], sections[1:]
    if len(rows) > 1 and _sums_up(rows[-1], rows[-2]):
        warn(source, f"{grid.row_word} {lines[-1]} sums up the others, and is left out")
        rows, lines, sections = rows[:-1], lines[:-1], sections[:-1]
    if not rows:
        raise InputError("there are no rows below the header", _place(grid, at))
    by_column = [list(map(itemgetter(place), rows)) for place in range(len(rows[0]))]
    decimal = cells.decimal_mark(by_column, semicolons=grid.delimiter == ";")
    table = Table(source, [], _facts(grid, at, decimal))
    for heading, unit, values in zip(header, units, by_column, strict=False):
        if found := _with_unit(heading, unit, vocabulary):
            table.columns.append(Column(heading, found, values, lines, grid.row_word, decimal))
        elif not all(map(cells.is_empty, values)):
            table.unread.append(heading)
    if table.unread.count("") > _MAX_UNNAMED:
        raise InputError(f"holds several tables side by side; {SEVERAL_TABLES}")
    if not table.columns:
        raise NoHeader("no column that has a name holds anything", _place(grid, at))
    if any(sections) and not table.has("branch"):
        table.columns.append(Column("branch", Meaning("branch"), sections, lines, grid.row_word))
    return table


def _place(grid: Grid, row: int) -> str:
    return f"{grid.row_word} {grid.numbers[row]}"


def _header_row(grid: Grid, vocabulary: Vocabulary) -> int:
    """The row that names most columns. Of equals, the last above the numbers."""
    best, most, settled = None, 0, False
    for at, row in enumerate(grid.rows[:_MAX_PREAMBLE]):
        filled = [text for text in map(cells.as_text, row[:_MAX_COLUMNS]) if text]
        if filled and cells.is_number(filled[0]):
            settled = best is not None
        elif not any(map(cells.is_number, filled)):
            named = sum(vocabulary(text) is not None for text in filled if not _is_value(text))
            if named > most or (named == most > 0 and not settled and _is_wider(grid, at, best)):
                best, most, settled = at, named, False
    if best is None:
        first = next((row for row in grid.rows if any(map(cells.as_text, row))), None)
        if first is None:
            raise NoHeader("is empty; export it again")
        raise NoHeader(
            f"found no header, and the first row is {shown(list(first[:6]))}; "
            "name the columns, as in 'pressure (bar), loading (mmol/g)'"
        )
    return best


def _is_value(text: str) -> bool:
    """Whether text that might name a column, such as CH4, is likelier a cell of one."""
    found = headings.meaning(text)
    return bool(found and found.gas and found.gas == gases.formula(text))


def _is_wider(grid: Grid, at: int, than: int | None) -> bool:
    """Whether a row is as wide as an earlier one, and is not just the same again."""
    row, earlier = (list(filter(None, map(cells.as_text, grid.rows[n]))) for n in (at, than or 0))
    return len(row) >= len(earlier) and row != earlier


def _body(
    grid: Grid, at: int, header: list[str]
) -> tuple[list[Sequence[Cell]], list[int], list[str]]:
    """The rows of data, each with its line and with the ADS or DES heading that it is under."""
    rows: list[Sequence[Cell]] = []
    lines, sections, section = [], [], ""
    width = max(place for place, heading in enumerate(header) if heading) + 1
    allowed = width if grid.delimiter == "," else len(header)  # more may be decimal commas
    for row, line in zip(grid.rows[at + 1 :], grid.numbers[at + 1 :], strict=False):
        first = row[0] if row else ""
        if isinstance(first, str) and not first[:1].isdigit():
            filled = [text for text in map(cells.as_text, row) if text]
            marked = _SECTION.fullmatch(filled[0]) if filled else None
            if marked and not any(map(cells.is_number, filled)):
                section = marked[1]
                continue
            if not filled or _COMMENT.match(filled[0]) or row == grid.rows[at]:
                continue
        if len(row) > allowed and any(map(cells.as_text, row[allowed:])):
            problem = f"has {len(row)} cells, and the header has {allowed}"
            remedy = "name every column, and with decimal commas separate cells by semicolons"
            fault = NoHeader if not rows else InputError
            raise fault(f"{problem}; {remedy}", f"{grid.row_word} {line}")
        rows.append(row if len(row) == width else [*row[:width], *[""] * (width - len(row))])
        lines.append(line)
        sections.append(section)
    return rows, lines, sections


def _sums_up(row: Sequence[Cell], above: Sequence[Cell]) -> bool:
    label = cells.as_text(row[0]).lower().rstrip(":")
    is_label = label in ("total", "totals", "sum", "mean", "average")
    return is_label and (cells.is_number(above[0]) or cells.is_empty(above[0]))


def _starts_with_units(rows: list[Sequence[Cell]]) -> bool:
    texts = [cells.as_text(cell) for cell in rows[0]] if len(rows) > 1 else []
    if any(re.match(r"[-+]?[.,]?\d(?!/)", text) for text in texts):
        return False
    over_numbers = [
        text
        for place, text in enumerate(texts)
        if any(cells.is_number(row[place]) for row in rows[1:4])
    ]
    return bool(over_numbers) and (
        not all(map(cells.is_empty, over_numbers)) or all(map(cells.is_empty, texts))
    )


def _with_unit(heading: str, unit: str | None, vocabulary: Vocabulary) -> Meaning | None:
    """A heading's meaning, completed by its cell in the row of units."""
    found = vocabulary(heading)
    if unit is None:
        return found
    if found is None or found.unit is None:
        return vocabulary(f"{heading} [{unit}]") or (found and found._replace(unit=unit))
    if spellings.looks_like_unit(unit) and not spellings.same(unit, found.unit):
        raise InputError(
            f"the row of units says {shown(unit)}; keep one unit", f"column {shown(heading)}"
        )
    return found


def _facts(grid: Grid, header: int, decimal: Decimal) -> list[Column]:
    """From rows such as `temperature,303,[K]` and `# gas: CO2`."""
    facts = []
    for row, line in zip(grid.rows[:header], grid.numbers, strict=False):
        parts = [text for text in map(cells.as_text, row) if text]
        if parts and (grid.delimiter == " " or re.search(r"[:=]\s*\S", parts[0][:100])):
            parts = re.split(r"\s*[:=]\s*", (grid.delimiter or " ").join(parts)[:200], maxsplit=1)
        if len(parts) in (2, 3) and (found := headings.meaning(parts[0])):
            unit = headings.bare_unit(parts[2]) if len(parts) == 3 else None
            stated = fact(parts[0], found._replace(unit=found.unit or unit), parts[1])
            facts.append(replace(stated, lines=[line], row_word=grid.row_word, decimal=decimal))
    return facts


def fact(key: str, meaning: Meaning, value: Cell, unit_key: str = "") -> Column:
    """A single value, which may bring its unit along: 30.0 °C."""
    is_name = meaning.quantity in ("gas", "material") or meaning.quantity.endswith("_unit")
    both = VALUE_AND_UNIT.fullmatch(cells.as_text(value)[:100])
    if both and not is_name and not cells.is_number(value):
        value, meaning = both[1], meaning._replace(unit=headings.bare_unit(both[2]))
    return Column(key, meaning, [value], unit_key=unit_key)
