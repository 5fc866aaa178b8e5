"""A newcomer's slips: those that can run do so with a warning, and the rest are told the remedy."""

import dataclasses
import pickle
import re

import numpy as np
import pandas as pd
import pint
import pydantic
import pytest

import thermosweep as ts
from tests.deployment import ROOT
from thermosweep_core.fluids.saft_constants import AVOGADRO, MOLECULES
from thermosweep_core.models import catalogue
from thermosweep_core.study.extents import ranges

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = ROOT / "examples" / "data"
CARBON = {
    "adsorbent": "activated-carbon",
    "temperature": 298,
    "pressure": 1e5,
    "composition": "CH4",
}
OWN_COAL = {"isotherms": {"CH4": {"capacity": 4, "affinity": "1 1/bar"}}}
IN_CM3 = {"pore_volume": 0.5, "energies": {"CH4": 7500}}


@pytest.mark.parametrize(
    ("model", "changes", "grid", "words"),
    [
        ("dra", {}, {"pressure": [0, "5 bar", 1, "5 bar"]}, "grid.pressure: 1 has no unit"),
        ("dra", {}, {"Pressure": {"linspace": [1, "10 bar", 4]}}, "so it is 1 Pa, beside '10 bar'"),
        ("dra", {"temperature": 50}, {}, "parameters.temperature: 50 has no unit"),
        ("dra", {}, {"temperature": np.array([80, 50])}, "write 50 degC, or 50 K"),
        ("dra", {"adsorbent": IN_CM3}, {}, "adsorbent.pore_volume: no solid has 0.5 m3/kg"),
        ("dra", {}, {"adsorbent.energies.CH4": [5, 7.5]}, "adsorbent.energies.CH4: 7.5 J/mol"),
        ("iast", {"adsorbent": OWN_COAL}, {"temperature": [273, 373]}, "do not depend on it"),
        ("dra", {"composition": "CO2"}, {"temperature": ["80 K", "60 K", "90 K"]}, "below 71 K"),
    ],
)
def test_a_likely_slip_is_warned_of_once(model, changes, grid, words):
    with pytest.warns(UserWarning, match=re.escape(words)) as warned:
        study = ts.Study(model, parameters=CARBON | changes, grid=grid)
    assert len(warned) == 1 and warned[0].filename == __file__
    assert pickle.loads(pickle.dumps(study)) == study


def test_what_is_plainly_meant_is_not():
    grids = [
        {"pressure": {"linspace": [0, "10 bar", 4]}, "temperature": [77, "300 K"]},
        {"temperature": ["50 K", "25 degC"], "composition": {"simplex": ["N2"], "divisions": 1}},
    ]
    assert [ts.Study("dra", parameters=CARBON, grid=grid).points for grid in grids] == [8, 2]
    assert all(ts.Study.load(example).points for example in DATA.parent.glob("*.yaml"))


def test_nor_is_a_round_trip_a_pint_quantity_or_cases_that_each_make_sense():
    cold = ts.Study("dra", parameters=CARBON | {"temperature": "50 K"})
    assert ts.Study(**cold.to_dict()) == cold
    in_kelvin = {"temperature": [250, pint.Quantity(300, "K")]}
    assert ts.Study("dra", parameters=CARBON, grid=in_kelvin).points == 2
    gases = [
        {"composition": "N2", "temperature": 77},
        {"composition": "iC4H10", "temperature": 300},
    ]
    assert ts.Study("eos", parameters={"pressure": 1e4}, cases=gases).points == 2
    own = [{"temperature": t, "adsorbent.isotherms.CH4.capacity": 1e3 / t} for t in (273, 373)]
    assert ts.Study("iast", parameters=CARBON | {"adsorbent": OWN_COAL}, cases=own).points == 2


