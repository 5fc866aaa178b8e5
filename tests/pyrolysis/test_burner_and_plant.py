from collections import Counter
from functools import partial

import numpy as np
import pytest
from pytest import approx

import thermosweep as ts
from tests.pyrolysis import support
from tests.pyrolysis.reference import Cracker
from tests.pyrolysis.support import published
from thermosweep_core.pyrolysis import burner
from thermosweep_core.pyrolysis.constants import FEEDS, amounts
from thermosweep_core.pyrolysis.plant import elements, plant_balance

point = partial(support.point, "pyrolysis", residence_time="4 ms")
PRINTED_FLAME = {"H2O": 3.89862, "N2": 0.330254, "CO2": 0.483319, "CO": 0.096131, "O2": 0.00864}


def span(line):
    return line["initial_temperature_K"], line["final_temperature_K"]


@pytest.mark.parametrize("line", published("table_V1_effective_combustion_heat"))
def test_effective_heat(line):
    heat = burner.effective_heat(burner.FUELS[line["fuel"]], *span(line))
    assert heat == approx(1e3 * line["effective_heat_kJ_per_mol"], rel=0.002)


@pytest.mark.parametrize("line", published("table_V2_sensible_heat")[:4])
def test_sensible_heat_of_lean_gas(line):
    heat = burner.sensible_heat(amounts(FEEDS[line["gas"]]), *span(line))
    assert heat == approx(1e3 * line["sensible_heat_kJ_per_mol"], rel=0.035)


@pytest.mark.parametrize("line", published("table_V3_fuel_demand"))
def test_fuel_demand_once_given_the_printed_sensible_heat(line):
    preheat, temperature = span(line)
    settings = {"fuel": line["fuel"], "preheat": preheat, "efficiency": line["burner_efficiency"]}
    row = point(feed=line["gas"], inlet_temperature=temperature, burner=settings)
    (printed,) = (
        other["sensible_heat_kJ_per_mol"]
        for other in published("table_V2_sensible_heat")
        if (other["gas"], span(other)) == (line["gas"], span(line))
    )
    gas = Cracker(FEEDS[line["gas"]], temperature)
    fitted = gas.enthalpy(temperature) - gas.enthalpy(preheat)
    demand = row["fuel_demand"] * 1e3 * printed / fitted
    assert demand == approx(line["fuel_mol_per_mol_feed"], abs=0.01)


def test_the_burner_table_with_its_energy_balance_mended():
    conversions = []
    for line in published("table_V4_burner_cracker"):
        fuel = line["fuel_mol_per_mol_feed"]
        flue_gas = {"H2O": fuel} if line["fuel"] == "H2" else {"H2O": 2 * fuel, "CO2": fuel}
        feed = {"preset": line["gas"], **flue_gas}
        row = point(feed=feed, inlet_temperature=line["inlet_temperature_K"])
        conversions.append(100 * row["conversion"])
    expected = [10.73, 10.46, 29.02, 26.40, 0.03, 0.01, 1.59, 0.79]
    assert conversions[:8] == approx(expected, abs=0.006)
    assert conversions[8:] == approx(expected, abs=0.2)


def test_flue_gas_is_a_diluent():
    conditions = {"inlet_temperature": 2000, "reflux_ratio": 2}
    fired = point(feed="rich", burner={"fuel": "methane"}, **conditions)
    fuel = fired["fuel_demand"]
    diluted = point(feed={"preset": "rich", "CO2": fuel, "H2O": 2 * fuel}, **conditions)
    assert {name: fired[name] for name in diluted} == diluted
    assert fired["oxygen_demand"] == 2 * fuel


def analysis(column):
    total = Counter()
    for line in published("table_V5_pilot_streams"):
        total[line["formula_for_balances"]] += line[column]
    return dict(total)


PILOT = {
    "natural_gas": analysis("inlet_gas_mol_percent"),
    "cracked_gas": analysis("cracked_gas_dry_mol_percent"),
    "fuel_ratio": 0.4615,
    "steam_to_oxygen": 2.75,
    "gas_temperature": "277.55 K",
    "oxidant_temperature": 422.05,
}


def test_elements_of_the_pilot_streams():
    assert elements(PILOT["natural_gas"]) == approx((125.559, 437.722, 5.314, 2.784), abs=1e-3)
    assert elements(PILOT["cracked_gas"]) == approx((70.726, 177.272, 49.315, 26.53), abs=1e-3)


def test_flows_of_the_pilot_plant():
    plant = plant_balance(**PILOT)
    flows = plant.oxygen, plant.nitrogen, plant.dry_gas, plant.steam_out, plant.steam_in
    assert flows == approx((1.05039, 0.32383, 2.59458, 3.78748, 2.88857), abs=1e-5)
    assert plant.products["C2H4"] == approx(0.079057, abs=1e-6)


