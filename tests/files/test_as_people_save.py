"""Files as people save them give the numbers of clean ones, or a refusal that names the cause."""

import datetime

import numpy as np
import pandas as pd
import pytest

import thermosweep as ts
from tests.files.support import written

CLEAN = (
    "Pressure (bar),Uptake (cm³(STP)/g),T (°C),Gas\n"
    "0.5,11.207,25,CO2\n1500.5,22.414,25,CO2\n2.25,44.828,25,CO2\n"
).replace("25,CO2", "125,CO2")
LINES = CLEAN.splitlines(keepends=True)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
JAPANESE = "測定日,2024-01-02\n吸着温度,125,[℃]\n吸着質名称,CO2\n\npe/bar,Va/cm^3(STP) g^-1\n"
NUMBERS = "0.5,11.207\n1500.5,22.414\n2.25,44.828\n"
SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": CLEAN.encode("cp1252"),
    "a Windows byte in UTF-8": CLEAN.encode().replace("°".encode(), b"\xb0"),
    "Shift-JIS": (JAPANESE + NUMBERS).encode("cp932"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1500", "1.500"),
    "thousands spaces": SEMICOLONS.replace("1500", "1\u202f500"),
    "thousands commas": CLEAN.replace("1500.5", '"1,500.5"'),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "spaces and decimal commas": SEMICOLONS.replace(";", "   "),
    "a header behind a hash": "# " + CLEAN.replace(",", " "),
    "a declared separator": "sep=;\n" + SEMICOLONS,
    "quotes": "".join('"' + line[:-1].replace(",", '","') + '"\n' for line in LINES),
    "capitals": CLEAN.upper(),
    "columns reversed": "".join(",".join(line[:-1].split(",")[::-1]) + "\n" for line in LINES),
    "title lines": "Isotherm; run 3, pressure rising\n\nExported,2024-01-02\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "a comment": LINES[0] + "# 1,2 was a leak\n" + "".join(LINES[1:]),
    "the header again": CLEAN.replace("2.25", LINES[0] + "2.25"),
    "a units row": "P,n,T,Gas\n[bar],cm3/g STP,degC,-\n" + "".join(LINES[1:]),
    "units in names": "p_bar,loading_cc_STP_per_g,T_C,gas\n" + "".join(LINES[1:]),
    "underscores for quotients": "P_bar,q_cm3STP_g,T_degC,gas\n" + "".join(LINES[1:]),
    "STP in the name": CLEAN.replace("Uptake (cm³(STP)/g)", "Volume @ STP (cc/g)"),
    "the solid in the unit": CLEAN.replace("/g)", "/g-adsorbent)"),
    "more facts than rows": "Run 1\nBatch 2\nDay 3\nPort 4\nCell 5\nSample: A 6\n" + CLEAN,
    "facts in comments": "# gas: CO2\n# T = 125 °C\nP/bar,q/mL(STP) g⁻¹\n" + NUMBERS,
    "a column of notes": CLEAN.replace("Gas\n", "Gas,Notes\n").replace("CO2", 'CO2,"a, b"'),
    "separators at the end": CLEAN.replace("\n", ",\n"),
    "full-width signs": CLEAN.replace("(bar)", "（bar）").replace("2.25", "２.２５"),
    "a code fence": f"```csv\n{CLEAN}```\n",
}


def assert_is_the_clean_isotherm(isotherm):
    assert isotherm.gases == ("CO2",)
    np.testing.assert_allclose(isotherm.pressure, [0.5e5, 1500.5e5, 2.25e5])
    np.testing.assert_allclose(isotherm.loading, [0.5, 1, 2], rtol=1e-5)
    np.testing.assert_allclose(isotherm.temperature, 398.15)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAME)
def test_a_text_file_reads_as_the_clean_one(tmp_path, form):
    assert_is_the_clean_isotherm(ts.read_isotherm(written(tmp_path, SAME[form])))


def test_a_guessed_code_page_is_announced(tmp_path):
    path = written(tmp_path, ("试样编号\n" + CLEAN.replace("³", "3")).encode("gbk"))
    with pytest.warns(UserWarning, match="is not UTF-8 and was read as gbk"):
        assert_is_the_clean_isotherm(ts.read_isotherm(path))


ROWS = [["P (bar)", "n (mmol/g)", "T (K)", "gas"]]
ROWS += [[0.5, 0.5, 398.15, "CO2"], ["1500,5", "1", 398.15, "CO2"], [2.25, 2, 398.15, "CO2"]]


def workbook(folder, **sheets):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None, *row])
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


def test_a_workbook_is_read_past_its_notes(tmp_path):
    above = [["Run of", datetime.date(2024, 1, 2)], []]
    path = workbook(tmp_path, notes=[["Dried overnight"]], data=above + ROWS)
    assert_is_the_clean_isotherm(ts.read_isotherm(path))


def test_an_old_workbook_is_read(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "data.xls")
    assert_is_the_clean_isotherm(ts.read_isotherm(tmp_path / "data.xls"))


