import feos
import numpy as np
import pytest
import si_units as si
from scipy.integrate import quad

from tests.saft.kernels import Ours, Teqp
from thermosweep_core.fluids.saft import MAX_PACKING
from thermosweep_core.fluids.saft_constants import AVOGADRO, MOLECULES

INERT = [gas for gas in MOLECULES if gas != "CH3OH"]
METHANOL = MOLECULES["CH3OH"]
THREE_SITES = METHANOL._replace(acceptors=2.0)


def diameters(eos):
    segments = eos.fluid.terms.gases["segments"]
    return np.cbrt(eos.covolume * MAX_PACKING / segments / (np.pi / 6 * AVOGADRO))


def random_densities(rng, eos, count):
    shape = rng.dirichlet(np.ones(len(eos.covolume)), count)
    filling = np.where(rng.random(count) < 0.3, 10 ** rng.uniform(-5, -1, count), rng.random(count))
    return shape * (0.9 * filling / (shape @ eos.covolume))[:, None]


def test_ternary_check_values():
    eos = Ours(["CH4", "N2", "CO2"], 298.0)
    (energy,), (gradient,), (hessian,) = eos([[3000, 1000, 8000]])
    assert diameters(eos) * 1e10 == pytest.approx([3.5881857565, 2.9419497555, 2.9724382368], 1e-10)
    assert energy / 12000 == pytest.approx(-0.7387040848, abs=1e-10)
    assert gradient == pytest.approx([-0.7135097220, -0.1613881484, -1.5365644368], abs=1e-10)
    expected = [0.24882029, 0.65052710, -0.22151818, 0.92227208, 0.36777455, -1.11206619]
    assert 12000 * hessian[np.triu_indices(3)] == pytest.approx(expected, abs=1e-8)


def test_methanol_check_values():
    bonded = Ours(["CH3OH"], 300.0)([[24000]])[0][0] / 24000
    free = Ours([METHANOL._replace(donors=0.0)], 300.0)([[24000]])[0][0] / 24000
    assert bonded == pytest.approx(-7.1585009, abs=1e-7)
    assert bonded - free == pytest.approx(-5.2556751, abs=1e-7)


@pytest.mark.parametrize("temperature", [20.0, 77.0, 298.0, 3000.0])
def test_diameters_match_adaptive_quadrature(temperature):
    def integrand(r, molecule):
        high, low = molecule.lambda_r, molecule.lambda_a
        depth = high / (high - low) * (high / low) ** (low / (high - low)) * molecule.epsilon
        return -np.expm1(-depth / temperature * (r**-high - r**-low))

    breaks = [0.7, 0.8, 0.9, 0.95]
    expected = [
        molecule.sigma * quad(integrand, 0, 1, (molecule,), epsabs=1e-13, points=breaks)[0]
        for molecule in map(MOLECULES.get, INERT)
    ]
    np.testing.assert_allclose(diameters(Ours(INERT, temperature)), expected, rtol=1e-11)


@pytest.mark.parametrize("seed", range(25))
def test_random_mixtures_match_teqp(seed):
    rng = np.random.default_rng(seed)
    gases = list(rng.choice(INERT, rng.integers(1, 9), replace=False))
    kij = np.triu(rng.uniform(-0.1, 0.2, (len(gases),) * 2), 1)
    state = (gases, rng.uniform(150, 500), kij + kij.T)
    ours = Ours(*state)
    rho = random_densities(rng, ours, 4)
    total = rho.sum(axis=1)
    scales = (1 / total, 1.0, total[:, None, None])
    for found, expected, scale in zip(ours(rho), Teqp(*state)(rho), scales, strict=True):
        np.testing.assert_allclose(found * scale, expected * scale, rtol=1e-5, atol=1e-5)


def feos_energy(molecules, temperature, rho):
    def record(number, molecule):
        sites = {
            "na": molecule.donors,
            "nb": molecule.acceptors,
            "rc_ab": molecule.bond_range,
            "epsilon_k_ab": molecule.bond_energy,
        }
        return feos.PureRecord(
            feos.Identifier(name=str(number)),
            32.0,
            m=molecule.segments,
            sigma=molecule.sigma * 1e10,
            epsilon_k=molecule.epsilon,
            lr=molecule.lambda_r,
            la=molecule.lambda_a,
            association_sites=[sites] if molecule.donors else [],
        )

    records = [record(*pair) for pair in enumerate(molecules)]
    eos = feos.EquationOfState.saftvrmie(feos.Parameters.from_records(records))
    state = feos.State(eos, temperature * si.KELVIN, si.METER**3, composition=rho * si.MOL)
    thermal, residual = si.RGAS * temperature * si.KELVIN, feos.Contributions.Residual
    energy = state.molar_helmholtz_energy(residual) / thermal
    return energy, state.chemical_potential(residual) / thermal


@pytest.mark.parametrize(
    "molecules", [[METHANOL], [MOLECULES["CO2"], METHANOL, MOLECULES["CH4"]], [THREE_SITES]]
)
@pytest.mark.parametrize("temperature", [260.0, 300.0, 450.0])
def test_association_matches_feos(molecules, temperature):
    eos = Ours(molecules, temperature)
    rho = random_densities(np.random.default_rng(1), eos, 12)
    for row, energy, gradient in zip(rho, *eos(rho)[:2], strict=True):
        expected_energy, expected_gradient = feos_energy(molecules, temperature, row)
        assert energy / row.sum() == pytest.approx(expected_energy, rel=1e-5, abs=1e-6)
        assert gradient == pytest.approx(expected_gradient, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    "gases", [["CH4"], ["CO2_L13", "iC4H10"], ["CO2", "CH3OH", "N2"], ["CH4", THREE_SITES]]
)
def test_derivatives_match_finite_differences(gases):
    eos = Ours(gases, 310.0)
    rho = random_densities(np.random.default_rng(2), eos, 30) + 1.0
    _, gradient, hessian = eos(rho)
    for gas, unit in enumerate(np.eye(len(gases))):
        step = 1e-5 * rho[:, gas, None]
        above, below = eos(rho + step * unit), eos(rho - step * unit)
        slope, curvature = (above[0] - below[0]) / 2 / step[:, 0], (above[1] - below[1]) / 2 / step
        np.testing.assert_allclose(gradient[:, gas], slope, rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(hessian[:, gas], curvature, rtol=1e-5, atol=1e-9)


def test_an_absent_gas_is_the_limit_of_a_trace():
    eos = Ours(["CH4", "CH3OH", "CO2"], 300.0)
    for absent, trace in zip(eos([[9e3, 0, 0]]), eos([[9e3, 1e-9, 1e-9]]), strict=True):
        np.testing.assert_allclose(absent, trace, rtol=1e-8)


def test_the_second_virial_coefficient_survives_any_dilution():
    eos = Ours(["CH4", "CO2"], 300.0)
    hessians = eos(np.outer([1e-6, 1e-30, 1e-190], [0.3, 0.7]))[2]
    np.testing.assert_allclose(hessians[1:], hessians[[0, 0]], rtol=1e-8)
