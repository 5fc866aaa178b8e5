"""Reading isotherm files: the time for a million rows, and how it grows with their number."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import thermosweep as ts
from benchmarks.harness import Figure, cpu_seconds

FEW, MANY = 10**5, 10**6
_AIF_HEAD = "data_x\n_units_pressure bar\n_units_loading mmol/g\n"
_AIF_HEAD += "loop_\n_adsorp_pressure\n_adsorp_amount\n"
# Each with its header, delimiter and decimal mark.
FORMS = {
    "CSV": ("P (bar),n (mmol/g)\n", ",", "."),
    "CSV with decimal commas": ("P (bar);n (mmol/g)\n", ";", ","),
    "AIF": (_AIF_HEAD, " ", "."),
}


def _written(path: Path, form: str, rows: int) -> Path:
    header, delimiter, decimal = FORMS[form]
    points = np.random.default_rng(0).uniform(0, 50, (rows, 2)).tolist()
    body = "".join(f"{pressure:.6f}{delimiter}{loading:.6f}\n" for pressure, loading in points)
    path.write_text(header + body.replace(".", decimal))
    return path


def _plain_loop(path: Path) -> list[list[float]]:
    with path.open() as file:
        rows = csv.reader(file)
        next(rows)
        return [[float(cell) for cell in row] for row in rows]


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "isotherm")
        for form in FORMS:
            _written(path, form, FEW)
            few = cpu_seconds(lambda: ts.read_isotherm(path))
            _written(path, form, MANY)
            many = cpu_seconds(lambda: ts.read_isotherm(path), repeats=1)
            yield Figure(
                f"{form}: time per row at 1e6 rows over that at 1e5",
                many / MANY / (few / FEW),
                floor=2.0,
                lower_is_better=True,
                basis=f"{many:.2f} s against {few:.3f} s",
            )
            if form == "CSV":
                plain = cpu_seconds(lambda: _plain_loop(path), repeats=1)
                yield Figure(
                    "CSV of 1e6 rows: time over that of a bare csv and float loop",
                    many / plain,
                    lower_is_better=True,
                    basis=f"{many:.2f} s against {plain:.2f} s",
                )
