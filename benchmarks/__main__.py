"""Runs the named benchmarks, or all of them, and prints a Markdown table."""

import importlib
import os
import sys
from pathlib import Path

from benchmarks.harness import Figure


def _number(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return f"{value:,.0f} {unit}" if abs(value) >= 100 else f"{value:.3g} {unit}"


def _verdict(figure: Figure) -> str:
    sign = -1 if figure.lower_is_better else 1
    if figure.floor is not None and sign * figure.value < sign * figure.floor:
        return "**misses the floor**"
    if figure.goal is not None:
        return "goal met" if sign * figure.value >= sign * figure.goal else "floor met"
    return "" if figure.floor is None else "floor met"


def main(names: list[str]) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests" / "plugin"))  # the probe models
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    found = sorted(Path(__file__).parent.glob("bench_*.py"))
    print("| figure | measured | floor | goal | verdict | basis |\n|---|---|---|---|---|---|")
    for name in names or [path.stem.removeprefix("bench_") for path in found]:
        for figure in importlib.import_module(f"benchmarks.bench_{name}").measure():
            numbers = [_number(v, figure.unit) for v in (figure.value, figure.floor, figure.goal)]
            cells = [figure.name, *numbers, _verdict(figure), figure.basis]
            print("| " + " | ".join(cell.strip() for cell in cells) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
