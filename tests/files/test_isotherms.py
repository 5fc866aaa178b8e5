"""Units, options, formats and warnings of isotherm files."""

import json

import numpy as np
import pytest

import thermosweep as ts
from tests.files.support import MOLAR_VOLUME_STP, PSI, SCF_PER_TON, written

PASCALS = {"Pa": 1, "kPa": 1e3, "MPA": 1e6, "mbar": 100, "Bar": 1e5, "atm": 101325, "psia": PSI}
PASCALS |= {"Torr": 101325 / 760, "mm Hg": 133.3224, "mPa": 1e-3}
STP = 1 / MOLAR_VOLUME_STP
MOL_PER_KG = {"mmol/g": 1, "mol kg-1": 1, "mmol·g⁻¹": 1, "µmol/g": 1e-3, "mmol/kg": 1e-3}
MOL_PER_KG |= {"cm3(STP)/g": STP, "cm³/g STP": STP, "cm^3(STP) g^-1": STP, "ml(STP)/g": STP}
MOL_PER_KG |= {"scc/g": STP, "m3(STP)/t": STP, "SCF/ton": SCF_PER_TON}
MOL_PER_KG |= {"mg/g": 1 / 44.0098, "g/100 g": 10 / 44.0098, "kg/kg": 1000 / 44.0098}


def read(folder, content, **options):
    return ts.read_isotherm(written(folder, content), **options)


@pytest.mark.parametrize("unit", PASCALS)
def test_units_of_pressure(tmp_path, unit):
    isotherm = read(tmp_path, f"P [{unit}],n [mmol/g]\n2,1\n")
    assert isotherm.pressure == pytest.approx([2 * PASCALS[unit]], rel=1e-6)


@pytest.mark.parametrize("unit", MOL_PER_KG)
def test_units_of_loading(tmp_path, unit):
    isotherm = read(tmp_path, f"P [bar],n [{unit}]\n1,2\n", gas="carbon dioxide")
    assert isotherm.loading == pytest.approx([2 * MOL_PER_KG[unit]], rel=1e-6)


@pytest.mark.parametrize("temperature", ["77 K", "25C", "5e2"])
def test_a_volume_at_stp_does_not_depend_on_the_temperature(tmp_path, temperature):
    isotherm = read(tmp_path, "P (bar),V ads (cm3(STP)/g)\n1,22.414\n", temperature=temperature)
    assert isotherm.loading == pytest.approx([1.0], abs=2e-6)


@pytest.mark.parametrize(
    ("header", "cause", "option", "value", "pressure", "loading"),
    [
        ("P,n (mmol/g)", "has no unit", "pressure_unit", "kPa", 2e3, 3),
        ("P (psi),n (mmol/g)", "gauge or absolute", "pressure_unit", "psia", 2 * PSI, 3),
        ("P (bar),n", "has no unit", "loading_unit", "mmol/g", 2e5, 3),
        ("P (bar),n (cm3/g)", "liquid, or of gas", "loading_unit", "cm3(STP)/g", 2e5, 3 * STP),
        ("P (bar),n (mg/g)", "molar mass", "gas", "CH4", 2e5, 3 / 16.0428),
        ("p/p0 (%),n (mmol/g)", "relative", "saturation_pressure", "1 bar", 2e3, 3),
        ("run,n (mmol/g)", "no column of pressure", "pressure", "65 bar", 65e5, 3),
    ],
)
def test_what_a_file_lacks_is_asked_for_by_option(
    tmp_path, header, cause, option, value, pressure, loading
):
    with pytest.raises(ts.InputError, match=f"{cause}.*--{option.replace('_', '-')}"):
        read(tmp_path, f"{header}\n2,3\n")
    isotherm = read(tmp_path, f"{header}\n2,3\n", **{option: value})
    assert (isotherm.pressure[0], isotherm.loading[0]) == pytest.approx((pressure, loading), 1e-6)


def test_a_temperature_needs_its_unit(tmp_path):
    text = "P (bar),n (mmol/g),T\n1,2,25\n"
    with pytest.raises(ts.InputError, match=r"column 'T': has no unit.*--temperature-unit"):
        read(tmp_path, text)
    assert read(tmp_path, text, temperature_unit="C").temperature == pytest.approx([298.15])


