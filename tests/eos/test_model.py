"""The options and the refusals of the `eos` model."""

import subprocess
import sys

import numpy as np
import pytest

import thermosweep as ts
from tests.eos.support import ALL, CHAINS, CUBICS, R, eos, one
from thermosweep_core.fluids.constants import CRITICAL_POINTS
from thermosweep_core.models._fluid_constants import GROUPS, constants

STATE = {"temperature": 300, "pressure": 5e6}


def test_a_sweep_over_equations_marks_what_each_cannot_treat():
    compositions = ["CH4", "He", {"CH4": 0.5, "N2": 0.5}, {"CH4": 0.5, "He": 0.5}, "C2H2"]
    rows = eos({"composition": compositions, "equation": ALL}, **STATE)
    refused = [
        set(part.equation[part.status != "ok"]) for _, part in rows.groupby(rows.point // 15)
    ]
    few_gases = {*CHAINS, "bwr-starling", "saft-vr-mie"}
    expected = [set(), few_gases, set(CHAINS), few_gases | {"soave-bwr"}, few_gases | {"reference"}]
    assert refused == expected
    assert set(rows.status) == {"ok", "unsupported"}


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"equation": "prg", "composition": {"CH4": 0.5, "N2": 0.5}}, "no mixing rules"),
        ({"equation": "bwr-starling", "composition": "He"}, "no constants for He, only for CH4"),
        ({"equation": "reference", "composition": {"He": 0.5, "C2H4": 0.5}}, "cannot mix"),
        ({"equation": "peng-robinson", "composition": "CH4"}, "unknown name"),
        ({"composition": "methan"}, "did you mean 'CH4'"),
        ({"composition": "CH4", "density": 10}, "keep one"),
        ({"composition": "CH4", "pressure": None}, "unless you give `density`"),
        ({"composition": "CH4", "kij": {"CH4-C02": 0.1}}, "C02"),
        (
            {"equation": "pr", "composition": "X", "fluids": {"X": {"critical_temperature": 200}}},
            "needs critical_pressure, acentric_factor under fluids.X",
        ),
        (
            {"equation": "pr-peneloux", "composition": "N2", "fluids": {"N2": {"volume_shift": 1}}},
            "less than its co-volume",
        ),
    ],
)
def test_bad_input_is_explained(parameters, words):
    with pytest.raises(ts.InputError, match=words):
        ts.Study(model="eos", parameters=STATE | parameters)


@pytest.mark.parametrize("equation", [*CUBICS, "lee-kesler", "soave-bwr", *GROUPS])
def test_a_fluid_of_the_users_own_with_methanes_constants_is_methane(equation):
    own = CRITICAL_POINTS["CH4"]._asdict()
    if equation in GROUPS:
        own = {GROUPS[equation][0]: constants(equation, "CH4")}
    mine = one(equation=equation, composition="mine", fluids={"mine": own}, **STATE)
    assert mine.z == one(equation=equation, composition="CH4", **STATE).z


@pytest.mark.parametrize("equation", ["pr-peneloux", "lee-kesler", "soave-bwr", *GROUPS])
def test_every_constant_can_be_swept(equation):
    prefix = f"fluids.CO2.{GROUPS[equation][0]}." if equation in GROUPS else "fluids.CO2."
    plain = one(equation=equation, composition="CO2", **STATE).z
    for name, value in constants(equation, "CO2").items():
        grid = {prefix + name: [value, 1.01 * value]}
        same, changed = eos(grid, equation=equation, composition="CO2", **STATE).z
        assert same == pytest.approx(plain, rel=1e-13), name
        assert abs(changed - plain) > 1e-10, name


def test_van_der_waals_parts_are_the_textbooks():
    tc, pc, _ = CRITICAL_POINTS["N2"]
    row = one(equation="vdw", composition="N2", temperature=200, density=8000, z_parts=True)
    assert row.z_repulsive == pytest.approx(1 / (1 - 8000 * R * tc / (8 * pc)))
    assert row.z_attractive == pytest.approx(-27 * R * tc**2 / (64 * pc) * 8000 / 200)


