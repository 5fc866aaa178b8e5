"""What can be done to a study. Each change goes to the store first, then to the ledger."""

import logging
import re
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

from thermosweep_core.errors import ServiceError, shown
from thermosweep_core.host import CHUNKS_PER_SLOT
from thermosweep_core.study.status import State, Status
from thermosweep_service.ledger import Ledger, Progress, connect
from thermosweep_service.manifest import Manifest, new_manifest
from thermosweep_service.own_studies import OwnStudies
from thermosweep_service.progress import status_of
from thermosweep_service.roster import Roster
from thermosweep_service.settings import Settings
from thermosweep_service.store import Store, StoredStudy, UnreadableStudy, Wish

if TYPE_CHECKING:
    from thermosweep_core.study.plan import Plan

log = logging.getLogger(__name__)
_ID = re.compile(r"[0-9a-f]{16}")
_EVENTS = {"run": "resumed", "paused": "paused", "cancelled": "cancelled"}


class Studies:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.store)
        self.ledger = Ledger(connect(settings))
        self.roster = Roster(self.ledger)
        self._own = OwnStudies(settings.private_folder)
        self._manifest = lru_cache(maxsize=64)(self._read_manifest)

    def submit(self, plan: "Plan", weight: float | None = None) -> tuple[Status, bool]:
        """Start a study, or take up a known one where it stands. Also says whether it is new."""
        stored = self.store.study(plan.id)
        with self.ledger.locked(plan.id):
            if new := not stored.exists():
                self._require_room()
                slots = sum(worker.slots for worker in self.roster.live())
                fewest = max(self.settings.min_chunks, CHUNKS_PER_SLOT * slots)
                manifest = new_manifest(plan, fewest, self.settings.chunk_seconds)
                if new := stored.create(manifest, plan.document):
                    stored.add_event("submitted")
                    log.info("submitted", extra={"study": plan.id})
            elsewhere = plan.id not in self._own
            self._own.add(plan.id)
            if _reopened_if_altered(stored) or new or elsewhere:
                self._load(plan.id)
        if self.status(plan.id).chunks_failed:
            self.retry(plan.id)
        return self.control(plan.id, "run", weight), new

    def find(self, wanted: str) -> str:
        """The id that is, or begins with, what a user typed."""
        if _ID.fullmatch(wanted):
            return wanted
        matches = [study for study in self._ids() if wanted and study.startswith(wanted.lower())]
        if len(matches) > 1:
            raise ServiceError(f"{len(matches)} studies begin with {wanted!r}; give more", 404)
        if not matches:
            raise _not_found(wanted)
        return matches[0]

    def status(self, study: str) -> Status:
        return status_of(study, self._fields(study), self.roster.live(), self.ledger.now())

    def statuses(self) -> list[Status]:
        """Of every study in the store, newest first."""
        ids = self._ids()
        workers, now, statuses = self.roster.live(), self.ledger.now(), []
        for study, fields in zip(ids, self.ledger.states(ids), strict=True):
            if current := self._current(study, fields):
                statuses.append(status_of(study, current, workers, now))
        return sorted(statuses, key=lambda status: status.created, reverse=True)

    def manifest(self, study: str) -> Manifest:
        return self._manifest(study, self._fields(study)["generation"])

    def stored_chunks(self, manifest: Manifest) -> list[int] | range:
        if self.status(manifest.id).state is State.FINISHED:
            return range(manifest.chunks)
        return list(self.store.study(manifest.id).parts(manifest))

    def stored_ranges(self, manifest: Manifest) -> list[range]:
        """The points of `stored_chunks`, with neighbours joined."""
        ranges: list[range] = []
        for points in map(manifest.points_of, self.stored_chunks(manifest)):
            joins = ranges and ranges[-1].stop == points.start
            ranges.append(range(ranges.pop().start, points.stop) if joins else points)
        return ranges

    def control(self, study: str, wish: Wish | None, weight: float | None = None) -> Status:
        """Pause, resume or cancel, or with no wish only change the weight."""
        status, stored = self.status(study), self.store.study(study)
        if status.state is State.FINISHED and wish not in ("run", None):
            raise ServiceError(f"study {study} has finished, so it cannot be {wish}", 409)
        if status.state is State.CANCELLED and wish == "paused":
            raise ServiceError(f"study {study} is cancelled; resume it first", 409)
        with self.ledger.locked(study):
            before = stored.control()
            after = before._replace(wish=wish or before.wish, weight=weight or before.weight)
            if after.wish == "run" and before.wish != "run":
                self._require_room()
            if after != before:
                stored.set_control(after)
            if after.wish != before.wish:
                stored.add_event(_EVENTS[after.wish])
            if after.weight != before.weight:
                stored.add_event("weighted", f"weight {after.weight:g}")
            if wish == "run":
                self._own.add(study)
            self.ledger.control(study, self._wish_here(study, after.wish), after.weight)
        return self.status(study)

    def retry(self, study: str) -> Status:
        """Queue the failed chunks again, and only those."""
        if failed := self.status(study).chunks_failed:
            with self.ledger.locked(study):
                self.store.study(study).forget_failures()
                self.store.study(study).add_event("retried", f"{failed} failed chunks")
                self._own.add(study)
                self._load(study)
        return self.status(study)

    def delete(self, study: str) -> None:
        with self.ledger.locked(study):
            known = study in self.store.ids()
            self.ledger.remove(study)
            self.store.study(study).delete()
        if not known:
            raise _not_found(study)
        log.info("deleted", extra={"study": study})

    def sweep_if_deleted(self, study: str, generation: str = "") -> None:
        """Remove what a chunk that was running at the deletion has stored since."""
        with self.ledger.locked(study):
            if not (stored := self.store.study(study)).exists():
                stored.delete()
            elif (manifest := stored.manifest_and_definition()[0]).generation != generation:
                stored.remove_strays(manifest)

    def repair(self, manifest: Manifest, damaged: dict[int, str]) -> None:
        """Have the summary and these parts, each given with its fault, made again."""
        stored = self.store.study(manifest.id)
        with self.ledger.locked(manifest.id):
            if stored.exists():
                stored.reopen()
                for chunk, cause in damaged.items():
                    log.warning("damaged: %s", cause, extra={"study": manifest.id, "chunk": chunk})
                    stored.remove_part(manifest.points_of(chunk))
                what = f"{len(damaged)} damaged parts are" if damaged else "the summary is"
                stored.add_event("repaired", f"{what} computed again")
            self._load(manifest.id)

    def served(self) -> list[str]:
        """The studies that this service runs: in a private stack its own, and elsewhere all."""
        return self._own.marked() if self.settings.private_folder else self._ids()

    def rebuild(self, *, everything: bool) -> None:
        """Put the store's studies in the ledger: all of them, or those that it lacks."""
        ids = self.served()
        for study, fields in zip(ids, self.ledger.states(ids), strict=True):
            if everything or not fields:
                with suppress(UnreadableStudy), self.ledger.locked(study):
                    self._load(study)

    def follow_store(self) -> None:
        """Obey a pause, cancellation or deletion that a private stack made in the same folder."""
        if self.store.location.startswith("s3://") and not self.settings.private_folder:
            return
        active = {*self.ledger.leased(), *(waiting.study for waiting in self.ledger.backlog())}
        for study in active.union(self._own.marked()):
            with suppress(UnreadableStudy), self.ledger.locked(study):
                if (stored := self.store.study(study)).exists():
                    self.ledger.control(study, *stored.control())
                elif self.ledger.states([study])[0]:
                    self.ledger.remove(study)
                    stored.delete()

    def _ids(self) -> list[str]:
        return sorted(filter(_ID.fullmatch, self.store.ids()))

    def _read_manifest(self, study: str, generation: str) -> Manifest:
        return self.store.study(study).manifest_and_definition()[0]

    def _fields(self, study: str) -> dict[str, str]:
        fields = self.ledger.states([study])[0]
        if self._is_stale(study, fields):
            with self.ledger.locked(study):
                if self._is_stale(study, self.ledger.states([study])[0]):
                    self._load(study)
                fields = self.ledger.states([study])[0]
        if fields:
            return fields
        if self.store.study(study).exists():
            raise ServiceError("Redis was wiped just now; try again", 503)
        raise _not_found(study)

    def _current(self, study: str, fields: dict[str, str]) -> dict[str, str] | None:
        try:
            return self._fields(study) if self._is_stale(study, fields) else fields
        except ServiceError as error:  # one study must not hide the others
            if error.status_code not in (404, 409):
                raise
            return None

    def _is_stale(self, study: str, fields: dict[str, str]) -> bool:
        """A study that this private stack does not run may be running in another."""
        return not fields or (fields["finished"] == "0" and study not in self._own)

    def _load(self, study: str) -> None:
        """Make the ledger say what the store says. The caller holds the lock."""
        stored = self.store.study(study)
        try:
            manifest, _ = stored.manifest_and_definition()
        except FileNotFoundError:
            self.ledger.remove(study)
            return
        control, finished = stored.control(), stored.is_finished()
        done = {} if finished else stored.parts(manifest)
        failed = [] if finished else [n for n in stored.failed_chunks() if n not in done]
        failure = stored.failure(failed[0]) if failed else ""
        wish = self._wish_here(study, control.wish)
        self.ledger.install(
            manifest, Progress(wish, control.weight, done, failed, failure, finished)
        )

    def _require_room(self) -> None:
        active = {waiting.study for waiting in self.ledger.backlog()}
        if len(active) >= self.settings.max_studies:
            raise ServiceError(
                f"{len(active)} studies are queued, which is the limit; wait for some, cancel "
                "some, or raise THERMOSWEEP_MAX_STUDIES",
                429,
            )

    def _wish_here(self, study: str, wish: str) -> str:
        return State.IDLE.value if wish == "run" and study not in self._own else wish


def _reopened_if_altered(stored: StoredStudy) -> bool:
    """A finished study whose parts have changed size is summed up again, which checks them."""
    if not stored.is_finished():
        return False
    parts = stored.parts(stored.manifest_and_definition()[0]).values()
    with suppress(UnreadableStudy):
        if sum(part.size for part in parts) == stored.summary()["bytes"]:
            return False
    stored.reopen()
    return True


def _not_found(wanted: str) -> ServiceError:
    return ServiceError(f"there is no study {shown(wanted)}; `thermosweep list` shows the ids", 404)
