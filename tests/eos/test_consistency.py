"""Identities that every equation of state must satisfy."""

import numpy as np
import pytest
from scipy import interpolate

import thermosweep as ts
from tests.eos.support import ALL, CHAINS, CUBICS, KIJ, MIXING, TERNARY, R, eos, one
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids import bulk, helmholtz
from thermosweep_core.fluids.constants import CUBICS as FORMS
from thermosweep_core.fluids.cubic_convexity import never_splits
from thermosweep_core.fluids.outcome import UNSTABLE
from thermosweep_core.models import _fluid
from thermosweep_core.models._bulk import BulkParameters, bulk_state
from thermosweep_core.models.model import Points
from thermosweep_core.study.evaluation import evaluate_range
from thermosweep_core.study.plan import Plan


def _mixture(equation):
    return {"CO2": 1.0} if equation in CHAINS else TERNARY


def _ln_phi(rows, gases):
    return rows[[f"ln_phi_{gas}" for gas in gases]].to_numpy()


@pytest.mark.parametrize("equation", ALL)
def test_ln_phi_integrates_z_along_an_isotherm(equation):
    y, (nodes, weights) = _mixture(equation), np.polynomial.legendre.leggauss(30)
    pressures = [*(4e6 * (1 + nodes)), 8e6]
    rows = eos({"pressure": pressures}, equation=equation, composition=y, temperature=330, kij=KIJ)
    integral = (weights * (rows.z[:-1] - 1) / (1 + nodes)).sum()
    assert _ln_phi(rows, y)[-1] @ list(y.values()) == pytest.approx(integral, abs=1e-8)


@pytest.mark.parametrize("equation", MIXING)
@pytest.mark.parametrize(("temperature", "pressure"), [(320, 8e6), (200, 40e6)])
def test_ln_phi_is_the_partial_molar_gibbs_energy(equation, temperature, pressure):
    moles = np.array(list(TERNARY.values())) + 1e-5 * np.vstack([np.eye(3), -np.eye(3), [0, 0, 0]])
    grid = {"composition": [dict(zip(TERNARY, n / n.sum(), strict=True)) for n in moles]}
    state = {"temperature": temperature, "pressure": pressure, "root": "gas"}
    ln_phi = _ln_phi(eos(grid, equation=equation, kij=KIJ, **state), TERNARY)
    gibbs = (moles * ln_phi).sum(axis=1)
    assert (gibbs[:3] - gibbs[3:6]) / 2e-5 == pytest.approx(ln_phi[6], abs=1e-7)


@kernel
def _derivatives(fluid, rho):
    gradient, hessian = np.empty(len(rho)), np.empty((len(rho), len(rho)))
    helmholtz.prepare(fluid, 0)
    return helmholtz.helmholtz(fluid, rho, gradient, hessian), gradient, hessian


@pytest.mark.parametrize("equation", [*CUBICS, "soave-bwr", "bwr-starling", *CHAINS])
@pytest.mark.parametrize("density", [300.0, 9000.0, 22000.0])
def test_gradient_and_hessian_match_differences(equation, density):
    y = _mixture(equation)
    parameters = BulkParameters(equation=equation, kij=KIJ)
    fluid, _ = _fluid.states(parameters, list(y), 280.0, Points(np.arange(1)))
    rho, step = density * np.array(list(y.values())), 1e-5 * density
    _, gradient, hessian = _derivatives(fluid, rho)
    for i, shift in enumerate(step * np.eye(len(y))):
        ahead, behind = _derivatives(fluid, rho + shift), _derivatives(fluid, rho - shift)
        assert (ahead[0] - behind[0]) / (2 * step) == pytest.approx(gradient[i], rel=1e-6, abs=1e-8)
        assert (ahead[1] - behind[1]) / (2 * step) == pytest.approx(hessian[i], rel=1e-6, abs=1e-11)


