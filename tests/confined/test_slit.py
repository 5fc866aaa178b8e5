import numpy as np
import pytest
from scipy.integrate import quad

import thermosweep as ts
from tests.confined import slow
from tests.confined.studies import (
    assert_rows_ignore_their_company,
    per_gas,
    random_states,
    row,
    table,
)
from tests.saft.kernels import OtherEquation, Ours, R

METHANE = {"temperature": 298.0, "pressure": 1e6, "composition": "CH4"}


@pytest.mark.parametrize(("wall", "density"), [("eos", 2974.88), ("table_4_2", 8781.87)])
def test_check_values(wall, density):
    found = row("slit", **METHANE, width="2 nm", wall=wall)
    assert found.mean_density_CH4 == pytest.approx(density, abs=0.005)
    assert found.excess_density_CH4 == pytest.approx(density - found.bulk_density, abs=0.005)


@pytest.mark.parametrize(
    ("y", "temperature", "pressure", "width", "jumps"),
    [
        ({"CH4": 1.0}, 197.0, 1e6, 1.5e-9, 0),
        ({"CH4": 0.5, "N2": 0.2, "CO2": 0.3}, 298.0, 2e6, 1.2e-9, 1),
        ({"CO2": 1.0}, 270.0, 2.5e6, 0.9e-9, 1),
        ({"CO2": 1.0}, 270.0, 2.5e6, 3e-9, 2),
        ({"CH4": 0.1, "CO2": 0.9}, 255.0, 1.5e6, 2e-9, 2),
        ({"N2": 1.0}, 77.0, 5e4, 10e-9, 2),
        ({"CH3OH": 1.0}, 300.0, 1e4, 1e-9, 1),
        ({"iC4H10": 1e-6, "C2H4": 1 - 1e-6}, 350.0, 2e7, 0.7e-9, 0),
    ],
)
def test_matches_the_slow_solver(y, temperature, pressure, width, jumps):
    found = row("slit", temperature=temperature, pressure=pressure, composition=y, width=width)
    eos, fractions = Ours(y, temperature), [*y.values()]
    expected = slow.slit(eos, y, pressure, fractions, width)
    np.testing.assert_allclose(per_gas(found, "mean_density", y), expected, rtol=1e-4)
    assert (len(found.jumps), found.condensed) == (jumps, jumps > 0)
    mu = slow.bulk(eos, pressure, fractions)[1]
    for z in found.jumps:
        sides = slow.slit_layers(eos, y, mu, width, z * np.array([1 - 1e-6, 1 + 1e-6])).sum(axis=1)
        assert np.ptp(sides) > 5000


@pytest.mark.parametrize(
    ("equation", "y", "temperature", "pressure"),
    [
        ("pr", {"N2": 0.99, "CO2": 0.01}, 200.0, 1e5),  # a scarce gas condenses
        ("srk", {"N2": 0.9, "CO2": 0.1}, 220.0, 5e6),
        ("pr", {"N2": 0.99, "CH4": 0.01}, 160.0, 1e5),  # a jump close to its critical point
        ("srk", {"CH4": 0.5, "CO2": 0.5}, 260.0, 1e5),
    ],
)
def test_cold_mixtures_under_a_cubic_match_the_slow_solver(equation, y, temperature, pressure):
    state = {"temperature": temperature, "pressure": pressure, "composition": y}
    found = row("slit", equation=equation, width=1.5e-9, **state)
    eos = OtherEquation(y, temperature, equation)
    expected = slow.slit(eos, y, pressure, [*y.values()], 1.5e-9)
    np.testing.assert_allclose(per_gas(found, "mean_density", y), expected, rtol=1e-4)


def test_random_states_are_right_or_say_why_not():
    rng, gases = np.random.default_rng(7), ["CH4", "CO2", "iC4H10"]
    cases = [{**s, "width": 10 ** rng.uniform(-9.2, -8)} for s in random_states(rng, gases, 1000)]
    rows = table("slit", cases=cases)
    assert set(rows.status) == {"ok", "bulk_unstable"}
    for k in rows.index[(rows.status == "ok") & (rows.width > 7e-10)][:12]:
        state = cases[k]
        y = {gas: fraction for gas, fraction in state["composition"].items() if fraction}
        eos = Ours(y, state["temperature"])
        expected = slow.slit(eos, y, state["pressure"], [*y.values()], state["width"])
        np.testing.assert_allclose(per_gas(rows.loc[k], "mean_density", y), expected, rtol=1e-4)


