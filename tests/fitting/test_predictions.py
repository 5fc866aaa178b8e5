"""Mixtures predicted from pure isotherms alone: the table of docs/validation/fitting.md."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import thermosweep as ts
from tests.files.support import PUBLIC, needs_public_data
from tests.fitting.support import langmuir

pytestmark = [needs_public_data, pytest.mark.filterwarnings("ignore::UserWarning")]
PAGE = Path(__file__).parents[2] / "docs" / "validation" / "fitting.md"
PURE = {"hyun1982_13X": (11, 14, 15, 17), "degance1993_fruitland": (1, 2, 3)}
PURE["dreisbach1999_noritR1"] = (20, 24)
# Each row of the page, with its paper, file and first gas.
MIXTURES = {
    "13X, iC4H10 + C2H4": ("hyun1982_13X", 1, "iC4H10"),
    "13X, C2H4 + CO2": ("hyun1982_13X", 6, "C2H4"),
    "coal, CH4 + N2": ("degance1993_fruitland", 4, "CH4"),
    "coal, CH4 + N2 + CO2": ("degance1993_fruitland", 6, "CH4"),
    "carbon, CH4 + N2": ("dreisbach1999_noritR1", 12, "CH4"),
}
# Each column: the fit, and the model that mixes it.
COLUMNS = [("dra", "dra"), ("toth", "iast"), ("langmuir", "iast"), ("langmuir", "langmuir")]


def file(paper, number):
    return PUBLIC / "isodb" / f"{paper}.Isotherm{number}.json"


@cache
def fitted(paper, model):
    return ts.fit([file(paper, number) for number in PURE[paper]], model, basis="absolute")


def deviations(row, fit, model):
    paper, number, gas = MIXTURES[row]
    cases = {"file": file(paper, number), "basis": "absolute"}
    study = ts.Study(model, parameters={"adsorbent": fitted(paper, fit)}, cases=cases)
    summary = ts.evaluate(study).summary()
    assert list(summary["statuses"]) == ["ok"]
    return [summary["deviations"][name]["aad"] for name in (f"x_{gas}", "absolute_total")]


@pytest.mark.parametrize("row", MIXTURES)
def test_the_page_shows_what_is_predicted(row):
    cells = ["{:.1f} / {:.1f}".format(*deviations(row, *column)) for column in COLUMNS]
    (line,) = (line for line in PAGE.read_text().splitlines() if line.startswith(f"| {row} |"))
    assert " | ".join(cells) in line


@pytest.mark.parametrize("row", MIXTURES)
def test_the_langmuir_columns_are_those_of_a_separate_calculation(row):
    paper, number, gas = MIXTURES[row]
    mixture, constants = ts.read_isotherm(file(paper, number)), {}
    for pure in (ts.read_isotherm(file(paper, number)) for number in PURE[paper]):
        bars, n = pure.pressure / 1e5, pure.loading
        start = [n.max(), 1 / np.median(bars)]
        constants[pure.gases[0]] = optimize.curve_fit(langmuir, bars, n, start, n, ftol=1e-14)[0]
    capacity, affinity = np.transpose([constants[name] for name in mixture.gases])
    reduced = affinity * mixture.composition * mixture.pressure[:, None] / 1e5

    def by_iast(reduced):
        spreading = optimize.brentq(
            lambda s: (reduced / np.expm1(s / capacity)).sum() - 1, 1e-6, 99
        )
        x = reduced / np.expm1(spreading / capacity)
        return x / (x / (capacity * -np.expm1(-spreading / capacity))).sum()

    extended = capacity * reduced / (1 + reduced.sum(axis=1, keepdims=True))
    for model, loadings in (("langmuir", extended), ("iast", np.array([*map(by_iast, reduced)]))):
        total, first = loadings.sum(axis=1), mixture.gases.index(gas)
        errors = loadings[:, first] / total - mixture.loadings[:, first] / mixture.loading
        separate = 100 * np.mean(np.abs([errors, total / mixture.loading - 1]), axis=1)
        assert deviations(row, "langmuir", model) == pytest.approx(separate, abs=2e-3)


def test_the_sieve_s_pure_isotherms_give_the_thesis_s_constants():
    """Within 5 %: its own points are not tabulated, and these are at 298 K alone."""
    energies = {"C2H6": 12934, "iC4H10": 19556, "C2H4": 18454, "CO2": 17952}
    thesis = {"pore_volume": 1.556e-4, "exponent": 3.0} | {
        f"energies.{g}": e for g, e in energies.items()
    }
    estimates = fitted("hyun1982_13X", "dra").estimates
    for name, value in thesis.items():
        assert estimates[f"adsorbent.{name}"]["value"] == pytest.approx(value, rel=0.05)
