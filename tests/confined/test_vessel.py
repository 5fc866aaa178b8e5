import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.optimize import approx_fprime, minimize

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
from tests.saft.kernels import Ours, R

CARBON = {"mass": 0.4, "adsorbent": "activated-carbon"}
SLITS = {"mass": 0.3, "pores": [{"width": 1.5e-9, "volume": 5e-4}]}
GASES = ["CH4", "CO2"]


def test_conserves_each_gas_and_agrees_with_the_open_models():
    grid = {"amounts.CH4": [0.0, 1e-9, 2.0], "amounts.CO2": [1e-3, 6.0]}
    rows = table("vessel", grid, temperature=280, volume="1 L", solids=[CARBON, SLITS])
    for _, found in rows.iterrows():
        y = dict(zip(GASES, per_gas(found, "y", GASES), strict=True))
        state = {"temperature": 280, "pressure": found.pressure, "composition": y}
        free = 1e-3 * row("eos", **state).density * per_gas(found, "y", GASES)
        loadings = [per_gas(found, f"solids_{k}_absolute", GASES) for k in (0, 1)]
        held = 0.4 * loadings[0] + 0.3 * loadings[1]
        np.testing.assert_allclose(free + held, per_gas(found, "amounts", GASES), rtol=1e-10)
        np.testing.assert_allclose(per_gas(found, "free", GASES), free, rtol=1e-10)
        np.testing.assert_allclose(per_gas(found, "adsorbed", GASES), held, rtol=1e-12)

        carbon = row("dra", **state, adsorbent="activated-carbon")
        slits = row("pore-distribution", **state, pores=SLITS["pores"])
        for loading, opened in zip(loadings, (carbon, slits), strict=True):
            np.testing.assert_allclose(loading, per_gas(opened, "absolute", GASES), rtol=1e-6)
        excess = (0.4 * carbon.excess_total + 0.3 * slits.excess_total) / 0.7
        assert found.excess_total == pytest.approx(excess, rel=1e-6)


@pytest.mark.parametrize("solid", SOLIDS)
def test_finds_the_open_state_that_the_amounts_were_taken_from(solid):
    rng, gases = np.random.default_rng(10), list(SOLIDS[solid][2])[-3:]
    opened = table("dra", cases=random_states(rng, gases, 150), adsorbent=solid)
    opened = opened[opened.status == "ok"]
    volume = 10 ** rng.uniform(-5, 0, len(opened))
    free = (volume * np.array(opened.bulk_density))[:, None] * per_gas(opened, "composition", gases)
    amounts = free + per_gas(opened, "absolute", gases)
    cases = [
        {"temperature": t, "volume": v, "amounts": dict(zip(gases, n, strict=True))}
        for t, v, n in zip(opened.temperature, volume, amounts, strict=True)
    ]
    rows = table("vessel", cases=cases, solids={"mass": 1, "adsorbent": solid})
    assert (rows.status == "ok").all()
    np.testing.assert_allclose(rows.pressure, opened.pressure, rtol=2e-5)
    found = per_gas(rows, "free", gases) + per_gas(rows, "adsorbed", gases)
    np.testing.assert_allclose(found, amounts, rtol=1e-10)


def layers(gases, temperature):
    """The volume and the field E_i/RT of each layer of both solids, on Gauss's nodes."""
    x, weights = leggauss(24)
    pore_volume, _, energies = SOLIDS["activated-carbon"]
    s = 2 * (1 + x)
    in_carbon = 0.4 * pore_volume * 2 * weights * 2 * s * np.exp(-s * s)
    edges = np.array([[2.35e-10], [3.6e-10], [7.5e-10]])
    z = (edges[:-1] + np.diff(edges, axis=0) * (1 + x) / 2).ravel()
    in_slits = 0.3 * 5e-4 / 1.5e-9 * (np.diff(edges, axis=0) * weights).ravel()
    fields = [np.outer(s, [energies[gas] / R for gas in gases]), slow.steele(gases, 1.5e-9, z)]
    return np.concatenate([in_carbon, in_slits]), np.concatenate(fields) / temperature