def test_the_burner_inlet_differs_from_print_by_wangs_constant_heat_capacities():
    plant = plant_balance(**PILOT)
    fuel = {name: 0.4615 * percent / 100 for name, percent in PILOT["natural_gas"].items()}
    fuel["C4H10"] += fuel["C5H12"] + fuel["C6H14"]
    oxidant = {"O2": plant.oxygen, "N2": plant.nitrogen, "H2O": plant.steam_in}
    cold, warm = (Cracker(stream, 300).enthalpy for stream in (fuel, oxidant))
    mixed = plant.burner_inlet_temperature
    assert cold(mixed) - cold(277.55) == approx(warm(422.05) - warm(mixed), rel=1e-9)
    at_298 = [enthalpy(298.65) - enthalpy(297.65) for enthalpy in (cold, warm)]
    assert np.average([277.55, 422.05], weights=at_298) == approx(405.4, abs=1)


def test_temperatures_from_the_printed_flame():
    simplified_fuel = {"CH4": 79.11, "C2H6": 11.84, "C3H8": 6.31, "CO2": 2.74}  # as Wang takes it
    printed = PILOT | {"fuel": simplified_fuel, "flame": PRINTED_FLAME}
    plant = plant_balance(**printed, heat_released="430.58 kJ")
    assert plant.flame_temperature == approx(2036, abs=2)
    assert plant.inlet_temperature == approx(1609, abs=2)
    assert plant.cracker_feed == approx(FEEDS["pilot"] | {"CO2": 0.483319 + 0.0265}, abs=2e-5)
    with_co = plant_balance(**printed)
    assert with_co.heat_released == approx(430.58e3 - 27.2e3, abs=50)
    assert (with_co.flame_temperature, with_co.inlet_temperature) == approx((1949, 1542), abs=1)


def test_our_flame_conserves_the_oxygen_that_the_printed_one_loses():
    plant = plant_balance(**PILOT)
    gas = [atoms / 100 for atoms in elements(PILOT["natural_gas"])]
    needed = [out - fed for out, fed in zip(elements(plant.products), gas, strict=True)]
    assert elements(plant.flame) == approx(needed, rel=1e-12)
    assert needed[2] - elements(PRINTED_FLAME).oxygen == approx(0.035, abs=1e-3)


def test_a_plant_made_up_from_known_flows_gives_them_back():
    # 0.5 CH4 burns with 1 O2, 0.2 N2 and 2 H2O; then 0.4 of the gas cracks to acetylene.
    dry = {"methane": 0.6, "C2H2": 0.2, "H2": 0.6, "CO2": 0.5, "N2": 0.2}
    plant = plant_balance(
        natural_gas={"CH4": 1},
        cracked_gas={name: amount / 2.1 for name, amount in dry.items()},
        fuel_ratio=0.5,
        steam_to_oxygen=2,
        gas_temperature=400,
        oxidant_temperature=400,
        efficiency=0.7,
    )
    assert (plant.oxygen, plant.nitrogen, plant.dry_gas, plant.steam_out) == approx(
        (1, 0.2, 2.1, 3)
    )
    assert plant.heat_released == approx(0.5 * 802.6e3)
    mixture = Cracker(plant.cracker_feed, 400)
    warming = mixture.enthalpy(plant.inlet_temperature) - mixture.enthalpy(400)
    assert warming == approx(0.7 * plant.heat_released)
    assert point(feed=plant.cracker_feed, inlet_temperature=plant.inlet_temperature)["feasible"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"natural_gas": {"CH4": 0.5}}, "natural_gas: the analysis sums to 0.5"),
        ({"natural_gas": {"CH4": 0.9, "Ar": 0.1}}, "noble gas"),
        ({"natural_gas": [1]}, "expected a mapping"),
        ({"cracked_gas": {"H2": 1}}, "no carbon"),
        ({"cracked_gas": {"CH4": 0.5, "H2O": 0.5}}, "dry basis"),
        ({"cracked_gas": {"CH4": 0.1, "H2": 0.9}}, "negative"),
        ({"fuel_ratio": 5}, "cannot burn"),
        ({"efficiency": 80}, "efficiency: 80 is outside"),
        ({"gas_temperature": "40 F"}, "gas_temperature"),
        ({"steam_to_oxygen": 0, "efficiency": 1}, "dissociation"),
    ],
)
def test_an_impossible_plant_is_refused(change, words):
    with pytest.raises(ts.InputError, match=words):
        plant_balance(**PILOT | change)
