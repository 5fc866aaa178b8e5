"""Check values, accuracy tables and other libraries."""

from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

from tests.eos import support
from tests.eos.support import KIJ, TERNARY, R, eos, one
from thermosweep_core.fluids.constants import CRITICAL_POINTS

ACCURACY = pd.read_csv(Path(__file__).parents[1] / "data/eos_accuracy/eos_aad_vs_reference.csv")
# Z of methane at 300 K and 10 MPa, and the % error in Z of CO2 at 318.15 K and 1400 psia.
CHECKS = {
    "vdw": (0.814571, 1.1),
    "rk": (0.856165, 1.3),
    "srk": (0.870601, 12.6),
    "pr": (0.833882, 5.5),
    "srk-peneloux": (0.867869, 9.3),
    "pr-peneloux": (0.854522, 7.5),
    "lee-kesler": (0.858150, 1.0),
    "soave-bwr": (0.850947, 0.3),
    "bwr-starling": (0.850229, 17.3),
    "sphct": (0.857726, -8.2),
    "msphct": (0.857309, -24.7),
    "prg": (0.875564, 6.6),
}


@pytest.mark.parametrize("equation", CHECKS)
def test_check_values(equation):
    methane = one(equation=equation, composition="CH4", temperature=300, pressure="10 MPa")
    state = {"composition": "CO2", "temperature": 318.15, "pressure": "1400 psia"}
    carbon_dioxide = one(equation=equation, deviation=True, **state)
    assert methane.z == pytest.approx(CHECKS[equation][0], abs=5e-7)
    assert 100 * carbon_dioxide.z_deviation == pytest.approx(CHECKS[equation][1], abs=0.05)


@pytest.mark.parametrize("row", list(ACCURACY.itertuples()), ids=lambda row: f"{row.eos}-{row.gas}")
def test_accuracy_table(row):
    grid = {
        "temperature": {"linspace": [273.15, 400, 14]},
        "pressure": [1e5, *np.arange(1, 16) * 1e6],
    }
    rows = eos(grid, equation=row.eos, composition=row.gas, deviation=True)
    percent = 100 * rows.z_deviation.to_numpy()
    assert abs(percent).mean() == pytest.approx(row.aad_Z_percent, abs=1e-4)
    assert percent.mean() == pytest.approx(row.bias_percent, abs=1e-4)
    assert abs(percent).max() == pytest.approx(row.max_abs_deviation_percent, abs=1e-3)
    assert rows.message.str.contains("fitted by thermosweep").all() == (
        row.constants != "published"
    )


# For CH4-N2, CH4-CO2 and N2-CO2: the % deviation at k_ij = 0, the best k_ij, and that there.
MIXTURES = {
    "rk": [(0.88, 0.178, 0.21), (1.85, 0.091, 0.28), (0.83, 0.066, 0.35)],
    "srk": [(0.76, -0.200, 0.17), (0.42, 0.010, 0.33), (1.60, -0.203, 0.24)],
    "pr": [(1.47, 0.312, 0.27), (3.41, 0.155, 1.00), (1.09, 0.083, 0.60)],
    "lee-kesler": [(0.10, 0.010, 0.06), (0.23, 0.006, 0.16), (1.80, -0.101, 0.14)],
    "soave-bwr": [(0.30, 0.041, 0.05), (2.42, 0.085, 0.20), (0.25, 0.015, 0.21)],
    "bwr-starling": [(0.34, 0.031, 0.22), (1.14, 0.024, 0.65), (0.37, -0.007, 0.38)],
}


@cache
def _binary_z(equation, pair, kij=0.0):
    first, second = pair.split("-")
    grid = {
        "composition": [{first: y, second: 1 - y} for y in (0.2, 0.4, 0.6, 0.8)],
        "pressure": {"linspace": [1e6, 12e6, 12]},
    }
    return eos(grid, equation=equation, temperature=319.26, kij={pair: kij}).z.to_numpy()


