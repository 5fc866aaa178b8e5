"""Which chunks are done, leased or waiting. A cache in Redis of what the store knows.

The moves themselves are in ledger.lua.
"""

import json
import math
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import resources
from typing import Any, Literal, NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from thermosweep_core.errors import InputError, ServiceError
from thermosweep_service.manifest import Manifest
from thermosweep_service.redaction import brief
from thermosweep_service.settings import Settings

PREFIX = "thermosweep:"
RESCUE = "rescue"  # the lane of chunks that have twice lost their worker, and of summaries
CHUNK_SECONDS_BUCKETS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, math.inf)
_SHARED_KEYS = [PREFIX + name for name in ("ready", "backlog", "leases", "counters", "clocks")]
_READY, _BACKLOG, _LEASES, _COUNTERS, _ = _SHARED_KEYS
_EPOCH = PREFIX + "epoch"
_OWN_KEYS = ("state", "settled", "retries", "suspects", "owners", "mishaps", "history")
_LOCK_SECONDS = 10
_FIRST_LOOK = 8
# One string is read far sooner than a reply of twenty fields for each of a thousand studies.
_HASHES_AS_JSON = """
local hashes = {}
for place, key in ipairs(KEYS) do
  local flat, hash = redis.call('HGETALL', key), {}
  for i = 1, #flat, 2 do hash[flat[i]] = flat[i + 1] end
  hashes[place] = hash
end
return cjson.encode(hashes)
"""


class Waiting(NamedTuple):
    """A study's unclaimed chunks in one lane."""

    lane: str
    needs: frozenset[str]
    study: str
    chunks: int = 0
    chunk_seconds: float = 0.0


@dataclass(frozen=True)
class Lease:
    study: str
    generation: str
    chunk: int
    token: str
    times_lost: int
    times_failed: int


@dataclass(frozen=True)
class Progress:
    """What the store shows of a study, from which its ledger is rebuilt."""

    wish: str
    weight: float
    done: Collection[int]
    failed: Collection[int]
    failure: str
    finished: bool


def connect(settings: Settings) -> Any:
    try:
        client = redis.Redis.from_url(
            settings.redis_url.get_secret_value(),
            decode_responses=True,
            socket_timeout=5,
            socket_connect_timeout=5,
            retry=Retry(NoBackoff(), 1),  # once, for a connection that died while it was idle
        )
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
        return client
    except (ValueError, TypeError, redis.RedisError):
        problem = "is not a valid URL; check its options, and percent-encode its password"
        raise InputError(problem, "THERMOSWEEP_REDIS_URL") from None


def redis_trouble(error: BaseException) -> str:
    return f"Redis does not answer ({brief(error)}); check it and THERMOSWEEP_REDIS_URL"