@pytest.mark.parametrize("width", [0.6e-9, 0.7e-9, 1e-9, 5e-9, 200e-9])
def test_the_henry_limit_matches_direct_quadrature(width):
    y = {"CH4": 0.4, "CO2": 0.6}
    found = row("slit", temperature=298, pressure=1e-3, composition=y, width=width)
    for gas, fraction in y.items():
        half, _ = quad(
            lambda z, gas: np.exp(slow.steele([gas], width, z * 1e-9).item() / 298),
            0.1,
            width / 2e-9,
            (gas,),
            points=[z for z in (0.28, 0.35, 1.0) if z < width / 2e-9],
            epsabs=0,
        )
        expected = fraction * 1e-3 / (R * 298) * 2e-9 * half / (width - 3.345e-10)
        assert found[f"mean_density_{gas}"] == pytest.approx(expected, rel=1e-5, abs=0)


def test_the_excess_vanishes_with_the_wall():
    grid = {"wall.epsilon_sf.CH4": [1e-5, 1e-7, 1e-9, 0.0]}
    rows = table("slit", grid, **METHANE, width="2 nm")
    excess = np.abs(rows.excess_density_CH4 / rows.bulk_density).to_numpy()
    assert (excess[1:3] < excess[:2] / 50).all()
    assert excess[2:].max() < 1e-7


def test_pores_too_narrow_for_a_molecule_hold_none_of_it():
    grid = {"width": ["0.1 nm", "0.3345 nm", "0.45 nm", "0.56 nm"]}
    y = {"iC4H10": 0.5, "N2": 0.5}
    rows = table("slit", grid, temperature=400, pressure=1e5, composition=y, profile=True)
    assert (rows.status == "ok").all()
    assert (rows.mean_density_iC4H10 == 0).all()
    assert list(rows.mean_density_N2 > 0) == [False, False, False, True]
    assert not np.stack(rows.profile_density_iC4H10).any()


def test_the_profile_is_the_slow_solvers_and_integrates_to_the_mean():
    y = {"CH4": 0.1, "CO2": 0.9}
    state = {"temperature": 255.0, "pressure": 1.5e6, "composition": y, "width": 2e-9}
    found = row("slit", **state, profile=True, profile_points=4001)
    z, local = found.profile_z, np.column_stack([found[f"profile_density_{gas}"] for gas in y])
    eos, picked = Ours(y, 255.0), slice(600, 3400, 37)
    expected = slow.slit_layers(eos, y, slow.bulk(eos, 1.5e6, [0.1, 0.9])[1], 2e-9, z[picked])
    np.testing.assert_allclose(local[picked], expected, rtol=1e-6)
    mean = np.trapezoid(local, z, axis=0) / (2e-9 - 3.345e-10)
    np.testing.assert_allclose(mean, per_gas(found, "mean_density", y), rtol=3e-3)


def test_an_own_wall_serves_a_gas_that_saft_does_not_know():
    wall = {"epsilon_sf": {"argon": "55.382 K"}, "sigma_sf": {"Ar": "3.5431 angstrom"}}
    state = {"temperature": 298, "pressure": 1.0, "width": "1 nm"}
    argon = row("slit", **state, composition="Ar", equation="ideal", wall=wall)
    methane = row("slit", **state, composition="CH4")
    assert argon.mean_density_Ar == pytest.approx(methane.mean_density_CH4, rel=1e-3)


@pytest.mark.parametrize("gases", [["CO2"], ["CH4", "CO2"]])
def test_rows_ignore_their_company(gases):
    rng = np.random.default_rng(8)
    cases = [{**s, "width": rng.uniform(5e-10, 3e-9)} for s in random_states(rng, gases, 30)]
    assert_rows_ignore_their_company("slit", cases)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"width": 2}, "width"),
        ({"width": "-1 nm"}, "width"),
        ({"wall": "table_4_2", "composition": "CO2"}, "methane only"),
        ({"composition": "He", "equation": "pr"}, "give `epsilon_sf`"),
        ({"wall": {"epsilon_sf": {"metane": 50}}}, "did you mean 'CH4'"),
    ],
)
def test_bad_input(change, words):
    with pytest.raises(ts.InputError, match=words):
        table("slit", **{**METHANE, "width": "1 nm", **change})
