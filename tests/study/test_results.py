import csv
import json

import numpy as np
import pyarrow.parquet as pq
import pytest

import thermosweep as ts
from thermosweep_core.results.summary import summarise
from thermosweep_core.results.tally import Tally


@pytest.fixture(scope="module")
def results():
    grid = {"label": ["a", "=1+1"], "gain": [-1, 2, 3], "x": {"linspace": [0, 9, 10]}}
    return ts.evaluate(ts.Study("probe", parameters={"raise_at": [29, 59]}, grid=grid))


@pytest.mark.parametrize("rows_per_part", [1, 7, 60])
def test_merged_tallies_match_pandas(results, rows_per_part):
    table, layout, merged = results.to_arrow(), results._layout, Tally()
    for first in range(0, 60, rows_per_part):
        stored = Tally.of(table.slice(first, rows_per_part), layout).to_json()
        merged.merge(Tally.from_json(stored), layout.headline)
    summary, y = summarise(layout, merged, partial=False), table.to_pandas().y
    found = summary["columns"]["y"]
    assert [found[key] for key in ("count", "mean", "std", "min", "max")] == pytest.approx(
        [y.count(), y.mean(), y.std(), y.min(), y.max()]
    )
    assert (summary["best"]["point"], summary["worst"]["point"]) == (y.idxmax(), y.idxmin())
    assert summary["statuses"] == {"ok": 58, "error": 2}
    assert [row["point"] for row in summary["failures"]["error"]] == [29, 59]


def test_the_summary_is_json_and_prints_as_a_report(results):
    summary = results.summary()
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert "Highest y = 8.4853 m\n  at point 28 (label = a, gain = 3, x = 8 m)" in str(summary)
    assert "2 rows error: ZeroDivisionError" in str(summary)


def test_measured_cases_report_their_deviation():
    cases = {"x": [4, 16, 9], "measured_y [cm]": [250, 400, None]}
    found = ts.evaluate(ts.Study("probe", cases=cases)).summary()["deviations"]["y"]
    assert (found["count"], found["aad"], found["rmse"]) == pytest.approx((2, 10, 0.5 / 2**0.5))


def test_xarray_has_the_grid_as_its_dimensions(results):
    dataset = results.to_xarray()
    assert dict(dataset.y.sizes) == {"label": 2, "gain": 3, "x": 10}
    assert dataset.y.sel(label="a", gain=2, x=4) == 4
    assert np.isnan(dataset.y.sel(label="a", gain=3, x=9))
    assert dataset.y.attrs["units"] == dataset.x.attrs["units"] == "m"


def test_xarray_labels_a_simplex_by_its_fractions():
    study = ts.Study(
        "eos",
        parameters={"equation": "ideal", "temperature": 300},
        grid={"pressure": [1e5, 2e5], "composition": {"simplex": ["CH4", "N2"], "divisions": 2}},
    )
    dataset = ts.evaluate(study).to_xarray(["density"])
    assert dataset.density.dims == ("pressure", "composition")
    assert dataset.composition_CH4.values.tolist() == [0, 0.5, 1]


def test_columns_and_points_can_be_picked(results):
    picked = results.to_pandas(["y", "point"], points=range(12, 15))
    assert picked.to_dict("list") == {"y": [2 * x**0.5 for x in (2, 3, 4)], "point": [12, 13, 14]}
    assert picked.attrs == {"units": {"y": "m", "point": ""}, "partial": False}
    assert results.to_arrow(points=range(70, 80)).num_rows == 0
    with pytest.raises(ts.InputError, match="did you mean 'gain'"):
        results.batches(["gian"])


def test_saved_parquet_keeps_values_and_units(results, tmp_path):
    results.save(tmp_path / "new" / "rows.parquet")
    table = pq.read_table(tmp_path / "new" / "rows.parquet")
    assert table.equals(results.to_arrow())
    assert table.schema.field("y").metadata[b"unit"] == b"m"


def test_saved_csv_has_units_every_digit_and_no_formula(results, tmp_path):
    results.save(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert {row["label"] for row in rows} == {"a", "'=1+1"}
    np.testing.assert_array_equal(
        [float(row["y [m]"] or "nan") for row in rows], results.to_pandas().y
    )


def test_a_failed_save_leaves_the_old_file(results, tmp_path, monkeypatch):
    def interrupted(*_):
        yield results._source._tables[0]
        raise ts.ServiceError("gone")

    (tmp_path / "rows.csv").write_text("old")
    monkeypatch.setattr(results._source, "tables", interrupted)
    with pytest.raises(ts.ServiceError):
        results.save(tmp_path / "rows.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
