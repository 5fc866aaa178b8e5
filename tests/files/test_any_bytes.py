"""Any bytes give data or our own error, and numbers survive every way of writing them."""

import contextlib
import io
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermosweep as ts
from tests.files import test_as_people_save as saved
from tests.files import test_convert, test_isotherms
from tests.files.support import written
from thermosweep._files.densities import densities_from
from thermosweep._files.named import from_table
from thermosweep._files.options import Options
from thermosweep._files.reading import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

READERS = [
    ts.read_isotherm,
    lambda path: from_table("pores", path, Options()),
    lambda path: from_table("record", path, Options()),
    lambda path: densities_from(read_table(path), Options()),
    lambda path: ts.Study("langmuir", parameters={"adsorbent": "fruitland-coal"}, cases=path),
    lambda path: ts.Study("iast", parameters={"adsorbent": path}),
    ts.Study.load,
]
SOUND = [
    saved.CLEAN,
    saved.SEMICOLONS,
    saved.STUDY,
    test_convert.MIXED,
    test_isotherms.NEW_AIF,
    test_isotherms.PYGAPS,
    test_isotherms.BEL,
    json.dumps(test_isotherms.ISODB),
    "width (nm),cumulative volume (cm3/g),dV/dw (cm3/g/nm)\n1,0.1,1\n2,0.3,2\n",
    "T (K),P (bar),y_CH4,y_N2,density (kg/m3),Z\n300,10,0.5,0.5,9,0.99\n",
    "pressure,composition,mixing,measured_absolute_total [mg/g]\n1e5,CH4,extended,1\n",
]
SPLICES = [
    *"\n\t,;\"'#-.0()[]{}/%_ ",
    "",
    "1e999",
    "1e308",
    "null",
    "[]",
    "CO2",
    "é",
    "\0",
    "DES\n",
]


def read_every_way(path):
    for reader in READERS:
        with contextlib.suppress(ts.InputError):
            reader(path)


@settings(max_examples=100)
@given(data=st.binary(max_size=200) | st.text(max_size=100).map(str.encode))
def test_any_bytes(tmp_path, data):
    read_every_way(written(tmp_path, data))


@pytest.mark.parametrize("number", range(len(SOUND)))
def test_sound_files_with_damage(tmp_path, number, trials=40):
    random = np.random.default_rng(number)
    for _ in range(trials):
        text = SOUND[number]
        for _ in range(random.integers(1, 4)):
            at = random.integers(len(text) + 1)
            splice = SPLICES[random.integers(len(SPLICES))]
            text = text[:at] + splice + text[at + random.choice([0, 0, 1, 3, 10]) :]
        read_every_way(written(tmp_path, text, "data.json" if text[:1] == "{" else "data.csv"))


def test_binary_formats_with_damage(tmp_path, trials=60):
    parquet = io.BytesIO()
    pq.write_table(pa.table({"P (bar)": [1.0, 2.0], "n (mmol/g)": [1.0, 2.0]}), parquet)
    random = np.random.default_rng(0)
    for sound in (parquet.getvalue(), saved.workbook(tmp_path, data=saved.ROWS).read_bytes()):
        for _ in range(trials):
            data = bytearray(sound)
            data[random.integers(4, len(data))] = random.integers(256)
            with contextlib.suppress(ts.InputError):
                ts.read_isotherm(written(tmp_path, bytes(data)))


@settings(max_examples=60)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "|.", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp932"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_numbers_come_back_to_the_bit(tmp_path, rows, marks, encoding, line_end):
    delimiter, decimal = marks
    lines = [["P/Pa", "n/(mol/kg)"], *([repr(x).replace(".", decimal) for x in r] for r in rows)]
    text = line_end.join(delimiter.join(line) for line in lines)
    isotherm = ts.read_isotherm(written(tmp_path, text.encode(encoding)))
    assert list(zip(isotherm.pressure, isotherm.loading, strict=True)) == rows
