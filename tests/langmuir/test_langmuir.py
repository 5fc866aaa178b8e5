from functools import partial

import numpy as np
import pytest
from pytest import approx

import thermosweep as ts
from tests.langmuir.reference import COAL, PSIA
from tests.pyrolysis import support
from thermosweep_core.adsorption.isotherms import absolute_from_excess, excess_from_absolute
from thermosweep_core.models import _loadings

sweep = partial(support.sweep, "langmuir", adsorbent="fruitland-coal")
point = partial(support.point, "langmuir", adsorbent="fruitland-coal", pressure="500 psia")
TRIANGLE = {"composition": {"simplex": list(COAL), "divisions": 5}}


@pytest.mark.parametrize(
    ("gases", "extended", "modified"),
    [
        (("CH4", "N2"), (0.32444, 0.08868), (0.32781, 0.09208, 0.41204)),
        (("CH4", "CO2"), (0.19914, 0.66178), (0.18022, 0.63391, 0.82361)),
        (("N2", "CO2"), (0.06207, 0.75465), (0.03604, 0.69889, 0.75495)),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_check_values(gases, extended, modified, order):
    composition = dict.fromkeys(gases[::order], 0.5)
    plain, fitted = (point(composition=composition, mixing=m) for m in ("extended", "modified"))
    assert [plain[f"absolute_{gas}"] for gas in gases] == approx(extended, abs=1e-5)
    assert [fitted[f"absolute_{part}"] for part in (*gases, "total")] == approx(modified, abs=1e-5)
    assert not plain["message"]
    assert "cross_fit" in fitted["message"]
    shared = point(composition=composition, mixing="modified", cross_fit="total")
    assert sum(shared[f"absolute_{gas}"] for gas in gases) == approx(modified[2], abs=1e-5)
    assert not shared["message"]


@pytest.mark.parametrize("line", support.published("cross_constants", "vellanki1995"))
def test_each_pair_of_cross_constants_in_the_printed_equation(line):
    first, second, y, pressure = line["gas_1"], line["gas_2"], 0.3, 800 * PSIA
    m, b = line["M12_mmol_per_g_per_psia"] / PSIA, line["B12_per_psia"] / PSIA
    (l1, b1), (l2, b2) = COAL[first].values(), COAL[second].values()
    scale = pressure / (1 + pressure * (b1 * y**2 + 2 * b * y * (1 - y) + b2 * (1 - y) ** 2))
    w1, w2 = (scale * (own + m * (y * (1 - y)) ** 0.5) for own in (l1 * b1 * y, l2 * b2 * (1 - y)))
    part, expected = {"component_1": (first, w1), "component_2": (second, w2)}.get(
        line["fitted_quantity"], ("total", w1 + w2)
    )
    row = point(composition={first: y, second: 1 - y}, pressure=pressure, mixing="modified")
    assert row[f"absolute_{part}"] == approx(expected, rel=1e-14)


@pytest.mark.parametrize("cross", [{}, {"carbon dioxide-methane": {}}])
def test_the_modified_model_collapses_to_the_extended(cross):
    settings = {"adsorbent": {"isotherms": COAL, "cross_constants": cross}, "pressure": 5e6}
    plain, modified = (sweep(TRIANGLE, mixing=m, **settings) for m in ("extended", "modified"))
    for row, other in zip(plain, modified, strict=True):
        names = [name for name in row if name.startswith("absolute")]
        assert [other[name] for name in names] == approx([row[name] for name in names], rel=1e-14)


@pytest.mark.parametrize("mixing", ["extended", "modified"])
@pytest.mark.parametrize("gas", COAL)
def test_pure_limits(mixing, gas):
    row = point(composition=dict.fromkeys(COAL, 0) | {gas: 1}, mixing=mixing)
    bp = COAL[gas]["affinity"] * 500 * PSIA
    expected = COAL[gas]["capacity"] * bp / (1 + bp)
    assert (row[f"absolute_{gas}"], row["absolute_total"]) == approx((expected, expected), 1e-14)
    assert (row[f"x_{gas}"], row["selectivity_CH4_N2"]) == (1, None)
    assert not row["message"]


def test_zero_pressure():
    row = point(composition={"CH4": 0.5, "CO2": 0.5}, pressure=0)
    assert (row["status"], row["absolute_total"], row["excess_CO2"]) == ("ok", 0, 0)
    assert row["x_CH4"] is None


def test_selectivity_is_the_ratio_of_henry_constants():
    row = point(composition={"CO2": 0.2, "CH4": 0.8})
    assert row["selectivity_CO2_CH4"] == approx(1.481 * 0.004838 / (1.084 * 0.001989))


def test_many_gases_get_selectivities_against_the_first_only():
    names = [column.name for column in _loadings.columns(list("ABCDEFGHIJKLMNOP"))]
    assert sum(name.startswith("selectivity") for name in names) == 15


def test_gases_compete_site_by_site():
    two_sites = [{"capacity": 2, "affinity": "8 1/bar"}, {"capacity": 9, "affinity": "0.15 1/bar"}]
    pure = {"A": {"sites": two_sites}, "B": {"capacity": 2, "affinity": "2 1/bar"}}
    row = point(adsorbent={"isotherms": pure}, composition={"A": 0.5, "B": 0.5}, pressure="2 bar")
    assert (row["absolute_A"], row["absolute_B"]) == approx((16 / 11 + 1.35 / 1.15, 4 / 11))


@pytest.mark.parametrize(("gas", "threshold"), [("N2", 0.083), ("CH4", 0.0082)])
def test_a_negative_loading_is_flagged_and_kept(gas, threshold):
    grid = {"composition": [{gas: y, "CO2": 1 - y} for y in (0.99 * threshold, 1.01 * threshold)]}
    below, above = sweep(grid, pressure=3e6, mixing="modified")
    assert below[f"absolute_{gas}"] < 0 < above[f"absolute_{gas}"]
    assert (below["status"], "negative" in below["message"]) == ("ok", True)
    assert "negative" not in above["message"]
    assert "no Henry limit" in above["message"]


def test_a_pole_gives_a_status():
    adsorbent = {"isotherms": COAL, "cross_constants": {"CH4-N2": {"b": -1e-5}}}
    row = point(adsorbent=adsorbent, composition={"CH4": 0.5, "N2": 0.5}, mixing="modified")
    assert row["status"] == "out_of_range"


def test_pressures_beyond_the_fit_are_flagged():
    grid = {
        "composition": ["CH4", {"CH4": 0.9, "CO2": 0.1}],
        "pressure": ["1010 psia", "1011 psia"],
    }
    assert [bool(row["message"]) for row in sweep(grid)] == [False, False, False, True]


@pytest.mark.parametrize(("phase", "factor"), [("density", 2.54), ("covolume", 3.29)])
def test_excess_with_either_adsorbed_density(phase, factor):
    adsorbent = {"preset": "fruitland-coal", "adsorbed_phase": phase, "temperature": 318.15}
    row = point(adsorbent=adsorbent, composition="CO2", pressure="2000 psia", equation="reference")
    assert row["absolute_CO2"] / row["excess_CO2"] == approx(factor, abs=0.005)


@pytest.mark.parametrize(("equation", "within"), [({"equation": "reference"}, 5e-5), ({}, 1e-3)])
def test_excess_of_methane(equation, within):
    row = point(composition="methane", temperature=318.15, pressure="10 MPa", **equation)
    assert row["absolute_CH4"] / row["excess_CH4"] == approx(1.1934, abs=within)


def test_excess_of_a_mixture_and_back():
    y = np.array([0.6, 0.1, 0.3])
    row = point(composition=dict(zip(COAL, y.tolist(), strict=True)), equation="ideal")
    absolute, excess = (
        np.array([row[f"{of}_{gas}"] for gas in COAL]) for of in ("absolute", "excess")
    )
    volumes = np.array([16.043e-3 / 421, 28.013e-3 / 808, 44.01e-3 / 1180])
    density = np.array(500 * PSIA / (8.314462618 * 319.26))
    assert excess == approx(absolute - y * density * (volumes @ absolute), rel=1e-5)
    there = excess_from_absolute(absolute, y, density, volumes)
    assert absolute_from_excess(there, y, density, volumes) == approx(absolute, rel=1e-14)
    assert np.isnan(absolute_from_excess(there, y, 100 * density, volumes)).all()


def test_loadings_outlive_a_gas_that_splits():
    adsorbent = {"preset": "fruitland-coal", "temperature": 240}
    row = point(adsorbent=adsorbent, composition={"N2": 0.3, "CO2": 0.7}, equation="pr")
    assert (row["status"], row["excess_total"]) == ("ok", None)
    assert row["absolute_total"] > 0
    assert "no excess" in row["message"]


@pytest.mark.parametrize("mixing", ["extended", "modified"])
def test_a_row_does_not_depend_on_its_neighbours(mixing):
    rng, cases = np.random.default_rng(2), []
    for _ in range(9):
        adsorbent = {
            "preset": "fruitland-coal",
            "isotherms": {"N2": {"capacity": rng.uniform(0.5, 1)}},
            "cross_constants": {"CH4-N2": {"m": rng.uniform(0, 1e-8)}},
        }
        y = dict(zip(COAL, rng.dirichlet([1, 1, 1]).tolist(), strict=True))
        cases.append({"adsorbent": adsorbent, "composition": y, "pressure": rng.uniform(0, 1e7)})
    support.assert_rows_stand_alone("langmuir", cases, mixing=mixing)


def test_a_constant_of_the_preset_can_be_swept():
    grid = {"adsorbent.isotherms.CH4.capacity": [1, 2]}
    single, double = sweep(grid, composition="CH4", pressure=1e6)
    assert double["excess_CH4"] == 2 * single["excess_CH4"]


def only(isotherm):
    return {"adsorbent": {"isotherms": {"CH4": isotherm}}}


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"composition": "He"}, "no constants for He"),
        ({"composition": "metane"}, "did you mean 'CH4'"),
        ({"temperature": 298}, "only at adsorbent.temperature"),
        ({"adsorbent": "coal"}, "fruitland-coal"),
        (only({"capacity": 1}), "`affinity`"),
        (only(COAL["CH4"] | {"exponent": 2}), "no `exponent`"),
        (only(COAL["CH4"] | {"form": "toth"}), "needs an `exponent`"),
        (only(COAL["CH4"] | {"form": "toth", "exponent": 2}), "model: iast"),
        (only({"sites": [COAL["CH4"]] * 2}) | {"mixing": "modified"}, "one site"),
        ({"adsorbent": {"isotherms": COAL, "cross_constants": {"CH4-He": {}}}}, "joined by"),
    ],
)
def test_bad_input(parameters, words):
    with pytest.raises(ts.InputError, match=words):
        point(**{"composition": "CH4"} | parameters)