def test_advice_refuses_no_model_and_no_fit(monkeypatch):
    class Plain(pydantic.BaseModel):
        temperature: float = 5.0

    model = dataclasses.replace(catalogue.find("probe"), parameters=Plain, cost=lambda p: 1.0)
    fitted = ts.Fit(
        {"thermosweep_fit": 1, "model": "toth", "parameters": {"kij": {"CH4-N2": 0.03}}}
    )
    assert ts.Study("dra", parameters=CARBON | {"kij": fitted}).to_dict()["parameters"]["kij"]
    monkeypatch.setattr(catalogue, "find", lambda name: model)
    assert ts.Study("probe", grid={"temperature": [1, 2]}).points == 2


def test_ranges_cover_a_whole_simplex_and_the_gaps_in_cases():
    grid = {"composition": {"simplex": ["CH4", "CO2", "N2", "C2H6", "H2"], "divisions": 100}}
    fixed = {"equation": "pr", "temperature": 500, "pressure": 1e5}
    study = ts.Study(
        "eos", parameters=fixed, cases=[{"temperature": 300}, {"pressure": 2e5}], grid=grid
    )
    found = {column: ends.tolist() for column, ends in ranges(study._plan).items()}
    assert (found["temperature"], found["pressure"]) == ([300, 500], [1e5, 2e5])
    assert found["composition_CO2"] == [0, 1]


@pytest.mark.parametrize("gas", MOLECULES)
def test_above_the_warning_every_compressed_liquid_is_dense(gas):
    """The false one, which teqp finds too, has a packing fraction near 0.12."""
    molecule = MOLECULES[gas]
    cold = [f"{share * molecule.epsilon} K" for share in np.linspace(0.301, 0.6, 30)]
    study = ts.Study(
        "eos", parameters={"composition": gas, "pressure": 1e7}, grid={"temperature": cold}
    )
    volume = np.pi / 6 * AVOGADRO * molecule.segments * molecule.sigma**3
    assert (ts.evaluate(study).to_pandas().density * volume > 0.38).all()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"composition": "H2"}, "or choose `equation: pr`"),
        ({"adsorbent": "fruitland-coal"}, "or give a mapping"),
        ({"adsorbent": DATA / "fit.yaml"}, "is a toth fit, which dra cannot take; use model: iast"),
        ({"adsorbent": DATA / "ch4.csv"}, "thermosweep fit"),
    ],
)
def test_an_error_gives_the_way_out(changes, words):
    with pytest.raises(ts.InputError, match=re.escape(words)):
        ts.Study("dra", parameters=CARBON | changes)


def test_an_example_that_was_not_copied_says_how_to(tmp_path):
    with pytest.raises(ts.InputError, match="`thermosweep examples ternary` copies"):
        ts.Study.load(tmp_path / "examples" / "ternary.yaml")


def test_a_frame_may_have_its_units_in_parentheses_and_a_gas_keeps_its_own():
    study = ts.Study("dra", parameters=CARBON, cases=pd.DataFrame({"Pressure (bar)": [1, 2]}))
    assert study.to_dict()["cases"] == {"pressure": [1e5, 2e5]}
    own = {"equation": "ideal", "temperature": 300, "pressure": 1, "fluids": {"oil (dry)": {}}}
    study = ts.Study("eos", parameters=own, cases=[{"composition.oil (dry)": 1}])
    assert study.to_dict()["cases"] == {"composition.oil (dry)": [1]}


def test_an_isotherm_gives_the_cases_that_its_file_does():
    solid = {"adsorbent": "activated-carbon"}
    read = ts.read_isotherm(DATA / "co2.aif")
    by_name = ts.Study("dra", parameters=solid, cases=DATA / "co2.aif")
    assert ts.Study("dra", parameters=solid, cases=read) == by_name


def test_plan_shows_the_range_of_what_is_swept(machine):
    shown = machine.cli("plan", DATA.parent / "reflux-scan.yaml").stdout
    assert re.search(r"residence_time +s +input +0.0005 to 0.02\n", shown)
