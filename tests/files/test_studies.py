"""The files that a study names."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import thermosweep as ts
from tests.files.support import PSI, written
from tests.fitting.support import BARS, langmuir, noisy, pure

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
COAL = {"adsorbent": "fruitland-coal"}
LISTED = [
    {"pressure": 1e5, "temperature": 300, "composition": {"CH4": 0.25, "CO2": 0.75}},
    {"pressure": 25e5, "temperature": 350, "composition": {"CH4": 1, "CO2": 0}},
]


@pytest.mark.parametrize(
    "text",
    [
        "pressure,temperature,composition_CH4,composition.CO2\n1e5,300,0.25,0.75\n25e5,350,1,\n",
        "P (bar),T/K,y_CH4,y(CO2)\n1,300,0.25,0.75\n25,350,1,0\n",
        "Pressure;Temp;methane;CO2\nMPa;°C;%;%\n0,1;26,85;25;75\n2,5;76,85;100;0\n",
        "pressure_kPa,temperature_K,yCH4,yCO2\n100,300,.25,.75\n2500,350,1,0\n",
        'pressure,T,composition\n1 bar,300,"{CH4: 0.25, CO2: 0.75}"\n2.5 MPa,350 K,methane\n',
    ],
)
def test_a_table_is_the_listed_cases(tmp_path, text):
    cases = ts.Study("eos", cases=written(tmp_path, text)).to_dict()["cases"]
    expected = ts.Study("eos", cases=LISTED).to_dict()["cases"]
    assert cases == {name: pytest.approx(values) for name, values in expected.items()}


def test_names_flags_nested_parameters_and_measurements_in_a_table(tmp_path):
    text = "Equation,deviation,kij.CH4-CO2,fluids.CO2.sigma (Å),Measured Density (mol/L)\n"
    text += "PR,TRUE,0.1,3.2,1.5\nsrk,false,0,3.3,n/a\n"
    study = ts.Study("eos", parameters=LISTED[0], cases=written(tmp_path, text))
    assert study.to_dict()["cases"] == {
        "equation": ["pr", "srk"],
        "deviation": [True, False],
        "kij.CH4-CO2": [0.1, 0],
        "fluids.CO2.sigma": pytest.approx([3.2e-10, 3.3e-10], abs=1e-20),
        "measured_density": [pytest.approx(1500), None],
    }


def test_a_table_of_names_alone(tmp_path):
    study = ts.Study("eos", parameters=LISTED[0], cases=written(tmp_path, "equation\npr\nsrk\n"))
    assert study.to_dict()["cases"] == {"equation": ["pr", "srk"]}


def test_files_are_found_from_the_study_s_folder_under_keys_of_any_case(tmp_path):
    (tmp_path / "data").mkdir()
    written(tmp_path / "data", "P (bar)\n1\n2\n")
    written(tmp_path, "isotherms: {CH4: {capacity: 2, affinity: 1 1/bar}}", "solid.yaml")
    text = "Model: langmuir\nPARAMETERS: {Adsorbent: solid.yaml, composition: CH4}\n"
    path = written(tmp_path, text + "Cases: data\\data.csv\n", "study.yaml")
    assert ts.evaluate(ts.Study.load(path)).to_pandas().absolute_CH4.tolist() == pytest.approx(
        [1, 4 / 3]
    )


def test_a_column_of_notes_is_left_out_but_a_misspelt_parameter_is_refused(tmp_path):
    with pytest.warns(UserWarning, match=r"columns \['Notes'\] name no parameter"):
        ts.Study("eos", parameters=LISTED[0], cases=written(tmp_path, "P,Notes\n1,leak\n"))
    with pytest.raises(ts.InputError, match="did you mean 'temperature'"):
        ts.Study("eos", parameters=LISTED[0], cases=written(tmp_path, "P,temprature\n1,300\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\n\nP (bar)\n1\n-2\n", r"line 5, column 'P \(bar\)': '-2' is out of range"),
        ("P (psi)\n1\n", "gauge or absolute"),
        ("P,pressure\n1,2\n", "a second column gives pressure"),
        ("P (bar),n (mmol/g),gas\n100,1,CH4\n", "excess or absolute.*in Python or a study: basis"),
        ("P,n (mmol/g),gas\n100,1,CH4\n", "has no unit"),
        ("P (bar),n (mmol/g),mixing\n1,1,modified\n", "an isotherm cannot set mixing"),
    ],
)
def test_faults_in_cases_name_the_file(tmp_path, text, message):
    parameters = COAL | {"composition": "CH4"}
    with pytest.raises(ts.InputError, match=rf"^cases: .*data\.csv: .*{message}"):
        ts.Study("langmuir", parameters=parameters, cases=written(tmp_path, text))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ts.InputError, match=r"parameters\.adsorbent: .*lost\.yaml: cannot be read"):
        ts.Study("iast", parameters={"adsorbent": tmp_path / "lost.yaml"})


def test_isotherms_as_cases_give_the_deviations_from_them(tmp_path):
    # Vellanki's constants give 0.19914 and 0.66178 mol/kg at 500 psia, and 0.54052 of pure CH4.
    mixed = written(tmp_path, "P (psia),y_CH4,n_CH4 (mmol/g),n_CO2 (mmol/g)\n500,0.5,0.2,0.6\n")
    alone = written(tmp_path, "gas,CH4\nP/psia,n/(mmol/g)\n500,0.5\n", "alone.csv")
    cases = {"file": [mixed, alone], "basis": "absolute"}
    found = ts.evaluate(ts.Study("langmuir", parameters=COAL, cases=cases)).summary()["deviations"]
    total, x = found["absolute_total"], found["x_CH4"]
    assert (total["measure"], total["count"], x["measure"], x["count"]) == ("AAD_n", 2, "AAD_x", 1)
    assert total["aad"] == pytest.approx(50 * (0.86092 / 0.8 + 0.54052 / 0.5 - 2), abs=2e-3)
    assert x["aad"] == pytest.approx(100 * (0.25 - 0.19914 / 0.86092), abs=2e-3)


def test_results_serve_as_the_measurements_of_another_study(tmp_path):
    grid = {"pressure": [1e5, 1e6], "composition": {"simplex": ["CH4", "N2"], "divisions": 2}}
    columns = ["pressure", "composition_CH4", "composition_N2", "absolute_total", "x_CH4"]
    first = ts.evaluate(ts.Study("langmuir", parameters=COAL, grid=grid))
    for name in ("rows.csv", "rows.parquet"):
        first.save(tmp_path / name, columns)
        second = ts.evaluate(ts.Study("langmuir", parameters=COAL, cases=tmp_path / name))
        found = {name: (d["count"], d["aad"]) for name, d in second.summary()["deviations"].items()}
        assert found == {"absolute_total": (6, 0), "x_CH4": (6, 0)}


APPARATUS = {"gas": "CH4", "temperature": 320, "sample_mass": 0.01, "equation": "ideal"}
APPARATUS |= {"void_volume": 1e-5, "reference_volume": 2e-5}


def test_a_record_from_a_file_is_the_listed_one(tmp_path):
    text = "Cell pressure;Reference pressure before;reference_pressure_after\npsia;psia;psia\n"
    path = written(tmp_path, text + "100;200;101\n200;300;\n")
    study = ts.Study("volumetric", parameters=APPARATUS | {"record": path})
    first, second = study.to_dict()["parameters"]["record"]
    assert [v / PSI for v in first.values() if v] == pytest.approx([100, 200, 101])
    assert [v / PSI for v in second.values() if v] == pytest.approx([200, 300])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cell_pressure,reference_pressure_before\n1,2\n", "has no unit; give --pressure-unit"),
        ("pe/kPa,pi/kPa\n1,2\n,3\n", "line 3, column 'pe/kPa': needs a reading"),
    ],
)
def test_a_record_assumes_no_unit_and_skips_no_step(tmp_path, text, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Study("volumetric", parameters=APPARATUS | {"record": written(tmp_path, text)})


def test_a_bel_record_brings_its_apparatus_unless_the_study_sets_it(tmp_path):
    text = "Sample weight,0.5,[g]\nStandard volume,30,[cm^3]\nDead volume,20,[cm^3]\n"
    text += "Adsorptive,CH4\nApparatus temperature,25,[C]\nAdsorption temperature,298.15,[K]\n\n"
    path = written(tmp_path, text + "No,pi/ kPa,pe/ kPa,pe2/ kPa\nADS\n1,100,40,41\n")
    moles = (30e-6 * (100e3 - 41e3) - 20e-6 * 40e3) / (8.314462618 * 298.15)
    for own, mass in (({}, 0.5e-3), ({"sample_mass": "1 g"}, 1e-3)):
        parameters = {"record": path, "equation": "ideal", "replicates": 0, **own}
        rows = ts.evaluate(ts.Study("volumetric", parameters=parameters)).to_pandas()
        assert rows.excess[0] == pytest.approx(moles / mass)


@pytest.fixture(scope="module")
def fitted():
    loading = noisy(langmuir(BARS, 5, 0.1), 0.03, np.random.default_rng(0))
    return ts.fit(pure("CH4", BARS, loading))


def test_a_fit_may_stand_in_a_grid_or_a_case(tmp_path, fitted):
    fitted.save(path := tmp_path / "fit.yaml")
    state, both = {"pressure": 1e5, "composition": "CH4"}, [str(path), "fruitland-coal"]
    ways = [
        {"grid": {"adsorbent": both}},
        {"grid": {"adsorbent": [fitted, "fruitland-coal"]}},
        {"cases": [{"adsorbent": value} for value in both]},
        {"cases": pd.DataFrame({"adsorbent": both})},
        {"cases": written(tmp_path, "\n".join(["adsorbent", *both]))},
    ]
    capacity, affinity = (estimate["value"] for estimate in fitted.estimates.values())
    expected = [langmuir(1e5, capacity, affinity), langmuir(1e5 / PSI, 1.084, 0.001989)]
    for way in ways:
        rows = ts.evaluate(ts.Study("langmuir", parameters=state, **way)).to_pandas()
        assert rows.absolute_CH4.tolist() == pytest.approx(expected)


def test_sampling_a_fit_gives_the_band_of_its_covariance(tmp_path, fitted):
    fitted.save(tmp_path / "fit.yaml")
    sample = {"count": 4096, "method": "sobol", "of": {"adsorbent": tmp_path / "fit.yaml"}}
    pressure = np.array([1e4, 1e6, 1e8])
    study = ts.Study(
        "iast", parameters={"composition": "CH4"}, grid={"pressure": pressure}, sample=sample
    )
    capacity, affinity = (estimate["value"] for estimate in fitted.estimates.values())
    slopes = np.c_[
        langmuir(pressure, 1, affinity), capacity * pressure / (1 + affinity * pressure) ** 2
    ]
    first_order = np.sqrt(np.einsum("pi,ij,pj->p", slopes, fitted.covariance, slopes))
    np.testing.assert_allclose(
        ts.evaluate(study).replicates().absolute_CH4_std, first_order, rtol=0.01
    )


def test_a_file_without_a_covariance_cannot_be_sampled(tmp_path, fitted):
    path = written(tmp_path, "isotherms: {CH4: {capacity: 2, affinity: 1e-5}}", "solid.yaml")
    with pytest.raises(ts.InputError, match="no covariance of adsorbent"):
        ts.Study("iast", sample={"count": 2, "of": {"adsorbent": path}})
    with pytest.raises(ts.InputError, match="this fit holds adsorbent, and no fluids"):
        ts.Study("eos", parameters={"fluids": fitted})


def test_a_study_with_no_files_loads_no_reader():
    code = "import sys, thermosweep as ts; "
    code += f"ts.Study('iast', parameters={COAL | LISTED[0] | {'temperature': 319}});"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code + "print(*sys.modules)"], text=True
    )
    heavy = {"thermosweep._files.tables", "gemmi", "charset_normalizer", "scipy.optimize"}
    assert not heavy & set(loaded.split())