@pytest.mark.parametrize("equation", MIXTURES)
def test_mixture_table(equation):
    for pair, (plain, kij, best) in zip(
        ("CH4-N2", "CH4-CO2", "N2-CO2"), MIXTURES[equation], strict=True
    ):
        reference = _binary_z("reference", pair)
        at_zero, *near_best = (
            100 * abs(_binary_z(equation, pair, given) / reference - 1).mean()
            for given in (0.0, kij - 0.0005, kij, kij + 0.0005)  # as far as k_ij is rounded
        )
        assert at_zero == pytest.approx(plain, abs=0.005), pair
        assert min(near_best) - 0.005 <= best <= max(near_best) + 0.005, pair


@pytest.mark.parametrize("equation", support.CUBICS)
def test_cubics_match_thermo(equation):
    from thermo import eos_mix

    rng, gases = np.random.default_rng(1), list(TERNARY)
    tc, pc, omega = np.array([CRITICAL_POINTS[gas] for gas in gases]).T
    kij = {} if equation == "vdw" else KIJ  # thermo leaves k_ij out of van der Waals's ln phi
    kijs = [[kij.get(f"{a}-{b}", kij.get(f"{b}-{a}", 0.0)) for a in gases] for b in gases]
    constants = {"Tcs": list(tc), "Pcs": list(pc), "omegas": list(omega), "kijs": kijs}
    family, _, shifted = equation.partition("-")
    peer = getattr(eos_mix, f"{family.upper()}MIX{'Translated' if shifted else ''}")
    if shifted:
        factor, offset = {"srk": (0.40768, 0.29441), "pr": (0.50033, 0.25969)}[family]
        constants["cs"] = list(factor * (offset - 0.29056 + 0.08775 * omega) * R * tc / pc)
    fractions = [*rng.dirichlet([1, 1, 1], 150), *np.eye(3)[rng.integers(3, size=100)]]
    cases = [
        {
            "temperature": rng.uniform(100, 500),
            "pressure": 10 ** rng.uniform(3, 8),
            "composition": dict(zip(gases, y, strict=True)),
        }
        for y in fractions
    ]
    rows = eos(cases=cases, equation=equation, kij=kij)
    assert set(rows.status) == {"ok", "bulk_unstable"}
    for row in rows[rows.status == "ok"].itertuples():
        y = list(fractions[row.point] + 1e-30)  # at exactly zero, thermo drops a gas's attraction
        state = peer(T=row.temperature, P=row.pressure, zs=y, **constants)
        phase = state.more_stable_phase
        assert row.z == pytest.approx(getattr(state, f"Z_{phase}"), rel=1e-9)
        ours = [getattr(row, f"ln_phi_{gas}") for gas in gases]
        assert ours == pytest.approx(getattr(state, f"lnphis_{phase}"), rel=1e-9, abs=1e-9)


def _outer_root(z_of, densities, ideal):
    """Of the first and last rising roots on a fine grid, the one of lower Gibbs energy."""
    gap = densities * z_of(densities) - ideal
    rising = np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0))
    found = []
    for at in {rising[0], rising[-1]}:
        root = optimize.brentq(
            lambda rho: rho * z_of(rho) - ideal, *densities[at : at + 2], xtol=1e-14
        )
        energy = integrate.quad(lambda rho: (z_of(rho) - 1) / rho, 0, root, epsabs=1e-12)[0]
        found.append((energy + ideal / root - 1 - np.log(ideal / root), root))
    return min(found)


