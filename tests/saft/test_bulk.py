import numpy as np
import pytest

from tests.confined import slow
from tests.saft.kernels import Ours, R, teqp_model
from thermosweep_core.adsorption.reservoir import at_pressure
from thermosweep_core.fluids.outcome import OK, OUT_OF_RANGE, UNSTABLE


def bulk(eos, pressures, fractions):
    fractions = np.broadcast_to(fractions, (len(pressures), len(eos.covolume)))
    return at_pressure(eos.fluid, np.zeros(len(pressures), int), fractions, np.array(pressures))


@pytest.mark.parametrize(
    "gases", [["CO2"], ["CH4", "N2", "CO2"], ["iC4H10", "C2H4", "CO2"], ["CH3OH", "CO2"]]
)
def test_root_and_verdict_match_a_scan_and_a_slow_search(gases):
    rng = np.random.default_rng(3)
    verdicts = set()
    for _ in range(60):
        eos, pressure = Ours(gases, rng.uniform(230, 330)), rng.uniform(1e5, 1.2e7)
        fractions = rng.dirichlet(np.ones(len(gases)))
        found = bulk(eos, [pressure], fractions)
        verdicts.add(found.outcome[0])
        assert found.outcome[0] == (UNSTABLE if slow.splits(eos, pressure, fractions) else OK)
        expected = slow.bulk(eos, pressure, fractions)[0].sum()
        assert found.density[0] == pytest.approx(expected, rel=1e-10)
    assert verdicts == ({OK, UNSTABLE} if gases[1:] else {OK})


@pytest.mark.parametrize("temperature", [230.0, 280.0, 305.0, 308.3])
def test_the_root_changes_at_teqps_vapour_pressure(temperature):
    eos, model, pure = Ours(["CO2"], temperature), teqp_model(["CO2"]), np.ones(1)
    guess = bulk(eos, np.linspace(5e5, 8.5e6, 20001), pure).density
    k = np.diff(guess).argmax()
    liquid, vapour = model.pure_VLE_T(temperature, guess[k + 1], guess[k], 20)
    saturation = vapour * R * temperature * (1 + model.get_Ar01(temperature, vapour, pure))
    found = bulk(eos, saturation * np.array([1 - 3e-6, 1 + 3e-6]), pure)
    assert found.density == pytest.approx([vapour, liquid], rel=5e-3)


def test_the_split_begins_at_teqps_dew_and_bubble_points():
    temperature, gases = 260.0, ["CO2", "CH4"]
    eos, model = Ours(gases, temperature), teqp_model(gases)
    x = np.array([0.9, 0.1])
    _, liquid, vapour = model.mix_VLE_Tx(
        temperature, 21e3 * x, np.array([1900.0, 1100.0]), x, 1e-10, 1e-10, 1e-10, 1e-10, 50
    )
    pressure = vapour.sum() * R * temperature + model.get_pr(temperature, vapour)
    around = pressure * np.array([1 - 1e-4, 1 + 1e-4])
    assert list(bulk(eos, around, vapour / vapour.sum()).outcome) == [OK, UNSTABLE]
    assert list(bulk(eos, around, liquid / liquid.sum()).outcome) == [UNSTABLE, OK]


@pytest.mark.parametrize(("temperature", "pressure"), [(300.0, 17.905e3), (400.0, 768.6e3)])
def test_methanol_boils_at_the_models_vapour_pressure(temperature, pressure):
    found = bulk(Ours(["CH3OH"], temperature), pressure * np.array([0.9999, 1.0001]), 1.0)
    assert found.density[0] < 400 < 20e3 < found.density[1]


def test_every_state_around_the_critical_point_has_a_rising_root():
    for temperature in np.linspace(308.38, 308.44, 13):
        found = bulk(Ours(["CO2"], temperature), np.linspace(7e6, 9e6, 4001), 1.0)
        assert (found.outcome == OK).all()
        assert (np.diff(found.density) > 0).all()


def test_a_pressure_past_the_ceiling_is_refused():
    assert bulk(Ours(["N2"], 300.0), [1e12], 1.0).outcome[0] == OUT_OF_RANGE
