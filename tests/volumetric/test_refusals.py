"""Impossible records and designs name the step and the cause."""

import numpy as np
import pytest

import thermosweep as ts
from tests.volumetric import support
from tests.volumetric.support import CASE_A, CM3, MANIFOLD, RIG, run, study

DESIGN = {"adsorbent": "fruitland-coal", "cell_pressures": [1e6, 2e6, 3e6]}


def _step(before, after, **more):
    return {"reference_pressure_before": before, "cell_pressure": after, **more}


def _pumped(*cm3):
    rows = [{"cell_pressure": 1e6 * n, "pump_reading": v * CM3} for n, v in enumerate(cm3, 1)]
    return RIG | {"method": "fixed-pressure", "pump_pressure": 7e6, "record": rows}


def _mixed(*steps):
    y = {"CH4": 0.5, "N2": 0.5}
    record = [_step(*step, composition=y) for step in steps]
    return RIG | {"gas": None, "feed": y, "equation": "pr", "record": record}


@pytest.mark.parametrize(
    ("parameters", "failed", "words"),
    [
        (
            CASE_A | {"method": "fixed-pressure", "reference_volume": 50 * CM3},
            [7, 8, 9, 10],
            r"step 7: the dose .* that the pump holds",
        ),
        (CASE_A | {"adsorbed_density": 650}, [9, 10], "step 9: the gas.* denser than the adsorbed"),
        (CASE_A | {"sample_mass": 2.4}, list(range(2, 11)), "step 2: .* more than the void volume"),
        (CASE_A | {"cell_pressures": [9e6, 1e5, 1e6]}, [2, 3], "step 2: even an evacuated"),
        (
            CASE_A | {"temperature": 280, "cell_pressures": [2e6, 4.1e6]},
            [2],
            "step 2: .* as one stable phase",
        ),
        (CASE_A | {"temperature": 150}, list(range(1, 11)), "step 1: .* no single phase at 150 K"),
        (
            MANIFOLD | DESIGN | {"reference_temperature": 313.15, "helium_pressure": 1e6},
            [1, 2, 3],
            "helium step 2: the run is singular",
        ),
        (
            RIG
            | {
                "record": [_step(2e6, 1e6)],
                "void_volume": None,
                "helium_record": [_step(1e6, 2e6)],
            },
            [1],
            "the helium steps give a void volume of -",
        ),
        (
            RIG | {"record": [_step(2e6, 1e6), _step(2e6, 3e6), _step(5e6, 4e6)]},
            [2, 3],
            "step 2: .* would flow uphill",
        ),
        (
            RIG | {"record": [_step(2.1e6, 2e6), _step(1e5, 1e6), _step(5e6, 2e6)]},
            [2],
            "step 2: .* more gas has left",
        ),
        (
            RIG
            | {"record": [_step(2e6, 1e6), _step(3e6, 2e6, cell_temperature=100), _step(5e6, 4e6)]},
            [2, 3],
            "step 2: .* no single phase at 100 K",
        ),
        (
            RIG | {"record": [_step(15e6, 13e6), _step(8.5e6, 9e6)], "adsorbed_density": 600},
            [1],
            "step 1: the gas.* denser than the adsorbed",
        ),
        (_pumped(30, 600, 610), [2, 3], "step 2: the pump reads"),
        (_mixed((3e6, 2e6), (1e6, 1.2e6)), [2], "step 2: .* can only be dosed"),
    ],
)
def test_an_impossible_step_is_named_and_the_others_are_kept(parameters, failed, words):
    rows = run(parameters, replicates=300)
    assert list(rows.index[rows.status != "ok"] + 1) == failed
    assert rows.message[rows.status != "ok"].str.match(words).all()
    assert rows.sigma_monte_carlo[rows.status == "ok"].notna().all()


def test_one_impossible_design_leaves_the_rest_of_a_sweep():
    rows = run(CASE_A, {"reference_volume": ["10 cm3", "500 cm3"]}, method="fixed-pressure")
    assert list(rows.groupby("point").status.agg(set)) == [{"invalid_input"}, {"ok"}]


def test_a_reading_past_saturation_warns_of_liquid_unless_the_gas_root_is_asked_for():
    cold = {"temperature": 280, "reference_temperature": 320, "record": [_step(9e6, 4.17e6)]}
    rows = run(RIG | cold, {"root": ["stable", "gas"]}, replicates=300)
    assert list(rows.message.str.contains("holds liquid")) == [True, False]
    assert rows.gas_density[0] > 20_000 and rows.gas_density[1] < 3000


