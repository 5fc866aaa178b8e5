"""AlYazidi (2020): its calculations, and the measurements that it quotes."""

import numpy as np
import pytest

from tests.confined.studies import SOLIDS, table, thesis_table


def gases_of(printed):
    return [name.removeprefix("y_") for name in printed if name.startswith("y_")]


def open_system(printed, solid, co2="CO2"):
    names = {gas: co2 if gas == "CO2" else gas for gas in gases_of(printed)}
    cases = [
        {
            "temperature": point.temperature_K,
            "pressure": point.pressure_Pa,
            "composition": {name: point[f"y_{gas}"] for gas, name in names.items()},
        }
        for _, point in printed.iterrows()
    ]
    rows = table("dra", cases=cases, adsorbent=solid)
    return rows.rename(columns=lambda name: name.replace(co2, "CO2"))


def deviations(rows, printed, source, kind="absolute"):
    """Relative ones in the total loading, and absolute ones in each printed mole fraction."""
    total, prefix = rows[f"{kind}_total"], f"{source}_{kind}_x_"
    fractions = [
        rows[f"{kind}_{name.removeprefix(prefix)}"] / total - printed[name]
        for name in printed
        if name.startswith(prefix)
    ]
    relative = total / printed[f"{source}_{kind}_total_mol_per_kg"] - 1
    return np.abs(np.array(relative)), np.abs(fractions)


@pytest.mark.parametrize("kind", ["absolute", "excess"])
@pytest.mark.parametrize("name", ["tableA1", "tableA3", "tableA7"])
@pytest.mark.parametrize(("co2", "tolerance"), [("CO2", 0.02), ("CO2_L13", 0.007)])
def test_the_carbon_tables(name, kind, co2, tolerance):
    printed = thesis_table(name)
    rows = open_system(printed, "activated-carbon", co2)
    loading, fractions = deviations(rows, printed, "thesis", kind)
    assert loading.max() < 0.015
    assert fractions.max() < tolerance


@pytest.mark.parametrize("name", ["tableA9", "tableA11"])
def test_the_sieve_tables(name):
    printed = thesis_table(name)
    loading, fractions = deviations(open_system(printed, "zeolite-13x"), printed, "thesis")
    assert loading.max() < 0.02
    assert fractions.max() < 0.05


@pytest.mark.parametrize(
    ("name", "solid", "in_fraction", "in_loading", "condensing"),
    [
        ("tableA1", "activated-carbon", 4.05, 10.32, 0),
        ("tableA3", "activated-carbon", 4.00, 6.49, 7),
        ("tableA7", "activated-carbon", 9.62, 8.63, 0),
        ("tableA9", "zeolite-13x", 4.81, 4.13, 22),
        ("tableA11", "zeolite-13x", 4.54, 5.09, 2),
    ],
)
def test_the_deviations_from_experiment(name, solid, in_fraction, in_loading, condensing):
    printed = thesis_table(name)
    rows = open_system(printed, solid)
    loading, fractions = deviations(rows, printed, "experiment")
    assert 100 * fractions[0].mean() == pytest.approx(in_fraction, abs=0.006)
    assert 100 * loading.mean() == pytest.approx(in_loading, abs=0.006)
    assert rows.condensed.sum() == condensing


def closed_system(printed):
    """The thesis's reading: y is the vessel's overall composition, and P its final pressure."""
    ratio = printed.temperature_K.rank(method="dense").map({1: 10_000, 2: 5000, 3: 1000})
    volume = ratio * SOLIDS["zeolite-13x"][0]
    rows = open_system(printed, "zeolite-13x")
    amount = rows.absolute_total + volume * rows.bulk_density
    for _ in range(5):
        cases = [
            {
                "temperature": point.temperature_K,
                "volume": volume[k],
                "amounts": {gas: amount[k] * point[f"y_{gas}"] for gas in gases_of(printed)},
            }
            for k, point in printed.iterrows()
        ]
        rows = table("vessel", cases=cases, solids=[{"mass": 1, "adsorbent": "zeolite-13x"}])
        amount += volume * rows.bulk_density * (printed.pressure_Pa / rows.pressure - 1)
    np.testing.assert_allclose(rows.pressure, printed.pressure_Pa, rtol=1e-5)
    return rows


def test_a_closed_vessel_comes_closer_to_table_a9():
    printed = thesis_table("tableA9")
    _, opened = deviations(open_system(printed, "zeolite-13x"), printed, "thesis")
    loading, closed = deviations(closed_system(printed), printed, "thesis")
    assert closed.mean() < opened.mean() / 2
    assert closed.max() < opened.max() / 2
    assert loading.max() < 0.02  # no better: that is the thesis's coarse and metastable layers