def test_percent_by_weight_is_ambiguous(tmp_path):
    with pytest.raises(ts.InputError, match="dry mass"):
        read(tmp_path, "P (bar),uptake (wt%)\n1,2\n", gas="H2")


def test_a_column_of_time_is_no_temperature(tmp_path):
    assert np.isnan(read(tmp_path, "t (min),P (bar),n (mmol/g)\n5,1,2\n").temperature).all()


def test_an_option_corrects_one_file_and_says_so(tmp_path):
    with pytest.warns(UserWarning, match="its temperature, 80 K, is replaced by --temperature"):
        isotherm = read(tmp_path, "T,80 K\nP (bar),n (mmol/g)\n1,2\n", temperature="80 degF")
    assert isotherm.temperature == pytest.approx([299.8167], abs=1e-4)


def test_the_basis_comes_from_the_heading(tmp_path):
    text = "P (bar),n_ex (mmol/g),Absolute adsorption (mmol/g)\n100,1,1.2\n"
    absolute, excess = read(tmp_path, text), read(tmp_path, text, basis="excess")
    assert (absolute.basis, absolute.loading[0]) == ("absolute", 1.2)
    assert (excess.basis, excess.loading[0]) == ("excess", 1)
    assert read(tmp_path, "P (bar),n (mmol/g)\n100,1\n").basis is None


@pytest.mark.parametrize(
    ("gas", "temperature", "row", "doubt", "pressure", "loading"),
    [
        ("CO2", "298 K", "1,5", "a loading of 5000 mol/kg", 1e5, 5000),
        ("CH4", "80 K", "100,0.001", "CH4 gas at 80 K and 100 bar", 1e7, 1),
        ("CH4", "298 K", "-1,0.001", "a negative pressure", -1e5, 1),
    ],
)
def test_implausible_values_are_read_as_written(
    tmp_path, gas, temperature, row, doubt, pressure, loading
):
    with pytest.warns(UserWarning, match=f"data.csv: {doubt}.* is implausible"):
        isotherm = read(tmp_path, f"P (bar),n (mol/g)\n{row}\n", gas=gas, temperature=temperature)
    assert (isotherm.pressure[0], isotherm.loading[0]) == pytest.approx((pressure, loading))


@pytest.mark.parametrize(
    "table",
    [
        "y_CH4,y_CO2,n_CH4 (mmol/g),n_CO2 (mmol/g)\n0.25,0.75,1,3",
        "y(methane) [%],MethaneLoading(mmol/g),Carbon dioxide uptake (mg/g)\n25,1,132.0294",
        "yCH4,yCO2,total loading (mmol/g),xCH4\n0.25,0.75,4,0.25",
        "CH4 (mol%),CO2 (mol%),n (mmol/g),CO2 (mmol/g)\n25,75,4,3",
    ],
)
def test_the_ways_to_tabulate_a_mixture(tmp_path, table):
    isotherm = read(tmp_path, table, pressure="1 bar")
    assert isotherm.gases == ("CH4", "CO2")
    np.testing.assert_allclose(isotherm.composition, [[0.25, 0.75]])
    np.testing.assert_allclose(isotherm.loadings, [[1, 3]])
    np.testing.assert_allclose(isotherm.loading, [4])


@pytest.mark.parametrize(("row", "cause"), [("25,75", "percentages"), ("0.25,0.5", "sum to 0.75")])
def test_mole_fractions_must_sum_to_one(tmp_path, row, cause):
    with pytest.raises(ts.InputError, match=f"line 2: .*{cause}"):
        read(tmp_path, f"y_CH4,y_CO2,P (bar),n (mmol/g)\n{row},1,1\n")


def test_several_pure_gases_may_share_a_table(tmp_path):
    isotherm = read(tmp_path, "gas,P (bar),n (mmol/g)\nmethane,1,2\nXe,1,3\n")
    assert isotherm.gases == ("CH4", "Xe")
    assert isotherm.loadings.tolist() == [[2, 0], [0, 3]]