@pytest.mark.parametrize("equation", ALL)
def test_given_density_inverts_given_pressure(equation):
    fixed = {"equation": equation, "kij": KIJ}
    states = [(330, 1e3, _mixture(equation)), (330, 9e6, _mixture(equation)), (260, 2e7, "CO2")]
    cases = [{"temperature": t, "pressure": p, "composition": y} for t, p, y in states]
    forward = eos(cases=cases, **fixed)
    for case, density in zip(cases, forward.density, strict=True):
        case.update(pressure=None, density=density)
    back = eos(cases=[{k: v for k, v in case.items() if v} for case in cases], **fixed)
    for column in ("pressure", "z", "ln_phi_CO2"):
        assert list(back[column]) == pytest.approx(list(forward[column]), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("equation", ALL)
def test_thin_gases_are_ideal(equation):
    y = _mixture(equation)
    rows = eos(
        {"pressure": [0, 1e-200, 1e-40, 1e-6]}, equation=equation, composition=y, temperature=300
    )
    assert list(rows.z) == pytest.approx([1] * 4, abs=1e-10)  # CoolProp has more digits of R
    assert abs(_ln_phi(rows, y)).max() < 1e-12


@pytest.mark.parametrize("equation", ALL)
def test_zero_fractions_change_nothing(equation):
    state = {"equation": equation, "temperature": 280, "pressure": 5e6}
    pure = one(composition="CO2", **state)
    padded = one(composition={"CH4": 0, "CO2": 1, "He": 0, "C2H2": 0}, **state)
    assert (padded.z, padded.ln_phi_CO2) == pytest.approx((pure.z, pure.ln_phi_CO2), rel=1e-12)


@pytest.mark.parametrize("equation", ALL)
def test_a_row_does_not_depend_on_its_neighbours(equation):
    grid = {
        "composition": {"simplex": list(TERNARY), "divisions": 2},
        "pressure": [1e5, 4e6, 2e7],
        "temperature": [230, 330],
        "kij.CH4-CO2": [0, 0.1],
    }
    plan = Plan({"model": "eos", "parameters": {"equation": equation}, "grid": grid})
    together = evaluate_range(plan, 0, plan.points).to_pylist()
    for point in reversed(range(0, plan.points, 5)):
        assert evaluate_range(plan, point, point + 1).to_pylist() == [together[point]]


@pytest.mark.parametrize("equation", ["pr", "srk", "vdw"])
def test_mixtures_proven_stable_pass_the_stability_test(equation):
    rng, count, proofs = np.random.default_rng(3), 1500, 0
    pool = ["He", "H2", "N2", "CH4", "CO2", "C2H6", "C4H10", "H2O"]
    for _ in range(12):
        gases, points = list(rng.choice(pool, 3, replace=False)), Points(np.arange(count))
        kij = {f"{gases[0]}-{gas}": rng.uniform(-0.1, 0.3) for gas in gases[1:]}
        parameters = BulkParameters(equation=equation, kij=kij)
        temperature, y = 10 ** rng.uniform(2, 3.1, count), rng.dirichlet([0.5] * 3, count)
        state = (dict(zip(gases, y.T, strict=True)), temperature, 10 ** rng.uniform(5, 9.5, count))
        density = bulk_state(parameters, points, *state, gas_root=True).density
        outcome = bulk.stability(*_fluid.states(parameters, gases, temperature, points), density, y)
        sets = _fluid.constant_sets(parameters, gases, 0.0, points)
        proven = never_splits(FORMS[equation], sets.constants, sets.kij, temperature)
        assert (outcome == UNSTABLE).any()
        assert not (outcome[proven] == UNSTABLE).any()
        proofs += proven.sum()
    assert proofs > count


@pytest.mark.parametrize(
    "equation", ["pr", "soave-bwr", "bwr-starling", "saft-vr-mie", "reference"]
)
def test_a_mixture_that_would_split_says_so(equation):
    state = {"equation": equation, "composition": {"CH4": 0.3, "CO2": 0.7}, "temperature": 240}
    rows = eos({"pressure": [0.5e6, 3e6, 15e6]}, **state)
    assert list(rows.status) == ["ok", "bulk_unstable", "ok"]
    assert one(pressure=2.2e6, root="gas", **state).z > 0.6


def test_the_two_phase_region_of_pr_is_that_of_thermo():
    from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

    from thermosweep_core.fluids.constants import CRITICAL_POINTS

    tc, pc, omega = map(list, zip(CRITICAL_POINTS["CH4"], CRITICAL_POINTS["CO2"], strict=True))
    constants = {"Tcs": tc, "Pcs": pc, "omegas": omega}
    phases = {"gas": CEOSGas(PRMIX, constants), "liquid": CEOSLiquid(PRMIX, constants)}
    package = ChemicalConstantsPackage(MWs=[16.0, 44.0], CASs=["74-82-8", "124-38-9"], **constants)
    flasher = FlashVL(package, None, **phases)
    grid = {"temperature": [220, 250, 275, 310], "pressure": {"linspace": [0.5e6, 9e6, 18]}}
    for row in eos(grid, equation="pr", composition={"CH4": 0.3, "CO2": 0.7}).itertuples():
        count = flasher.flash(T=row.temperature, P=row.pressure, zs=[0.3, 0.7]).phase_count
        assert row.status == ("ok" if count == 1 else "bulk_unstable")


@pytest.mark.parametrize("equation", ["ideal", *CUBICS, "soave-bwr"])
def test_dra_fills_its_pores_with_the_bulk_fluid_at_higher_fugacity(equation):
    state = {"equation": equation, "temperature": 300, "composition": "CH4"}
    table = eos(
        {"pressure": {"logspace": [1e6, 1e13 if equation == "ideal" else 1e9, 2000]}}, **state
    )
    ln_fugacity = np.log(table.pressure) + table.ln_phi_CH4
    ln_density = interpolate.CubicSpline(ln_fugacity, np.log(table.density))
    s = np.linspace(0, 5, 5001)  # activated carbon: 7492 J/mol, 4.257e-4 m3/kg and beta = 2
    density = np.exp(ln_density(ln_fugacity[0] + 7492 * s / (R * 300)))
    expected = 4.257e-4 * np.trapezoid(density * 2 * s * np.exp(-(s**2)), s)
    study = ts.Study(
        model="dra", parameters={"adsorbent": "activated-carbon", "pressure": 1e6, **state}
    )
    assert ts.evaluate(study).to_pandas().absolute_total[0] == pytest.approx(expected, rel=1e-5)