class Ledger:
    def __init__(self, client: Any) -> None:
        self.redis = client
        script = resources.files(__package__).joinpath("ledger.lua").read_text(encoding="utf-8")
        self._script = client.register_script(script)
        self._as_json = client.register_script(_HASHES_AS_JSON)

    def _move(self, move: str, study: str, bitmap: bytes = b"", /, **given: Any) -> Any:
        keys = [*(_key(study, name) for name in _OWN_KEYS), *_SHARED_KEYS]
        return self._script(keys, [move, study, json.dumps(given), bitmap])

    def _leased(self, move: str, lease: Lease, **given: Any) -> Any:
        held = {"chunk": lease.chunk, "token": lease.token, "generation": lease.generation}
        return self._move(move, lease.study, **held, **given)

    @contextmanager
    def locked(self, study: str) -> Iterator[None]:
        """Held while the store and the ledger change together, so that replicas take turns."""
        lock = self.redis.lock(_key(study, "lock"), timeout=_LOCK_SECONDS, sleep=0.02)
        if not lock.acquire(blocking_timeout=2 * _LOCK_SECONDS):
            raise ServiceError(f"study {study} is busy; try again", 503)
        try:
            yield
        finally:
            with suppress(redis.RedisError):  # it lapses by itself
                lock.release()

    def install(self, manifest: Manifest, progress: Progress) -> None:
        """Replace all that is known of a study."""
        layout, chunks = manifest.layout, manifest.chunks
        done = chunks if progress.finished else len(progress.done)
        bitmap = bytearray(chunks // 8 + 1)
        for chunk in [*progress.done, *progress.failed, *[chunks] * progress.finished]:
            bitmap[chunk // 8] |= 0x80 >> chunk % 8
        points_done = sum(len(manifest.points_of(chunk)) for chunk in progress.done)
        fields = {
            "name": layout.name,
            "model": layout.model,
            "generation": manifest.generation,
            "queue": manifest.queue,
            "needs": " ".join(manifest.needs),
            "points": layout.points,
            "chunks": chunks,
            "chunk_seconds": manifest.chunk_points * manifest.seconds_per_point,
            "wish": progress.wish,
            "weight": progress.weight,
            "done": done,
            "points_done": layout.points if progress.finished else points_done,
            "failed": len(progress.failed),
            "fresh": chunks - done - sum(chunk < chunks for chunk in progress.failed),
            "cursor": chunks if progress.finished else 0,
            "finished": int(progress.finished),
            **({"failure": progress.failure} if progress.failure else {}),
        }
        self._move("install", manifest.id, bytes(bitmap), **{k: str(v) for k, v in fields.items()})

    def remove(self, study: str) -> None:
        self._move("remove", study)

    def control(self, study: str, wish: str, weight: float) -> None:
        self._move("control", study, wish=wish, weight=weight)

    def claim(
        self, lane: str, offers: Collection[str], worker: str, seconds: float
    ) -> Lease | None:
        """A chunk of the study that has had the least of its share, among those on offer."""
        token = f"{worker} {os.urandom(8).hex()}"
        for waiting in self._least_served_first():
            if waiting.lane == lane and waiting.needs.issubset(offers):
                claimed = self._move(
                    "claim", waiting.study, lane=lane, token=token, seconds=seconds
                )
                if claimed:
                    chunk, generation, times_lost, times_failed = claimed
                    return Lease(waiting.study, generation, chunk, token, times_lost, times_failed)
        return None

    def _least_served_first(self) -> Iterator[Waiting]:
        """The first nearly always serves, so the rest are fetched only if needed."""
        yield from map(_waiting, first := self.redis.zrange(_READY, 0, _FIRST_LOOK - 1))
        if len(first) == _FIRST_LOOK:
            yield from map(_waiting, self.redis.zrange(_READY, 0, -1))

    def renew(self, lease: Lease, seconds: float) -> str | None:
        """Extends the lease if it is still held. Returns the user's wish, or None if unknown."""
        return self._leased("renew", lease, seconds=seconds)

    def commit(self, lease: Lease, points: int, seconds: float) -> bool | None:
        """Whether the chunk was new, or None if the ledger does not know this submission."""
        bucket = next(bound for bound in CHUNK_SECONDS_BUCKETS if seconds <= bound)
        new = self._leased("commit", lease, points=str(points), seconds=seconds, bucket=str(bucket))
        return None if new is None else bool(new)

    def fail(self, lease: Lease, message: str) -> None:
        self._leased("fail", lease, message=message)

    def release(self, lease: Lease, mishap: Literal["lost", "error"] | None = None) -> None:
        """Put a chunk back. With no mishap, nothing is held against it."""
        self._leased("release", lease, **({"mishap": mishap} if mishap else {}))

    def note(self, lease: Lease, text: str, *, stalls: bool) -> None:
        """Tell whoever watches the study why it is slow, until its next chunk is done."""
        self._leased("note", lease, text=text, stalls=int(stalls))

    def expire_leases(self) -> list[tuple[str, int]]:
        """Put back the chunks whose workers have gone silent, and return them."""
        lapsed = self.redis.zrangebyscore(_LEASES, "-inf", self.now(), start=0, num=1000)
        chunks = ((study, int(chunk)) for study, chunk in (name.split("|") for name in lapsed))
        return [(study, n) for study, n in chunks if self._move("expire", study, chunk=n)]

    def backlog(self) -> list[Waiting]:
        entries = ((name, text.split()) for name, text in self.redis.hgetall(_BACKLOG).items())
        return [
            _waiting(name)._replace(chunks=int(chunks), chunk_seconds=float(seconds))
            for name, (chunks, seconds) in entries
        ]

    def leased(self) -> list[str]:
        """The study of each chunk that is running."""
        return [name.partition("|")[0] for name in self.redis.zrange(_LEASES, 0, -1)]

    def states(self, studies: Sequence[str]) -> list[dict[str, str]]:
        """Each study's fields, as ledger.lua keeps them; empty for an unknown study."""
        keys = [_key(study, "state") for study in studies]
        batches = (keys[first : first + 500] for first in range(0, len(keys), 500))
        return [fields for batch in batches for fields in json.loads(self._as_json(batch))]

    def counters(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.redis.hgetall(_COUNTERS).items()}

    def now(self) -> float:
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)

    def epoch(self) -> tuple[str, bool]:
        """This life of the Redis server, and whether the ledger was rebuilt during it.

        A server that restarts from a snapshot has every key, but may have forgotten a cancellation.
        """
        try:
            life = str(self.redis.info("server").get("run_id"))
        except redis.ResponseError:  # some hosted servers forbid INFO
            life = "unknown"
        return life, self.redis.get(_EPOCH) == life

    def mark_rebuilt(self, life: str) -> None:
        self.redis.set(_EPOCH, life)


def _key(study: str, name: str) -> str:
    return f"{PREFIX}study:{study}:{name}"


def _waiting(name: str) -> Waiting:
    lane, needs, study = name.split("|")
    return Waiting(lane, frozenset(needs.split()), study)
