"""`thermosweep convert`."""

import csv
import json

import gemmi
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import thermosweep as ts
from tests.files.support import PSI, command, written

PURE = "gas,CH4\ntemperature,318.15 K\nmaterial,Coal 'B'\nP (MPa),excess (mmol/g),branch\n"
PURE += "0,0,ads\n10,1.0,ads\n5,0.9,des\n"
MIXED = "T (K),P (bar),y_CH4,y_CO2,excess_CH4 (mmol/g),excess_CO2 (mmol/g)\n"
MIXED += "320,20,0.25,0.75,0.1,0.8\n320,60,0.5,0.5,0.2,0.7\n"


def converted(folder, text, ending, *options):
    command("convert", written(folder, text), "--out", folder / f"out{ending}", *options)
    return folder / f"out{ending}"


def test_parquet_is_si_with_its_units(tmp_path, capsys):
    table = pq.read_table(converted(tmp_path, PURE, ".parquet", "--json"))
    assert table["pressure"].to_pylist() == [0, 1e7, 5e6]
    assert table["loading"].to_pylist() == [0, 1, 0.9]
    assert table["branch"].to_pylist() == ["adsorption", "adsorption", "desorption"]
    assert table.schema.field("loading").metadata == {b"unit": b"mol/kg"}
    assert json.loads(capsys.readouterr().out)["units"]["pressure"] == "Pa"


@pytest.mark.parametrize("ending", [".parquet", ".csv", ".aif"])
@pytest.mark.parametrize("text", [PURE, MIXED], ids=["pure", "mixed"])
def test_what_is_written_reads_back_the_same(tmp_path, text, ending):
    again = ts.read_isotherm(converted(tmp_path, text, ending))
    first = ts.read_isotherm(tmp_path / "data.csv")
    assert (again.gases, again.basis) == (first.gases, "excess")
    assert again.material == (first.material or ("unknown" if ending == ".aif" else None))
    for name in ("temperature", "pressure", "composition", "loadings", "desorption"):
        np.testing.assert_array_equal(getattr(again, name), getattr(first, name))


def test_gemmi_reads_our_aif(tmp_path):
    block = gemmi.cif.read(str(converted(tmp_path, PURE, ".aif"))).sole_block()
    assert gemmi.cif.as_string(block.find_value("_adsnt_material_id")) == "Coal 'B'"
    assert list(map(float, block.find_loop("_adsorp_pressure"))) == [0, 1e7]
    assert list(map(float, block.find_loop("_desorp_amount"))) == [0.9]


def test_pygaps_reads_our_aif(tmp_path, monkeypatch):
    parsing = pytest.importorskip("pygaps.parsing")
    # pyGAPS 4.6 passes errors="ignore", which pandas 3 refuses whatever the file.
    monkeypatch.setattr(pd, "to_numeric", lambda values, errors: values.astype(float))
    isotherm = parsing.isotherm_from_aif(str(converted(tmp_path, PURE, ".aif")))
    assert (str(isotherm.adsorbate), isotherm.temperature) == ("methane", 318.15)
    assert isotherm.pressure(branch="ads", pressure_unit="bar") == pytest.approx([0, 100])
    desorbed = isotherm.loading(branch="des", loading_unit="mmol", material_unit="g")
    assert desorbed == pytest.approx([0.9])


def test_excess_to_absolute_and_back(tmp_path, capsys):
    density = ("--adsorbed-density", "421 kg/m3")
    out = converted(tmp_path, PURE, ".csv", "--to", "absolute", *density)
    absolute = ts.read_isotherm(out)
    assert (absolute.basis, absolute.loading[1]) == ("absolute", pytest.approx(1.1934, abs=5e-5))
    assert "absolute" in capsys.readouterr().out
    command("convert", out, "--out", tmp_path / "back.csv", "--to", "excess", *density)
    assert ts.read_isotherm(tmp_path / "back.csv").loading == pytest.approx([0, 1, 0.9])


