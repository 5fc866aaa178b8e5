from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.spatial import ConvexHull

import thermosweep as ts
from tests.pyrolysis import support

sweep = partial(support.sweep, "activity")
point = partial(support.point, "activity")
SWAPPED = {"a12": "a21", "a21": "a12", "tau12": "tau21", "tau21": "tau12"}


def two(equation, a12, a21, **more):
    return {"equation": equation, "a12": a12, "a21": a21, **more}


def nrtl(tau12, tau21, alpha):
    return {"equation": "nrtl", "tau12": tau12, "tau21": tau21, "alpha": alpha}


def flat(pairs):
    return [end for pair in pairs for end in pair]


def q(case, x):
    """G^E/RT as the textbooks write it."""
    y = 1 - x
    if case["equation"] == "nrtl":
        t12, t21 = case["tau12"], case["tau21"]
        g12, g21 = np.exp(-case["alpha"] * t12), np.exp(-case["alpha"] * t21)
        return x * y * (t21 * g21 / (x + y * g21) + t12 * g12 / (y + x * g12))
    a12, a21 = case["a12"], case["a21"]
    if case["equation"] == "margules":
        return x * y * (a21 * x + a12 * y)
    return a12 * a21 * x * y / (a12 * x + a21 * y)


def g(case, x):
    return x * np.log(x) + (1 - x) * np.log(1 - x) + q(case, x)


def slope(function, case, x):
    return function(case, x + 1e-40j).imag * 1e40


def random_cases(equation, count):
    rng, cases = np.random.default_rng(6), []
    for _ in range(count):
        if equation == "nrtl":
            case = nrtl(*rng.uniform(-2, 6, 2).tolist(), rng.uniform(0.1, 0.6))
        elif equation == "margules":
            case = two(equation, *rng.uniform(-5, 6, 2).tolist())
        else:
            case = two(equation, *(rng.choice([-1, 1, 1]) * rng.uniform(0.1, 6, 2)).tolist())
        cases.append(case | {"pressure_ratio": float(np.exp(rng.normal()))})
    return cases


