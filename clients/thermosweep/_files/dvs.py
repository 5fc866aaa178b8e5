"""The isotherm report of a Surface Measurement Systems vapour sorption balance (DVS)."""

from thermosweep._files.cells import Cell, as_text, is_number
from thermosweep._files.grids import Grid
from thermosweep._files.headings import Meaning
from thermosweep._files.tables import Column, Table, fact

_TITLE = "DVS Isotherm Analysis Report"
# Each stands to the right of the relative pressure at which it was measured.
_MASS_HEADINGS = {"Sorp Mass": "adsorption", "Desorp Mass": "desorption"}
_FACTS = {
    "Temp:": Meaning("temperature"),
    "Sample:": Meaning("material"),
    "Vapour:": Meaning("gas"),
    "Vapour Pressure [Torr]:": Meaning("saturation_pressure", "torr"),
}


def table(sheets: list[Grid], source: str) -> Table | None:
    """None if the workbook is no such report."""
    report = next((grid for grid in sheets if any(_TITLE in row for row in grid.rows[:10])), None)
    if report is None or not (points := _points(report)):
        return None
    lines, pressures, masses, branches = zip(*points, strict=True)
    columns = [
        Column("% P/Po", Meaning("relative_pressure", "%"), pressures, lines, "row"),
        Column("Mass Change (%)", Meaning("loading", "g/100g"), masses, lines, "row"),
        Column("branch", Meaning("branch"), branches, lines, "row"),
    ]
    return Table(source, columns, _facts(sheets))


def _points(report: Grid) -> list[tuple[int, Cell, Cell, str]]:
    points = []
    for heading, branch in _MASS_HEADINGS.items():
        at = next((row.index(heading) for row in report.rows if heading in row), 0)
        rows = [(n, row) for n, row in enumerate(report.rows, 1) if at and is_number(row[at])]
        rows = rows if branch == "adsorption" else rows[::-1]  # the report sorts by pressure
        points += [(number, row[at - 1], row[at], branch) for number, row in rows]
    return points


def _facts(sheets: list[Grid]) -> list[Column]:
    facts = {}
    for row in (row for grid in sheets for row in grid.rows[:50]):
        filled = [cell for cell in row if as_text(cell)]
        if len(filled) > 1 and (key := as_text(filled[0])) in _FACTS:
            # The vapour is named after its method: "Water 30C".
            value = as_text(filled[1]).split()[0] if key == "Vapour:" else filled[1]
            facts[key] = fact(key, _FACTS[key], value)
    return list(facts.values())
