"""Peng-Robinson states through `ts.evaluate`, against thermo's objects."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import thermosweep as ts
from benchmarks.harness import Figure, cpu_seconds
from thermosweep_core.fluids.constants import CRITICAL_POINTS

SIDE, PEER_SIDE = 700, 40
TEMPERATURES, PRESSURES = (250.0, 400.0), (1e5, 2e7)
COMPOSITIONS = {"pure": {"CO2": 1.0}, "ternary": {"CH4": 0.4, "N2": 0.3, "CO2": 0.3}}


def _thermo_loop(composition: dict[str, float]) -> None:
    from thermo import PRMIX

    constants = zip(*(CRITICAL_POINTS[gas] for gas in composition), strict=True)
    fixed = dict(zip(("Tcs", "Pcs", "omegas"), map(list, constants), strict=True))
    for temperature in np.linspace(*TEMPERATURES, PEER_SIDE).tolist():
        for pressure in np.linspace(*PRESSURES, PEER_SIDE).tolist():
            PRMIX(T=temperature, P=pressure, zs=list(composition.values()), **fixed)


def measure() -> Iterator[Figure]:
    for name, composition in COMPOSITIONS.items():
        study = ts.Study(
            model="eos",
            parameters={"equation": "pr", "composition": composition},
            grid={
                "temperature": {"linspace": [*TEMPERATURES, SIDE]},
                "pressure": {"linspace": [*PRESSURES, SIDE]},
            },
        )
        ours = cpu_seconds(partial(ts.evaluate, study)) / SIDE**2
        peer = cpu_seconds(partial(_thermo_loop, composition)) / PEER_SIDE**2
        yield Figure(
            f"Peng-Robinson, {name}, against a loop over thermo",
            peer / ours,
            basis=f"{ours * 1e9:.0f} ns against {peer * 1e6:.0f} us a state; "
            "only ours tests a mixture's stability",
        )
