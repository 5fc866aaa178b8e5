"""Spreads a job over the workers of a Dask scheduler.

The scheduler must run elsewhere: a Celery pool child may not start processes of its own.
"""

import os
import random
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

import pyarrow as pa
from celery import current_task
from distributed import Client, KilledWorker, Security

from thermosweep_workers.faults import ProcessLost, Unavailable
from thermosweep_workers.job import Job
from thermosweep_workers.spreading import Share, compute_share, spread

_PATIENCE_SECONDS = 2  # short, for the slot could be running other studies meanwhile
_START_UP_SECONDS = 30
_AHEAD_PER_THREAD = 4  # outcomes wait in memory for their turn


def evaluate_on_dask(job: Job, scheduler: str) -> pa.Table:
    client, threads = _ready_client(scheduler)
    time_limit, _ = current_task.request.timelimit

    def map_shares(shares: Sequence[Share]) -> Iterator[Any]:
        try:
            # A task rather than scattered data, so that it outlives the worker that holds it.
            study = client.submit(str, job.study, key=f"thermosweep-study-{job.plan.id}")
            pending: deque[Any] = deque()
            # Dealt out in turn, or Dask would pile them on the worker that holds the study.
            for share, worker in zip(shares, cycle(threads), strict=False):
                where = {"workers": [worker], "allow_other_workers": True}
                task = _Task(job.model, share, time_limit)
                pending.append(client.submit(task, study, pure=False, **where))
                if len(pending) > _AHEAD_PER_THREAD * len(threads):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except KilledWorker:
            raise ProcessLost("the same share has killed several Dask workers") from None
        except (CancelledError, Exception) as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise Unavailable("the connection to the Dask scheduler was lost") from None

    return spread(job, len(threads), map_shares)


class _Task:
    """Opaque, since Dask would look inside a tuple for keys and arrays."""

    _time_limit: float | None = None  # as in a task from a worker that is not yet upgraded

    def __init__(self, model: str, share: Share, time_limit: float) -> None:
        self._model, self._share, self._time_limit = model, share, time_limit

    def __call__(self, study: str) -> Any:
        """Past the limit its chunk has been given up. Dask cannot stop a thread, but its nanny
        replaces a worker that exits."""
        watchdog = threading.Timer(self._time_limit or threading.TIMEOUT_MAX, os._exit, [1])
        watchdog.daemon = True
        watchdog.start()
        try:
            return compute_share(study, self._model, self._share)
        finally:
            watchdog.cancel()


def _ready_client(scheduler: str) -> tuple[Any, list[str]]:
    """Also gives the address of each thread's worker, in an order that differs between jobs."""
    client = None
    try:
        if (client := _client(scheduler)).status != "running":
            client.close()
            _client.cache_clear()
            client = _client(scheduler)
        client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        threads = [worker for worker, count in client.nthreads().items() for _ in range(count)]
        if not threads:
            raise TimeoutError
        return client, random.sample(threads, len(threads))
    except Exception as error:  # refused, timed out, or closed under us
        if client:
            client.close()  # the scheduler may be back at another address
        raise Unavailable(
            f"Dask at {scheduler} has no scheduler or no workers ({type(error).__name__}); "
            "start them, or correct THERMOSWEEP_DASK_SCHEDULER"
        ) from None


@cache
def _client(scheduler: str) -> Any:
    """`scheduler` is an address, or the path of a scheduler file."""
    if not scheduler.startswith(("/", ".")):
        return Client(scheduler, timeout=5, set_as_default=False)
    file = Path(scheduler)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    if not file.exists() and file.with_suffix(".on-demand").exists():
        file.with_suffix(".wanted").touch()  # a local stack starts its cluster on this sign
        deadline += _START_UP_SECONDS
    while not file.exists():
        if time.monotonic() > deadline:
            raise FileNotFoundError(file)
        time.sleep(0.1)
    secured = security(file) if file.with_suffix(".pem").exists() else None
    return Client(scheduler_file=scheduler, security=secured, timeout=5, set_as_default=False)


def security(scheduler_file: Path) -> Any:
    """A local cluster admits only those who can read the key beside its scheduler file."""
    key = str(scheduler_file.with_suffix(".pem"))
    roles = {f"tls_{role}_cert": key for role in ("client", "scheduler", "worker")}
    return Security(require_encryption=True, tls_ca_file=key, **roles)