@pytest.mark.parametrize("equation", [*CUBICS, *CHAINS])
def test_z_is_all_repulsive_without_attraction(equation):
    tc, pc, _ = CRITICAL_POINTS["N2"]
    cold = {"critical_temperature": tc * 1e-12, "critical_pressure": pc * 1e-12, "alpha_slope": 0}
    chains = {"sphct": {"t_star": 1e-20}, "msphct": {"t_star": 1e-20}, "prg": {"a0": 0}}
    fluids = {"N2": cold | chains}
    row = one(equation=equation, composition="N2", fluids=fluids, z_parts=True, **STATE)
    assert row.z_repulsive > 1.03
    assert row.z_attractive == pytest.approx(0, abs=1e-8)


def test_densities_that_no_phase_has():
    rows = eos(
        {"equation": ["pr", "lee-kesler", "reference"]},
        composition="CO2",
        temperature=250,
        density=12000,
    )
    assert list(rows.status) == ["ok", "bulk_unstable", "bulk_unstable"]
    assert rows.z[0] < 0 and np.isnan(rows.ln_phi_CO2[0])
    assert "no stable phase" in rows.message[0]
    assert (
        one(equation="pr", composition="CO2", temperature=250, density=4e4).status == "out_of_range"
    )


@pytest.mark.parametrize("equation", ["pr", "lee-kesler", "soave-bwr", "saft-vr-mie", "reference"])
def test_the_gas_root_is_the_supersaturated_vapour_while_there_is_one(equation):
    grid = {"root": ["stable", "gas"], "pressure": [3.5e6, 4.4e6, 9e6]}
    z = eos(grid, equation=equation, composition="CO2", temperature=280).z.to_numpy().reshape(2, 3)
    assert z[1, [0, 2]] == pytest.approx(z[0, [0, 2]], rel=1e-10)
    assert z[0, 1] < 0.12 < 0.5 < z[1, 1] < z[1, 0]


def test_reference_reaches_a_cold_gas_and_saturation_but_not_a_solid():
    from CoolProp.CoolProp import PropsSI

    boiling = PropsSI("P", "T", 280, "Q", 0, "CO2")
    states = [(195, 5e4), (280, boiling * (1 - 1e-8)), (280, boiling * (1 + 1e-8)), (195, 5e6)]
    cases = [{"temperature": t, "pressure": p} for t, p in states]
    rows = eos(cases=cases, equation="reference", composition="CO2")
    assert list(rows.status) == ["ok", "ok", "ok", "out_of_range"]
    assert "outside the range" in rows.message[0] and 0.98 < rows.z[0] < 1
    saturated = [PropsSI("Dmolar", "T", 280, "Q", quality, "CO2") for quality in (1, 0)]
    assert list(rows.density[1:3]) == pytest.approx(saturated, rel=1e-6)


@pytest.mark.parametrize("equation", ALL)
def test_extreme_states_are_right_or_say_why_not(equation):
    grid = {"temperature": [1e-3, 5, 60, 2000, 1e6], "pressure": [1e-9, 1e5, 1e9, 1e13, 1e300]}
    rows = eos(grid, equation=equation, composition="CH4")
    good = rows[rows.status == "ok"]
    assert set(rows.status) <= {"ok", "out_of_range", "not_converged"}
    assert len(good) > 2 and (good.z > 0).all() and np.isfinite(good.ln_phi_CH4).all()


def test_a_pure_cubic_loads_neither_numba_nor_coolprop():
    script = (
        "import sys, thermosweep as ts;"
        f"parameters = dict({STATE}, equation='pr', composition='N2');"
        "ts.evaluate(ts.Study(model='eos', parameters=parameters));"
        "assert not {'numba', 'CoolProp'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
