"""Monte Carlo replicates of a ten-step CO2 isotherm, against a loop over CoolProp."""

import itertools
from collections.abc import Iterator

import numpy as np

import thermosweep as ts
from benchmarks.harness import Figure, cpu_seconds

PSIA = 6894.757293168
REPLICATES, LOOP_REPLICATES = 1_000_000, 1000
TEMPERATURE, MASS, VOID, REFERENCE = 318.15, 0.065, 78.6e-6, 500e-6
SIGMA = {
    "temperature": 1 / 18,
    "pressure": PSIA,
    "void_volume": 0.003 * VOID,
    "reference_volume": 0.02e-6,
    "sample_mass": 1e-5,
}


def _study(temperature: float) -> ts.Study:
    parameters = {
        "gas": "CO2",
        "temperature": temperature,
        "sample_mass": MASS,
        "void_volume": VOID,
        "reference_volume": REFERENCE,
        "adsorbent": "fruitland-coal",
        "cell_pressures": [200 * step * PSIA for step in range(1, 11)],
        "sigma": SIGMA,
        "replicates": REPLICATES,
    }
    return ts.Study(model="volumetric", parameters=parameters)


def _coolprop_loop(pressures: np.ndarray) -> np.ndarray:
    """The deviation of each step. Only the densities are in the loop; the rest is vectorised."""
    import CoolProp

    state, rng = CoolProp.AbstractState("HEOS", "CO2"), np.random.default_rng(0)
    shape = (LOOP_REPLICATES, *pressures.shape)
    drawn_pressures = rng.normal(pressures, SIGMA["pressure"], shape).ravel().tolist()
    drawn_temperatures = rng.normal(TEMPERATURE, SIGMA["temperature"], shape).ravel().tolist()
    densities = []
    for pressure, temperature in zip(drawn_pressures, drawn_temperatures, strict=True):
        state.update(CoolProp.PT_INPUTS, pressure, temperature)
        densities.append(state.rhomolar())
    before, after, cell = np.reshape(densities, shape).swapaxes(0, 1)
    reference, void, mass = (
        rng.normal(value, SIGMA[name], (LOOP_REPLICATES, 1))
        for value, name in (
            (REFERENCE, "reference_volume"),
            (VOID, "void_volume"),
            (MASS, "sample_mass"),
        )
    )
    return ((reference * np.cumsum(before - after, axis=1) - void * cell) / mass).std(axis=0)


def measure() -> Iterator[Figure]:
    rows = ts.evaluate(_study(TEMPERATURE)).to_pandas()
    pressures = rows[["reference_pressure_before", "pressure", "pressure"]].to_numpy().T
    np.testing.assert_allclose(_coolprop_loop(pressures), rows.sigma_monte_carlo, rtol=0.1)
    # A new temperature for each run, so that each pays for its own design and polynomials.
    temperatures = (TEMPERATURE + 1e-6 * run for run in itertools.count(1))
    ours = cpu_seconds(lambda: ts.evaluate(_study(next(temperatures))), repeats=5) / REPLICATES
    loop = cpu_seconds(lambda: _coolprop_loop(pressures), repeats=5) / LOOP_REPLICATES
    yield Figure(
        "Monte Carlo against a CoolProp loop",
        loop / ours,
        floor=500,
        goal=1500,
        basis=f"{ours * 1e9:.0f} ns against {loop * 1e6:.0f} us a replicate of 30 densities",
    )
