"""Keeps a chunk's lease alive while it is worked on."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import RedisError

from thermosweep_service.ledger import Lease
from thermosweep_service.objects import StoreError
from thermosweep_service.studies import Studies

log = logging.getLogger(__name__)
_RENEWALS_PER_LEASE = 5


@contextmanager
def tenure(studies: Studies, lease: Lease) -> Iterator[None]:
    """Renews from a thread, which runs because kernels release the GIL.

    systemd and Slurm send SIGTERM to every process. The worker's main process then waits for its
    chunks, so this one must not take the signal itself.
    """
    done = threading.Event()
    renewing = threading.Thread(target=_renew, args=(studies, lease, done), daemon=True)
    previous = signal.signal(signal.SIGTERM, lambda *_: None)
    renewing.start()
    try:
        yield
    finally:
        done.set()
        signal.signal(signal.SIGTERM, previous)


def _renew(studies: Studies, lease: Lease, done: threading.Event) -> None:
    seconds = studies.settings.lease_seconds
    started = time.monotonic()
    while not done.wait(seconds / _RENEWALS_PER_LEASE):
        with suppress(RedisError, StoreError):  # the rows stay good even if the lease lapses
            wish = studies.ledger.renew(lease, seconds)
            if time.monotonic() - started < seconds:
                continue  # a short chunk may as well finish
            deleted = wish is None and not studies.store.study(lease.study).exists()
            if (wish == "cancelled" or deleted) and not done.is_set():
                log.info("no longer wanted", extra={"study": lease.study, "chunk": lease.chunk})
                studies.ledger.release(lease)
                os._exit(0)  # the only way out of a kernel; Celery starts another process
