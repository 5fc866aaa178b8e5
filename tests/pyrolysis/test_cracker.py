from functools import partial

import numpy as np
import pytest
from pytest import approx

import thermosweep as ts
from tests.pyrolysis import support
from tests.pyrolysis.reference import RICH, SPECIES, Cracker, worst_error
from thermosweep_core.pyrolysis.plant import elements

sweep = partial(support.sweep, "pyrolysis")
point = partial(support.point, "pyrolysis", inlet_temperature=2000, residence_time="4 ms")
DILUTED = {"CH4": 1, "H2": 1}


def random_cases(seed, count, longest=0.02):
    rng = np.random.default_rng(seed)
    cases = []
    for _ in range(count):
        feed = dict(zip(RICH, rng.dirichlet([6, 1, 1, 0.5]).tolist(), strict=True))
        for gas in ("H2", "H2O", "CO2", "CO", "N2"):
            feed[gas] = float(rng.choice([0, rng.uniform(0, 2)]))
        cases.append(
            {
                "feed": feed,
                "inlet_temperature": rng.uniform(1500, 2500),
                "residence_time": longest * 10 ** rng.uniform(-2, 0),
                "reflux_ratio": float(rng.choice([0, rng.uniform(0, 10)])),
            }
        )
    return cases


def reference(case, **steam):
    return Cracker(case["feed"], case["inlet_temperature"], case["reflux_ratio"], **steam)


@pytest.mark.parametrize(
    ("feed", "ratio", "amounts", "temperature", "conversion"),
    [
        ("lean", 0, (0.7825310, 0.0110055, 0.0895076, 0.0164426, 0.3234193), 1560.211, 0.217469),
        (DILUTED, 0, (0.7485080, 0.0168780, 0.1018286, 0.0140788, 1.3673993), 1630.922, 0.251492),
        ("rich", 0, (0.7146677, 0.2292400, 0.1447279, 0.0047964, 0.4348567), 1349.921, 0.001721),
        ("rich", 3, (3.3234097, 0.0601359, 0.4743564, 0.0750057, 1.2259524), 1543.251, 0.105625),
    ],
)
def test_check_values(feed, ratio, amounts, temperature, conversion):
    row = point(feed=feed, reflux_ratio=ratio)
    assert (row["status"], row["message"] or "") == ("ok", "")
    assert [row[f"outlet_{name}"] for name in SPECIES] == approx(amounts, rel=2e-6, abs=1e-7)
    assert row["outlet_temperature"] == approx(temperature, abs=1e-3)
    assert row["conversion"] == approx(conversion, abs=1e-6)


def test_rich_gas_cools_at_once():
    row = point(feed="rich", residence_time=0)
    assert row["outlet_temperature"] == approx(1589.0, abs=0.05)
    assert (row["outlet_CH4"], row["outlet_C2H2"], row["conversion"]) == (0.7159, 0, 0)


@pytest.mark.parametrize("quoted", support.published("quoted_conversions"))
def test_quoted_conversions(quoted):
    row = point(
        feed="lean",
        inlet_temperature=quoted["inlet_temperature_K"],
        residence_time=quoted["residence_time_s"],
    )
    assert 100 * row["conversion"] == approx(quoted["conversion_percent"], abs=0.15)


def test_the_outlet_temperature_forgets_the_inlet():
    grid = {"inlet_temperature": [1600, 1800, 1900, 2000, 2100, 2200, 2300]}
    cool, *hot = (r["outlet_temperature"] for r in sweep(grid, feed="lean", residence_time="1 ms"))
    assert cool == approx(1579, abs=3)
    assert hot == approx([1633.5] * 6, abs=3)


@pytest.mark.parametrize(("time", "crossover"), [("1 ms", 1888), ("4 ms", 1767)])
def test_hydrogen_helps_only_when_hot(time, crossover):
    grid = {"inlet_temperature": [crossover - 2, crossover + 2], "feed.H2": [0, 1]}
    cool, cool_diluted, hot, hot_diluted = sweep(grid, feed="lean", residence_time=time)
    assert cool_diluted["conversion"] < cool["conversion"]
    assert hot_diluted["conversion"] > hot["conversion"]


