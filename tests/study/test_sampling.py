import numpy as np
import pytest
from scipy import stats

import thermosweep as ts
from thermosweep_core.results import replicates

METHODS = ["random", "sobol", "latin-hypercube"]
DISTRIBUTIONS = {
    "normal": ([3, 0.5], stats.norm(3, 0.5)),
    "uniform": ([1, 4], stats.uniform(1, 3)),
    "lognormal": ([2, 0.3], stats.lognorm(0.3, scale=2)),
    "triangular": ([1, 2, 5], stats.triang(0.25, 1, 4)),
}


def sampled(of, count=4096, method="random", model="probe", **keys):
    return ts.evaluate(ts.Study(model, sample={"count": count, "method": method, "of": of}, **keys))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_draws_follow_their_distribution_and_not_each_other(name, method):
    arguments, expected = DISTRIBUTIONS[name]
    table = sampled(
        {"gain": {name: arguments}, "x": {"uniform": [0, 1]}}, method=method
    ).to_pandas()
    assert stats.kstest(table.gain, expected.cdf).pvalue > 1e-3
    assert abs(np.corrcoef(table.gain, table.x)[0, 1]) < 4 / np.sqrt(len(table))


@pytest.mark.parametrize(
    ("method", "count"), [("sobol", 256), *(("latin-hypercube", n) for n in (1, 2, 37, 1000))]
)
def test_every_stratum_is_drawn_once(method, count):
    x = sampled({"x": {"uniform": [0, 1]}}, count, method).to_pandas().x
    assert sorted((x * count).astype(int)) == list(range(count))


@pytest.mark.parametrize("method", METHODS)
def test_the_seed_decides_the_draws(method):
    def draws(seed):
        return sampled({"x": {"uniform": [0, 1]}}, 8, method, seed=seed).to_pandas().x.tolist()

    assert draws(1) == draws(1)
    assert not set(draws(1)) & set(draws(2))


def test_a_draw_outside_the_bounds_fails_its_row_only():
    table = sampled({"x": {"normal": [1, 1]}}, 200).to_pandas()
    assert (table.status == "invalid_input").tolist() == (table.x < 0).tolist()
    assert "x must be at least 0 m" in table.message[table.x < 0].iloc[0]


def test_correlated_parts_have_the_covariance_given():
    covariance = [[0.04, -0.0054], [-0.0054, 0.0009]]
    joint = {
        "mean": {"affinity": 3e-7, "capacity": 1.1},
        "covariance": covariance,
        "log": ["affinity"],
    }
    table = sampled(
        {"adsorbent.isotherms.CH4": {"multivariate_normal": joint}},
        method="sobol",
        model="langmuir",
        parameters={"adsorbent": "fruitland-coal", "pressure": 1e6, "composition": "CH4"},
    ).to_pandas()
    draws = [np.log(table.adsorbent_isotherms_CH4_affinity), table.adsorbent_isotherms_CH4_capacity]
    np.testing.assert_allclose(np.cov(draws), covariance, rtol=5e-3)
    np.testing.assert_allclose(np.mean(draws, axis=1), [np.log(3e-7), 1.1], rtol=1e-4)


@pytest.mark.parametrize("rows_per_part", [1, 7, 50, 64, 1000])
def test_replicate_statistics_match_pandas_however_the_rows_arrive(rows_per_part):
    results = sampled({"x": {"normal": [1, 1]}}, 50, grid={"gain": [1, 2, 3]})
    table = results.to_arrow()
    parts = [table.slice(first, rows_per_part) for first in range(0, 150, rows_per_part)]
    found = [
        row
        for t in replicates.replicate_statistics(results._layout, parts)
        for row in t.to_pylist()
    ]
    for row, (gain, group) in zip(found, table.to_pandas().groupby("gain"), strict=True):
        assert (row["gain"], row["count"]) == (gain, group.y.count())
        expected = [group.y.mean(), group.y.std(), *group.y.quantile([0.025, 0.5, 0.975])]
        assert [row[f"y_{s}"] for s in ("mean", "std", "q025", "q500", "q975")] == pytest.approx(
            expected
        )


def test_a_group_too_large_to_hold_keeps_exact_moments(monkeypatch):
    monkeypatch.setattr(replicates, "HELD_VALUES", 64)
    results = sampled({"x": {"uniform": [0, 1]}}, 1000)
    y, (found,) = results.to_pandas().y, results.replicates().itertuples()
    assert (found.y_mean, found.y_std, found.y_q500) == pytest.approx(
        (y.mean(), y.std(), y[:64].median())
    )
