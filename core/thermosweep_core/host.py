"""Facts about this machine and its processes, which client, service and workers all need."""

import ctypes
import gc
import ipaddress
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

# A worker is one process per core, so no library may start threads of its own.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
CHUNKS_PER_SLOT = 4  # at least, so that a small study uses every process and ends evenly
QUEUES = {"none": "plain", "dask": "dask", "mpi": "mpi"}  # by fan-out
_PR_SET_PDEATHSIG = 1


def user_path(name: str | os.PathLike[str]) -> Path:
    """With `~` expanded. Unlike `Path.expanduser`, it leaves the name of an unknown user alone."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def home() -> Path:
    """Where local data is kept."""
    if chosen := os.environ.get("THERMOSWEEP_HOME"):
        return user_path(chosen).absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "thermosweep"


def usable_cores(cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use: a container's or a job's share, not the node's."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroups / f).read_text() for f in files).split())
        except (OSError, ValueError):  # no such version of cgroups, or "max"
            continue
        if quota > 0:
            cores = min(cores, max(math.floor(quota / period), 1))
    return cores


def python(module: str, *arguments: object) -> list[str]:
    """The command that runs a module. -P keeps a user's own numpy.py out of the way."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@contextmanager
def loading_for_good() -> Iterator[None]:
    """Hides what the block loads from the collector of cycles. Not for a user's code.

    Searching imported modules takes a tenth of the time of importing them, as much again at exit,
    and would make a forked process copy the pages that it shares. But hidden modules are never
    finalised, so a file that one leaves open is not flushed.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def ending_with_parent(ending: signal.Signals = signal.SIGKILL) -> Callable[[], object] | None:
    """A `preexec_fn` by which a child gets a signal when its parent dies. Only Linux has one."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(ending), 0, 0, 0)
