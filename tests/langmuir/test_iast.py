from functools import partial

import numpy as np
import pytest
from pytest import approx

import thermosweep as ts
from tests.langmuir.reference import COAL, langmuir_iast, pure_loading, spreading_by_quadrature
from tests.pyrolysis import support
from thermosweep_core.adsorption import isotherms

sweep = partial(support.sweep, "iast")
point = partial(support.point, "iast", adsorbent="fruitland-coal", pressure="5 MPa")
TRIANGLE = {"simplex": list(COAL), "divisions": 20}


def loadings(row, gases=COAL):
    return [row[f"absolute_{gas}"] for gas in gases]


def random_isotherm(rng, exponents=(0.3, 2.0), decades=3):
    form = str(rng.choice(["langmuir", "sips", "toth"]))
    sites = []
    for _ in range(rng.integers(1, 4)):
        site = {"capacity": rng.uniform(0.5, 6), "affinity": 1e-6 * 10 ** rng.uniform(-1, decades)}
        exponent = float(np.exp(rng.uniform(*np.log(exponents))))
        sites.append(site if form == "langmuir" else site | {"exponent": exponent})
    return {"form": form, "sites": sites}


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        ((0.5, 0.499999, 1e-6), (0.405578214, 0.102881951, 2.96221403e-6)),
        ((0.6, 0, 0.4), (0.244537779, 0, 0.685417250)),
    ],
)
def test_trace_and_absent_gases(y, expected):
    row = point(composition=dict(zip(COAL, y, strict=True)))
    assert loadings(row) == approx(expected, rel=5e-9, abs=0)
    assert (row["selectivity_CH4_N2"] is None) == (y[1] == 0)


def test_a_gas_that_is_all_but_shut_out():
    pure = {"A": {"capacity": 6, "affinity": 1e-2}, "B": {"capacity": 0.5, "affinity": 1e-7}}
    row = point(adsorbent={"isotherms": pure}, pressure="1 MPa", composition={"A": 0.15, "B": 0.85})
    assert row["absolute_A"] == approx(5.996002665, abs=1e-9)
    assert row["absolute_B"] == approx(3.9e-39, rel=0.01, abs=0)
    assert (row["status"], row["excess_A"], row["excess_total"]) == ("ok", None, None)


@pytest.mark.parametrize("pressure", [1e-3, 1e5, 5e6, 1e9])
def test_all_231_points_of_the_triangle(pressure):
    rows = sweep({"composition": TRIANGLE}, adsorbent="fruitland-coal", pressure=pressure)
    assert len(rows) == 231
    for row in rows:
        y = np.array([row[f"composition_{gas}"] for gas in COAL])
        assert loadings(row) == approx(langmuir_iast(COAL.values(), y * pressure), rel=1e-11, abs=0)


def test_equal_capacities_give_the_extended_langmuir_equation():
    pure = {gas: isotherm | {"capacity": 2.0} for gas, isotherm in COAL.items()}
    settings = {"adsorbent": {"isotherms": pure}, "pressure": 4e6}
    for row, extended in zip(
        *(support.sweep(m, {"composition": TRIANGLE}, **settings) for m in ("iast", "langmuir")),
        strict=True,
    ):
        assert loadings(row) == approx(loadings(extended), rel=1e-12)


@pytest.mark.parametrize("seed", range(25))
def test_any_isotherms_satisfy_the_theory(seed):
    rng = np.random.default_rng(seed)
    pure = {gas: random_isotherm(rng) for gas in "ABC"}
    y, pressure = (
        dict(zip(pure, rng.dirichlet([1, 1, 1]).tolist(), strict=True)),
        10 ** rng.uniform(0, 6),
    )
    row = point(adsorbent={"isotherms": pure}, composition=y, pressure=pressure)
    per_total = 0
    for gas, isotherm in pure.items():
        standard = y[gas] * pressure / row[f"x_{gas}"]
        assert spreading_by_quadrature(isotherm, standard) == approx(
            row["spreading_pressure"], 1e-9
        )
        per_total += row[f"x_{gas}"] / pure_loading(isotherm, standard)
    assert row["absolute_total"] == approx(1 / per_total, rel=1e-10)


