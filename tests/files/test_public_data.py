"""Files as their authors published them, against the values that are listed beside them."""

import re

import numpy as np
import pytest

import thermosweep as ts
from tests.files.support import MOLAR_VOLUME_STP, PUBLIC, SCF_PER_TON, needs_public_data
from thermosweep._files.options import Options
from thermosweep._files.pores import pores_from
from thermosweep._files.reading import read_table
from thermosweep._files.records import read_record

pytestmark = [needs_public_data, pytest.mark.filterwarnings("ignore::UserWarning")]
STP = 1 / MOLAR_VOLUME_STP


def listed_rows(ending):
    """The rows of the data's own tables of values, as lists of cells."""
    text = (PUBLIC / "SOURCES.md").read_text() if PUBLIC.is_dir() else ""
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    return [pytest.param(row, id=row[0]) for row in rows if row and row[0].endswith(ending)]


def numbers(text):
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d[\d.]*(?:e-?\d+)?", text)]


def test_every_isodb_file_is_listed():
    assert {row.id for row in listed_rows(".json")} == {p.name for p in PUBLIC.glob("isodb/*")}


@pytest.mark.parametrize("row", listed_rows(".json"))
def test_isodb(row):
    name, gases, temperature, count, unit, *ends = row
    isotherm = ts.read_isotherm(PUBLIC / "isodb" / name)
    assert (list(isotherm.gases), len(isotherm)) == (gases.split(", "), int(count))
    assert isotherm.temperature[0] == numbers(temperature)[0]
    assert isotherm.basis == (unit.partition(" ")[2] or None)
    scale = SCF_PER_TON if unit == "scf/ton" else 1
    for at, listed in zip((0, -1), ends, strict=True):
        y = isotherm.composition[at] if len(isotherm.gases) > 1 else []
        found = [isotherm.pressure[at] / 1e5, *isotherm.loadings[at] / scale, *y]
        assert found == pytest.approx(numbers(listed), rel=5e-6)


@pytest.mark.parametrize("row", listed_rows(".aif"))
def test_aif(row):
    name, _, _, temperature, counts, units, *ends = row
    isotherm = ts.read_isotherm(PUBLIC / "aif" / name)
    assert isotherm.gases == (name.split("_")[1].upper(),)
    assert isotherm.temperature[0] == float(temperature)
    assert np.bincount(isotherm.desorption, minlength=2).tolist() == numbers(counts)
    rising = isotherm.at(~isotherm.desorption)
    scales = (1e3, STP) if units.startswith("kPa") else (1, 1)
    for at, listed in zip((0, -1), ends, strict=True):
        found = np.divide([rising.pressure[at], rising.loading[at]], scales)
        assert found == pytest.approx(numbers(listed), rel=5e-6)


@pytest.mark.parametrize(
    ("name", "count", "first", "last"),
    [
        ("irmof1_methane_298K.csv", 26, (1e-4, 4.30283e-05), (150, 21.9845)),
        ("irmof1_ethane_298K.csv", 19, (1e-4, 0.000176174), (50, 19.8851)),
        ("hkust1_co2_303K.csv", 27, (0.155839, 0.762328), (4.49894, 11.1993)),
    ],
)
def test_tables(name, count, first, last):
    isotherm = ts.read_isotherm(PUBLIC / "tables" / name)
    points = np.c_[isotherm.pressure / 1e5, isotherm.loading]
    assert len(points) == count
    np.testing.assert_allclose(points[[0, -1]], [first, last], rtol=5e-6)


def test_table_of_a_mixture():
    path = PUBLIC / "tables" / "irmof1_mixture_65bar_298K.csv"
    isotherm = ts.read_isotherm(path, pressure="65 bar", temperature=298)
    assert (isotherm.gases, len(isotherm)) == (("C2H6", "CH4"), 9)
    found = np.c_[isotherm.composition[:, 0], isotherm.loadings][[0, -1]]
    listed = [[0.00153846, 0.146475, 17.2504], [0.107692, 7.9097, 11.0415]]
    np.testing.assert_allclose(found, listed, rtol=5e-6)


def test_report_of_a_sorption_balance():
    isotherm = ts.read_isotherm(PUBLIC / "tables" / "13X_water_30C.xlsx", branch="adsorption")
    assert (isotherm.gases, isotherm.temperature[0]) == (("H2O",), pytest.approx(303.15))
    assert len(isotherm) == 20  # two of the report's 22 rows have a desorption point alone
    percent = isotherm.pressure / (31.8 * 101325 / 760) * 100, isotherm.loading * 1.8015268
    listed = [[6.75327e-06, 0], [80.405, 23.9586]]
    np.testing.assert_allclose(np.transpose(percent)[[0, -1]], listed, rtol=5e-6)


@pytest.mark.parametrize(
    ("name", "gas", "temperature", "apparatus", "counts", "first", "last"),
    [
        (
            "dmof_c2h6_298K",
            "C2H6",
            298.15,
            (0.817, 31.313, 32.03),
            (85, 0),
            (1.042, 0.0405),
            (3095.6, 3045),
        ),
        (
            "dut13_ch4_190K",
            "CH4",
            190,
            (0.0289, 24.847, 15.669),
            (46, 43),
            (1.5917, 0.8474),
            (4411.8, 4227.1),
        ),
    ],
)
def test_dosing_records(name, gas, temperature, apparatus, counts, first, last):
    steps, stated = read_record(PUBLIC / "dosing" / f"{name}.csv", Options())
    assert (stated["gas"], stated["temperature"], len(steps)) == (gas, temperature, sum(counts))
    dead_volume = stated["void_volume"] * stated["reference_temperature"] / temperature
    found = stated["sample_mass"] * 1e3, stated["reference_volume"] * 1e6, dead_volume * 1e6
    assert found == pytest.approx(apparatus)
    for step, listed in ((steps[0], first), (steps[counts[0] - 1], last)):
        found = step["reference_pressure_before"] / 1e3, step["cell_pressure"] / 1e3
        assert found == pytest.approx(listed)
    own = ts.read_isotherm(PUBLIC / "dosing" / f"{name}.csv")
    reduced = ts.read_isotherm(PUBLIC / "aif" / f"{name}.aif")
    for column in ("pressure", "loading", "desorption"):
        np.testing.assert_allclose(getattr(own, column), getattr(reduced, column))


def test_the_ethane_record_reduces_to_the_instrument_s_uptake():
    path = PUBLIC / "dosing" / "dmof_c2h6_298K.csv"
    study = ts.Study("volumetric", parameters={"record": path, "replicates": 0})
    excess, instrument = ts.evaluate(study).to_pandas().excess, ts.read_isotherm(path)
    above = instrument.pressure > 10e3
    np.testing.assert_allclose(excess[above], instrument.loading[above], rtol=0.03)


def test_pore_size_table():
    width, volume = pores_from(read_table(PUBLIC / "psd" / "sampleA_n2_77K_dft.csv"), Options())
    assert len(width) == 88
    found = [width[0] * 1e10, volume[0], width[-1] * 1e10, volume.sum() * 1e3, volume[-1] * 1e3]
    assert found == pytest.approx([16.6576, 0, 261.16, 0.499931, 0.0160076], rel=5e-6)


def test_a_report_of_many_tables_is_refused_with_advice():
    with pytest.raises(ts.InputError, match=r"several tables.*copy the one table"):
        ts.read_isotherm(PUBLIC / "psd" / "sampleA_n2_77K.xls")