def test_a_mixture_s_absolute_loadings_hold_the_gas_that_they_displace(tmp_path):
    options = ["--adsorbed-density", "CH4=421 kg/m3", "--adsorbed-density", "CO2=1.18 g/cm3"]
    out = converted(tmp_path, MIXED, ".csv", "--to", "absolute", "--equation", "ideal", *options)
    found, excess = ts.read_isotherm(out), ts.read_isotherm(tmp_path / "data.csv")
    volume = found.loadings @ [16.0428e-3 / 421, 44.0098e-3 / 1180]
    displaced = found.composition * (volume * found.pressure / (8.314462618 * 320))[:, None]
    np.testing.assert_allclose(found.loadings - displaced, excess.loadings)


def test_no_absolute_loading_is_given_where_the_gas_is_as_dense(tmp_path):
    options = ("--to", "absolute", "--adsorbed-density", "50 kg/m3", "--equation", "ideal")
    with pytest.warns(UserWarning, match="from 100 bar the gas is as dense"):
        table = pq.read_table(converted(tmp_path, PURE, ".parquet", *options))
    assert table["loading"].is_null().to_pylist() == [False, True, False]


@pytest.mark.parametrize(
    ("text", "ending", "options", "message"),
    [
        (PURE, ".csv", ["--to", "absolute"], "density of adsorbed CH4; give --adsorbed-density"),
        (PURE, ".csv", ["--to", "absolute", "--adsorbed-density", "0.42"], "write its unit"),
        (PURE.replace("excess", "n"), ".csv", ["--to", "absolute"], "give --basis"),
        ("P (bar),n (mmol/g)\n1,2\n", ".aif", [], "AIF needs the gas; give --gas"),
        (PURE, ".txt", [], "unknown file ending"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, text, ending, options, message):
    with pytest.raises(ts.InputError, match=message):
        converted(tmp_path, text, ending, *options)
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


def test_the_measurements_are_never_overwritten(tmp_path):
    path = written(tmp_path, PURE)
    with pytest.raises(ts.InputError, match="would replace the measurements"):
        command("convert", path, "--out", path)
    assert path.read_text() == PURE


def test_text_cannot_become_a_formula(tmp_path):
    out = converted(tmp_path, PURE.replace("Coal 'B'", "=1+1").replace("CH4", "@SUM(A1)"), ".csv")
    row = next(csv.DictReader(out.read_text().splitlines()))
    assert (row["material"], row["gas"]) == ("'=1+1", "'@SUM(A1)")


@pytest.mark.parametrize(
    "text",
    [
        "Pore Width (Å),Incremental Volume (cm³/g)\n10,0.1\n20,0.4\n30,0.1\n",
        "width [nm];cumulative pore volume [cc/g]\n1;0,1\n2;0,5\n3;0,6\n",
        "width [nm],cumulative volume [cm3/g]\n1,0.6\n2,0.5\n3,0.1\n",
        "Half pore width (nm),volume (m3/kg)\n0.5,1e-4\n1,4e-4\n1.5,1e-4\n",
        "Pore size (Å),dV/dw (cm³/g·Å)\n10,0.02\n20,0.04\n30,0.02\n",
    ],
)
def test_the_ways_to_tabulate_pores(tmp_path, text):
    table = pq.read_table(converted(tmp_path, text, ".parquet"))
    assert table["width"].to_pylist() == pytest.approx([1e-9, 2e-9, 3e-9], rel=1e-12, abs=0)
    assert table["volume"].to_pylist() == pytest.approx([1e-4, 4e-4, 1e-4])


def test_pores_need_their_units(tmp_path):
    with pytest.raises(ts.InputError, match=r"'width': has no unit; give --width-unit"):
        converted(tmp_path, "width,volume (cm3/g)\n1,0.1\n", ".csv")


def test_a_dosing_record_is_converted(tmp_path):
    text = "Cell pressure (psia),Reference pressure before (psia)\n200,300\n"
    assert pq.read_table(converted(tmp_path, text, ".parquet")).to_pylist() == [
        pytest.approx({"cell_pressure": 200 * PSI, "reference_pressure_before": 300 * PSI})
    ]