@pytest.mark.parametrize(
    ("case", "gaps", "azeotropes", "rejected"),
    [
        ({"equation": "symmetric", "a12": 3}, [0.07072018, 0.92927982], {}, [0.5]),
        (two("margules", 1.8, 0.6), [], {0.39237478: "positive"}, []),
        (two("margules", 2.1, 1), [], {0.41838165: "positive"}, []),
        (two("margules", 1, -1), [], {0.21132487: "positive", 0.78867513: "negative"}, []),
        (
            two("margules", 3.5, -1),
            [0.01816593, 0.61281187],
            {0.89575381: "negative"},
            [0.28943138],
        ),
        (two("van-laar", 3, 2, pressure_ratio=1.5), [0.07855428, 0.75596565], {}, [0.53670086]),
        (nrtl(2, 1, 0.3), [0.30194555, 0.85910284], {}, [0.53318764]),
        (nrtl(3, 3, 0.45), [0.05755761, 0.34349538, 0.65650462, 0.94244239], {0.5: "positive"}, []),
    ],
)
def test_check_values(case, gaps, azeotropes, rejected):
    row = point(**case)
    assert flat(row["gaps"]) == approx(gaps, abs=1e-8)
    assert row["azeotropes"] == approx(list(azeotropes), abs=1e-8)
    assert row["azeotrope_kinds"] == list(azeotropes.values())
    assert row["rejected_azeotropes"] == approx(rejected, abs=1e-8)
    assert (row["gap_count"], row["azeotrope_count"]) == (len(gaps) // 2, len(azeotropes))


@pytest.mark.parametrize(
    ("case", "extrema", "first", "second"),
    [
        (two("margules", 1.8, 0.6), [5 / 6], [11 / 12], [5 / 12]),
        (two("margules", 0.6, 0.3), [], [], [1 / 2]),
        (two("van-laar", 1, 2), [], [1 / 2], []),
        (two("van-laar", 3, 1), [], [], [1 / 4]),
        ({"equation": "symmetric", "a12": 1}, [], [], []),
        (nrtl(2, -1, 0.3), [0.31837], [0.76685], [0.17817]),
    ],
)
def test_extrema_and_inflections(case, extrema, first, second):
    row = point(**case)
    assert row["extrema"] == approx(extrema, abs=5e-6)
    assert row["inflections_1"] == approx(first, abs=5e-6)
    assert row["inflections_2"] == approx(second, abs=5e-6)


def test_two_inflections():
    row = point(**nrtl(1.75 * 1.1 / 0.3, 1.1 / 0.3, 0.3))
    assert row["inflections_1"] == approx([0.66098, 0.90824], abs=5e-6)


@pytest.mark.parametrize(
    ("equation", "a21", "a12", "x"),
    [
        ("margules", -3, 1.369833, 0.189857),
        ("margules", -1, 1.918425, 0.228279),
        ("margules", 0.5, 2.206243, 0.286292),
        ("margules", 1, 2.247831, 0.321733),
        ("margules", 1.5, 2.223534, 0.379611),
        ("van-laar", 2.598076 / 2, 2.598076, 0.267949),
    ],
)
def test_the_onset_of_splitting(equation, a21, a12, x):
    below, above = sweep({"a12": [a12 - 2e-6, a12 + 2e-6]}, equation=equation, a21=a21)
    assert below["gaps"] == []
    assert below["stability"] > 0 > above["stability"]
    (left, right), (inner_left, inner_right) = *above["gaps"], *above["spinodals"]
    assert left < inner_left < x < inner_right < right < left + 0.005


@pytest.mark.parametrize("width", [1e-6, 1e-4, 8e-4, 1e-3, 1e-2, 0.5, 1 - 1e-12])
def test_symmetric_gaps_of_any_width(width):
    a12 = 2 * float(np.arctanh(width)) / width
    row = point(equation="symmetric", a12=a12)
    assert flat(row["gaps"]) == approx([0.5 - width / 2, 0.5 + width / 2], abs=1e-7)
    half = (0.25 - 0.5 / a12) ** 0.5
    assert flat(row["spinodals"]) == approx([0.5 - half, 0.5 + half], abs=1e-9)


def test_splitting_needs_no_constant_above_two():
    assert point(**two("margules", -0.05, -9))["gap_count"] == 1
    assert point(**nrtl(-1.9 * -3.4, -3.4, 0.05))["gap_count"] == 1
    assert point(equation="symmetric", a12=2)["gaps"] == []


@pytest.mark.parametrize("equation", ["margules", "van-laar", "nrtl"])
def test_against_brute_force(equation):
    x = 1 / (1 + np.exp(-np.linspace(-14, 14, 7001)))
    cases = random_cases(equation, 120)
    rows = sweep(cases=cases)
    for case, row in zip(cases, rows, strict=True):
        # A last point far above the curve leaves only the lower hull.
        corners = ConvexHull(np.column_stack([[*x, 0.5], [*g(case, x), 1e3]])).vertices
        hull = np.sort(corners)[:-1]
        gaps = [(x[a], x[b]) for a, b in pairwise(hull) if b - a > 20]
        assert flat(row["gaps"]) == approx(flat(gaps), abs=1e-3)
        for left, right in row["gaps"]:
            chord = (g(case, right) - g(case, left)) / (right - left)
            assert (slope(g, case, left), slope(g, case, right)) == approx((chord, chord), abs=1e-7)

        def imbalance(x, case=case):
            return slope(q, case, x) + np.log(case["pressure_ratio"])

        sign = np.sign(imbalance(x))
        changes = np.flatnonzero(np.diff(sign))
        roots = {brentq(imbalance, x[k], x[k + 1], xtol=1e-14): sign[k] for k in changes}
        kept = [root for root in roots if not any(a < root < b for a, b in gaps)]
        assert row["azeotropes"] == approx(kept, abs=1e-10)
        assert row["azeotrope_kinds"] == ["positive" if roots[r] > 0 else "negative" for r in kept]
        assert row["rejected_azeotropes"] == approx([r for r in roots if r not in kept], abs=1e-10)
    assert {row["gap_count"] for row in rows} == ({0, 1, 2} if equation == "nrtl" else {0, 1})


@pytest.mark.parametrize("equation", ["margules", "van-laar", "nrtl"])
def test_either_order_of_the_components(equation):
    cases = random_cases(equation, 300)
    mirrored = [
        {SWAPPED.get(name, name): value for name, value in case.items()}
        | {"pressure_ratio": 1 / case["pressure_ratio"]}
        for case in cases
    ]
    for row, other in zip(sweep(cases=cases), sweep(cases=mirrored), strict=True):
        other["inflections_1"] = other["inflections_2"]
        for name in ("gaps", "spinodals", "azeotropes", "extrema", "inflections_1"):
            assert np.ravel(row[name]) == approx(1 - np.ravel(other[name])[::-1], abs=1e-9)
        assert row["azeotrope_kinds"] == other["azeotrope_kinds"][::-1]


@pytest.mark.parametrize("equation", ["margules", "van-laar", "nrtl"])
def test_every_accepted_constant_gives_an_answer(equation):
    values = [0, 1e-300, 1e-9, 1e-3, 0.7, 2, 3.3, 9, 30, 66, 100]
    values += [-value for value in values[1:]]
    names = ("tau12", "tau21") if equation == "nrtl" else ("a12", "a21")
    grid = dict.fromkeys(names, values) | {"alpha": [-1, 0, 0.05, 0.3, 0.47, 2]}
    rows = sweep(grid, equation=equation, x1=0.3)
    assert {row["status"] for row in rows} <= {"ok", "out_of_range", "invalid_input"}
    for row in (row for row in rows if row["status"] == "ok"):
        assert flat(row["gaps"]) == sorted(flat(row["gaps"]))
        assert (row["gap_count"] > 0) == (row["stability"] < 0)


@pytest.mark.parametrize(
    "case", [two("margules", 1.8, 0.6), two("van-laar", -1, -2), nrtl(2, -1, 0.3)]
)
def test_activity_coefficients(case):
    for row in sweep({"x1": [0, 0.2, 5 / 6, 1]}, **case):
        x = row["x1"]
        excess, rise = q(case, x), slope(q, case, x)
        assert row["excess_gibbs"] == approx(excess, abs=1e-14)
        assert row["ln_gamma_1"] == approx(excess + (1 - x) * rise, abs=1e-14)
        assert row["gamma_2"] == approx(np.exp(excess - x * rise), rel=1e-13)
    assert "gap" in point(equation="symmetric", a12=3, x1=0.5)["message"]


def test_an_ideal_liquid_has_no_features():
    for case in (two("van-laar", 0, 3), two("margules", 0, 0), nrtl(0, 0, 0.3)):
        row = point(**case)
        assert [row[name] for name in ("gaps", "azeotropes", "extrema")] == [[], [], []]


def test_critical_solution_temperatures():
    law = {"a": "-1500 K", "b": 35.3, "c": 4.95}
    row = point(equation="symmetric", temperature_dependence=law)
    assert (row["lcst"], row["ucst"]) == approx((258.331, 358.665), abs=5e-4)
    grid = {"temperature": [258, 259, 358, 359]}
    rows = sweep(grid, equation="symmetric", temperature_dependence=law)
    assert [row["gap_count"] for row in rows] == [0, 1, 1, 0]
    row = point(equation="symmetric", temperature_dependence={"a": 600})
    assert (row["lcst"], row["ucst"]) == (None, approx(300))


def test_opposite_van_laar_signs_are_an_error_when_fixed_and_a_status_when_swept():
    with pytest.raises(ts.InputError, match="opposite sign"):
        point(**two("van-laar", 1, -1))
    rows = sweep({"a21": [-1, 1]}, equation="van-laar", a12=1)
    assert [row["status"] for row in rows] == ["invalid_input", "ok"]
    rows = sweep({"equation": ["margules", "van-laar"]}, a12=1, a21=-1)
    assert [row["status"] for row in rows] == ["ok", "invalid_input"]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"equation": "margules", "a12": 1}, "needs a12 and a21"),
        (two("nrtl", 1, 1), "needs tau12 and tau21"),
        (nrtl(1200, 800, 0.3), "divide by RT"),
        (two("margules", 1, 1, temperature=300), "do not depend on it"),
    ],
)
def test_bad_input(case, words):
    with pytest.raises(ts.InputError, match=words):
        point(**case)


def test_a_row_does_not_depend_on_its_neighbours():
    support.assert_rows_stand_alone("activity", random_cases("nrtl", 12), x1=0.4)


def test_the_map_shows_splitting_and_double_azeotropes():
    table = support.example("margules-map").to_pandas()
    assert (table.status == "ok").all()
    assert (set(table.gap_count), set(table.azeotrope_count)) == ({0, 1}, {0, 1, 2})
