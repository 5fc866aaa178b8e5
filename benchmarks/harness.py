"""What the benchmarks share. Each `bench_*.py` defines `measure()`, which yields `Figure`s."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    """One row of the table in docs/performance.md."""

    name: str
    value: float
    unit: str = "x"
    floor: float | None = None
    goal: float | None = None
    lower_is_better: bool = False
    basis: str = ""
    """The raw measurements behind the value, such as "41 us against 120 us"."""


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of several runs, after one that warms caches and kernels."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_memory(pid: int) -> int:
    """The most bytes that a process has had resident, on Linux; 0 once it has ended."""
    try:
        found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    except OSError:
        return 0
    return int(found[1]) * 1024 if found else 0
