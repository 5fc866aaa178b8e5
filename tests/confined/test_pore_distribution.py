import numpy as np
import pytest
from scipy import stats

import thermosweep as ts
from tests.confined.studies import (
    assert_rows_ignore_their_company,
    per_gas,
    row,
    table,
    thesis_table,
)
from thermosweep_core.adsorption import distribution
from thermosweep_core.models import catalogue
from thermosweep_core.models.model import Points

MODEL = "pore-distribution"
METHANE = {"temperature": 298.0, "pressure": 2e6, "composition": "CH4"}
MIXTURE = {**METHANE, "composition": {"CH4": 0.6, "CO2": 0.4}}
MODE = {"median": 1.2e-9, "spread": 0.2, "volume": 4e-4}
ATOM = 3.345e-10


def summed_slits(state, widths, volumes, gases):
    slits = table("slit", {"width": list(widths)}, **state)
    filled = volumes * np.maximum(1 - ATOM / widths, 0)
    return [filled @ per_gas(slits, name, gases) for name in ("mean_density", "excess_density")]


@pytest.mark.parametrize(("wall", "loading", "digits"), [("eos", 0.09, 2), ("table_4_2", 2.4, 1)])
def test_check_values(wall, loading, digits):
    state = {"temperature": 363.15, "pressure": 1e5, "composition": "CH4"}
    assert round(row(MODEL, **state, pores="table_4_4", wall=wall).absolute_CH4, digits) == loading


def test_every_way_to_give_table_4_4_is_the_sum_of_its_slits():
    printed = thesis_table("table4_4")
    widths, volumes = np.array(printed.pore_width_nm) * 1e-9, np.array(printed.bin_volume_m3_per_kg)
    absolute, excess = summed_slits(MIXTURE, widths, volumes, ["CH4", "CO2"])
    rows = [{"width": w, "volume": v} for w, v in zip(widths, volumes, strict=True)]
    columns = {"width": list(widths), "volume": list(volumes)}
    for pores in ("table_4_4", rows, columns, {"table": rows}, {"table": columns}):
        found = row(MODEL, **MIXTURE, pores=pores)
        np.testing.assert_allclose(per_gas(found, "absolute", ["CH4", "CO2"]), absolute, rtol=1e-7)
        np.testing.assert_allclose(per_gas(found, "excess", ["CH4", "CO2"]), excess, rtol=1e-7)


def test_a_table_can_come_from_a_file(tmp_path):
    (tmp_path / "pores.csv").write_text("width (nm),volume (cm3/g)\n1.0,0.2\n2.0,0.1\n")
    found = row(MODEL, **METHANE, pores=str(tmp_path / "pores.csv"))
    expected = summed_slits(METHANE, np.array([1e-9, 2e-9]), np.array([2e-4, 1e-4]), ["CH4"])[0]
    assert found.absolute_CH4 == pytest.approx(expected[0], rel=1e-9)


@pytest.mark.parametrize(
    ("state", "mode"),
    [
        (METHANE, {"median": 1.2e-9, "spread": 0.17, "offset": 3.35e-10}),
        (METHANE, {"median": 0.7e-9, "spread": 0.1}),
        (METHANE, {"median": 2e-9, "spread": 0.002}),
        (METHANE, {"median": 5e-9, "spread": 0.9}),
        (METHANE, {"median": 1.5e-9, "spread": 0.5, "shape": "gamma", "offset": 2e-10}),
        ({**METHANE, "pressure": 1e3}, {"median": 0.9e-9, "spread": 0.2, "shape": "gamma"}),
        ({**METHANE, "temperature": 270, "composition": "CO2"}, {"median": 1.4e-9, "spread": 0.3}),
    ],
)
def test_a_mode_matches_a_fine_sum_of_slits(state, mode):
    offset, spread = mode.get("offset", 0), mode["spread"]
    law = stats.gamma(spread**-2) if "shape" in mode else stats.lognorm(spread)
    edges = np.geomspace(*law.ppf([1e-8, 1 - 1e-8]), 3001)
    widths = offset + np.sqrt(edges[1:] * edges[:-1]) * (mode["median"] - offset) / law.median()
    gas = state["composition"]
    absolute, excess = summed_slits(state, widths, 4e-4 * np.diff(law.cdf(edges)), [gas])
    found = row(MODEL, **state, pores={**mode, "volume": 4e-4})
    assert [found.absolute_total, found.excess_total] == pytest.approx([*absolute, *excess], 2e-4)


