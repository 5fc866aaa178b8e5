"""From a point's index to its parameters."""

import itertools
import math

import numpy as np
import pandas as pd
import pint
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thermosweep as ts
from thermosweep_core.arrays import added
from thermosweep_core.models import catalogue
from thermosweep_core.study.evaluation import evaluate_range
from thermosweep_core.study.slots import Slot

IDEAL = {"equation": "ideal", "temperature": 300, "pressure": 1e5, "composition": "N2"}
R = 8.314462618


def rows(model="eos", parameters=IDEAL, **keys):
    study = ts.Study(model, parameters=parameters, **keys)
    again = ts.Study(**study.to_dict())
    assert again.id == study.id, "the stored form must read back as the same study"
    table = ts.evaluate(study).to_arrow()
    assert ts.evaluate(again).to_arrow().equals(table)
    return table.to_pandas()


def test_points_are_cases_then_grid_then_sample_with_the_last_fastest():
    table = rows(
        "probe",
        {},
        cases=[{"label": "a"}, {"label": "b"}],
        grid={"pieces": [1, 2, 3], "x": {"linspace": [0, "400 cm", 5]}},
        sample={"count": 2, "of": {"gain": {"uniform": [1, 2]}}},
    )
    expected = list(itertools.product("ab", [1, 2, 3], [0, 1, 2, 3, 4], range(2)))
    assert list(table.columns) == [
        "point",
        "label",
        "pieces",
        "x",
        "gain",
        "y",
        "status",
        "message",
    ]
    assert table.point.tolist() == list(range(60))
    assert list(zip(table.label, table.pieces, table.x, strict=True)) == [e[:3] for e in expected]
    np.testing.assert_array_equal(table.y, table.gain * np.sqrt(table.x))


def test_logspace_runs_between_the_values_themselves():
    pressure = rows(grid={"pressure": {"logspace": ["0.1 MPa", "6 MPa", 50]}}).pressure
    np.testing.assert_allclose(pressure, np.geomspace(1e5, 6e6, 50), rtol=1e-14)
    assert (pressure[0], pressure[49]) == (1e5, 6e6)


@given(st.integers(1, 5), st.integers(1, 7))
def test_a_simplex_is_every_composition_once(gases, divisions):
    names = ["CH4", "N2", "CO2", "Ar", "He"][:gases]
    table = rows(grid={"composition": {"simplex": names, "divisions": divisions}})
    parts = itertools.product(range(divisions + 1), repeat=gases)
    expected = np.array([part for part in parts if sum(part) == divisions]) / divisions
    np.testing.assert_array_equal(table[[f"composition_{gas}" for gas in names]], expected)


def test_the_far_end_of_ten_billion_points_needs_no_memory():
    grid = {"gain": {"linspace": [1, 100_000, 100_000]}, "x": {"linspace": [1, 100_000, 100_000]}}
    plan = ts.Study("probe", grid=grid)._plan
    (last,) = evaluate_range(plan, 10**10 - 1, 10**10).to_pylist()
    assert (last["point"], last["y"]) == (10**10 - 1, 1e5 * math.sqrt(1e5))


def test_listed_compositions_share_their_columns():
    mixtures = ["methane", {"co2": "30 %", "CH4": 0.7}, {"N2": 0.333, "CO2": 0.333, "CH4": 0.333}]
    table = rows(grid={"composition": mixtures})
    expected = [[1, 0, 0], [0.7, 0.3, 0], [1 / 3] * 3]
    np.testing.assert_allclose(
        table[["composition_CH4", "composition_CO2", "composition_N2"]], expected
    )


def test_one_swept_fraction_is_balanced_by_the_others():
    base = IDEAL | {"composition": {"CH4": 0.75, "N2": 0.25}}
    table = rows(parameters=base, grid={"composition.CO2": [0, 0.2, 1]})
    expected = [[0, 0.75, 0.25], [0.2, 0.6, 0.2], [1, 0, 0]]
    np.testing.assert_allclose(
        table[["composition_CO2", "composition_CH4", "composition_N2"]], expected
    )


def test_fractions_that_cannot_be_balanced_get_a_status():
    table = rows(grid={"composition.CO2": [0.5, 0.7], "composition.CH4": [0.4]})
    assert table.status.tolist() == ["ok", "invalid_input"]


def test_a_case_that_leaves_a_parameter_out_takes_the_fixed_value():
    table = rows(cases=[{"temperature": 400}, {"pressure": "2 bar", "equation": "IDEAL"}, {}])
    assert table.temperature.tolist() == [400, 300, 300]
    assert table.equation.tolist() == ["ideal"] * 3
    np.testing.assert_allclose(table.density, np.array([1e5 / 400, 2e5 / 300, 1e5 / 300]) / R)


