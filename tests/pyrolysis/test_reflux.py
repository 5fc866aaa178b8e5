from functools import partial

import pytest
from pytest import approx

from tests.pyrolysis import support

sweep = partial(support.sweep, "pyrolysis", residence_time="4 ms")
point = partial(support.point, "pyrolysis", inlet_temperature=2000, residence_time="4 ms")


def test_a_large_ratio_tends_to_pure_methane():
    grid = {"reflux_ratio": [0, 1, 3, 10, 100, 1e4, 1e8]}
    rows = sweep(grid, feed="rich", inlet_temperature=2000)
    expected = [0.172, 3.043, 10.562, 17.645, 21.305, 21.742, 21.747]
    assert [100 * row["conversion"] for row in rows] == approx(expected, abs=6e-4)
    assert rows[-1]["conversion"] == approx(point(feed="lean")["conversion"], abs=1e-6)
    assert [row["feasible"] for row in rows] == [True] * 3 + [False] * 4
    assert all(row["feasible"] == (row["overall_conversion"] <= 1) for row in rows)


@pytest.mark.parametrize("burner", [None, {"fuel": "CH4"}])
def test_reflux_does_not_change_lean_gas(burner):
    rows = sweep({"reflux_ratio": [0, 7]}, feed="lean", inlet_temperature=2000, burner=burner)
    assert rows[1]["conversion"] == approx(rows[0]["conversion"], abs=1e-6)


@pytest.mark.parametrize(
    ("feed", "expected"),
    [("rich", [29.82, 8.920, 4.549, 2.768]), ("lean", [27.98, 7.176, 3.598, 2.187])],
)
def test_the_largest_feasible_ratio(feed, expected):
    rows = sweep({"inlet_temperature": [1600, 1800, 2000, 2200]}, feed=feed, find_max_reflux=True)
    assert [row["max_reflux_ratio"] for row in rows] == approx(expected, rel=2.5e-4)
    for row in rows:
        grid = {"reflux_ratio": [row["max_reflux_ratio"], 1.0001 * row["max_reflux_ratio"]]}
        at, above = sweep(grid, feed=feed, inlet_temperature=row["inlet_temperature"])
        assert (at["feasible"], above["feasible"]) == (True, False)


def test_the_closed_loop():
    rows = sweep({"recovery": [0, 0.9, 1]}, feed="rich", inlet_temperature=2000)
    for row in rows:
        assert row["reflux_ratio"] == approx(row["recovery"] * row["outlet_CH4"], rel=1e-7)
        assert row["feasible"]
    assert rows[1]["reflux_ratio"] == approx(2.9684, abs=5e-5)
    assert rows[1]["conversion"] == approx(0.10479, abs=5e-6)
    assert rows[1]["overall_conversion"] == approx(0.53930, abs=5e-6)
    assert rows[2]["overall_conversion"] == approx(1, abs=1e-6)


def test_full_recovery_without_conversion_never_settles():
    half, full = sweep({"recovery": [0.5, 1]}, feed="lean", inlet_temperature=600)
    assert half["reflux_ratio"] == approx(1)
    assert (full["status"], full["reflux_ratio"]) == ("no_steady_state", None)
    row = point(feed="lean", inlet_temperature=600, find_max_reflux=True)
    assert (row["status"], row["max_reflux_ratio"]) == ("ok", None)
    assert "no largest" in row["message"]


def test_the_reflux_scan_names_the_best_feasible_yield():
    results = support.example("reflux-scan")
    table = results.to_pandas()
    best = table[table.feasible].yield_C2H2.max()
    assert best < 1 < table.yield_C2H2.max()
    assert results.summary()["best"]["yield_C2H2"] == best
