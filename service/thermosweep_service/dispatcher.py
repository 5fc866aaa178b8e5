"""Keeps a few tickets queued, takes back lapsed leases, and rebuilds a ledger that was lost.

Every replica of the service runs one. They need no leader, since each step may be done twice.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any

from thermosweep_service.ledger import RESCUE, Waiting
from thermosweep_service.redaction import brief
from thermosweep_service.studies import Studies

log = logging.getLogger(__name__)
_TICK_SECONDS = 0.05
_SCAN_SECONDS = 30  # for a study whose submission was cut short before it reached the ledger
_TICKETS_PER_SLOT = 2
_TICKETS_PER_TURN = 500  # then the next lane is served
_FEWEST_TICKETS = 16  # short chunks must not run out between two ticks


class Dispatcher:
    def __init__(self, studies: Studies) -> None:
        self._studies = studies
        self._ledger = studies.ledger
        self._stopping = threading.Event()
        self._scanned = -float(_SCAN_SECONDS)
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        self.repeat(self._dispatch, _TICK_SECONDS)
        self.repeat(self._expire_leases, 1.0)
        self.repeat(self._reconcile, 1.0)

    def repeat(self, duty: Callable[[], None], seconds: float) -> None:
        """Run a duty in its own thread until `stop`, whatever it raises."""

        def loop() -> None:
            trouble = None
            while not self._stopping.is_set():
                try:
                    duty()
                    trouble = None
                except Exception as error:
                    if brief(error) != trouble:
                        log.warning("%s waits: %s", duty.__name__.strip("_"), brief(error))
                    trouble = brief(error)
                self._stopping.wait(max(seconds, 0.5) if trouble else seconds)

        self._threads.append(threading.Thread(target=loop, daemon=True))
        self._threads[-1].start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(timeout=1)

    def _reconcile(self) -> None:
        life, rebuilt = self._ledger.epoch()
        if not rebuilt or time.monotonic() - self._scanned > _SCAN_SECONDS:
            self._studies.rebuild(everything=not rebuilt)
            self._ledger.mark_rebuilt(life)
            self._scanned = time.monotonic()
        self._studies.follow_store()

    def _expire_leases(self) -> None:
        for study, chunk in self._ledger.expire_leases():
            log.warning("its worker went silent", extra={"study": study, "chunk": chunk})

    def _dispatch(self) -> None:
        lanes: defaultdict[str, list[Waiting]] = defaultdict(list)
        for waiting in self._ledger.backlog():
            lanes[waiting.lane].append(waiting)
        for lane, studies in lanes.items():
            self._top_up(lane, studies)

    def _top_up(self, lane: str, studies: list[Waiting]) -> None:
        from thermosweep_service import tickets

        workers = self._studies.roster.live()
        slots = {
            needs: sum(worker.slots for worker in workers if worker.serves(lane, needs))
            for needs in {waiting.needs for waiting in studies}
        }
        servable = [waiting for waiting in studies if slots[waiting.needs]]
        if not servable:
            return
        window = max(_TICKETS_PER_SLOT * max(slots.values()), _FEWEST_TICKETS)
        wanted = min(sum(waiting.chunks for waiting in servable), window)
        longest = max(waiting.chunk_seconds for waiting in servable)
        # A rescue times its own subprocesses.
        limit = None if lane == RESCUE else tickets.time_limit(self._studies.settings, longest)
        queue = tickets.queue_name(lane)
        for _ in range(min(wanted - self._ledger.redis.llen(queue), _TICKETS_PER_TURN)):
            self._celery.send_task(tickets.TASK, [lane], queue=queue, time_limit=limit)

    @cached_property
    def _celery(self) -> Any:
        from thermosweep_service import tickets  # a stack that only reads never loads Celery

        return tickets.celery_app(self._studies.settings)
