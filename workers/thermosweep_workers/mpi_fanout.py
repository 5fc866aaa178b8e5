"""Runs a job on MPI ranks. They are subprocesses: MPI must never start in the worker itself."""

import fcntl
import os
import shlex
import shutil
import sysconfig
import time
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from thermosweep_core.host import python
from thermosweep_service.settings import Settings
from thermosweep_workers.faults import CannotRun
from thermosweep_workers.job import Job

# gforker starts ranks on this machine only, and unlike mpiexec it listens on no network port.
_DEFAULT_LAUNCHERS = ("mpiexec.gforker", "mpiexec")
_TURN_WAIT_SECONDS = 2


def launcher(settings: Settings, ranks: int) -> list[str]:
    """The command that goes before a program to start it on so many ranks."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    try:
        given = shlex.split(settings.mpi_launcher or "")
    except ValueError as error:
        raise CannotRun(f"THERMOSWEEP_MPI_LAUNCHER cannot be read: {error}") from None
    names = given[:1] or _DEFAULT_LAUNCHERS
    program = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    if program is None:
        raise CannotRun(f"{names[-1]} is not on PATH; install MPI, or set THERMOSWEEP_MPI_LAUNCHER")
    options = (
        given[1:] if any("{ranks}" in word for word in given) else [*given[1:], "-n", "{ranks}"]
    )
    return [program, *(word.replace("{ranks}", str(ranks)) for word in options)]


def evaluate_on_mpi(job: Job, settings: Settings, ranks: int) -> pa.Table:
    program = python("mpi4py", "-m", "thermosweep_workers.mpi_rank", ranks)
    return job.run_in([*launcher(settings, ranks), *program])


@contextmanager
def turn(worker_folder: str) -> Iterator[bool]:
    """One MPI job at a time per worker, since its ranks take all the cores and spin on them."""
    descriptor = os.open(worker_folder, os.O_RDONLY)
    try:
        deadline = time.monotonic() + _TURN_WAIT_SECONDS
        while not (locked := _try_lock(descriptor)) and time.monotonic() < deadline:
            time.sleep(0.05)
        yield locked
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