def test_modes_add_up_and_each_can_be_swept():
    other = {"median": 3e-9, "spread": 0.3, "volume": 1e-4, "shape": "gamma"}
    both = table(
        MODEL, {"pores.modes.1.volume": [0.0, 2e-4]}, **METHANE, pores={"modes": [MODE, other]}
    )
    first, second = (row(MODEL, **METHANE, pores=mode).absolute_CH4 for mode in (MODE, [other]))
    np.testing.assert_allclose(both.absolute_CH4, [first, first + 2 * second], rtol=1e-9)


@pytest.mark.parametrize(("pores", "volume"), [("table_4_4", 3.74381e-4), (MODE, 4e-4)])
def test_shares_add_up(pores, volume):
    found = row(MODEL, **MIXTURE, pores=pores, shares=True)
    assert len(found.bin_width) == len(found.bin_share) == len(found.bin_absolute_CO2)
    assert (np.diff(found.bin_width) > 0).all()
    assert found.bin_volume.sum() == pytest.approx(volume, rel=1e-8)
    assert found.bin_share.sum() == pytest.approx(1)
    assert found.bin_absolute_CO2.sum() == pytest.approx(found.absolute_CO2)


def test_pores_that_are_all_too_narrow_hold_nothing():
    for pores in ({**MODE, "median": 3e-10, "spread": 0.05}, [{"width": 2e-10, "volume": 1e-4}]):
        assert row(MODEL, **METHANE, pores=pores, shares=True).absolute_CH4 == 0


def test_distributions_at_one_state_share_their_slits(monkeypatch):
    solved, fill_slits = [], distribution.fill_slits

    def counted(reservoirs, walls, width):
        solved.extend(width)
        return fill_slits(reservoirs, walls, width)

    monkeypatch.setattr(distribution, "fill_slits", counted)
    grid = {"pores.median": {"linspace": [1e-9, 2e-9, 50]}, "pressure": [1e5, 1e6]}
    table(MODEL, grid, temperature=298, composition="CH4", pores={"spread": 0.2, "volume": 4e-4})
    assert len(solved) == 2 * len(set(solved))


def test_bins_computed_apart_merge_to_the_same_bits():
    model = catalogue.find(MODEL)
    parameters = model.parameters(**METHANE, pores={"preset": "table_4_4", **MODE})
    points, pieces = Points(np.arange(1)), model.evaluate
    apart = [pieces.piece(parameters, points, n) for n in range(pieces.count(parameters))]
    merged, whole = pieces.merge(parameters, points, iter(apart)), pieces(parameters, points)
    np.testing.assert_equal(merged.values, whole.values)
    assert whole.values["absolute_total"] > 0


def test_a_width_of_the_table_can_be_swept():
    pores = {"table": [{"width": 1e-9, "volume": 1e-4}]}
    rows = table(MODEL, {"pores.table.0.width": [1e-9, 2e-9]}, **METHANE, pores=pores)
    alone = row(MODEL, **METHANE, pores=[{"width": 2e-9, "volume": 1e-4}])
    assert rows.absolute_CH4[1] == alone.absolute_CH4 != rows.absolute_CH4[0]


def test_rows_ignore_their_company():
    rng = np.random.default_rng(9)
    cases = [
        {"pores.median": median, "pores.spread": spread, "pressure": pressure}
        for median, spread in rng.uniform([7e-10, 0.02], [4e-9, 0.4], (6, 2)).tolist()
        for pressure in (0.0, 1e6)
    ]
    pores = {"volume": 4e-4, "shape": "gamma"}
    fixed = {"temperature": 298, "composition": "CH4", "pores": pores, "shares": True}
    assert_rows_ignore_their_company(MODEL, cases, **fixed)


@pytest.mark.parametrize(
    ("pores", "words"),
    [
        ([{"width": "1 nm", "volume": -1e-4}], r"volume"),
        ({**MODE, "volume": -1}, r"pores\.volume"),
        ([{"width": "1 nm", "volume": 1e-4}, {"width": "10 angstrom", "volume": 0}], "repeated"),
        ([], "there are no pores"),
        ({"width": [], "volume": []}, "there are no pores"),
        ({"width": [1e-9], "volume": [1e-4, 1e-4]}, "differ in length"),
        ({"median": "1 nm"}, "needs spread and volume"),
        ({**MODE, "offset": "2 nm"}, "wider than its offset"),
    ],
)
def test_bad_input(pores, words):
    with pytest.raises(ts.InputError, match=words):
        table(MODEL, **METHANE, pores=pores)
