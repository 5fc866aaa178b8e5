"""Ternary Langmuir IAST on coal through `ts.evaluate`, against one pyIAST call per point."""

import contextlib
import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

import thermosweep as ts
from benchmarks.harness import Figure, cpu_seconds
from tests.langmuir.reference import COAL, langmuir_iast

TRIANGLE = {"simplex": list(COAL), "divisions": 20}
PRESSURES = {"linspace": ["0.02 MPa", "10 MPa", 500]}
CHECKED_PRESSURE = 5e6
BAR = 1e5


def measure() -> Iterator[Figure]:
    import pyiast

    study = ts.Study(
        model="iast",
        parameters={"adsorbent": "fruitland-coal"},
        grid={"pressure": PRESSURES, "composition": TRIANGLE},
    )
    table = ts.evaluate(study).to_pandas()
    checked = table[np.isclose(table.pressure, CHECKED_PRESSURE)]
    partial_pressures = CHECKED_PRESSURE * checked[[f"composition_{gas}" for gas in COAL]].values
    exact = np.array([langmuir_iast(COAL.values(), row) for row in partial_pressures])
    right = np.isclose(checked[[f"absolute_{gas}" for gas in COAL]], exact, rtol=1e-9, atol=0)

    def pure(capacity: float, affinity: float) -> pyiast.ModelIsotherm:
        bars = np.linspace(1, 100, 20)
        data = pd.DataFrame({"P": bars, "n": capacity / (1 + 1 / (affinity * BAR * bars))})
        isotherm = pyiast.ModelIsotherm(data, loading_key="n", pressure_key="P", model="Langmuir")
        isotherm.params = {"M": capacity, "K": affinity * BAR}
        return isotherm

    isotherms = [pure(**constants) for constants in COAL.values()]
    # pyIAST cannot take an absent gas, so it is timed on the inside of the triangle.
    inside = partial_pressures[(partial_pressures > 0).all(axis=1)] / BAR

    def baseline() -> None:
        for row in inside:
            with contextlib.suppress(Exception):  # it raises a bare Exception when it fails
                pyiast.iast(row, isotherms, warningoff=True)

    ours = cpu_seconds(lambda: ts.evaluate(study).to_arrow(), repeats=7) / len(table)
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        theirs = cpu_seconds(baseline, repeats=5) / len(inside)
    basis = f"{ours * 1e6:.2f} us a point against {theirs * 1e6:.0f} us"
    yield Figure("ternary Langmuir IAST against pyIAST", theirs / ours, floor=500, basis=basis)
    yield Figure("IAST points right on the 0.05 grid", right.all(axis=1).sum(), "of 231", floor=231)
