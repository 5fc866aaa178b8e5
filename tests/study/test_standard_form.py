"""A swept row is the row of fixing its values, and the standard form is the same study."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermosweep as ts

GAS = {"equation": "pr", "temperature": 400, "pressure": 5e6}
GAS |= {"composition": {"CH4": 0.4, "N2": 0.2, "CO2": 0.4}, "kij": {"CH4-CO2": 0.1}}
CRACKER = {"feed": "rich", "inlet_temperature": 2000, "residence_time": "4 ms"}
COAL = {"adsorbent": "fruitland-coal", "pressure": 1e6, "composition": "CH4", "equation": "ideal"}
OWN = [{"isotherms": {"CH4": {"capacity": c, "affinity": "1 /MPa"}}} for c in (1, "2 mmol/g")]
VALUES = {
    ("eos", "z"): (
        GAS,
        "kij",
        [{"CH4-N2": 0.2}, {"N2-CH4": 0.3}, {"CH4-N2": 0.1, "CO2-N2": 0}, {}],
    ),
    ("eos", "density"): (GAS, "composition", ["methane", {"N2": 0.5, "co2": 0.5}, {"CH4": 1}]),
    ("pyrolysis", "outlet_H2"): (
        CRACKER,
        "feed",
        ["LEAN", "rich", {"CH4": 1}, {"CH4": 0.9}, {"methane": 1, "H2": 1}],
    ),
    ("langmuir", "absolute_total"): (
        COAL,
        "adsorbent",
        ["Fruitland Coal", *OWN, {"preset": "fruitland-coal", "temperature": 300}],
    ),
}


def checked_rows(model, **keys):
    study = ts.Study(model, **keys)
    stored = ts.Study(**study.to_dict())
    assert (stored.id, stored.plan()) == (study.id, study.plan())
    table = ts.evaluate(study).to_arrow()
    assert ts.evaluate(stored).to_arrow().equals(table)
    return table.to_pandas()


@pytest.mark.parametrize(("model", "output"), VALUES)
@settings(max_examples=25)
@given(data=st.data())
def test_an_entry_means_the_same_whatever_its_neighbours(model, output, data):
    fixed, name, values = VALUES[model, output]
    as_cases = data.draw(st.booleans())
    entries = data.draw(
        st.lists(st.sampled_from(values + [None] * as_cases), min_size=1, max_size=3)
    )
    swept = (
        {"cases": [{name: entry} for entry in entries]} if as_cases else {"grid": {name: entries}}
    )
    found = checked_rows(model, parameters=fixed, **swept)
    for entry, value in zip(entries, found[output], strict=True):
        alone = ts.Study(model, parameters=fixed if entry is None else fixed | {name: entry})
        assert value == pytest.approx(ts.evaluate(alone).to_pandas()[output][0], rel=1e-13)


def test_swept_presets_are_one_column_and_their_parts_can_be_swept_too():
    grid = {"feed": ["lean", "RICH", {"preset": "rich", "N2": 1}], "feed.H2": [0, 1]}
    found = checked_rows("pyrolysis", parameters=CRACKER, grid=grid)
    assert found.feed[::2].tolist() == ["lean", "rich", '{"preset": "rich", "N2": 1}']
    assert found.conversion[:3].tolist() == pytest.approx([0.217469, 0.251492, 0.001721], abs=2e-6)


def test_columns_by_gas_change_only_their_own_if_the_parameters_have_others():
    found = checked_rows("eos", parameters=GAS, cases=[{"composition.CO2": 0.7}, {}])
    fractions = found[["composition_CO2", "composition_CH4", "composition_N2"]].to_numpy()
    assert fractions.ravel().tolist() == pytest.approx([0.7, 0.2, 0.1, 0.4, 0.4, 0.2])
    tank = {"temperature": 300, "volume": 1, "amounts": {"CH4": 3, "CO2": 2}, "equation": "ideal"}
    tank["solids"] = [{"mass": 1e-12, "adsorbent": "activated-carbon"}]
    found = checked_rows("vessel", parameters=tank, cases=[{"amounts.CO2": 1}, {"amounts.CO2": 3}])
    assert found.y_CH4.tolist() == pytest.approx([0.75, 0.5])


def test_cases_may_spell_one_parameter_in_several_ways():
    cases = [{"pressure [bar]": 1}, {"Pressure": 2e5}, {"pressure": "3 bar"}]
    assert checked_rows("eos", parameters=GAS, cases=cases).pressure.tolist() == [1e5, 2e5, 3e5]


def test_xarray_keeps_every_value_of_an_input_that_some_cases_compute():
    state = {"equation": "ideal", "composition": "N2"}
    cases = [{"pressure": 1e5}, {"density": 2}]
    results = ts.evaluate(
        ts.Study("eos", parameters=state, cases=cases, grid={"temperature": [300, 600]})
    )
    assert (
        results.to_xarray().pressure.values.ravel().tolist()
        == results.to_pandas().pressure.tolist()
    )
