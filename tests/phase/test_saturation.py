from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import thermosweep as ts
from tests.pyrolysis import support
from thermosweep_core.fluids.constants import CUBICS
from thermosweep_core.phase.saturation import untuned

R = 8.314462618
sweep = partial(support.sweep, "saturation")
point = partial(support.point, "saturation", fluid="methanol", equation="rk")
EQUATIONS = ("vdw", "rk", "srk", "pr")
TUNINGS = ("none", "pressure", "pressure-volume", "pressure-heat")
TABLE = support.published("tables_II_methanol")
TEMPERATURES = [298.15, 373.15, 413.15, 493.15]
# For each case of the table: our parameters, the tolerance, and that on the latent heat.
CASES = {
    "rk_untuned": ({}, 0.007, 0.007),
    "rk_case_I": ({"tuning": "pressure"}, 0.007, 0.012),
    "rk_case_II": ({"tuning": "pressure-volume"}, 0.007, 0.012),
    "rk_case_III": ({"tuning": "pressure-heat"}, 0.003, 0.003),
    "rk_case_III_estimated_volumes": (
        {"tuning": "pressure-heat", "estimate_volumes": True},
        0.005,
        0.005,
    ),
    "pr_untuned": ({"equation": "pr"}, 0.007, 0.007),
}


def pressure_of(equation, a, b, t, v):
    root_two = 2**0.5
    first, second = {"vdw": (0, 0), "pr": (1 - root_two, 1 + root_two)}.get(equation, (0, 1))
    attraction = a / t**0.5 if equation == "rk" else a
    return R * t / (v - b) - attraction / ((v + first * b) * (v + second * b))