def test_extreme_isotherms_converge():
    rng = np.random.default_rng(0)
    grid = {
        "pressure": [0, 1e-6, 1, 1e3, 1e6, 1e9],
        "composition": [{"A": y, "B": 1 - y} for y in (0, 1e-12, 0.5, 1)],
    }
    for _ in range(60):
        pure = {gas: random_isotherm(rng, exponents=(0.05, 8), decades=8) for gas in "AB"}
        for row in sweep(grid, adsorbent={"isotherms": pure}):
            assert row["status"] == "ok"
            if row["composition_A"] == 1 and row["pressure"] > 0:
                expected = pure_loading(pure["A"], row["pressure"])
                assert loadings(row, "AB") == approx([expected, 0], rel=1e-10, abs=0)


@pytest.mark.parametrize("form", ["sips", "toth"])
@pytest.mark.parametrize("exponent", [0.25, 0.5, 1, 2.5])
def test_pure_isotherms_and_their_spreading_pressure(form, exponent):
    given = {"form": form, "capacity": 2.0, "affinity": 1e-5, "exponent": exponent}
    sites, pressures = [isotherms.Site(2.0, 1e-5, exponent)], np.array([1, 9e4, 1.1e5, 1e7, 1e30])
    assert isotherms.loading(form, sites, pressures) == approx(
        pure_loading(given, pressures), 1e-13
    )
    expected = [spreading_by_quadrature(given, pressure) for pressure in pressures]
    assert isotherms.spreading_pressure(form, sites, pressures) == approx(expected, rel=1e-11)
    assert isotherms.loading(form, sites, 0) == isotherms.spreading_pressure(form, sites, 0) == 0


def test_fugacities_take_the_place_of_partial_pressures():
    y = {"CH4": 0.3, "N2": 0.0, "CO2": 0.7}
    gas = support.point("eos", equation="pr", temperature=319.26, pressure=6e6, composition=y)
    fugacities = np.array([6e6 * y[name] * np.exp(gas[f"ln_phi_{name}"]) for name in y])
    real, by_pressure = sweep(
        {"fugacity": [True, False]},
        adsorbent="fruitland-coal",
        equation="pr",
        pressure=6e6,
        composition=y,
    )
    assert loadings(real) == approx(langmuir_iast(COAL.values(), fugacities), rel=1e-11)
    ideal = point(pressure=6e6, composition=y)
    assert loadings(by_pressure) == loadings(ideal)
    assert by_pressure["excess_total"] < ideal["excess_total"]


def test_fugacities_need_a_temperature_and_one_phase():
    settings = {"composition": {"N2": 0.3, "CO2": 0.7}, "equation": "pr"}
    with pytest.raises(ts.InputError, match=r"adsorbent\.temperature"):
        point(adsorbent={"isotherms": COAL}, **settings)
    row = point(adsorbent={"isotherms": COAL, "temperature": 240}, **settings)
    assert row["status"] == "bulk_unstable"


def test_extrapolation_of_a_pure_isotherm_is_flagged():
    composition = {"N2": 0.5, "CO2": 0.5}
    assert not point(composition=composition, pressure="0.5 MPa")["message"]
    assert point(composition=composition)["message"] == "IAST extrapolates the N2 isotherm"


def test_a_row_does_not_depend_on_its_neighbours():
    rng, cases = np.random.default_rng(1), []
    for _ in range(9):
        toth = {
            "form": "toth",
            "exponent": rng.uniform(0.3, 1),
            "covolume": rng.uniform(3e-5, 5e-5),
        }
        adsorbent = {"preset": "fruitland-coal", "isotherms": {"CO2": toth}}
        y = dict(zip(COAL, rng.dirichlet([1, 1, 1]).tolist(), strict=True))
        adsorbent["adsorbed_phase"] = "covolume"
        cases.append({"adsorbent": adsorbent, "composition": y, "pressure": rng.uniform(0, 1e7)})
    support.assert_rows_stand_alone("iast", cases, equation="pr")


def test_the_example():
    assert (support.example("coal-ternary").to_pandas().status == "ok").all()