def test_a_negative_conversion_is_not_clipped():
    feed = {**RICH, "H2": 1}
    expected = 1 - Cracker(feed, 1700).outlet(4e-3)["outlet_CH4"] / RICH["CH4"]
    assert expected < -1e-5
    assert point(feed=feed, inlet_temperature=1700)["conversion"] == approx(expected, abs=1e-8)


@pytest.mark.parametrize("printed", support.published("table_V7_pilot_simulation"))
def test_the_pilot_table_at_3_ms(printed):
    row = point(feed="pilot", inlet_temperature=printed["inlet_temperature_K"], residence_time=3e-3)
    for name in SPECIES:
        assert row[f"outlet_{name}"] == approx(printed[f"{name}_mol"], abs=0.003)
    assert 100 * row["conversion"] == approx(printed["conversion_percent"], abs=0.35)


@pytest.mark.parametrize("steam", ["none", "reforming", "methanation"])
@pytest.mark.parametrize(("longest", "count"), [(0.02, 200), (100, 12)])
def test_atoms_and_energy_are_conserved(steam, longest, count):
    cases = random_cases(1, count, longest)
    for case, row in zip(cases, sweep(cases=cases, steam_reaction=steam), strict=True):
        cracker = reference(case, steam=steam)
        leaving = {name[7:]: n for name, n in row.items() if name.startswith("outlet_")}
        temperature = leaving.pop("temperature")
        assert min(leaving.values()) >= 0
        assert elements(leaving) == approx(elements(cracker.m), rel=1e-12)
        extent = (cracker.m["H2O"] - leaving["H2O"]) / (cracker.steam[0] or 1)
        taken = cracker.heat_taken(leaving["CH4"], leaving["C2H2"], leaving["C"], extent)
        assert cracker.enthalpy(temperature) + taken == approx(cracker.available, rel=1e-12)


@pytest.mark.parametrize("steam", ["none", "reforming", "methanation"])
@pytest.mark.parametrize(("longest", "count"), [(0.02, 12), (100, 4)])
def test_agrees_with_radau(steam, longest, count):
    cases = random_cases(2, count, longest)
    rows = sweep(cases=cases, steam_reaction=steam, steam_factor=0.05)
    for case, row in zip(cases, rows, strict=True):
        expected = reference(case, steam=steam, steam_factor=0.05).outlet(case["residence_time"])
        assert worst_error(row, expected) < 1e-5


@pytest.mark.parametrize("feed", [{"CH4": 1}, DILUTED, RICH])
@pytest.mark.parametrize("temperature", [1500, 2500])
def test_a_hundred_seconds(feed, temperature):
    row = point(feed=feed, inlet_temperature=temperature, residence_time=100)
    assert worst_error(row, Cracker(feed, temperature).outlet(100, rtol=1e-7)) < 1e-5
    assert "20 ms" in row["message"]


def test_yields_and_selectivities_account_for_the_carbon():
    row = point(feed="rich", reflux_ratio=3)
    fresh_carbon = 0.7159 + 2 * 0.1410 + 3 * 0.1029 + 4 * 0.0402
    assert row["yield_C2H2"] == approx(2 * 0.4743564 / fresh_carbon, rel=2e-6)
    products = ("C2H2", "C2H4", "C")
    assert sum(row[f"selectivity_{name}"] for name in products) == approx(1, abs=1e-14)
    unconverted = (row["outlet_CH4"] - 3) / fresh_carbon
    assert sum(row[f"yield_{name}"] for name in products) + unconverted == approx(1, abs=1e-13)


def test_the_profile_runs_from_inlet_to_outlet():
    row = point(feed="rich", profile=4)
    assert row["profile_time"] == approx([0, 1e-3, 2e-3, 3e-3, 4e-3])
    assert row["profile_temperature"][0] == approx(1589.0, abs=0.05)
    assert row["profile_C2H2"][1] == approx(Cracker(RICH, 2000).outlet(1e-3)["outlet_C2H2"], 1e-5)
    assert row["profile_C2H2"][-1] == row["outlet_C2H2"] == point(feed="rich")["outlet_C2H2"]