def over_volume(function, row):
    ends = np.log([row["liquid_volume"], row["vapor_volume"]])
    return quad(lambda u: function(np.exp(u)) * np.exp(u), *ends, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize("line", [line for line in TABLE if line["case"] in CASES])
def test_the_methanol_tables(line):
    parameters, tolerance, on_heat = CASES[line["case"]]
    row = point(temperature=line["temperature_K"], **parameters)
    pairs = {
        "a": (row["a"], line["a_rk_Pa_m6_K05_per_mol2"] or line["a_pr_Pa_m6_per_mol2"]),
        "b": (row["b"], line["b_m3_per_mol"]),
        "psat": (row["saturation_pressure"], line["psat_Pa"]),
        "v_liquid": (row["liquid_volume"], line["v_liquid_m3_per_mol"]),
        "v_vapour": (row["vapor_volume"], line["v_vapour_m3_per_mol"]),
        "latent_heat": (row["latent_heat"], line["latent_heat_J_per_mol"]),
    }
    for name in pairs.keys() - set(line["not_reproducible"].split(";")):
        ours, printed = pairs[name]
        assert ours == approx(printed, rel=on_heat if name == "latent_heat" else tolerance), name


@pytest.mark.parametrize("line", [line for line in TABLE if line["table"] == "II.3"])
def test_roots_of_the_corrected_constants(line):
    t, b = np.array([line["temperature_K"]]), np.array([line["b_m3_per_mol"]])
    base = untuned(CUBICS["rk"], t, 512.6, 80.9e5, 0.0)
    given = type(base)(base.cubic, t, line["a_rk_Pa_m6_K05_per_mol2"] / t**0.5, b, 0 * t, 0 * t)
    roots = given.at_pressure(np.array([line["psat_Pa"]]))
    assert roots.liquid_volume[0] == approx(line["v_liquid_m3_per_mol"], rel=0.003)
    assert roots.vapor_volume[0] == approx(line["v_vapour_m3_per_mol"], rel=0.003)


def test_right_values_of_the_misprinted_rows():
    row = point(temperature=413.15, tuning="pressure")
    found = row["a"], row["liquid_volume"], row["vapor_volume"]
    assert found == approx((25.27, 65.76e-6, 2802e-6), rel=3e-4)
    assert row["latent_heat"] == approx(31.0e3, abs=50)
    rows = sweep({"temperature": TEMPERATURES}, fluid="methanol", equation="pr")
    bars = [row["saturation_pressure"] / 1e5 for row in rows]
    assert bars == approx([0.155, 3.614, 11.18, 58.52], rel=5e-4, abs=5e-4)


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize(
    ("fluid", "constants"), [("CH3OH", (512.6, 80.9e5, 0.565)), ("Benzene", (562.2, 48.9e5, 0.21))]
)
def test_untuned_against_thermo(equation, fluid, constants):
    peer = getattr(pytest.importorskip("thermo.eos"), equation.upper())
    grid = {"temperature": [constants[0] * tr for tr in (0.35, 0.5, 0.728, 0.9, 0.999)]}
    for row in sweep(grid, fluid=fluid, equation=equation):
        t = row["temperature"]
        eos = peer(Tc=constants[0], Pc=constants[1], omega=constants[2], T=t, P=1e5)
        eos = eos.to(T=t, P=eos.Psat(t, polish=True))
        assert row["saturation_pressure"] == approx(eos.P, rel=1e-9)
        assert (row["liquid_volume"], row["vapor_volume"]) == approx((eos.V_l, eos.V_g), rel=1e-8)
        assert row["latent_heat"] == approx(eos.H_dep_g - eos.H_dep_l, rel=1e-8)


def test_untuned_check_values():
    rows = sweep({"equation": EQUATIONS}, fluid="methanol", temperature="100 degC")
    bars = [row["saturation_pressure"] / 1e5 for row in rows]
    assert bars == approx([19.744531, 9.761040, 3.584689, 3.613355], rel=1e-6)


@pytest.mark.parametrize("equation", EQUATIONS)
@pytest.mark.parametrize("tuning", TUNINGS[:3])
def test_equal_areas_by_quadrature(equation, tuning):
    grid = {"temperature": [280, 400, 500, 561]}
    for row in sweep(grid, fluid="benzene", equation=equation, tuning=tuning):
        isotherm = partial(pressure_of, equation, row["a"], row["b"], row["temperature"])
        p, liquid, vapor = row["saturation_pressure"], row["liquid_volume"], row["vapor_volume"]
        assert (isotherm(liquid), isotherm(vapor)) == approx((p, p), rel=1e-7)
        assert over_volume(isotherm, row) == approx(p * (vapor - liquid), rel=1e-9)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_latent_heat_at_given_slopes_by_quadrature(equation):
    t, a_slope, b_slope, h = 400.0, -2e-3, 3e-8, 1e-20j
    row = point(
        temperature=t, equation=equation, tuning="pressure", a_slope=a_slope, b_slope=b_slope
    )
    nudged = partial(pressure_of, equation, row["a"] + h * a_slope, row["b"] + h * b_slope, t + h)
    expected = t * over_volume(lambda v: nudged(v).imag / h.imag, row)
    assert row["latent_heat"] == approx(expected, rel=1e-10)


def test_residuals_of_the_tuning_to_heat():
    rows = sweep(
        {"temperature": TEMPERATURES}, fluid="methanol", equation="rk", tuning="pressure-heat"
    )
    ratios = [1 + row["pressure_residual"] for row in rows]
    assert ratios == approx([0.957, 0.827, 0.775, 0.864], abs=1e-3)
    low_by = [-row["latent_heat_residual"] for row in rows]
    assert (min(low_by), max(low_by)) == approx((0.03, 0.29), abs=0.005)


def test_constant_a_gives_too_little_heat():
    grid = {"tuning": ["pressure", "pressure-volume"], "temperature": TEMPERATURES}
    rows = sweep(grid, fluid="methanol", equation="rk")
    assert [row["pressure_residual"] for row in rows] == approx([0] * 8, abs=1e-11)
    assert all(0.07 < -row["latent_heat_residual"] < 0.32 for row in rows[:4])


def test_a_tuned_cubic_may_have_one_root():
    rows = sweep(
        {"equation": EQUATIONS}, fluid="methanol", temperature=493.15, tuning="pressure-heat"
    )
    assert [row["status"] for row in rows] == ["single_root", "ok", "single_root", "single_root"]


@pytest.mark.parametrize("equation", EQUATIONS)
def test_tuning_to_an_equations_own_data_returns_it(equation):
    own = {"critical_temperature": "300 K", "critical_pressure": "50 bar", "acentric_factor": 0.1}
    conditions = {"fluid": own, "temperature": 240, "equation": equation}
    true = point(**conditions, a_slope=0)
    measured = {name: true[name] for name in ("liquid_volume", "vapor_volume", "latent_heat")}
    measured["pressure"] = true["saturation_pressure"]
    for tuning in TUNINGS[1:]:
        row = point(**conditions, tuning=tuning, tune_to=measured)
        assert (row["a"], row["b"]) == approx((true["a"], true["b"]), rel=1e-10)


def test_the_measured_zc_matches_the_liquid():
    row = point(temperature=373.15, tuning="pressure-volume", estimate_volumes=True)
    rackett = R * 512.6 / 80.9e5 * 0.224 ** (1 + (1 - 373.15 / 512.6) ** (2 / 7))
    assert row["liquid_volume"] == approx(rackett, rel=1e-10)


def test_an_estimated_latent_heat_is_declared():
    row = point(fluid="benzene", temperature=353.25, tuning="pressure-heat")
    assert row["status"] == "ok"
    assert "tune_to.latent_heat" in row["message"]
    # Benzene boils at 353.25 K, taking 30.7 kJ/mol.
    assert row["saturation_pressure"] == approx(101325, rel=0.005)
    assert row["latent_heat"] == approx(30.7e3, rel=0.02)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_from_very_cold_to_nearly_critical(equation):
    temperatures = [*np.linspace(60, 512, 200), *(512.6 * (1 - np.logspace(-3, -8, 20)))]
    rows = sweep(
        {"temperature": sorted(map(float, temperatures))}, fluid="methanol", equation=equation
    )
    assert {row["status"] for row in rows} == {"ok"}
    assert (np.diff([row["saturation_pressure"] for row in rows]) > 0).all()
    assert all(row["b"] < row["liquid_volume"] < row["vapor_volume"] for row in rows)
    assert rows[-1]["saturation_pressure"] == approx(80.9e5, rel=1e-6)


@pytest.mark.parametrize("tuning", TUNINGS)
def test_a_row_does_not_depend_on_its_neighbours(tuning):
    cases = [
        {"temperature": t, "fluid": {"preset": "methanol", "critical_pressure": 8e6 + t}}
        for t in (5, 298.15, 320, 373.15, 450, 512.5)
    ]
    support.assert_rows_stand_alone("saturation", cases, equation="srk", tuning=tuning)


def test_supercritical_is_an_error_when_fixed_and_a_status_when_swept():
    with pytest.raises(ts.InputError, match="critical temperature"):
        point(temperature=512.6)
    rows = sweep({"temperature": [500, 520]}, fluid="methanol")
    assert [row["status"] for row in rows] == ["ok", "out_of_range"]


@pytest.mark.parametrize(
    ("tuning", "measured"),
    [
        ("pressure", {"pressure": "100 bar"}),
        ("pressure-volume", {"liquid_volume": "45 L/mol"}),
        ("pressure-heat", {"latent_heat": 32.7}),
    ],
)
def test_impossible_data_give_a_status(tuning, measured):
    assert point(temperature=373.15, tuning=tuning, tune_to=measured)["status"] == "out_of_range"


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"fluid": "methanl"}, "did you mean 'methanol'"),
        ({"fluid": "carbon dioxide", "tuning": "pressure"}, "fluid.wagner.*tune_to.pressure"),
        (
            {"fluid": {"critical_temperature": 400, "critical_pressure": 5e6}, "equation": "pr"},
            "acentric_factor",
        ),
    ],
)
def test_bad_input(parameters, words):
    with pytest.raises(ts.InputError, match=words):
        point(temperature=280, **parameters)


def test_the_example():
    assert (support.example("methanol-tuning").to_pandas().status == "ok").all()


def test_cases_carry_both_data_to_tune_to_and_data_to_compare_with():
    cases = {"tune_to.pressure [bar]": [3.5], "measured_saturation_pressure [bar]": [3.5]}
    fixed = {"fluid": "methanol", "temperature": 373.15, "equation": "pr", "tuning": "pressure"}
    summary = ts.evaluate(ts.Study("saturation", parameters=fixed, cases=cases)).summary()
    assert summary["deviations"]["saturation_pressure"]["aad"] == pytest.approx(0, abs=1e-9)