def test_of_two_sheets_with_data_one_must_be_named(tmp_path):
    path = workbook(tmp_path, first=ROWS[:2], second=ROWS)
    with pytest.raises(ts.InputError, match=r"first, second each hold a table.*--sheet"):
        ts.read_isotherm(path)
    assert_is_the_clean_isotherm(ts.read_isotherm(path, sheet="Second"))


def test_a_data_frame_stands_for_a_file():
    isotherm = ts.read_isotherm(pd.DataFrame(ROWS[1:], columns=ROWS[0]))
    assert_is_the_clean_isotherm(isotherm)
    assert_is_the_clean_isotherm(ts.read_isotherm(isotherm.to_pandas()))


HEADER = "P (bar),n (mmol/g)\n"
REFUSED = {
    "a word for a number": (HEADER + "1,2\nabout 3,4\n", r"line 3, column 'P \(bar\)'.*'about 3'"),
    "a spreadsheet's error": (HEADER + "1,2\n#DIV/0!,4\n", "line 3.*#DIV/0!"),
    "a superscript": (HEADER + "1,2\n10²,4\n", "line 3.*10²"),
    "infinity": (HEADER + "1,2\n3,1e999\n", "line 3.*not finite"),
    "a comma of either meaning": ("P (bar)\tn (mmol/g)\n1,234\t2\n", "line 2.*1.234 or 1234"),
    "a point of either meaning": ("P (Pa);n (mmol/g)\n1.500;2,5\n", "line 2.*1.500 or 1500"),
    "bare decimal commas": (HEADER + "1,2\n1,5,2,5\n", "line 3: has 4 cells.*semicolons"),
    "a decimal comma under a spare one": (HEADER[:-1] + ",\n1,2,\n1,5,2\n", "line 3: has 3 cells"),
    "an open quote": (HEADER + '1,2\n"3,4\n5,6\n7,8\n', "line 3: a quotation mark"),
    "two pressures": ("P (bar),p (kPa),n (mmol/g)\n1,2,3\n", "hold the same quantity"),
    "two units": (HEADER + "kPa,mmol/g\n1,2\n", "row of units says 'kPa'"),
    "no header": ("1,2\n3,4\n", "found no header"),
    "no rows": (HEADER, "no rows below the header"),
    "nothing": ("", "is empty"),
    "a picture": (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01\x02", "is not text"),
    "a broken workbook": (b"PK\x03\x04broken", "not a readable workbook"),
    "other JSON": ('{"a": 1}', "lacks 'isotherm_data'"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_refused_with_file_place_and_cause(tmp_path, fault):
    content, message = REFUSED[fault]
    with pytest.raises(ts.InputError, match=rf"data\.csv: .*{message}"):
        ts.read_isotherm(written(tmp_path, content))


@pytest.mark.parametrize("empty", ["", "n/a", "NaN", "#N/A"])
def test_a_row_with_a_gap_is_left_out_with_a_warning(tmp_path, empty):
    with pytest.warns(UserWarning, match="line 3 has no loading and is left out"):
        isotherm = ts.read_isotherm(written(tmp_path, f"{HEADER}1,2\n3,{empty}\n5,6\n"))
    assert isotherm.loading.tolist() == [2, 6]


def test_a_row_of_totals_is_no_measurement(tmp_path):
    with pytest.warns(UserWarning, match="line 4 sums up the others"):
        isotherm = ts.read_isotherm(written(tmp_path, f"No,{HEADER}1,1,2\n2,3,4\nTotal,4,6\n"))
    assert isotherm.loading.tolist() == [2, 4]


STUDY = "name: Étude\nmodel: eos\nparameters:\n  temperature: 25 °C\n  composition: CO2\n"
STUDY += "grid:\n  pressure: [1 bar, 2 bar]\n"
STUDIES = {
    "byte-order mark": STUDY.encode("utf-8-sig"),
    "UTF-16": STUDY.replace("\n", "\r\n").encode("utf-16"),
    "Windows code page": STUDY.encode("cp1252"),
    "old Mac line ends": STUDY.replace("\n", "\r"),
    "no-break spaces": STUDY.replace(" ", "\u00a0"),
    "separate accents": STUDY.replace("É", "E\u0301"),
    "a code fence": f"```yaml\n{STUDY}```",
}


@pytest.mark.parametrize("form", STUDIES)
def test_a_study_file_reads_as_the_clean_one(tmp_path, form):
    study = ts.Study.load(written(tmp_path, STUDIES[form], "study.yaml"))
    parameters = {"temperature": 298.15, "composition": "CO2"}
    assert study == ts.Study(
        "eos", name="Étude", parameters=parameters, grid={"pressure": [1e5, 2e5]}
    )


def test_a_study_in_shift_jis_keeps_its_name(tmp_path):
    text = STUDY.replace("Étude", "吸着の表").encode("cp932")
    assert ts.Study.load(written(tmp_path, text, "study.yaml")).name == "吸着の表"
