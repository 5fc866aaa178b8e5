"""Records reduce to their isotherms, and first-order errors are the reduction's slopes."""

import copy

import numpy as np
import pytest

import thermosweep as ts
from tests.volumetric import support
from tests.volumetric.support import CASE_A, CM3, MANIFOLD, PRESSURES, PSIA, RIG, SIGMA, run

FEED = {"gas": None, "feed": {"CH4": 0.5, "N2": 0.2, "CO2": 0.3}, "equation": "pr"}
METHODS = {
    "fixed-volume": {},
    "fixed-pressure": {"method": "fixed-pressure", "reference_volume": 150 * CM3},
    "manifold": {
        "method": "manifold",
        "reference_temperature": 308.15,
        "upper_stem_volume": 7 * CM3,
        "lower_stem_volume": 3.5 * CM3,
    },
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("water", [None, 0.05])
def test_a_simulated_record_reduces_to_its_isotherm(method, water):
    changes = METHODS[method] | {"water_fraction": water}
    design = run(CASE_A, **changes)
    rows = run(RIG, record=support.record_of(design), **changes)
    absolute, excess = support.isotherm("CO2", 318.15, PRESSURES)
    assert list(rows.excess) == pytest.approx(excess, rel=1e-9)
    assert list(rows.absolute) == pytest.approx(absolute, rel=1e-9)
    assert list(rows.sigma_analytic) == pytest.approx(list(design.sigma_analytic), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_a_simulated_mixture_reduces_to_iast_and_conserves_each_gas(method):
    changes = METHODS[method] | FEED | {"water_fraction": 0.03}
    design = run(CASE_A, cell_pressures=PRESSURES[:5], **changes)
    rows = run(RIG, record=support.record_of(design), **changes)
    cases = [
        {"pressure": step["cell_pressure"], "composition": step["composition"]}
        for step in support.record_of(design)
    ]
    study = ts.Study(model="iast", parameters={"adsorbent": "fruitland-coal"}, cases=cases)
    iast = ts.evaluate(study).to_pandas()
    for gas in FEED["feed"]:
        assert list(rows[f"absolute_{gas}"]) == pytest.approx(
            list(iast[f"absolute_{gas}"]), rel=1e-7
        )
    assert (rows.y_CO2 < 0.3).all() and (rows.y_N2 > 0.2).all()


@pytest.mark.parametrize("method", ["fixed-volume", "fixed-pressure"])
def test_desorption_retraces_the_isotherm(method):
    pressures = [2e6, 4e6, 6e6, 5e6, 3e6, 2e6]
    rows = run(CASE_A, method=method, cell_pressures=pressures, reference_volume=200 * CM3)
    assert list(rows.excess) == pytest.approx(
        support.isotherm("CO2", 318.15, pressures)[1], rel=1e-9
    )


def test_two_helium_runs_return_the_manifolds_volumes():
    record, helium = support.manifold_records()
    rows = run(
        MANIFOLD, record=record, helium_record=helium, void_volume=None, lower_stem_volume=None
    )
    volumes = (rows.helium_void_volume[0], rows.helium_lower_stem_volume[0])
    assert volumes == pytest.approx((6 * CM3, 3.5 * CM3), rel=1e-8)
    assert list(rows.excess) == pytest.approx(
        support.isotherm("CH4", 313.15, rows.pressure)[1], rel=1e-7
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_design_can_measure_its_void_with_helium(method):
    sigma = SIGMA | {"void_volume": 0}
    plain = run(CASE_A, sigma=sigma, **METHODS[method])
    rows = run(CASE_A, sigma=sigma, helium_pressure="3 MPa", **METHODS[method])
    assert rows.helium_void_volume[0] == pytest.approx(78.6 * CM3, rel=1e-8)
    assert list(rows.excess) == pytest.approx(list(plain.excess), rel=1e-7)
    assert (rows.sigma_analytic > plain.sigma_analytic).all()


def _nudged(parameters, path, change):
    parameters = container = copy.deepcopy(parameters)
    for key in path[:-1]:
        container = container[key]
    if isinstance(container[path[-1]], dict):  # a binary's fractions
        container[path[-1]]["CH4"] += change
        container[path[-1]]["CO2"] -= change
    else:
        container[path[-1]] += change
    return parameters


def _differenced(parameters, paths, column):
    """The variance from central differences of whole reductions."""
    variance = 0.0
    for source, path in paths:
        step = 1e-3 * parameters["sigma"][source]
        ahead, behind = (run(_nudged(parameters, path, h), sigma={})[column] for h in (step, -step))
        variance += ((ahead - behind) / 2e-3) ** 2
    return variance


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mixture", [False, True])
def test_first_order_errors_match_differences_of_the_reduction(method, mixture):
    rig = RIG | METHODS[method] | {"water_fraction": 0.05, "equation": "pr"}
    rig |= {"gas": None, "feed": {"CH4": 0.3, "CO2": 0.7}} if mixture else {}
    pressures = [3e6, 7e6, 9e6, 10e6]
    record = support.record_of(run(rig, adsorbent="fruitland-coal", cell_pressures=pressures))
    once = ["void_volume", "sample_mass", "water_fraction"] + ["feed"] * mixture
    once += ["reference_volume"] * (method != "fixed-pressure")
    once += ["upper_stem_volume", "lower_stem_volume"] * (method == "manifold")
    paths = [(name, [name]) for name in once]
    for number, step in enumerate(record):
        if "pump_start_reading" in step:
            step.update(pump_start_reading=1e-9, pump_start_pressure=1000 * PSIA)
        for name in step:
            source = "pressure" if "pressure" in name else name.replace("start_", "")
            paths.append((source, ["record", number, name]))
    sigma = dict.fromkeys(["water_fraction", "feed", "composition"], 0.002) | SIGMA
    sigma |= {
        "temperature": 0,
        "solubility": 0,
        "upper_stem_volume": 1e-7,
        "lower_stem_volume": 2e-7,
    }
    measured = rig | {"record": record, "sigma": sigma}
    rows = run(measured)
    column = "excess_CO2" if mixture else "excess"
    expected = np.sqrt(_differenced(measured, paths, column))
    assert list(rows[column.replace("excess", "sigma_analytic")]) == pytest.approx(
        list(expected), rel=1e-6
    )
    expected = np.sqrt(_differenced(measured, paths, "absolute"))
    assert list(rows.sigma_absolute) == pytest.approx(list(expected), rel=1e-6)


def test_first_order_errors_and_their_shares_match_the_closed_form():
    from CoolProp.CoolProp import PropsSI

    rows = run(CASE_A)
    before, cell = rows.reference_pressure_before.to_numpy(), rows.pressure.to_numpy()
    parts = {}
    for source, derivative in (
        ("temperature", "d(Dmolar)/d(T)|P"),
        ("pressure", "d(Dmolar)/d(P)|T"),
    ):
        start, end = (PropsSI(derivative, "T", 318.15, "P", p, "CO2") ** 2 for p in (before, cell))
        moles = (500 * CM3) ** 2 * np.cumsum(start + end) + (78.6 * CM3) ** 2 * end
        parts[source] = moles * (SIGMA[source] / 0.065) ** 2
    parts["reference_volume"] = (rows.injected * 0.02 / 500 / 0.065) ** 2
    parts["void_volume"] = (rows.gas_density * SIGMA["void_volume"] / 0.065) ** 2
    parts["sample_mass"] = (rows.excess * 1e-5 / 0.065) ** 2
    total = sum(parts.values())
    assert list(rows.sigma_analytic**2) == pytest.approx(list(total), rel=1e-6)
    for source, part in parts.items():
        assert list(rows[f"share_{source}"]) == pytest.approx(list(part / total), rel=1e-6)


def test_one_reading_for_both_cells_adds_its_covariance():
    apart, shared = run(CASE_A), run(CASE_A, shared_reading=True)
    rho = [
        support.density("CO2", 318.15 + dt, np.array(PRESSURES) + dp)
        for dt, dp in ((1e-3, 0), (-1e-3, 0), (0, 10), (0, -10))
    ]
    variance = ((rho[0] - rho[1]) / 2e-3 / 18) ** 2 + ((rho[2] - rho[3]) / 20 * PSIA) ** 2
    added = 2 * 500 * 78.6 * CM3**2 * variance / 0.065**2
    assert list(shared.sigma_analytic**2 - apart.sigma_analytic**2) == pytest.approx(
        added, rel=1e-5
    )
    record = support.record_of(apart)
    for step in record:
        del step["reference_pressure_after"]
    assert list(run(RIG, record=record).sigma_analytic) == pytest.approx(
        list(shared.sigma_analytic)
    )


def test_the_solubility_is_uncertain_by_five_percent():
    rows = run(CASE_A, water_fraction=0.05, sigma={})
    assert list(rows.sigma_analytic) == pytest.approx(list(0.05 * rows.dissolved / (0.95 * 0.065)))


def test_a_feed_with_one_gas_is_that_gas():
    pure = run(CASE_A, replicates=500)
    padded = run(CASE_A, gas=None, feed={"CH4": 0, "CO2": 1}, replicates=500)
    assert list(padded.excess_CO2) == list(pure.excess) and not padded.excess_CH4.any()
    assert list(padded.sigma_analytic_CO2) == list(pure.sigma_analytic)
