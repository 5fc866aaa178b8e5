"""Replicates against first order, against plain sampling with CoolProp, and against themselves."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from tests.volumetric import support
from tests.volumetric.support import CASE_A, CM3, PSIA, RIG, SIGMA, run
from tests.volumetric.test_reduction import FEED, METHODS
from thermosweep_core.adsorption.volumetric import surrogate
from thermosweep_core.adsorption.volumetric.normals import LARGEST_DRAW, normals, stream
from thermosweep_core.models._volumetric_experiment import Experiment
from thermosweep_core.models._volumetric_parameters import VolumetricParameters
from thermosweep_core.models.model import Points
from thermosweep_core.models.volumetric import MODEL
from thermosweep_core.study.evaluation import evaluate_range
from thermosweep_core.study.plan import Plan

NEAR_CRITICAL = CASE_A | {
    "temperature": 305,
    "cell_pressures": [5e6, 7.52e6, 9e6],
    "sigma": {"temperature": 0.1, "pressure": PSIA},
}


def test_draws_are_independent_standard_normals():
    draws = np.vstack([normals(stream(0, 0, block), 4, range(2000)) for block in (0, 1)])
    count = draws.shape[1]
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    for power, moment, variance in ((1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96), (6, 15, 10170)):
        assert abs((draws**power).mean(axis=1) - moment).max() < 4 * np.sqrt(variance / count)
    for values in (draws, draws**2):
        shifted = [np.roll(values, lag, axis=1) for lag in (0, 1, 128, 256)]
        assert abs(np.corrcoef(np.vstack(shifted)) - np.eye(32)).max() < 4.5 / np.sqrt(count)
    assert 4.5 < abs(draws).max() < LARGEST_DRAW


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mixture", [False, True])
def test_replicates_match_first_order_within_their_standard_error(method, mixture):
    sigma = SIGMA | dict.fromkeys(["water_fraction", "composition", "feed"], 0.001)
    changes = METHODS[method] | (FEED if mixture else {}) | {"water_fraction": 0.05, "sigma": sigma}
    rows = run(CASE_A, replicates=100_000, **changes)
    assert (abs(rows.sigma_monte_carlo - rows.sigma_analytic) < 4 * rows.sigma_standard_error).all()
    normal = rows.sigma_analytic / np.sqrt(2 * 100_000)
    assert list(rows.sigma_standard_error) == pytest.approx(list(normal), rel=0.03)
    for gas in FEED["feed"] if mixture else ():
        ratio = rows[f"sigma_monte_carlo_{gas}"] / rows[f"sigma_analytic_{gas}"]
        assert abs(ratio - 1).max() < 4 / np.sqrt(2 * 100_000)


def test_the_standard_error_is_the_scatter_between_seeds():
    fixed = NEAR_CRITICAL | {"equation": "pr", "cell_pressures": [7.52e6], "replicates": 300}
    rows = run(fixed, {"coverage": {"linspace": [0.5, 0.9, 200]}})  # one stream for each point
    assert rows.sigma_monte_carlo.std() == pytest.approx(rows.sigma_standard_error.mean(), rel=0.15)


def _plain_replicates(rows, parameters, draws):
    """Draws come in the order of the readings: cell, before and after, each T then P."""
    nominal = rows[["pressure", "reference_pressure_before", "pressure"]].to_numpy()[..., None]
    errors = draws.reshape(len(rows), 3, 2, -1)
    temperature = parameters["temperature"] + parameters["sigma"]["temperature"] * errors[:, :, 0]
    pressure = nominal + parameters["sigma"]["pressure"] * errors[:, :, 1]
    cell, before, after = support.density("CO2", temperature, pressure).swapaxes(0, 1)
    return (500 * CM3 * np.cumsum(before - after, axis=0) - 78.6 * CM3 * cell) / 0.065


@pytest.mark.parametrize("temperature", [318.15, 308, 305])
def test_the_same_draws_with_exact_densities_give_the_same_statistics(temperature):
    count, parameters = 4500, NEAR_CRITICAL | {"temperature": temperature}
    rows = run(parameters, seed=7, replicates=count, coverage=0.9)
    plain = _plain_replicates(rows, parameters, normals(stream(7, 0, 0), 18, range(18))[:, :count])
    sigma = plain.std(axis=1, ddof=1)
    assert list(rows.sigma_monte_carlo) == pytest.approx(sigma, rel=1e-4)
    assert (abs(rows.mean_monte_carlo - plain.mean(axis=1)) < 1e-4 * sigma).all()
    assert np.vstack(rows.covariance) == pytest.approx(np.cov(plain), abs=2e-4 * sigma.max() ** 2)
    quantiles = rows[["quantile_low", "median", "quantile_high"]].to_numpy().T
    assert (abs(quantiles - np.quantile(plain, [0.05, 0.5, 0.95], axis=1)) < 0.02 * sigma).all()


def test_at_305_k_first_order_fails_and_the_replicates_do_not():
    rows = run(NEAR_CRITICAL, replicates=5000)
    plain = _plain_replicates(rows, NEAR_CRITICAL, np.random.default_rng(1).normal(size=(18, 5000)))
    gap = abs(rows.sigma_monte_carlo - plain.std(axis=1))
    assert (gap < 4 * np.sqrt(2) * rows.sigma_standard_error).all()
    assert rows.sigma_monte_carlo[1] < 0.9 * rows.sigma_analytic[1]


@pytest.mark.parametrize(
    ("changes", "exact"),
    [
        ({}, False),
        ({"cell_pressures": [0, 1e3, 1e5], "water_fraction": 0.05}, False),
        (NEAR_CRITICAL, True),
        ({"temperature": 280, "cell_pressures": [3e6, 4.14e6], "reference_volume": 1.0}, True),
    ],
    ids=["case a", "near vacuum", "near critical", "near saturation"],
)
def test_the_equation_is_called_only_where_no_polynomial_holds(changes, exact):
    experiment = Experiment(VolumetricParameters(**CASE_A | changes))
    assert bool(experiment.replicates.exact_states) == exact


def test_polynomials_in_many_draws_replay_as_the_equation_does(monkeypatch):
    sigma = SIGMA | {"composition": 0.01, "feed": 0.01}
    parameters = VolumetricParameters(**CASE_A | FEED | {"sigma": sigma, "water_fraction": 0.05})
    fitted = Experiment(parameters).replicates
    monkeypatch.setattr(surrogate, "TOLERANCES", {})
    exact = Experiment(parameters).replicates
    assert exact.exact_states > fitted.exact_states == 0
    ours, theirs = (each.block(stream(0, 0, 0), 300).powers for each in (fitted, exact))
    assert ours[:, 1] == pytest.approx(theirs[:, 1], rel=1e-4)


def test_readings_of_zero_scatter_to_both_sides():
    record = [{"cell_pressure": 0, "reference_pressure_before": 0, "reference_pressure_after": 0}]
    row = run(RIG, record=record, sigma={"pressure": 100}, replicates=50_000).iloc[0]
    expected = np.sqrt(2 * 500**2 + 78.6**2) * CM3 * 100 / (8.3145 * 318.15) / 0.065
    assert row.sigma_analytic == pytest.approx(expected, rel=1e-4)
    assert abs(row.sigma_monte_carlo - expected) < 4 * row.sigma_standard_error


def test_with_nothing_uncertain_every_replicate_is_the_same():
    rows = run(CASE_A, sigma={}, replicates=1000)
    assert set(rows.status) == {"ok"} and not rows.sigma_monte_carlo.any()
    assert list(rows.quantile_high) == list(rows.excess)


def test_a_row_depends_only_on_its_point_and_the_seed():
    parameters = CASE_A | {"replicates": 1000, "equation": "pr", "cell_pressures": [3e6, 9e6]}
    grid = {"method": list(METHODS), "temperature": [310, 320], "sigma.pressure": [0, 5e3]}
    plan = Plan({"model": "volumetric", "parameters": parameters, "grid": grid, "seed": 3})
    together = evaluate_range(plan, 0, plan.points).to_pylist()
    for point in reversed(range(plan.points)):
        assert evaluate_range(plan, point, point + 1).to_pylist() == together[2 * point :][:2]
    first, second = (run(parameters, seed=seed).sigma_monte_carlo for seed in (1, 2))
    assert (first != second).all()


def test_blocks_may_run_anywhere_in_any_order_in_constant_memory():
    points, pieces = Points(np.array([5]), seed=1), MODEL.evaluate
    few, many = (VolumetricParameters(**CASE_A | {"replicates": n}) for n in (2 * 10**6, 10**7))
    whole = pieces(few, points)
    blocks = [
        pickle.dumps(pieces.piece(few, points, n)) for n in reversed(range(pieces.count(few)))
    ]
    merged = pieces.merge(few, points, map(pickle.loads, reversed(blocks)))
    assert len(set(blocks)) == 3
    for name, values in whole.values.items():
        np.testing.assert_array_equal(merged.values[name], values)
    tracemalloc.start()
    pieces(many, points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e6
