"""A worker's main process: it finds out what it can do, then runs Celery's pool.

On Linux the pool is forked, so that its processes share one round of imports. That is safe only
while this process stays off the store, since obstore hangs in the child of one that has used it,
and loads no model: a user's may start OpenMP or a GPU, and after an upgrade in place the version of
any would stand for newer kernels. A short-lived child looks at the store and the models instead.
"""

import ctypes
import os
import signal
import socket
import sys
import tempfile
from typing import Any

import numpy as np
from celery import signals

from thermosweep_core.errors import InputError, ThermosweepError
from thermosweep_core.host import loading_for_good
from thermosweep_service.ledger import RESCUE
from thermosweep_service.logs import configure_logging
from thermosweep_service.settings import Settings, load_settings, refuse_to_start
from thermosweep_service.startup import check_store
from thermosweep_service.store import Store
from thermosweep_service.tickets import queue_name
from thermosweep_workers.forking import Died, in_child
from thermosweep_workers.identity import Identity, discover
from thermosweep_workers.presence import Presence

_FORKS = sys.platform == "linux"  # macOS's own libraries do not survive a fork
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def work(slots: int, queues: list[str] | None = None, idle_exit: float | None = None) -> int:
    configure_logging()
    _keep_freed_memory()
    with tempfile.TemporaryDirectory(prefix="thermosweep-worker-") as folder:
        with loading_for_good():
            try:
                settings = load_settings()
                me = _examined(settings, slots, queues, folder)
                presence = Presence(settings, me, idle_exit)
            except ThermosweepError as error:
                refuse_to_start(error)
            me.publish()
            worker = _celery_worker(me, presence)
        try:
            worker.start()
        finally:
            presence.leave()
        return int(worker.exitcode or 0)


def _keep_freed_memory() -> None:
    """glibc would give a chunk's arrays back to the system, and fault them in for the next."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 2**24)
        mallopt(_M_TRIM_THRESHOLD, 2**26)


def _examined(settings: Settings, slots: int, queues: list[str] | None, folder: str) -> Identity:
    name = f"{socket.gethostname()}-{os.getpid()}-{os.urandom(2).hex()}"

    def examine() -> Identity:
        me = discover(settings, name, slots, queues, folder)
        check_store(Store(settings.store))
        return me

    try:
        return in_child(examine) if _FORKS else examine()
    except Died as cause:
        if cause.code in (-signal.SIGKILL, -signal.SIGTERM):  # from outside, so worth another try
            raise ThermosweepError(f"the start was cut short ({cause}); start it again") from None
        raise InputError(
            f"loading the installed models ended the process ({cause}); "
            "mend or remove the package that adds one"
        ) from None


def _celery_worker(me: Identity, presence: Presence) -> Any:
    from thermosweep_workers.app import app  # it reads the settings, which are now known to be good

    app.steps["consumer"].add(presence.consumer_step())
    signals.worker_ready.connect(presence.arrive)
    signals.worker_process_init.connect(_reseed)
    return app.Worker(
        hostname=f"thermosweep@{me.name}",
        concurrency=me.slots,
        pool_start_method="fork" if _FORKS else "spawn",
        queues=[queue_name(lane) for lane in [*me.queues, RESCUE]],
        quiet=True,
        without_mingle=True,  # these three add a second to the start, and the roster does
        without_gossip=True,  # their job
        without_heartbeat=True,
    )


def _reseed(**_: object) -> None:
    """Or a model that draws from NumPy's global stream would draw the same in every process."""
    if "numpy.random" in sys.modules:
        np.random.seed()