def test_matches_a_direct_minimisation_of_the_helmholtz_energy():
    gases, amounts, temperature, free_volume = ["CH4", "N2"], np.array([1.0, 1.5]), 320.0, 1e-3
    eos, (volume, field) = Ours(gases, temperature), layers(gases, temperature)

    def densities(ln_rho):
        rho = np.exp(ln_rho).reshape(-1, 2)
        return np.vstack([(amounts - volume @ rho) / free_volume, rho])

    def helmholtz(ln_rho):
        rho = densities(ln_rho)
        if rho.min() <= 0 or (rho @ eos.covolume).max() >= 1:
            return 1e3, ln_rho
        energy, gradient, _ = eos(rho)
        ideal = np.log(rho) - np.vstack([np.zeros(2), field])
        total = np.r_[free_volume, volume] @ (energy + (rho * (ideal - 1)).sum(axis=1))
        mu = ideal + gradient
        return total, (volume[:, None] * rho[1:] * (mu[1:] - mu[0])).ravel()

    def hessian(ln_rho):
        return approx_fprime(ln_rho, lambda x: helmholtz(x)[1], 1e-6)

    start = np.log(500) + np.minimum(field, 2).ravel()
    best = minimize(helmholtz, start, jac=True, hess=hessian, method="trust-exact", tol=1e-9)
    rho = densities(best.x)
    given = dict(zip(gases, amounts, strict=True))
    solids = [CARBON, SLITS]
    found = row("vessel", temperature=temperature, volume=1e-3, amounts=given, solids=solids)
    np.testing.assert_allclose(per_gas(found, "free", gases), free_volume * rho[0], rtol=1e-5)
    np.testing.assert_allclose(per_gas(found, "adsorbed", gases), volume @ rho[1:], rtol=1e-5)


def test_filling_passes_from_gas_through_two_phases_to_liquid():
    grid = {"amounts.CO2": [0, 4, 12, 18, 26, 500]}
    rows = table("vessel", grid, temperature=280, volume="1 L", solids=[CARBON])
    split = "bulk_unstable"
    assert list(rows.status) == ["ok", "ok", split, split, "ok", "out_of_range"]
    assert rows.pressure[0] == 0
    assert rows.bulk_density[1] < 2000 < 20_000 < rows.bulk_density[4]


def test_a_plain_tank_is_the_equation_of_state():
    found = row("vessel", temperature=300, volume="2 L", amounts={"CH4": 8, "N2": 2}, solids=[])
    state = row(
        "eos", temperature=300, pressure=found.pressure, composition={"CH4": 0.8, "N2": 0.2}
    )
    assert state.density == pytest.approx(5000, rel=1e-10)


def test_methanol_on_a_lognormal_solid():
    pores = {"median": "1.5 nm", "spread": 0.05, "volume": "0.5 cm3/g"}
    solids = [{"mass": "10 g", "pores": pores}]
    found = row("vessel", temperature=320, volume="1 L", amounts={"methanol": 0.03}, solids=solids)
    state = {"temperature": 320, "pressure": found.pressure, "composition": "CH3OH"}
    opened = row("pore-distribution", **state, pores=pores)
    assert found.absolute_CH3OH == pytest.approx(opened.absolute_CH3OH, rel=1e-6)


def test_rows_ignore_their_company():
    draws = np.random.default_rng(11).uniform([260, 0, 0], [350, 3, 8], (12, 3)).tolist()
    cases = [{"temperature": t, "amounts": {"CH4": a, "CO2": b}} for t, a, b in draws]
    assert_rows_ignore_their_company("vessel", cases, volume=1e-3, solids=[CARBON, SLITS])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"solids": [{"mass": 1}]}, "either an `adsorbent` or `pores`"),
        ({"solids": [{**CARBON, "wall": "table_4_2"}]}, "only `pores` have a wall"),
        ({"solids": [{**CARBON, "mass": -1}]}, "mass"),
        ({"amounts": {"C2H4": 1}}, "no constants for C2H4"),
        ({"amounts": {"CH4": -1}}, "amounts"),
        ({"volume": 0}, "volume"),
    ],
)
def test_bad_input(change, words):
    valid = {"temperature": 300, "volume": 1e-3, "amounts": {"CH4": 1}, "solids": [CARBON]}
    with pytest.raises(ts.InputError, match=words):
        table("vessel", **{**valid, **change})
