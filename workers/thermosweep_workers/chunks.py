"""What a pool process does with a ticket: claim a chunk, compute it, store it, and say so."""

import json
import logging
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import lru_cache

import pyarrow as pa
from redis import RedisError

from thermosweep_core import notices
from thermosweep_core.host import python
from thermosweep_core.study.evaluation import evaluate_range
from thermosweep_service import parts
from thermosweep_service.ledger import RESCUE, Lease
from thermosweep_service.manifest import Manifest
from thermosweep_service.objects import StoreError
from thermosweep_service.reading import MissingRows, Reader
from thermosweep_service.redaction import brief
from thermosweep_service.studies import Studies
from thermosweep_service.tickets import time_limit
from thermosweep_workers import mpi_fanout
from thermosweep_workers.aggregate import aggregate
from thermosweep_workers.faults import CannotRun, ProcessLost, Unavailable
from thermosweep_workers.identity import Identity
from thermosweep_workers.job import Job
from thermosweep_workers.tenure import tenure

log = logging.getLogger(__name__)
_ERRORS_TO_FAIL = 3
_LOSSES_TO_FAIL = 20  # even a rescue keeps dying
_PAUSE_SECONDS = 1.0
_SHUN_SECONDS = 5.0  # a lane that cannot run must not keep this slot from the others
_DROPPED_TICKET_SECONDS = 0.05  # or the dispatcher would send hundreds a second
_STORE_PATIENCE_SECONDS = 60  # then the rows are dropped, and another worker may try


class ChunkRunner:
    def __init__(self, studies: Studies, identity: Identity) -> None:
        self._studies, self._ledger, self._identity = studies, studies.ledger, identity
        self._shunned_until: dict[str, float] = {}
        self._submission = lru_cache(maxsize=8)(self._read_submission)

    def take(self, lane: str) -> None:
        """A ticket that finds no chunk, or no Redis, is simply dropped."""
        if time.monotonic() < self._shunned_until.get(lane, 0):
            time.sleep(_DROPPED_TICKET_SECONDS)
            return
        me, seconds = self._identity, self._studies.settings.lease_seconds
        turn = mpi_fanout.turn(me.folder) if lane == "mpi" else nullcontext(True)
        with suppress(RedisError), turn as my_turn:
            if my_turn and (lease := self._ledger.claim(lane, me.offers, me.name, seconds)):
                with tenure(self._studies, lease), notices.sent_to(self._noter(lease)):
                    self._see_through(lane, lease)

    def _noter(self, lease: Lease, *, stalls: bool = False) -> Callable[[str], None]:
        def note(text: str) -> None:
            with suppress(RedisError):
                self._ledger.note(lease, text, stalls=stalls)

        return note

    def _see_through(self, lane: str, lease: Lease) -> None:
        """However the chunk ends, the ledger is told."""
        context = {"study": lease.study, "chunk": lease.chunk}
        try:
            if lease.times_lost >= _LOSSES_TO_FAIL:
                self._give_up(lease, f"its worker was lost {lease.times_lost} times")
            else:
                self._complete(lane, lease)
        except RedisError:
            raise
        except MissingRows:
            pass  # the ledger was rebuilt, with their chunks waiting
        except (StoreError, Unavailable) as error:
            log.warning("put back: %s", brief(error), extra=context)
            self._noter(lease, stalls=True)(brief(error))
            self._shunned_until[lane] = time.monotonic() + _SHUN_SECONDS
            self._ledger.release(lease)
        except (ProcessLost, MemoryError) as error:
            log.warning("lost: %s", brief(error), extra=context)
            self._ledger.release(lease, "lost")
        except Exception as error:
            log.exception("failed", extra=context)
            if lease.times_failed + 1 < _ERRORS_TO_FAIL:
                self._ledger.release(lease, "error")
            else:
                kind = "" if isinstance(error, CannotRun) else f"{type(error).__name__}: "
                self._give_up(lease, kind + brief(error))

    def _give_up(self, lease: Lease, cause: str) -> None:
        message = f"chunk {lease.chunk} failed: {cause}"
        stored = self._studies.store.study(lease.study)
        with suppress(StoreError):  # then the lease lapses, and the chunk is tried again
            if stored.exists():
                stored.mark_failed(lease.chunk, message)
                stored.add_event("chunk failed", message)
            self._ledger.fail(lease, message)

    def _read_submission(self, study: str, generation: str) -> tuple[Manifest, str]:
        try:
            manifest, definition = self._studies.store.study(study).manifest_and_definition()
        except FileNotFoundError:
            raise CannotRun(
                f"the study is not in this worker's store, {self._studies.store.location}; "
                "give the service and the workers the same THERMOSWEEP_STORE"
            ) from None
        return manifest, json.dumps(definition)

    def _complete(self, lane: str, lease: Lease) -> None:
        started = time.monotonic()
        manifest, definition = self._submission(lease.study, lease.generation)
        stored, points = self._studies.store.study(lease.study), manifest.points_of(lease.chunk)
        if lease.chunk == manifest.chunks:
            aggregate(self._studies, Reader(self._studies, manifest))
        elif not stored.has_part(points):
            job = Job(definition, manifest.needs[0], points.start, points.stop)
            part = parts.encode(self._rows(lane, job, manifest), manifest.layout)
            self._persist(lease, lambda: stored.put_part(points, part))
        seconds = time.monotonic() - started
        if self._ledger.commit(lease, len(points), seconds) is None:
            self._studies.sweep_if_deleted(lease.study, lease.generation)
        context = {"study": lease.study, "chunk": lease.chunk, "seconds": round(seconds, 3)}
        log.info("done", extra=context)

    def _rows(self, lane: str, job: Job, manifest: Manifest) -> pa.Table:
        settings = self._studies.settings
        if lane == RESCUE:
            limit = time_limit(settings, manifest.seconds_per_point)
            return job.run_in(python(f"{__package__}.rescue", limit))
        if lane == "mpi":
            return mpi_fanout.evaluate_on_mpi(job, settings, self._identity.ranks)
        if lane == "dask":
            from thermosweep_workers.dask_fanout import evaluate_on_dask

            return evaluate_on_dask(job, settings.dask_scheduler or "")
        return evaluate_range(job.plan, job.start, job.stop)

    def _persist(self, lease: Lease, put: Callable[[], None]) -> None:
        """Hold on to finished rows through a short outage of the store."""
        deadline = time.monotonic() + _STORE_PATIENCE_SECONDS
        while True:
            try:
                return put()
            except StoreError as error:
                if time.monotonic() > deadline:
                    raise
                self._noter(lease, stalls=True)(brief(error))
                time.sleep(_PAUSE_SECONDS)
