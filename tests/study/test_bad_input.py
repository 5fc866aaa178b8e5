"""Each refusal names the place, the value and the remedy."""

import contextlib
import copy
import functools
import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermosweep as ts
from thermosweep_core.study import document
from thermosweep_core.study.plan import Plan

FIXED = {"equation": "pr", "temperature": "298 K", "pressure": "1 MPa", "composition": "CH4"}
ALIAS_BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
MERGE_BOMB = "a0: &a0 {x: 1}\n" + "".join(
    f"a{n}: &a{n} {{<<: [*a{n - 1}, *a{n - 1}], k{n}: 1}}\n" for n in range(1, 60)
)


def normal(count=5, **more):
    return {"count": count, "of": {"temperature": {"normal": [298, 1]}}} | more


def fixed(**changes):
    return {"parameters": FIXED | changes}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model": "drr"}, ["model", "'drr'", "did you mean 'dra'"]),
        ({"gird": {}}, ["'gird'", "did you mean 'grid'"]),
        (fixed(temprature=3), ["parameters", "'temprature'", "did you mean 'temperature'"]),
        (fixed(composition={"metane": 1}), ["composition", "'metane'", "did you mean 'CH4'"]),
        ({"sweep": {}}, ["'sweep'", "did you mean 'grid'"]),
        (fixed(composition={"CH4:0.5": None}), ["composition", "a space after the colon"]),
        (fixed(composition={"CH4": 50, "CO2": 50}), ["composition", "'70 %'"]),
        (fixed(pressure=-1), ["parameters.pressure", "at least 0 Pa", "no unit is in SI"]),
        ({"grid": {"pressure": {"logspace": [-2, 1, 9]}}}, ["logspace", "values themselves"]),
        (fixed(equation="prr"), ["parameters.equation", "'prr'", "did you mean 'pr'"]),
        (fixed(pressure="2 barr"), ["parameters.pressure", "'barr'", "did you mean 'bar'"]),
        (fixed(pressure="2 K"), ["parameters.pressure", "'K'", "wrong dimension", "Pa"]),
        (fixed(pressure="-2 bar"), ["parameters.pressure", "'-2 bar'", "must be"]),
        (fixed(composition={"CH4": 0.5, "N2": 0.4}), ["parameters.composition", "0.9", "sum to 1"]),
        (
            fixed(composition={"CH4": 70, "N2": 30}),
            ["parameters.composition.CH4", "70", "at most 1"],
        ),
        (fixed(composition={"CH4": 0.5, "methane": 0.5}), ["CH4 is named twice"]),
        (fixed(composition={f"g{n}": 1 / 17 for n in range(17)}), ["limit of 16 gases"]),
        (
            {"parameters": {"composition": "CH4", "pressure": 1}},
            ["parameters.temperature", "required"],
        ),
        ({"grid": {"pressure": []}}, ["grid.pressure", "empty"]),
        ({"grid": {"pressure": {"linspace": [1, 2, 0]}}}, ["grid.pressure", "empty"]),
        ({"grid": {"pressure": [1, "-3 bar"]}}, ["grid.pressure", "entry 2", "'-3 bar'"]),
        ({"grid": {"pressure": [1, None]}}, ["grid.pressure", "entry 2", "empty"]),
        ({"grid": {"pressure": [1, float("nan")]}}, ["grid.pressure", "entry 2", "nan"]),
        ({"grid": {"pressure": {"linspace": [1, -5, 3]}}}, ["grid.pressure", "-5"]),
        ({"grid": {"pressure": {"linspace": [1, 5, 2.5]}}}, ["whole number", "2.5"]),
        ({"grid": {"pressure": {"linespace": [1, 2, 3]}}}, ["did you mean 'linspace'"]),
        ({"grid": {"pressure": "1 bar"}}, ["grid.pressure", "belongs under parameters"]),
        ({"grid": {"presure": [1]}}, ["grid", "did you mean 'pressure'"]),
        ({"grid": {"equation": ["pr", "srkk"]}}, ["grid.equation", "did you mean 'srk'"]),
        (
            {"grid": {"composition": {"simplex": ["CH4", "nitrogn"], "divisions": 2}}},
            ["grid.composition", "'N2'"],
        ),
        (
            {"grid": {"pressure": {"linspace": [1, 2, 1e6]}}, "sample": normal(1e5)},
            ["limit of 1e10 points"],
        ),
        ({"grid": {"temperature": [1]}, "sample": normal()}, ["already swept in grid.temperature"]),
        ({"cases": [{"pressure": 1}] * (10**6 + 1)}, ["cases", "limit of 1,000,000 cases"]),
        ({"cases": [{"pressure": 1}, {"pressure": "1 kg"}]}, ["cases.pressure", "entry 2", "'kg'"]),
        (
            {"cases": [{"composition": {"CH4": 1}}, {"composition": {"N2": 0.8}}]},
            ["entry 2", "0.8"],
        ),
        ({"cases": [{"measured_densty": 1}]}, ["did you mean 'density'"]),
        ({"cases": []}, ["cases", "at least one"]),
        ({"sample": normal(method="sobel")}, ["sample.method", "did you mean 'sobol'"]),
        (
            {"sample": normal(of={"temperature": {"normal": [298, -1]}})},
            ["sample.of.temperature", "negative"],
        ),
        ({"sample": normal(of={"equation": {"normal": [1, 1]}})}, ["under grid"]),
        ({"seed": -1}, ["seed", "-1", "at least 0"]),
        ({"fanout": "mpii"}, ["fanout", "did you mean 'mpi'"]),
        ({"name": "two\nlines"}, ["name", "one line"]),
    ],
)
def test_a_bad_study_is_refused_in_words(keys, words):
    with pytest.raises(ts.InputError) as refusal:
        ts.Study(**{"model": "eos", "parameters": FIXED} | keys)
    assert [word for word in words if word not in str(refusal.value)] == [], str(refusal.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ALIAS_BOMB, "aliases expand"),
        (MERGE_BOMB, "aliases expand"),
        ("a: &a [*a]", "nesting"),
        ("[" * 100_000, "32 levels"),
        ("model: eos\nname: " + "[" * 40 + "]" * 40, "32 levels"),
        ('{"name": ' + "[" * 40 + "]" * 40 + "}", "32 levels"),
        ("model: eos\nmodel: dra", "line 2.*keep one"),
        ('{"model": "eos", "model": "dra"}', "given twice"),
        ("grid:\n\tpressure: [1]", "line 2.*spaces"),
        ("model: !!python/object/apply:os.getpid []", "not valid YAML"),
        ("model: eos\ncases:\n" + "  - {x: 1}\n" * (10**6 + 1) + "seed: 1", "1,000,001 cases"),
        ("", "a study is a mapping"),
        (" " * (64 * 2**20 + 1), "64 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_text_is_refused_in_words(text, words):
    with pytest.raises(ts.InputError, match=words):
        Plan(document.parse(text))


def test_the_service_side_opens_no_file(tmp_path):
    (tmp_path / "cases.csv").write_text("x\n1\n")
    with pytest.raises(ts.InputError, match="the service opens none"):
        Plan({"model": "probe", "cases": str(tmp_path / "cases.csv")})


def test_yaml_is_version_1_2():
    assert document.parse("[1e6, NO, 010, &a x, *a]") == [1e6, "NO", 10, "x", "x"]


SOUND = {
    "name": "sound",
    "model": "eos",
    "parameters": {"equation": "pr", "kij": {"CH4-N2": 0.1}},
    "cases": [{"equation": "srk", "measured": {"z": 0.9}}],
    "grid": {
        "pressure": {"logspace": [1, 2, 2]},
        "composition": {"simplex": ["CH4", "N2"], "divisions": 1},
    },
    "sample": normal(2, method="random"),
    "seed": 1,
}
KEYS = st.sampled_from(["CH4", "linspace", "pressure", "composition", "normal", "", "a.b", "0"])
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 3)
    | st.floats()
    | st.just(10**400)
    | KEYS
    | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=5,
)


def places(value, path=()):
    members = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [
        place for key, member in members for place in [(*path, key), *places(member, (*path, key))]
    ]


@settings(max_examples=600)
@given(st.sampled_from(places(SOUND)), VALUES)
def test_any_value_anywhere_gives_a_study_or_our_error(place, value):
    altered = copy.deepcopy(SOUND)
    functools.reduce(operator.getitem, place[:-1], altered)[place[-1]] = value
    try:
        plan = Plan(altered)
    except ts.InputError:
        return
    assert Plan(plan.document).id == plan.id


@given(st.text(" \n\t:-[]{},&*!#|>'\"%@?ab1.", max_size=30))
def test_any_text_gives_data_or_our_error(text):
    with contextlib.suppress(ts.InputError):
        assert document.plain([document.parse(text)])
