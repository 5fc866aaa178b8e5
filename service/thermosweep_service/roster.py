"""The workers that have reported lately, and what each can do."""

import json
import time
from collections.abc import Collection
from dataclasses import asdict, dataclass, field, replace

from thermosweep_service.ledger import PREFIX, RESCUE, Ledger

BEAT_SECONDS = 2.0
DEAD_AFTER_SECONDS = 10.0
_FORGOTTEN_AFTER_SECONDS = 3600.0
_KEY = PREFIX + "workers"


@dataclass(frozen=True)
class Worker:
    name: str
    slots: int
    queues: list[str]
    offers: list[str]
    """Its models with their versions, and the optional dependencies that it has."""
    lacks: dict[str, str] = field(default_factory=dict)
    """Why it does not serve each other queue."""
    busy: int = 0
    seen: float = 0.0
    seconds_silent: float = 0.0

    @property
    def alive(self) -> bool:
        return self.seconds_silent < DEAD_AFTER_SECONDS

    def serves(self, lane: str, needs: Collection[str]) -> bool:
        return (lane == RESCUE or lane in self.queues) and all(n in self.offers for n in needs)


class Roster:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._live: list[Worker] = []
        self._read_at = -BEAT_SECONDS

    def report(self, worker: Worker) -> None:
        entry = asdict(replace(worker, seen=self._ledger.now()))
        self._ledger.redis.hset(_KEY, worker.name, json.dumps(entry))

    def leave(self, worker: Worker) -> None:
        self._ledger.redis.hdel(_KEY, worker.name)

    def all(self) -> list[Worker]:
        """By name. One that died stays listed for an hour; one that left does not."""
        now, workers = self._ledger.now(), []
        for _, text in sorted(self._ledger.redis.hgetall(_KEY).items()):
            entry = {k: v for k, v in json.loads(text).items() if k in Worker.__annotations__}
            worker = Worker(**{**entry, "seconds_silent": max(now - entry["seen"], 0.0)})
            if worker.seconds_silent > _FORGOTTEN_AFTER_SECONDS:
                self.leave(worker)
            else:
                workers.append(worker)
        return workers

    def live(self) -> list[Worker]:
        """Read at most once a second, since there may be thousands."""
        if not self._live or time.monotonic() - self._read_at > 1:
            self._live = [worker for worker in self.all() if worker.alive]
            self._read_at = time.monotonic()
        return self._live
