"""Records what nobody does and no worker sees: that a study has stalled, or ended as failed."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from thermosweep_core.study.status import State, Status
from thermosweep_service.progress import status_of
from thermosweep_service.store import UnreadableStudy
from thermosweep_service.studies import Studies

log = logging.getLogger(__name__)
_PATIENCE = 2  # leases; workers that are starting, or reporting to a wiped Redis, are no stall
_BESIDE_THE_POINT = ("weighted", "chunk failed")


class Historian:
    """Calls `on_news` with each study that has newly ended or stalled, and at first with all."""

    def __init__(self, studies: Studies, on_news: Callable[[str], None]) -> None:
        self._studies, self._on_news = studies, on_news
        self._stalled_since: dict[str, float] = {}
        self._noted: dict[str, tuple[State, str] | None] = {}

    def record_history(self) -> None:
        studies = self._studies
        ids = studies.served()
        workers, now = studies.roster.live(), studies.ledger.now()
        known = [(id, f) for id, f in zip(ids, studies.ledger.states(ids), strict=True) if f]
        statuses = [status_of(id, fields, workers, now) for id, fields in known]
        self._stalled_since = {
            status.id: self._stalled_since.get(status.id, time.monotonic())
            for status in statuses
            if status.stalled
        }
        self._noted = {id: self._noted[id] for id in ids if id in self._noted}
        for status, (id, fields) in zip(statuses, known, strict=True):
            stalled = self._has_long_stalled(id)
            moment = (status.state, fields["progressed"]) if stalled or status.state.ended else None
            if id not in self._noted or moment != self._noted[id]:
                if stalled or status.state is State.FAILED:
                    with suppress(UnreadableStudy, FileNotFoundError):
                        self._record_once(status, "stalled" if stalled else "failed")
                self._on_news(id)
                self._noted[id] = moment

    def _has_long_stalled(self, study: str) -> bool:
        now = time.monotonic()
        patience = _PATIENCE * self._studies.settings.lease_seconds
        return now - self._stalled_since.get(study, now) > patience

    def _record_once(self, status: Status, event: str) -> None:
        """The history itself shows if another replica, or an earlier life, got here first."""
        stored = self._studies.store.study(status.id)
        place = f"at {status.points_done:,} points: "
        with self._studies.ledger.locked(status.id):
            turns = [past for past in stored.events() if past["event"] not in _BESIDE_THE_POINT]
            if turns and turns[-1]["event"] == event and turns[-1]["detail"].startswith(place):
                return
            fields = self._studies.ledger.states([status.id])[0]
            if fields and int(fields["failed"]) == status.chunks_failed:  # not retried just now
                stored.add_event(event, f"{place}{status.reason}")
                log.warning("%s %s%s", event, place, status.reason, extra={"study": status.id})
