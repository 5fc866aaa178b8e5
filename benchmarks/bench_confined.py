"""Potential theory against one gradient and Hessian of SAFT-VR Mie from teqp in Python."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import teqp

import thermosweep as ts
from benchmarks.harness import Figure, cpu_seconds
from thermosweep_core.fluids.saft_constants import MOLECULES

TERNARY = ["CH4", "N2", "CO2"]
ROUNDS = 7


def teqp_seconds(gases: list[str]) -> float:
    coefficients = [
        {
            "name": gas,
            "BibTeXKey": "",
            "m": MOLECULES[gas].segments,
            "sigma_m": MOLECULES[gas].sigma,
            "epsilon_over_k": MOLECULES[gas].epsilon,
            "lambda_r": MOLECULES[gas].lambda_r,
            "lambda_a": MOLECULES[gas].lambda_a,
        }
        for gas in gases
    ]
    model = teqp.make_model({"kind": "SAFT-VR-Mie", "model": {"coeffs": coefficients}})
    rho, calls = np.array([3000.0, 1000.0, 8000.0])[: len(gases)], 1000

    def work() -> None:
        for _ in range(calls):
            model.build_Psir_gradient_autodiff(298.0, rho)
            model.build_Psir_Hessian_autodiff(298.0, rho)

    return cpu_seconds(work, repeats=1) / calls


def seconds_per_point(study: ts.Study, repeats: int = 1) -> float:
    status = ts.evaluate(study).to_arrow()["status"].to_pylist()
    if set(status) != {"ok"}:
        raise RuntimeError(f"the benchmark's study ended with {set(status)}")
    return cpu_seconds(lambda: ts.evaluate(study), repeats) / len(status)


def beside_teqp(study: ts.Study, gases: list[str]) -> tuple[float, float, str]:
    """The best of several rounds in turn, so that both meet the same load on the machine."""
    rounds = [(seconds_per_point(study), teqp_seconds(gases)) for _ in range(ROUNDS)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    return ours, theirs, f"{ours * 1e6:.1f} us against {theirs * 1e6:.1f} us"


def ternary() -> Figure:
    study = ts.Study.load(Path(__file__).parents[1] / "examples" / "ternary.yaml")
    ours, theirs, basis = beside_teqp(study, TERNARY)
    name = "ternary equilibria in the time of one teqp gradient and Hessian from Python"
    return Figure(name, theirs / ours, floor=2, goal=10, basis=basis)


def slit(name: str, composition: dict[str, float], floor: float) -> Figure:
    study = ts.Study(
        model="slit",
        parameters={"temperature": 298, "composition": composition},
        grid={
            "width": {"linspace": ["0.7 nm", "4 nm", 50]},
            "pressure": {"logspace": ["0.1 MPa", "6 MPa", 200 // len(composition) ** 2]},
        },
    )
    ours, theirs, basis = beside_teqp(study, list(composition))
    name = f"{name}, in teqp gradients and Hessians of the same gas"
    return Figure(name, ours / theirs, floor=floor, lower_is_better=True, basis=basis)


def distributions() -> Figure:

    state = {"temperature": 298, "composition": "CH4"}
    grid = {
        "pores.median": {"linspace": ["0.8 nm", "3 nm", 50]},
        "pores.spread": {"linspace": [0.05, 0.4, 20]},
        "pressure": {"logspace": ["0.1 MPa", "10 MPa", 20]},
    }
    model, parameters = "pore-distribution", {**state, "pores": {"volume": 5e-4}}
    shared = seconds_per_point(ts.Study(model=model, parameters=parameters, grid=grid))
    # Afresh: like distributions, but no two at one pressure, so that nothing can be shared.
    draws = np.random.default_rng(0).uniform([8e-10, 0.05, 5], [3e-9, 0.4, 7], (400, 3))
    cases = [
        {"pores.median": m, "pores.spread": s, "pressure": 10**p} for m, s, p in draws.tolist()
    ]
    afresh = seconds_per_point(ts.Study(model=model, parameters=parameters, cases=cases))
    name = "1,000 pore-size distributions by 20 pressures, against solving each one's pores afresh"
    basis = f"{shared * 1e6:.0f} us against {afresh * 1e6:.0f} us a point"
    return Figure(name, afresh / shared, floor=20, basis=basis)


def measure() -> Iterator[Figure]:
    yield ternary()
    yield slit("a methane slit", {"CH4": 1.0}, floor=1)
    yield slit("a CH4 + CO2 slit", {"CH4": 0.5, "CO2": 0.5}, floor=3)
    yield distributions()
