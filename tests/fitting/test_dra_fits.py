"""DRA fits, and the deviations of studies whose cases are the tables of AlYazidi (2020)."""

from pathlib import Path

import numpy as np
import pytest

import thermosweep as ts
from tests.fitting.support import aad, noisy, values

TABLES = Path(__file__).parents[1] / "data" / "alyazidi2020"
SOLID = {"pore_volume": 2.5e-4, "exponent": 2.4, "energies": {"CH4": 9000.0, "CO2": 13000.0}}
TRUTH = [2.5e-4, 2.4, 9000, 13000]


def table(number):
    (path,) = TABLES.glob(f"*A{number}_*.csv")
    return path


def synthetic(compositions, basis="absolute", **parameters):
    grid = {"composition": compositions, "temperature": [310, 350]}
    grid["pressure"] = {"logspace": [1e4, 5e6, 5]}
    study = ts.Study("dra", parameters={"adsorbent": SOLID, **parameters}, grid=grid)
    names = [f"{column}_{gas}" for column in ("composition", basis) for gas in ("CH4", "CO2")]
    return ts.evaluate(study).to_pandas(["temperature", "pressure", *names])


@pytest.mark.parametrize("basis", ["absolute", "excess"])
@pytest.mark.parametrize("compositions", [["CH4", "CO2"], [{"CH4": 0.7, "CO2": 0.3}]])
def test_one_solid_is_recovered_from_all_gases_and_temperatures(compositions, basis):
    fitted = ts.fit(synthetic(compositions, basis), "dra")
    np.testing.assert_allclose(values(fitted), TRUTH, rtol=1e-5)


def test_intervals_cover_at_their_stated_rate():
    exact, random, covered = synthetic(["CH4", "CO2"]), np.random.default_rng(4), np.zeros(4)
    for _ in range(40):
        data = exact.copy()
        for column in ("absolute_CH4", "absolute_CO2"):
            data[column] = noisy(exact[column], 0.02, random)
        fitted = ts.fit(data, "dra")
        covered += (values(fitted, "low") < TRUTH) & (values(fitted, "high") > TRUTH)
    assert covered.min() >= 34  # of 38 expected; fewer has a chance of 0.3 %


def test_what_is_not_free_is_kept_and_a_study_takes_it_all():
    mixture = [{"CH4": 0.7, "CO2": 0.3}]
    data = synthetic(mixture, equation="pr", kij={"CH4-CO2": 0.1})
    fitted = ts.fit(data, "dra", equation="pr", free="kij", parameters={"adsorbent": SOLID})
    assert values(fitted) == pytest.approx([0.1], abs=1e-5)
    state = {"adsorbent": fitted, "temperature": 350, "pressure": 5e6, "composition": mixture[0]}
    rows = ts.evaluate(ts.Study("dra", parameters=state)).to_pandas()
    assert rows.absolute_CH4[0] == pytest.approx(data.absolute_CH4.iloc[-1], rel=1e-5)
    with pytest.warns(UserWarning, match="was fitted with equation pr, and the study has 'srk'"):
        ts.Study("dra", parameters=state | {"equation": "srk"})
    with pytest.warns(UserWarning, match="has its own (equation|kij), which is not used"):
        ts.Study("dra", parameters=state | {"adsorbent": None}, grid={"adsorbent": [fitted]})


# AAD_x and AAD_n: of the thesis's Table 4.5, then of a separate solver and least-squares fit.
SYSTEMS = {
    1: ("activated-carbon", "CH4 + N2", (4.12, 10.36), (4.05, 10.32), (2.48, 5.68)),
    3: ("activated-carbon", "CH4 + CO2", (4.50, 6.38), (4.00, 6.49), (2.37, 4.40)),
    7: ("activated-carbon", "CH4 + N2 + CO2", (10.36, 8.58), (9.62, 8.63), (9.11, 6.24)),
    9: ("zeolite-13x", "iC4H10 + C2H4", (5.31, 4.22), (4.81, 4.13), (4.66, 3.93)),
    11: ("zeolite-13x", "C2H4 + CO2", (4.26, 5.47), (4.54, 5.09), (4.78, 4.30)),
}


@pytest.mark.parametrize("number", SYSTEMS)
def test_the_summary_gives_the_deviations_from_experiment(number):
    adsorbent, system, thesis, separate, _ = SYSTEMS[number]
    study = ts.Study("dra", parameters={"adsorbent": adsorbent}, cases=table(number))
    deviations = ts.evaluate(study).summary()["deviations"]
    found = [deviations[name]["aad"] for name in (f"x_{system.split()[0]}", "absolute_total")]
    assert found == pytest.approx(separate, abs=0.006)
    assert found == pytest.approx(thesis, rel=0.12)  # its vessels were closed, ours are open


@pytest.mark.parametrize(
    ("numbers", "constants"),
    [
        ((1, 3, 7), [4.7015e-4, 1.4803, 7070, 5053, 6582]),
        ((9, 11), [1.5481e-4, 3.2025, 19532, 18268, 17932]),
    ],
    ids=["carbon", "sieve"],
)
def test_a_refit_reaches_a_separate_one(numbers, constants):
    fitted = ts.fit([table(number) for number in numbers], "dra")
    np.testing.assert_allclose(values(fitted), constants, rtol=2e-3)
    for _, system, *_, refit in map(SYSTEMS.get, numbers):
        found = [aad(fitted, system, measure) for measure in ("AAD_x", "AAD_n")]
        assert found == pytest.approx(refit, abs=0.011)


def test_the_order_of_the_files_and_columns_makes_no_difference():
    frames = [ts.read_isotherm(table(number)).to_pandas() for number in (1, 7)]
    forward = ts.fit(frames, "dra").estimates
    backward = ts.fit([frame[frame.columns[::-1]] for frame in frames[::-1]], "dra").estimates
    for name, estimate in forward.items():
        assert backward[name]["value"] == pytest.approx(estimate["value"], rel=1e-5)
