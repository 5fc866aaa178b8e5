"""Time and memory of `run` on each example, and on ten times its points."""

import json
import shutil
import time

import thermosweep as ts
from benchmarks.harness import Figure, peak_memory
from tests.deployment import COMMAND, ROOT, Machine

FACTOR = 10


def enlarged(study):
    """Ten times the replicates, or the values of its last axis that has a count, or its cases."""
    document = study.to_dict()
    grid = document.get("grid", {})
    spaced = [ends for axis in grid.values() if isinstance(axis, dict) for ends in axis.values()]
    spaced = [ends for ends in spaced if isinstance(ends, list) and isinstance(ends[-1], int)]
    if "sample" in document:
        document["sample"]["count"] *= FACTOR
    elif spaced:
        spaced[-1][-1] *= FACTOR
    elif "cases" in document:
        document["cases"] = {name: column * FACTOR for name, column in document["cases"].items()}
    elif listed := [name for name, axis in grid.items() if isinstance(axis, list)]:
        grid[listed[-1]] *= FACTOR
    else:
        name, value = next(iter(document["parameters"].items()))
        document["cases"] = [{name: value}] * FACTOR
    return ts.Study(**document)


def measure():
    with Machine() as machine:
        for path in sorted((ROOT / "examples").glob("*.yaml")):
            study = ts.Study.load(path)
            ts.evaluate(study)  # compiles its kernels
            larger = enlarged(study)
            (before, held_before), (seconds, held) = (_run(machine, s) for s in (study, larger))
            yield Figure(
                f"`{path.stem}` at ten times its size",
                seconds,
                "s",
                basis=f"{larger.points:,} points, largest process {held / 1e6:.0f} MB; "
                f"at its own size {before:.1f} s and {held_before / 1e6:.0f} MB",
            )


def _run(machine, study):
    shutil.rmtree(machine.folder / "home", ignore_errors=True)
    (machine.folder / "study.json").write_text(json.dumps(study.to_dict()))
    began, held = time.perf_counter(), 0
    running = machine.start("run", COMMAND, "run", "study.json", "--out", "rows.parquet")
    while running.poll() is None:
        held = max([held, *(peak_memory(process.pid) for process in machine.processes())])
        time.sleep(0.1)
    assert running.returncode == 0, machine.log("run")
    return time.perf_counter() - began, held
