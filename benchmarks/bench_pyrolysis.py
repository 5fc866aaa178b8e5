"""A reflux scan of rich gas through `ts.evaluate`, against one scipy LSODA call per point."""

from collections.abc import Iterator

import thermosweep as ts
from benchmarks.harness import Figure, cpu_seconds
from tests.pyrolysis.reference import RICH, Cracker, worst_error

SCAN = {
    "inlet_temperature": {"linspace": ["1500 K", "2300 K", 41]},
    "residence_time": {"logspace": ["0.5 ms", "20 ms", 40]},
    "reflux_ratio": {"linspace": [0, 10, 61]},
}
BASELINE_STRIDE = 331  # a prime, so that the sample covers all three axes


def measure() -> Iterator[Figure]:
    study = ts.Study(model="pyrolysis", parameters={"feed": "rich"}, grid=SCAN)
    table = ts.evaluate(study).to_arrow()
    sample = table.take(list(range(0, len(table), BASELINE_STRIDE))).to_pylist()

    def lsoda(rtol: float, atol: float) -> list[dict[str, float]]:
        return [
            Cracker(RICH, row["inlet_temperature"], row["reflux_ratio"]).outlet(
                row["residence_time"], "LSODA", rtol, atol
            )
            for row in sample
        ]

    ours = cpu_seconds(lambda: ts.evaluate(study).to_arrow(), repeats=5) / len(table)
    theirs = cpu_seconds(lambda: lsoda(1e-6, 1e-9)) / len(sample)
    exact = lsoda(1e-11, 1e-14)
    our_error = max(map(worst_error, sample, exact))
    their_error = max(map(worst_error, lsoda(1e-6, 1e-9), exact))
    yield Figure(
        "pyrolysis scan against scipy LSODA",
        theirs / ours,
        floor=60,
        goal=300,
        basis=f"{ours * 1e6:.2f} us a point against {theirs * 1e6:.0f} us; "
        f"worst errors {our_error:.0e} and {their_error:.0e}",
    )
