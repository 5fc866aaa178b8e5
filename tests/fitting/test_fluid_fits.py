"""Constants of equations of state, on densities from independent libraries."""

import numpy as np
import pytest

import thermosweep as ts
from tests.fitting.support import R, aad, noisy, values

teqp = pytest.importorskip("teqp")
KELVIN, DENSITY = (a.ravel() for a in np.meshgrid([320.0, 360, 420], [500.0, 2e3, 5e3, 9e3, 14e3]))


def peng_robinson(critical_points, fractions, kij=0.0):
    """Columns of states, with the pressures that teqp gives them."""
    temperatures, pressures, omegas = map(list, zip(*critical_points, strict=True))
    matrix = kij * (1 - np.eye(len(fractions)))
    model = teqp.canonical_PR(temperatures, pressures, omegas, matrix)
    states = zip(KELVIN, DENSITY, strict=True)
    z = 1 + np.array([model.get_Ar01(t, rho, np.array(fractions)) for t, rho in states])
    return {"T (K)": KELVIN, "P (Pa)": z * DENSITY * R * KELVIN, "density (mol/m3)": DENSITY}


CH4, CO2 = (190.564, 4599200.0, 0.01142), (304.1282, 7377300.0, 0.22394)
MIXTURE = peng_robinson([CH4, CO2], [0.3, 0.7], 0.11) | {"y_CH4": [0.3] * 15, "y_CO2": [0.7] * 15}


@pytest.mark.parametrize("residual", ["density", "pressure"])
def test_kij_is_recovered_and_a_study_takes_it_with_its_equation(tmp_path, residual):
    fitted = ts.fit(MIXTURE, "eos", equation="pr", residual=residual)
    assert fitted.parameters["kij"] == pytest.approx({"CH4-CO2": 0.11}, abs=1e-7)
    fitted.save(tmp_path / "kij.json")
    state = {"temperature": KELVIN[-1], "pressure": MIXTURE["P (Pa)"][-1]}
    state |= {"composition": {"CH4": 0.3, "CO2": 0.7}, "kij": tmp_path / "kij.json"}
    rows = ts.evaluate(ts.Study("eos", parameters=state)).to_pandas()
    assert rows.density[0] == pytest.approx(DENSITY[-1])


def test_the_interval_of_kij_covers_at_its_rate():
    random, covered = np.random.default_rng(0), 0
    for _ in range(60):
        data = MIXTURE | {"density (mol/m3)": noisy(DENSITY, 0.005, random)}
        fitted = ts.fit(data, "eos", equation="pr")
        covered += values(fitted, "low")[0] < 0.11 < values(fitted, "high")[0]
    assert covered >= 52  # of 57 expected; fewer has a chance of 0.3 %


def test_a_new_fluid_needs_no_starting_constants(tmp_path):
    fitted = ts.fit(peng_robinson([(289.7, 5.84e6, 0.1)], [1.0]), "eos", equation="pr", gas="Xe")
    slope = 0.37464 + 1.54226 * 0.1 - 0.26992 * 0.1**2
    np.testing.assert_allclose(values(fitted), [289.7, 5.84e6, slope], rtol=1e-6)
    state = {"temperature": 320, "density": 5e3, "composition": "Xe", "fluids": fitted}
    assert ts.evaluate(ts.Study("eos", parameters=state)).to_pandas().status[0] == "ok"


def test_mass_densities_and_z_give_the_same_fit():
    data = peng_robinson([(*CO2[:2], 0.3)], [1.0])
    state = {name: data[name] for name in ("T (K)", "P (Pa)")}
    z = data["P (Pa)"] / (DENSITY * R * KELVIN)
    for column in ({"Z": z}, {"rho (g/cm³)": DENSITY * 44.0098e-6}):
        fitted = ts.fit(state | column, "eos", equation="pr", gas="CO2")
        assert values(fitted) == pytest.approx([0.37464 + 1.54226 * 0.3 - 0.26992 * 0.09])


@pytest.fixture(scope="module")
def methane():
    """The reference equation from near the triple point to 500 K, and from 10 to 500 bar."""
    from CoolProp.CoolProp import PropsSI

    bars = [10.0, 25, 50, 75, 100, 150, 200, 300, 400, 500]
    kelvin, bars = (a.ravel() for a in np.meshgrid(np.linspace(105.694, 500, 25), bars))
    density = PropsSI("Dmolar", "T", kelvin, "P", bars * 1e5, "Methane")
    return {"T (K)": kelvin, "P (bar)": bars, "density (mol/m3)": density, "gas": ["CH4"] * 250}


# From a separate implementation of the regression of Vellanki (1995) on this grid, to two digits.
@pytest.mark.parametrize(
    ("equation", "free", "separate"),
    [("pr", None, 25), ("sphct", None, 16), ("prg", None, 12.5), ("bwr-starling", "all", 0.5)],
)
def test_regression_at_given_density_reaches_a_separate_one(methane, equation, free, separate):
    fitted = ts.fit(methane, "eos", equation=equation, free=free, residual="pressure")
    assert aad(fitted, "CH4", "AAD_pressure") == pytest.approx(separate, rel=0.04, abs=0.05)


def test_each_residual_serves_its_own_measure_and_both_are_reported(methane):
    by_density = ts.fit(methane, "eos", equation="sphct")
    by_pressure = ts.fit(methane, "eos", equation="sphct", residual="pressure")
    assert aad(by_density, "CH4", "AAD_density") < aad(by_pressure, "CH4", "AAD_density")
    assert aad(by_pressure, "CH4", "AAD_pressure") < aad(by_density, "CH4", "AAD_pressure")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--equation: is required"),
        ({"equation": "reference"}, "no constants to fit"),
        ({"equation": "pr", "free": "sigma"}, "unknown constant 'sigma'.*alpha_slope"),
        ({"equation": "pr", "free": "alpha_slope"}, "nothing to fit"),
        ({"equation": "pr", "residual": "relative"}, "known: density, pressure"),
        ({"equation": "sphct"}, "no mixing rules"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.fit(MIXTURE, "eos", **options)