OLD_AIF = """data_test
_exptl_adsorptive 'carbon dioxide'
_exptl_temperature 25
_sample_material_id 'Carbon A'
_units_temperature C
_units_pressure kPa
_units_loading 'cm^3(STP) g^-1'
loop_
_adsorp_pressure
_adsorp_amount
100 22.414
200 44.828
loop_
_desorp_amount
_desorp_pressure
33.621 120
"""
NEW_AIF = (
    OLD_AIF.replace("_exptl_adsorptive", "_adsorptive_name")
    .replace("_sample_material_id", "_adsnt_material_name")
    .replace("_amount", "_loading_excess")
)
PYGAPS = """file_version,3.0
pressure_mode,absolute
pressure_unit,kPa
material_unit,g
loading_unit,mmol
temperature_unit,K
adsorbate,carbon dioxide
material,Carbon A
temperature,298.15
activation_temperature,150
data:[pressure,loading,branch,(otherdata)]
pressure,loading,branch
100,1,ads
200,2,ads
120,1.5,des
"""
BEL = """Adsorptive,CO2
Sample,Carbon A
Apparatus temperature,40.0,[C]
Adsorption temperature,298.15,[K]

No,pi/ kPa,pe/ kPa,pe2/ kPa,p0/ kPa,p/p0,Va/cm^3(STP) g^-1
ADS
1,150,100,100.1,6400,0.0156,22.414
2,250,200,200.1,6400,0.0313,44.828
DES
1,50,120,120.1,6400,0.0188,33.621
"""


@pytest.mark.parametrize("text", [OLD_AIF, NEW_AIF, PYGAPS, BEL], ids=["old", "new", "csv", "bel"])
def test_each_format_gives_both_branches(tmp_path, text):
    isotherm = read(tmp_path, text)
    assert (isotherm.gases, isotherm.material) == (("CO2",), "Carbon A")
    assert isotherm.basis == ("excess" if text is NEW_AIF else None)
    np.testing.assert_allclose(isotherm.temperature, 298.15)
    np.testing.assert_allclose(isotherm.pressure, [1e5, 2e5, 1.2e5])
    np.testing.assert_allclose(isotherm.loading, [1, 2, 1.5], rtol=1e-5)
    assert isotherm.desorption.tolist() == [False, False, True]
    assert read(tmp_path, text, branch="desorption").pressure.tolist() == [1.2e5]


def test_an_aif_unit_of_cc_is_refused_with_file_key_and_choices(tmp_path):
    path = written(tmp_path, OLD_AIF.replace("'cm^3(STP) g^-1'", "cc"), "run.aif")
    message = r"run\.aif: _units_loading: unit 'cc'.*accepted: mol/kg, mmol/g, cm3\(STP\)/g"
    with pytest.raises(ts.InputError, match=message):
        ts.read_isotherm(path)


def test_a_broken_aif_names_the_line(tmp_path):
    with pytest.raises(ts.InputError, match="is not valid AIF: line 4"):
        read(tmp_path, OLD_AIF.replace("'Carbon A'", "Carbon A"))


ISODB = {
    "adsorbates": [{"InChIKey": "A", "name": "Methane"}, {"InChIKey": "B", "name": "Nitrogen"}],
    "adsorbent": {"name": "Carbon A"},
    "adsorptionUnits": "mmol/g",
    "pressureUnits": "bar",
    "compositionType": "molefraction",
    "isotherm_type": "excess",
    "temperature": 298,
    "isotherm_data": [
        {
            "pressure": 2,
            "total_adsorption": None,
            "species_data": [
                {"InChIKey": "B", "adsorption": 0.5, "composition": 0.75},
                {"InChIKey": "A", "adsorption": 1.5, "composition": 0.25},
            ],
        }
    ],
}


def test_isodb_species_are_matched_by_key(tmp_path):
    isotherm = read(tmp_path, json.dumps(ISODB))
    assert (isotherm.gases, isotherm.basis) == (("CH4", "N2"), "excess")
    assert isotherm.composition.tolist() == [[0.25, 0.75]]
    assert isotherm.loadings.tolist() == [[1.5, 0.5]]


def test_isodb_mass_fractions_are_not_taken_for_mole_fractions(tmp_path):
    with pytest.raises(ts.InputError, match="compositionType: expected mole fractions"):
        read(tmp_path, json.dumps(ISODB | {"compositionType": "massfraction"}))
