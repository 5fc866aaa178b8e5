from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import thermosweep as ts
from tests.confined import slow
from tests.confined.studies import (
    SOLIDS,
    assert_rows_ignore_their_company,
    per_gas,
    random_states,
    row,
    table,
)
from tests.saft.kernels import Ours, R, Teqp
from thermosweep_core.adsorption.dra import fill_pores
from thermosweep_core.adsorption.reservoir import at_pressure
from thermosweep_core.fluids.saft_constants import MOLECULES

CARBON = {"adsorbent": "activated-carbon", "temperature": 298.0}
GASES = ["CH4", "N2", "CO2"]
MIXTURE = {"CH4": 0.5, "N2": 0.2, "CO2": 0.3}


def slow_loadings(solid, state, eos=Ours, **options):
    volume, exponent, energies = SOLIDS[solid]
    y = {gas: fraction for gas, fraction in state["composition"].items() if fraction}
    fluid, own = eos(list(y), state["temperature"]), [energies[gas] for gas in y]
    return list(y), volume * slow.dra(
        fluid, state["pressure"], [*y.values()], own, exponent, **options
    )


def test_ternary_check_values():
    found = row("dra", **CARBON, pressure="2 MPa", composition=MIXTURE)
    absolute = np.array([2.002477, 0.197436, 4.754062])
    assert per_gas(found, "absolute", GASES) == pytest.approx(absolute, abs=1e-6)
    assert per_gas(found, "excess", GASES) == pytest.approx(
        [1.823454, 0.125826, 4.646648], abs=1e-6
    )
    assert per_gas(found, "x", GASES) == pytest.approx(absolute / absolute.sum(), abs=1e-6)
    assert found.selectivity_CH4_N2 == pytest.approx(absolute[0] / absolute[1] * 0.4, rel=1e-5)
    assert (found.condensed, found.condensed_fraction) == (False, 0)


def test_condensation_check_values():
    found = row("dra", **CARBON, pressure="2 MPa", composition="CO2")
    assert [found.absolute_CO2, found.excess_CO2] == pytest.approx([9.79131, 9.40951], abs=1e-5)
    assert found.condensed
    assert np.sqrt(-np.log(found.condensed_fraction)) == pytest.approx(0.30912, abs=1e-5)


def test_the_ternary_example_converges_and_its_corners_are_the_pure_gases():
    rows = ts.evaluate(
        ts.Study.load(Path(__file__).parents[2] / "examples/ternary.yaml")
    ).to_pandas()
    assert len(rows) == 43_050
    assert (rows.status == "ok").all()
    for gas in GASES:
        corner = rows[rows[f"composition_{gas}"] == 1]
        pure = table("dra", {"pressure": corner.pressure.tolist()}, **CARBON, composition=gas)
        assert len(pure) == 50
        np.testing.assert_allclose(corner.absolute_total, pure[f"absolute_{gas}"], rtol=1e-9)


@pytest.mark.parametrize("solid", SOLIDS)
def test_random_states_are_right_or_say_why_not(solid):
    gases = list(SOLIDS[solid][2])
    states = random_states(np.random.default_rng(4), gases, 10_000)
    rows = table("dra", cases=states, adsorbent=solid)
    good = rows[rows.status == "ok"]
    assert set(rows.status) == {"ok", "bulk_unstable"}
    assert len(good) > 9500
    present = per_gas(good, "composition", gases) > 0
    np.testing.assert_array_equal(per_gas(good, "absolute", gases) > 0, present)
    assert np.isfinite(per_gas(good, "excess", gases)).all()

    for k in [*good.index[:5], *good.index[good.condensed.astype(bool)][:5]]:
        names, expected = slow_loadings(solid, states[k])
        np.testing.assert_allclose(per_gas(rows.loc[k], "absolute", names), expected, rtol=1e-5)
    for k in rows.index[rows.status != "ok"][:20]:
        y = {gas: fraction for gas, fraction in states[k]["composition"].items() if fraction}
        assert slow.splits(Ours(y, states[k]["temperature"]), states[k]["pressure"], [*y.values()])


