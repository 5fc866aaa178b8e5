from functools import partial

import pytest
from pytest import approx

from tests.pyrolysis import support

pytest.importorskip("cantera")
sweep = partial(support.sweep, "pyrolysis")


@pytest.mark.parametrize(
    ("feed", "temperature", "time", "lumped", "detailed"),
    [
        ("lean", 1600, 8e-3, (4.7, 0.004, 0.018, 1504), (5.8, 0.016, 0.010, 1516)),
        ("lean", 2000, 1e-3, (19.2, 0.025, 0.068, 1634), (22.2, 0.041, 0.068, 1626)),
        ("lean", 2300, 4e-3, (36.2, 0.016, 0.151, 1571), (38.1, 0.024, 0.165, 1574)),
        ({"CH4": 1, "H2": 1}, 2000, 4e-3, (25.1, 0.017, 0.102, 1631), (25.7, 0.014, 0.113, 1626)),
        ("rich", 2000, 4e-3, (0.2, 0.229, 0.145, 1350), (-1.2, 0.235, 0.132, 1410)),
        ("rich", 2300, 4e-3, (3.5, 0.117, 0.262, 1441), (7.1, 0.140, 0.260, 1486)),
        ("pilot", 1948, 4e-3, (14.1, 0.059, 0.219, 1710), (26.9, 0.012, 0.304, 1633)),
    ],
)
def test_both_mechanisms_on_one_axis(feed, temperature, time, lumped, detailed):
    grid = {"mechanism": ["lumped", "gri30"]}
    rows = sweep(grid, feed=feed, inlet_temperature=temperature, residence_time=time)
    for row, (percent, ethylene, acetylene, outlet) in zip(rows, (lumped, detailed), strict=True):
        assert 100 * row["conversion"] == approx(percent, abs=0.06)
        assert (row["outlet_C2H4"], row["outlet_C2H2"]) == approx((ethylene, acetylene), abs=6e-4)
        assert row["outlet_temperature"] == approx(outlet, abs=0.6)


def test_the_closed_loop_conserves_carbon():
    (row,) = sweep(
        feed="rich", inlet_temperature=2000, residence_time=4e-3, recovery=0.5, mechanism="gri30"
    )
    assert row["reflux_ratio"] == approx(0.5 * row["outlet_CH4"], rel=1e-6)
    leaving = (
        row["outlet_CH4"] + 2 * (row["outlet_C2H4"] + row["outlet_C2H2"]) + row["other_carbon"]
    )
    assert leaving == approx(1.4674 + row["reflux_ratio"], rel=1e-9)


def test_a_row_does_not_depend_on_its_neighbours():
    cases = [{"inlet_temperature": t, "residence_time": 2e-3} for t in (2200, 1700, 2200)]
    cases.append({"inlet_temperature": 2000, "residence_time": 0})
    support.assert_rows_stand_alone("pyrolysis", cases, feed="pilot", mechanism="gri30")
