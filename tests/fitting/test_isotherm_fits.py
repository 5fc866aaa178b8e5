"""Pure isotherms and cross constants, recovered from synthetic data."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import thermosweep as ts
from tests.files.support import PSI, command, written
from tests.fitting.support import BARS, R, aad, langmuir, noisy, pure, sips, toth, values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PASCALS = BARS * 1e5


def dual_site(pressure, *constants):
    return langmuir(pressure, *constants[:2]) + langmuir(pressure, *constants[2:])


FORMS = {
    "langmuir": (langmuir, {}, [5.0, 4e-6]),
    "dual-site": (dual_site, {"sites": 2}, [2.0, 8e-5, 9.0, 0.15e-5]),
    "sips": (sips, {"model": "sips"}, [5.0, 4e-6, 0.7]),
    "toth": (toth, {"model": "toth"}, [5.0, 2e-5, 0.6]),
}


@pytest.mark.parametrize("form", FORMS)
def test_exact_data_give_their_constants(form):
    equation, options, truth = FORMS[form]
    fitted = ts.fit(pure("CO2", BARS, equation(PASCALS, *truth)), **options)
    np.testing.assert_allclose(values(fitted), truth, rtol=1e-7)
    assert aad(fitted, "CO2", "AAD_n") < 1e-6


@pytest.mark.filterwarnings("ignore:the data leave")
def test_no_starting_guess_is_needed_over_many_decades():
    random = np.random.default_rng(1)
    for _ in range(15):
        scale, capacity = 10 ** random.uniform(-4, 1), 10 ** random.uniform(-2, 1)
        weak, ratio = 10 ** random.uniform(-6.5, -5.5) / scale, 10 ** random.uniform(1, 2.5)
        truth = [capacity * random.uniform(0.2, 2), weak * ratio, capacity, weak]
        fitted = ts.fit(pure("H2", BARS * scale, dual_site(PASCALS * scale, *truth)), sites=2)
        np.testing.assert_allclose(values(fitted), truth, rtol=1e-5)


@pytest.mark.parametrize(("form", "trials"), [("langmuir", 300), ("toth", 80), ("dual-site", 60)])
def test_intervals_cover_at_their_stated_rate(form, trials):
    equation, options, truth = FORMS[form]
    random, covered = np.random.default_rng(7), np.zeros(len(truth))
    for _ in range(trials):
        loading = noisy(equation(PASCALS[::2], *truth), 0.03, random)
        fitted = ts.fit(pure("CO2", BARS[::2], loading), **options)
        covered += (values(fitted, "low") < truth) & (truth < values(fitted, "high"))
    least, most = stats.binom.interval(0.998, trials, 0.95)
    assert ((least <= covered) & (covered <= most)).all()


@pytest.mark.parametrize("residual", ["relative", "absolute"])
def test_estimates_and_covariance_are_those_of_curve_fit(residual):
    loading = noisy(toth(BARS, 5, 2, 0.6), 0.02, np.random.default_rng(3))
    fitted = ts.fit(pure("CO2", BARS, loading), "toth", residual=residual)
    sigma = loading if residual == "relative" else None
    found, covariance = optimize.curve_fit(toth, BARS, loading, [5, 2, 0.6], sigma, xtol=1e-14)
    to_si = np.array([1, 1e-5, 1])
    np.testing.assert_allclose(values(fitted), found * to_si, rtol=1e-5)
    np.testing.assert_allclose(fitted.covariance, covariance * np.outer(to_si, to_si), rtol=1e-3)
    errors = toth(BARS, *found) - loading
    (deviation,) = fitted.deviations
    assert deviation["aad"] == pytest.approx(100 * np.mean(abs(errors / loading)), rel=1e-4)
    assert deviation["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-4)


def test_a_fit_does_not_depend_on_the_file_s_units(tmp_path):
    loading = noisy(dual_site(BARS, 2, 8, 9, 0.15), 0.02, np.random.default_rng(5))
    fits = []
    for header, pressure, factor in [
        ("P (bar),n (mmol/g)", BARS, 1),
        ("P (Pa),n (mol/g)", PASCALS, 1e-3),
        ("P (psia),n (mg/g)", PASCALS / PSI, 44.0098),
    ]:
        rows = [f"{p},{n}" for p, n in zip(pressure, loading * factor, strict=True)]
        path = written(tmp_path, "\n".join([header, *rows]))
        fits.append(ts.fit(path, sites=2, gas="CO2", basis="absolute"))
    for other in fits[1:]:
        np.testing.assert_allclose(values(other), values(fits[0]), rtol=1e-6)
        np.testing.assert_allclose(other.covariance, fits[0].covariance, rtol=1e-5)


HIGH = np.linspace(5, 200, 14)


def excess_methane():
    gas_density = HIGH * 1e5 / (R * 318.15) * 16.0428e-3
    excess = langmuir(HIGH, 1.5, 0.05) * (1 - gas_density / 421)
    return pure("CH4", HIGH, excess, "excess", 318.15)


def test_excess_data_give_the_absolute_isotherm_and_are_predicted_back():
    data = excess_methane()
    fitted = ts.fit(data, adsorbed_density="0.421 g/cm3", equation="ideal")
    np.testing.assert_allclose(values(fitted), [1.5, 0.05e-5], rtol=1e-7)
    parameters = {"adsorbent": fitted, "composition": "CH4"}
    rows = ts.evaluate(ts.Study("langmuir", parameters=parameters, grid={"pressure": HIGH * 1e5}))
    np.testing.assert_allclose(rows.to_pandas().excess_CH4, data["excess (mmol/g)"], rtol=1e-7)


def test_excess_data_can_decide_the_adsorbed_volume():
    fitted = ts.fit(excess_methane(), free="covolume", equation="ideal")
    np.testing.assert_allclose(values(fitted), [1.5, 0.05e-5, 16.0428e-3 / 421], rtol=1e-6)


def test_a_default_adsorbed_volume_is_announced():
    with pytest.warns(UserWarning, match="van der Waals co-volume.*--adsorbed-density"):
        fitted = ts.fit(excess_methane(), equation="ideal")
    covolume = fitted.parameters["adsorbent"]["isotherms"]["CH4"]["covolume"]
    assert covolume == pytest.approx(43.06e-6, rel=1e-3)


def test_a_straight_line_leaves_the_capacity_open_and_says_so():
    loading = noisy(0.01 * BARS, 0.01, np.random.default_rng(0))
    with pytest.warns(UserWarning, match=r"the data leave .*N2\.capacity"):
        fitted = ts.fit(pure("N2", BARS, loading))
    assert np.prod(values(fitted)) == pytest.approx(1e-7, rel=0.01)
    json.dumps(fitted.to_dict(), allow_nan=False)


PURE = {"CH4": (1.1, 0.03), "CO2": (1.5, 0.07)}
CROSS = 0.005, 0.068  # per bar


def modified_langmuir(random=None):
    (l1, b1), (l2, b2), (m, b) = *PURE.values(), CROSS
    y, bars = (grid.ravel() for grid in np.meshgrid([0.2, 0.5, 0.8], [5.0, 15, 35, 70]))
    shared = m * np.sqrt(y * (1 - y))
    below = 1 + bars * (b1 * y**2 + 2 * b * y * (1 - y) + b2 * (1 - y) ** 2)

    def measured(loading):
        return noisy(loading, 0.02, random) if random else loading

    mixture = {"P (bar)": bars, "y_CH4": y}
    mixture["absolute_CH4 (mmol/g)"] = measured(bars * (l1 * b1 * y + shared) / below)
    mixture["absolute_CO2 (mmol/g)"] = measured(bars * (l2 * b2 * (1 - y) + shared) / below)
    own = [pure(gas, HIGH / 4, measured(langmuir(HIGH / 4, *c))) for gas, c in PURE.items()]
    return [*own, mixture]


def test_cross_constants_are_recovered_and_a_study_uses_them():
    data = modified_langmuir()
    fitted = ts.fit(data, "modified-langmuir")
    np.testing.assert_allclose(values(fitted)[-2:], np.array(CROSS) * 1e-5, rtol=1e-6)
    cases = {"pressure [bar]": [5], "composition": [{"CH4": 0.2, "CO2": 0.8}]}
    rows = ts.evaluate(ts.Study("langmuir", parameters={"adsorbent": fitted}, cases=cases))
    assert rows.to_pandas().absolute_CH4[0] == pytest.approx(data[-1]["absolute_CH4 (mmol/g)"][0])


def test_cross_constants_may_rest_on_a_given_adsorbent():
    *own, mixture = modified_langmuir()
    fitted = ts.fit(mixture, "modified-langmuir", parameters={"adsorbent": ts.fit(own)})
    np.testing.assert_allclose(values(fitted), np.array(CROSS) * 1e-5, rtol=1e-6)


def test_cross_constants_carry_the_errors_of_the_pure_ones():
    random = np.random.default_rng(2)
    fits = [ts.fit(modified_langmuir(random), "modified-langmuir") for _ in range(50)]
    scatter = np.std([values(fitted) for fitted in fits], axis=0, ddof=1)
    stated = np.sqrt(np.mean([np.diag(fitted.covariance) for fitted in fits], axis=0))
    np.testing.assert_allclose(scatter, stated, rtol=3 / np.sqrt(2 * len(fits)))


CO2 = pure("CO2", BARS, langmuir(BARS, 5, 0.4))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "nothing to fit"),
        (CO2, {"model": "langmuire"}, "did you mean 'langmuir'"),
        (CO2, {"widths": [1e-9]}, "--widths: does not apply to langmuir"),
        (CO2, {"sites": 0}, "--sites: 0 is too small"),
        (CO2, {"presure_unit": "bar"}, "did you mean 'pressure_unit'"),
        (CO2, {"gas": ["CO2", "N2"]}, "2 times for 1 files"),
        (pure("CO2", BARS[:2], [1, 2]), {}, "CO2: 2 parameters .* at least 3"),
        (pure("CO2", BARS, 0 * BARS), {}, "no point with a pressure and a loading"),
        (pure("CO2", BARS, 1e-200 * BARS), {}, "too small to be measurements"),
        (CO2, {"model": "dra", "parameters": {"temperature": 1}}, "belongs to the measurements"),
        (pure("", BARS, BARS), {}, "does not name its gas; give --gas"),
        (pure("CO2", BARS, BARS, "n"), {}, "at 60 bar they differ; give --basis"),
        ([CO2, pure("N2", BARS, BARS, kelvin=320)], {}, "298.15 to 320 K.*--model dra"),
        (modified_langmuir(), {}, "include a mixture"),
        (CO2, {"model": "modified-langmuir"}, "need points of a mixture"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.fit(data, **options)


def test_the_basis_is_not_asked_for_where_it_makes_no_difference():
    fitted = ts.fit(pure("CO2", BARS / 60, langmuir(BARS, 5, 0.4), "n"))
    np.testing.assert_allclose(values(fitted), [5, 24e-5], rtol=1e-7)


def test_an_option_for_several_files_fills_gaps_and_overrules_nothing():
    unnamed = pure("", BARS, langmuir(BARS, 3, 0.1))
    with pytest.warns(UserWarning, match="its gas, CO2, is kept despite --gas 'N2'"):
        fitted = ts.fit([CO2, unnamed], gas="N2")
    isotherms = fitted.parameters["adsorbent"]["isotherms"]
    assert {gas: round(i["capacity"], 6) for gas, i in isotherms.items()} == {"CO2": 5, "N2": 3}


def test_the_command_fits_files_and_saves_an_adsorbent(tmp_path, capsys):
    arguments = []
    for gas, capacity in (("CH4", 3), ("CO2", 5)):
        rows = "".join(f"{p},{langmuir(p, capacity, 0.4)}\n" for p in BARS)
        arguments += [written(tmp_path, f"P,n\n{rows}", f"{gas}.csv"), "--gas", gas]
    arguments += ["--pressure-unit", "bar", "--loading-unit", "mmol/g", "--basis", "absolute"]
    command("fit", *arguments, "--out", tmp_path / "fit.yaml", "--json")
    assert json.loads(capsys.readouterr().out)["files"] == ["CH4.csv", "CO2.csv"]
    parameters = {"adsorbent": tmp_path / "fit.yaml", "pressure": "5 bar"}
    study = ts.Study("langmuir", parameters=parameters, cases=[{"composition": "CH4"}])
    assert ts.evaluate(study).to_pandas().absolute_CH4[0] == pytest.approx(2)
