"""Mohammad et al. (2009), and the manifold of Ekundayo and Rezaee."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.volumetric import support
from tests.volumetric.support import CASE_A, CM3, MANIFOLD, PSIA, SIGMA, run

DATA = Path(__file__).parents[1] / "data/mohammad2009"
TABLE_1, TABLE_2 = (pd.read_csv(DATA / f"mohammad2009_table{n}.csv") for n in (1, 2))
EMPTY_CELL = CASE_A | {"adsorbent": {"isotherms": {"CO2": {"capacity": 1e-15, "affinity": 1e-6}}}}


@pytest.mark.parametrize("ratio", TABLE_1.cell_to_reference_volume_ratio.unique())
def test_table_1(ratio):
    table = TABLE_1[TABLE_1.cell_to_reference_volume_ratio == ratio].reset_index()
    sigma = SIGMA | {"reference_volume": 0.003 * 500 * CM3}
    rows = run(EMPTY_CELL, void_volume=ratio * 500 * CM3, sigma=sigma)
    assert abs(rows.gas_density / 1000 - table.density_mol_per_L).max() < 0.0005
    before = abs(rows.reference_pressure_before / PSIA - table.reference_pressure_before_psia)
    assert before[:6].max() < 0.5 and before[6:].max() < 2.1
    percent = 100 * rows.sigma_injected / rows.injected
    assert list(percent[:6]) == pytest.approx(list(table.sigma_injected_percent[:6]), rel=0.01)
    assert list(percent) == pytest.approx(list(table.recomputed_sigma_injected_percent), abs=1e-4)


@pytest.mark.parametrize("rig", list(TABLE_2.groupby(["cell_volume_cm3", "pump_pressure_psia"])))
def test_table_2(rig):
    (cell, pump), table = rig
    ratio = np.divide(*support.density("CO2", 318.15, [2000 * PSIA, pump * PSIA]))
    start = 550 - (cell + 50) * ratio
    assert start == pytest.approx(table.initial_pump_reading_cm3.iloc[0], abs=0.006)
    pumped = {"pump_pressure": pump * PSIA, "pump_start_reading": start * CM3}
    rows = run(EMPTY_CELL, method="fixed-pressure", void_volume=cell * CM3, **pumped)
    printed = table.sigma_injected_percent.to_numpy()
    assert (
        abs(100 * rows.sigma_injected / rows.injected - printed) < 0.005 + 0.001 * printed
    ).all()


PUMP = {"method": "fixed-pressure"}
WET = {"water_fraction": 0.05}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, (45.0, 67.3)),
        (PUMP, (11.9, 13.8)),
        (WET, (47.4, 70.9)),
        (PUMP | WET, (12.5, 14.5)),
        (PUMP | {"pump_pressure": "800 psia"}, (8.8, 9.8)),
        (PUMP | {"pump_pressure": "1200 psia"}, (22.3, 28.9)),
        (PUMP | {"pump_pressure": "1800 psia"}, (24.6, 41.7)),
        (PUMP | {"reference_volume": "150 cm3"}, (6.9, 8.0)),
        ({"reference_volume": "125 cm3"}, (11.7, 17.0)),
        ({"reference_volume": "62.5 cm3"}, (7.1, 9.6)),
    ],
)
def test_mean_error_of_case_a(changes, expected):
    rows = run(CASE_A, {"sigma.temperature": ["0.1 delta_degF", 0.1]}, **changes)
    percent = 100 * rows.groupby("point").sigma_relative.mean()
    assert list(percent) == pytest.approx(expected, abs=0.05)


def test_case_a_at_1400_psia_and_its_crossing():
    volume, pump = run(CASE_A), run(CASE_A | PUMP)
    found = (volume.excess[6], volume.sigma_analytic[6], pump.sigma_analytic[6])
    assert found == pytest.approx((0.8080, 0.5405, 0.1019), abs=5e-5)
    assert list(volume.sigma_analytic < pump.sigma_analytic) == [True] * 3 + [False] * 7
    assert run(CASE_A | PUMP, reference_volume="150 cm3").pump_load.max() == 3


def test_the_factor_from_excess_to_absolute():
    liquid = run(CASE_A).iloc[-1]
    covolume = run(CASE_A, adsorbed_volumes={"CO2": "42.82 cm3/mol"}).iloc[-1]
    assert liquid.adsorbed_density == pytest.approx(1180)
    factors = [row.absolute / row.excess for row in (liquid, covolume)]
    assert factors == pytest.approx([2.54, 3.29], abs=0.005)
    assert liquid.sigma_absolute / liquid.sigma_analytic == pytest.approx(2.54, abs=0.005)


@pytest.mark.parametrize(("gas", "molality"), [("CO2", 1.1976), ("CH4", 0.08312), ("N2", 0.04491)])
def test_solubility_at_10_mpa(gas, molality):
    row = run(CASE_A | WET, gas=gas, cell_pressures=[10e6]).iloc[0]
    assert row.dissolved / (0.05 * 0.065) == pytest.approx(molality, rel=1e-4)


@pytest.mark.parametrize(("pressure", "percent"), [(2e6, 5), (12e6, 34)])
def test_the_partial_pressure_rule_dissolves_more_co2(pressure, percent):
    y = {"CO2": 0.5, "CH4": 0.5}
    record = [
        {"cell_pressure": pressure, "reference_pressure_before": 2 * pressure, "composition": y}
    ]
    fixed = support.RIG | WET | {"gas": None, "feed": y, "temperature": 319, "record": record}
    by_fugacity, as_pure, none = run(
        fixed, {"solubility": ["fugacity", "partial-pressure", "none"]}
    ).excess_CO2
    assert 100 * ((none - as_pure) / (none - by_fugacity) - 1) == pytest.approx(percent, abs=0.5)


# The % error in the excess at 2 and 10 MPa: with the equation for methane, then for helium too.
EQUATION_ERRORS = {
    "ideal": (-36, -101, -41, -116),
    "srk": (-1.6, -15.9, -2.0, -17.1),
    "pr": (9.3, 9.2, 5.7, -2.6),
    "srk-peneloux": (-1.0, -13.8, -0.3, -11.6),
    "pr-peneloux": (4.3, -8.4, 3.6, -10.8),
    "lee-kesler": (-0.8, -1.9, -3.1, -9.2),
    "soave-bwr": (0.5, 4.6, -3.9, -9.5),
}
_records = cache(support.manifold_records)


@pytest.mark.parametrize("equation", EQUATION_ERRORS)
def test_the_effect_of_the_equation_on_a_manifold_record(equation):
    record, helium = _records()
    measured = {
        "record": record,
        "helium_record": helium,
        "void_volume": None,
        "equation": equation,
    }
    rows = run(
        MANIFOLD, {"helium_equation": ["reference", equation]}, lower_stem_volume=None, **measured
    )
    rows = rows[rows.step.isin([2, 10])]
    percent = 100 * (rows.excess / support.isotherm("CH4", 313.15, rows.pressure)[1] - 1)
    printed = 0.5 if equation == "ideal" else 0.055  # rounded twice: -13.748 stands as -13.8
    assert list(percent) == pytest.approx(EQUATION_ERRORS[equation], abs=printed)