@pytest.mark.parametrize(
    ("equation", "z", "densest"),
    [
        ("soave-bwr", partial(support.soave_bwr_z, "CO2"), 46_000),
        ("bwr-starling", support.starling_co2_z, 40_000),
        *((name, partial(support.chain_co2_z, name), 39_000) for name in support.CHAINS),
    ],
)
def test_stable_root_matches_a_scan_of_the_printed_equation(equation, z, densest):
    rng = np.random.default_rng(2)
    states = [(rng.uniform(217, 330), 10 ** rng.uniform(5, 7.7)) for _ in range(120)]
    states += [(rng.uniform(300, 320), rng.uniform(6.5e6, 10e6)) for _ in range(60)]
    cases = [{"temperature": t, "pressure": p} for t, p in states]
    densities = np.geomspace(1, densest, 8000)
    for row in eos(cases=cases, equation=equation, composition="CO2").itertuples():
        ideal = row.pressure / (R * row.temperature)
        ln_phi, density = _outer_root(partial(z, row.temperature), densities, ideal)
        assert (row.density, row.ln_phi_CO2) == pytest.approx((density, ln_phi), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("equation", ["lee-kesler", "soave-bwr", "pr"])
@pytest.mark.parametrize("gas", ["CH4", "N2", "Ar", "C2H6", "C3H8", "iC4H10"])
def test_cold_fluids_take_the_phase_of_the_reference(equation, gas):
    from CoolProp.CoolProp import PropsSI

    from thermosweep_core.fluids.fitted_constants import COOLPROP_NAMES

    cases = []
    for temperature in np.linspace(0.58, 0.97, 14) * CRITICAL_POINTS[gas][0]:
        boiling = PropsSI("P", "T", temperature, "Q", 0, COOLPROP_NAMES[gas])
        cases += [
            {"temperature": temperature, "pressure": f * boiling} for f in (0.1, 0.85, 1.2, 3)
        ]
    rows = eos(cases=cases, equation=equation, composition=gas, deviation=True)
    assert (abs(rows.z_deviation) < 0.15).all()


@pytest.mark.parametrize(("pressure", "z"), [("4.0 MPa", 0.662), ("4.3 MPa", 0.0951)])
def test_pr_takes_the_vapour_then_the_liquid(pressure, z):
    row = one(equation="pr", composition="CO2", temperature=280, pressure=pressure)
    assert float(f"{row.z:.3g}") == z


def test_pr_ignores_roots_below_the_covolume():
    row = one(equation="pr", composition="hydrogen", temperature=1200, pressure="0.1 MPa")
    assert row.z == pytest.approx(1.000145, abs=5e-7)


def test_reference_with_zero_fractions_is_the_pure_gas():
    state = {"equation": "reference", "temperature": 320, "pressure": "5 MPa"}
    pure, padded = (one(composition=y, **state) for y in ("CH4", {"CH4": 1, "N2": 0, "CO2": 0}))
    trace = one(composition={"CH4": 1 - 2e-9, "N2": 1e-9, "CO2": 1e-9}, **state)
    assert (padded.z, padded.ln_phi_CH4) == (pure.z, pure.ln_phi_CH4)
    assert padded.z == pytest.approx(0.93849, abs=5e-6)
    for gas in ("N2", "CO2"):
        assert padded[f"ln_phi_{gas}"] == pytest.approx(trace[f"ln_phi_{gas}"], abs=1e-5)


def test_tables_about_coolprop_are_true():
    import CoolProp

    from thermosweep_core.fluids.fitted_constants import COOLPROP_LACKS_PAIRS, COOLPROP_NAMES

    for gas, name in COOLPROP_NAMES.items():
        state = CoolProp.AbstractState("HEOS", name)
        critical = (state.T_critical(), state.p_critical(), state.acentric_factor())
        assert CRITICAL_POINTS[gas] == pytest.approx(critical, rel=5e-5, abs=1e-4)
        for other in (other for other in COOLPROP_NAMES if other < gas):
            try:
                mixes = bool(CoolProp.AbstractState("HEOS", f"{name}&{COOLPROP_NAMES[other]}"))
            except ValueError:
                mixes = False
            assert mixes == (frozenset((gas, other)) not in COOLPROP_LACKS_PAIRS)