def test_a_sweep_over_gases_and_equations_marks_what_cannot_be_done():
    grid = {"gas": ["methane", "H2"], "equation": ["pr", "bwr-starling"]}
    rows = run(RIG, grid, gas=None, record=[_step(2e6, 1e6)])
    assert list(rows.gas) == ["CH4", "CH4", "H2", "H2"]
    assert list(rows.status) == ["ok", "ok", "ok", "unsupported"]


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        (RIG, "record: is required, unless you give `cell_pressures`"),
        (CASE_A | {"adsorbent": None}, "adsorbent: is required"),
        (CASE_A | {"record": [_step(2e6, 1e6)]}, "keep one"),
        (CASE_A | {"gas": "C2H6"}, "no constants for C2H6"),
        (CASE_A | {"gas": {"CH4": 0.5, "N2": 0.5}}, "as `feed`"),
        (CASE_A | {"replicates": 1}, "one replicate"),
        (CASE_A | {"sigma": {"temprature": 0.1}}, "did you mean 'temperature'"),
        (CASE_A | {"sigma": {"pressure": -1}}, "sigma.pressure"),
        (CASE_A | {"helium_pressure": 1e6, "helium_equation": "prg"}, "no constants for He"),
        (RIG | {"record": [_step(2e6, 1e6), {"cell_pressure": 2e6}]}, "step 2 needs `reference_"),
        (_pumped(30) | {"method": "fixed-volume"}, "step 1 has `pump_reading`"),
        (_pumped(30) | {"pump_pressure": None}, "step 1 needs a `pump_pressure`"),
        (_mixed((3e6, 2e6)) | {"record": [_step(2e6, 1e6)]}, "needs the gas's `composition`"),
        (
            RIG | {"gas": "Ar", "water_fraction": 0.1, "record": [_step(2e6, 1e6)]},
            "solubility of Ar",
        ),
    ],
)
def test_bad_input_is_explained(parameters, words):
    with pytest.raises(ts.InputError, match=words):
        study(parameters)


@pytest.mark.parametrize("method", ["fixed-volume", "fixed-pressure", "manifold"])
def test_the_fewest_parameters_suffice(method):
    names = ("gas", "temperature", "sample_mass", "void_volume", "reference_volume", "sigma")
    rows = run({name: RIG[name] for name in names} | DESIGN, method=method)
    expected = support.isotherm("CO2", 318.15, DESIGN["cell_pressures"])[1]
    assert list(rows.excess) == pytest.approx(expected) and list(rows.step) == [1, 2, 3]
    assert list(rows.sigma_monte_carlo) == pytest.approx(list(rows.sigma_analytic), rel=0.03)


def test_random_designs_return_their_isotherm_or_name_a_step():
    rng, outcomes = np.random.default_rng(4), set()
    for _ in range(120):
        gas = str(rng.choice(["CH4", "CO2"]))
        pressures = 10 ** rng.uniform(2, 7.5, rng.integers(1, 5))
        design = {
            "method": str(rng.choice(["fixed-volume", "fixed-pressure", "manifold"])),
            "equation": str(rng.choice(["ideal", "pr", "lee-kesler", "reference"])),
            "gas": gas,
            "temperature": rng.uniform(220, 400),
            "reference_temperature": rng.uniform(280, 330),
            "reference_volume": 10 ** rng.uniform(-5.5, -2.5),
            "sample_mass": 10 ** rng.uniform(-3, 0),
            "water_fraction": [None, 0.0, 0.1][rng.integers(3)],
            "helium_pressure": [None, 2e6][rng.integers(2)],
            "shared_reading": bool(rng.integers(2)),
            "cell_pressures": list(np.sort(pressures) if rng.integers(3) else pressures),
        }
        rows = run(CASE_A | design, replicates=100)
        good = rows[rows.status == "ok"]
        capacity, affinity, _ = support.COAL[gas]
        expected = capacity / (1 + 1 / (affinity * good.pressure))
        assert list(good.absolute) == pytest.approx(list(expected), rel=1e-6, abs=1e-9), design
        assert rows.message[rows.status != "ok"].str.contains(r"step \d").all(), design
        outcomes |= set(rows.status)
    assert outcomes == {"ok", "invalid_input", "out_of_range"}