def test_a_condensing_state_matches_the_slow_solver_on_teqp():
    state = {"temperature": 280.0, "pressure": 1.5e6, "composition": {"CO2": 1.0}}
    _, expected = slow_loadings("activated-carbon", state, Teqp, deepest=18.0)
    found = row("dra", adsorbent="activated-carbon", **state)
    assert found.absolute_CO2 == pytest.approx(expected[0], rel=1e-5)


@pytest.mark.parametrize("temperature", [308.0, 308.4, 308.42, 309.0])
def test_near_critical_layers(temperature):
    state = {"temperature": temperature, "pressure": 3e6, "composition": {"CO2": 1.0}}
    found = row("dra", adsorbent="activated-carbon", **state)
    assert found.absolute_CO2 == pytest.approx(slow_loadings("activated-carbon", state)[1][0], 1e-6)
    assert found.condensed == (temperature < 308.41)


@pytest.mark.parametrize(
    ("y", "temperature", "pressure", "energies"),
    [
        ({"CH3OH": 1.0}, 300.0, 2e3, [9e3]),
        # A second liquid, which no path from the bulk leads to.
        ({"CH3OH": 0.35, "CH4": 0.65}, 290.5, 485.0, [7.9e3, 19.5e3]),
        ({"CH3OH": 1.4e-4, "CH4": 0.99986}, 252.6, 5.46e6, [13.45e3, 16.25e3]),
        # One gas all but squeezed out.
        ({"CH3OH": 0.67, "iC4H10": 0.33}, 336.0, 6.56e6, [14.2e3, 5.55e3]),
        # A liquid that a search from the dense gas's own composition does not reach.
        ({"iC4H10": 0.04, "N2": 0.96}, 259.8, 1.866e7, [17.5e3, 2.2e3]),
        # Two fluids so alike that a careless search runs past one of them.
        ({"iC4H10": 0.9426, "N2": 0.0574}, 254.9, 5.225e6, [3503.0, 8664.0]),
    ],
)
def test_awkward_mixtures_on_an_own_adsorbent(y, temperature, pressure, energies):
    solid = {"pore_volume": 1.0, "exponent": 3, "energies": dict(zip(y, energies, strict=True))}
    found = row("dra", adsorbent=solid, temperature=temperature, pressure=pressure, composition=y)
    expected = slow.dra(Ours(y, temperature), pressure, [*y.values()], energies, 3.0, deepest=22)
    np.testing.assert_allclose(per_gas(found, "absolute", y), expected, rtol=1e-5)


@pytest.mark.parametrize("gases", [GASES, ["iC4H10", "C2H4", "CO2"], ["CH3OH", "CO2"]])
def test_the_quick_way_agrees_with_the_general_one(gases):
    rng, count = np.random.default_rng(5), 150
    eos = Ours(gases, 290.0)
    fractions, pressure = (
        rng.dirichlet(np.ones(len(gases)), count),
        10 ** rng.uniform(2, 7.3, count),
    )
    bulk = at_pressure(eos.fluid, np.zeros(count, int), fractions, pressure)
    solid = (rng.uniform(5e3, 1.5e4, fractions.shape), rng.uniform(1.5, 4, count))
    quick, general = fill_pores(bulk, *solid), fill_pores(bulk, *solid, quick=False)
    np.testing.assert_array_equal(quick.outcome, bulk.outcome)
    np.testing.assert_allclose(quick.density, general.density, rtol=5e-6)
    np.testing.assert_allclose(quick.condensed, general.condensed, atol=1e-4)


