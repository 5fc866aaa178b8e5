"""Pore-size distributions, recovered from the isotherms of known ones."""

import numpy as np
import pytest

import thermosweep as ts
from tests.files.support import written
from tests.fitting.support import aad, noisy

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
MODE = {"median": 1.2e-9, "spread": 0.2, "volume": 5e-4}
COLUMNS = ["temperature", "pressure", "composition_CO2", "composition_CH4"]
COLUMNS += ["absolute_CO2", "absolute_CH4"]


def isotherms(pores, points=14):
    grid = {"composition": ["CO2", "CH4"], "pressure": {"logspace": [1e3, 3e6, points]}}
    grid["temperature"] = [273.15]
    study = ts.Study("pore-distribution", parameters={"pores": pores}, grid=grid)
    return ts.evaluate(study).to_pandas(COLUMNS)


def with_noise(exact, random):
    return exact.assign(**{name: noisy(exact[name], 0.01, random) for name in COLUMNS[-2:]})


def distribution(fitted):
    return np.array(
        [[row["width"], row["volume"]] for row in fitted.parameters["pores"]["table"]]
    ).T


@pytest.fixture(scope="module")
def fitted():
    return ts.fit(with_noise(isotherms(MODE), np.random.default_rng(0)), "pore-distribution")


def test_exact_data_give_back_the_volumes_of_a_table(tmp_path):
    path = written(tmp_path, "width (Å),volume (cm3/g)\n8,0.1\n12,0.3\n25,0.2\n")
    widths = ["0.8 nm", "1 nm", "1.2 nm", "1.7 nm", "2.5 nm"]
    found = ts.fit(isotherms(path), "pore-distribution", widths=widths, smoothing=0)
    np.testing.assert_allclose(distribution(found)[1], [1e-4, 0, 3e-4, 0, 2e-4], atol=1e-9)


def test_noisy_data_give_the_volume_and_the_median_of_a_mode(fitted):
    width, volume = distribution(fitted)
    median = np.interp(volume.sum() / 2, np.cumsum(volume) - volume / 2, width)
    assert volume.min() >= 0
    assert [volume.sum() / 5e-4, median / 1.2e-9] == pytest.approx([1, 1], abs=0.05)
    assert aad(fitted, "CO2", "AAD_n") < 1.2  # the noise alone gives 0.8


def test_a_study_predicts_a_mixture_from_it_with_a_band(tmp_path, fitted):
    fitted.save(tmp_path / "pores.yaml")
    state = {"temperature": 298, "pressure": 1e6, "composition": {"CH4": 0.5, "CO2": 0.5}}
    truth = ts.evaluate(ts.Study("pore-distribution", parameters=state | {"pores": MODE}))
    sample = {"count": 200, "of": {"pores": tmp_path / "pores.yaml"}}
    band = ts.evaluate(ts.Study("pore-distribution", parameters=state, sample=sample)).replicates()
    error = band.absolute_total_mean[0] - truth.to_pandas().absolute_total[0]
    assert band["count"][0] == 200
    assert abs(error) < 3 * band.absolute_total_std[0] < 0.03 * band.absolute_total_mean[0]


def test_a_vessel_s_solid_takes_a_fit_with_its_wall():
    data = isotherms([{"width": 1e-9, "volume": 1e-4}], 5).query("composition_CH4 == 1")
    data = data.drop(columns=["composition_CO2", "absolute_CO2"])
    fitted = ts.fit(data, "pore-distribution", widths=[1e-9], parameters={"wall": "table_4_2"})
    solids = [{"mass": 1, "pores": fitted}]
    vessel = {"temperature": 300, "volume": 1, "amounts": {"CH4": 1}, "solids": solids}
    (solid,) = ts.Study("vessel", parameters=vessel).to_dict()["parameters"]["solids"]
    assert solid["wall"]["preset"] == "table_4_2"
    assert solid["pores"]["table"] == fitted.parameters["pores"]["table"]


def test_smoothing_trades_fit_for_smoothness():
    data, widths = (
        with_noise(isotherms(MODE, 8), np.random.default_rng(1)),
        np.geomspace(7e-10, 3e-9, 10),
    )
    rough, smooth = (ts.fit(data, "pore-distribution", widths=widths, smoothing=s) for s in (0, 1))
    roughness = [np.linalg.norm(np.diff(distribution(f)[1], 2)) for f in (rough, smooth)]
    assert roughness[0] > 2 * roughness[1]
    assert aad(rough, "CO2", "AAD_n") < aad(smooth, "CO2", "AAD_n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"widths": [1, 2]}, "width: 1.0 is out of range"),
        ({"widths": ["0.35 nm"]}, "enters none of these widths"),
        ({"smoothing": -1}, "--smoothing: is negative"),
        ({"parameters": {"wall": "table_4_2"}}, "CO2"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.fit(isotherms([{"width": 1e-9, "volume": 1e-4}], 3), "pore-distribution", **options)