def test_a_nested_value_in_one_case_does_not_leak_into_the_next():
    base = IDEAL | {"equation": "pr", "pressure": 5e6, "composition": {"CH4": 0.5, "CO2": 0.5}}
    table = rows(parameters=base, cases=[{"kij": {"CH4-CO2": 0.2}}, {"temperature": 300}])
    assert table.z[1] == rows(parameters=base).z[0] != table.z[0]


def test_a_part_of_a_preset_can_be_swept():
    base = {"adsorbent": "fruitland-coal", "pressure": 1e6, "composition": "CH4"}
    table = rows("langmuir", base, grid={"adsorbent.isotherms.methane.capacity": [1, "2 mmol/g"]})
    assert table.adsorbent_isotherms_CH4_capacity.tolist() == [1, 2]
    assert table.absolute_CH4[1] == pytest.approx(2 * table.absolute_CH4[0])


def test_python_objects_stand_for_lists_tables_and_units():
    frame = pd.DataFrame(
        {"pressure [bar]": [1, 2], "composition_CH4": [1, 0.5], "composition_N2": [None, 0.5]}
    )
    table = rows(cases=frame, grid={"temperature": pint.Quantity(np.array([0.0, 25.0]), "degC")})
    assert table.pressure.tolist() == [1e5, 1e5, 2e5, 2e5]
    assert table.temperature.tolist() == [273.15, 298.15] * 2
    assert table.composition_N2.tolist() == [0, 0, 0.5, 0.5]


def test_the_id_follows_the_meaning_and_not_the_spelling():
    def study(**changes):
        return ts.Study("probe", parameters={"x": "1500 mm", "gain": 2} | changes)

    assert study() == ts.Study("probe", parameters={"Gain": 2.0, "x": 1.5, "pieces": 4}, seed=0)
    others = [study(gain=3), ts.Study(**study().to_dict() | {"seed": 1})]
    assert len({study().id, *(other.id for other in others)}) == 3


@given(
    st.lists(st.integers(1, 119), max_size=5, unique=True),
    st.sampled_from(["random", "sobol", "latin-hypercube"]),
)
def test_rows_do_not_depend_on_where_the_chunks_begin(cuts, method):
    study = ts.Study(
        "probe-pieces",
        parameters={"raise_at": [7, 64]},
        grid={"x": {"logspace": [1, 9, 4]}, "pieces": [2, 9, 3]},
        sample={"count": 10, "method": method, "of": {"gain": {"normal": [1, 1]}}},
    )
    edges = [0, *sorted(cuts), 120]
    chunks = [evaluate_range(study._plan, *ends) for ends in itertools.pairwise(edges)]
    assert pa.concat_tables(chunks).equals(ts.evaluate(study).to_arrow())


def test_a_point_that_raises_is_marked_and_its_neighbours_finish():
    table = rows("probe", {"raise_at": [3]}, grid={"x": list(range(9))})
    assert table.status.tolist() == ["ok"] * 3 + ["error"] + ["ok"] * 5
    assert table.message[3] == "ZeroDivisionError: this point divides by zero"
    np.testing.assert_array_equal(table.y, np.where(table.x == 3, np.nan, np.sqrt(table.x)))


def test_no_row_is_ok_with_an_output_that_is_not_finite():
    table = rows("probe", {"x": 1e300}, grid={"gain": [1, 1e300]})
    assert table.status.tolist() == ["ok", "not_finite"]
    assert table.y.isna().tolist() == [False, True]


def test_what_one_case_is_given_another_may_compute():
    state = {"equation": "ideal", "temperature": 300, "composition": "N2"}
    table = rows(parameters=state, cases=[{"pressure": 300 * R}, {"density": 2}])
    np.testing.assert_allclose(table[["pressure", "density"]], [[300 * R, 1], [600 * R, 2]])


def test_a_gas_in_an_axis_answers_to_its_name():
    cracker = {"feed": "lean", "inlet_temperature": 2000, "residence_time": "4 ms"}
    table = rows("pyrolysis", cracker, grid={"feed.hydrogen": [0, 1]})
    assert table.feed_H2.tolist() == [0, 1]
    np.testing.assert_allclose(table.conversion, [0.217469, 0.251492], rtol=1e-5)


@pytest.mark.parametrize(
    "dotted",
    ["fluids.CO2.sigma", "fluids.CO2_L13.lambda_r", "fluids.my_gas.sigma", "composition.CO2_L13"],
)
def test_a_column_of_the_results_names_its_parameter(dotted):
    root = Slot(catalogue.find("eos").parameters)
    assert root.find(dotted).dotted == root.find(dotted.replace(".", "_")).dotted == dotted


def test_fixed_and_swept_numbers_add_up_to_the_same_bits():
    tenths = [0.1] * 10  # whose compensated sum is exactly 1
    assert added(tenths) == added(np.array([tenth]) for tenth in tenths)[0] == 1 - 2**-53