def test_a_jump_at_the_very_mouth_of_the_pores_is_reported():
    eos = Ours(["CO2"], 280.0)
    pressure = np.linspace(4.0e6, 4.4e6, 201)
    bulk = at_pressure(eos.fluid, np.zeros(201, int), np.ones((201, 1)), pressure)
    vapour = bulk.density < 1e4
    assert 0 < vapour.sum() < 201
    for quick in (True, False):
        pores = fill_pores(bulk, np.full((201, 1), 18e3), np.full(201, 3.0), quick=quick)
        np.testing.assert_allclose(pores.condensed, vapour, atol=1e-5)


@pytest.mark.parametrize(("equation", "pressure"), [("saft-vr-mie", 1e-9), ("ideal", 1e5)])
def test_henrys_law(equation, pressure):
    found = row("dra", **CARBON, pressure=pressure, composition=MIXTURE, equation=equation)
    volume, _, energies = SOLIDS["activated-carbon"]
    for gas, fraction in MIXTURE.items():
        strength = energies[gas] / (R * 298)
        gain = quad(lambda s, e: 2 * s * np.exp(e * s - s * s), 0, 12, (strength,))[0]
        expected = volume * gain * fraction * pressure / (R * 298)
        assert found[f"absolute_{gas}"] == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_cubic_equation_serves_too():
    grid = {"pressure": {"logspace": [1e3, 2e7, 40]}}
    state = {**CARBON, "composition": MIXTURE}
    cubic, saft = table("dra", grid, **state, equation="pr"), table("dra", grid, **state)
    assert (cubic.status == "ok").all()
    assert (np.diff(cubic.absolute_total) > 0).all()
    np.testing.assert_allclose(cubic.absolute_total, saft.absolute_total, rtol=0.15)


def test_no_pressure_holds_nothing_and_no_attraction_no_excess():
    empty = row("dra", **CARBON, pressure=0, composition=MIXTURE)
    assert (empty.absolute_total, empty.excess_total, empty.bulk_density) == (0, 0, 0)
    inert = {"pore_volume": 1e-3, "energies": {"CH4": 0}}
    found = row("dra", adsorbent=inert, temperature=298, pressure=5e6, composition="CH4")
    assert abs(found.excess_total) < 1e-7 * found.absolute_total


def test_own_fluids_and_kij_reach_the_layers():
    own = MOLECULES["CO2"]._asdict()
    own = {name: own[name] for name in ("segments", "sigma", "epsilon", "lambda_r")}
    solid = {"preset": "activated-carbon", "energies": {"my-gas": 7342}}
    rows = table(
        "dra",
        {"kij.CH4-my-gas": [0.0, 0.1]},
        adsorbent=solid,
        temperature=298,
        pressure=2e6,
        composition={"CH4": 0.6, "my-gas": 0.4},
        fluids={"my-gas": own},
    )
    for k, kij in enumerate([0.0, 0.1]):
        eos = Ours(["CH4", "CO2"], 298.0, [[0, kij], [kij, 0]])
        expected = 4.257e-4 * slow.dra(eos, 2e6, [0.6, 0.4], [7492, 7342], 2.0)
        np.testing.assert_allclose(per_gas(rows, "absolute", ["CH4", "my-gas"])[k], expected, 1e-5)


def test_rows_ignore_their_company():
    cases = random_states(np.random.default_rng(6), list(SOLIDS["zeolite-13x"][2]), 60)
    assert_rows_ignore_their_company("dra", cases, adsorbent="zeolite-13x")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"composition": "C2H4"}, "activated-carbon has no constants for C2H4"),
        ({"adsorbent": "activated-carbn"}, "did you mean 'activated-carbon'"),
        ({"adsorbent": {"energies": {"CH4": 7e3}}}, "pore_volume"),
        ({"adsorbent": {"preset": "activated-carbon", "pore_volume": -1}}, "pore_volume"),
    ],
)
def test_bad_input(change, words):
    with pytest.raises(ts.InputError, match=words):
        table("dra", **{**CARBON, "pressure": 1e6, "composition": "CH4", **change})