def test_rate_constants_can_be_swept():
    grid = {"rates.k4_prefactor": ["25 1/ms", "1700 1/ms"]}
    rows = sweep(grid, feed="lean", inlet_temperature=2000, residence_time="8 ms")
    for row, prefactor in zip(rows, (25, 1700), strict=True):
        cracker = Cracker({"CH4": 1}, 2000)
        cracker.k4_prefactor = prefactor
        assert worst_error(row, cracker.outlet(8e-3)) < 1e-5


def test_rate_constants_can_be_sampled():
    study = ts.Study(
        model="pyrolysis",
        parameters={"feed": "lean", "inlet_temperature": 2000, "residence_time": "8 ms"},
        sample={"count": 64, "of": {"rates.k4_prefactor": {"uniform": ["25 1/ms", "1700 1/ms"]}}},
    )
    table = ts.evaluate(study).to_pandas().sort_values("rates_k4_prefactor")
    assert table.conversion.is_monotonic_increasing
    assert table.conversion.max() - table.conversion.min() > 0.03


def test_reforming_fits_the_plant_better_than_methanation():
    plant = {"CH4": 0.669454, "C2H4": 0.079057, "C2H2": 0.108402, "H2": 0.631235, "H2O": 3.78748}

    def worst(reaction, temperature):
        row = point(feed="pilot", inlet_temperature=temperature, steam_reaction=reaction)
        return max(abs(row[f"outlet_{name}"] / amount - 1) for name, amount in plant.items())

    assert worst("reforming", 1872) < 0.07
    assert worst("methanation", 1943) == approx(0.27, abs=0.01)
    assert point(feed="pilot")["outlet_H2O"] == 3.89862


@pytest.mark.parametrize("loop", [{}, {"recovery": 0.9, "find_max_reflux": True, "burner": {}}])
def test_a_row_does_not_depend_on_its_neighbours(loop):
    cases = random_cases(3, 11)
    cases[2]["residence_time"], cases[5]["inlet_temperature"] = 30.0, 300.0
    for number, case in enumerate(cases):
        case["rates"] = {"k4_prefactor": 4e5 + number}
        if loop:
            del case["reflux_ratio"]
    support.assert_rows_stand_alone("pyrolysis", cases, **loop)


def test_a_feed_without_methane_has_no_conversion():
    row = point(feed="ethane")
    assert (row["status"], row["conversion"], row["overall_conversion"]) == ("ok", None, None)
    assert worst_error(row, Cracker({"C2H6": 1}, 2000).outlet(4e-3)) < 1e-5


def test_too_hot_is_an_error_when_fixed_and_a_status_when_swept():
    with pytest.raises(ts.InputError, match="2500 K"):
        point(feed="lean", inlet_temperature=2501)
    rows = sweep({"inlet_temperature": [500, 2000, 2500, 2501]}, feed="rich", residence_time=4e-3)
    assert [row["status"] for row in rows] == ["out_of_range", "ok", "ok", "out_of_range"]
    assert "cool the gas" in rows[0]["message"]
    assert "2300 K" in rows[2]["message"]
    assert rows[3]["outlet_CH4"] is None


def test_rates_that_overflow_give_a_status():
    row = point(feed="lean", rates={"k1_prefactor": 1e300, "k1_activation": -1e6})
    assert row["status"] == "not_converged"


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"feed": "rihc"}, "did you mean 'rich'"),
        ({"feed": {"C2H2": 1}}, "no constants for C2H2"),
        ({"feed": {"CH4": 1, "methane": 1}}, "named twice"),
        ({"feed": {"CH4": -1}}, "feed.CH4"),
        ({"feed": {"N2": 1}}, "nothing to crack"),
        ({"feed": "lean", "reflux_ratio": 1, "recovery": 0.5}, "not both"),
        ({"feed": "lean", "burner": {"preheat": 2100}}, "cannot cool"),
    ],
)
def test_bad_input(parameters, words):
    with pytest.raises(ts.InputError, match=words):
        point(**parameters)


def test_amounts_are_not_renormalised():
    doubled = point(feed={"Methane": 2})
    assert doubled["conversion"] == approx(point(feed="lean", residence_time=2e-3)["conversion"])
    assert "1 mol of natural gas" in doubled["message"]
