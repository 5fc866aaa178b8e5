"""Random moves on a real Redis, checked against sets kept in Python."""

import random

import pytest

from tests.deployment import Deployment
from tests.probes import probe
from thermosweep_service.ledger import RESCUE, Ledger, Progress
from thermosweep_service.manifest import new_manifest


@pytest.fixture(scope="module")
def ledger():
    with Deployment() as deployment:
        deployment.start_redis()
        yield Ledger(deployment.redis)


@pytest.mark.parametrize("seed", range(25))
def test_every_chunk_is_counted_once_whatever_happens(ledger, seed):
    rng = random.Random(seed)
    manifest = new_manifest(probe(rng.randint(1, 40), seconds=1, name=str(seed))._plan, 1, 1)
    study, chunks = manifest.id, manifest.chunks
    stored, held, finished = set(rng.sample(range(chunks), chunks // 3)), [], False

    def rebuild():
        ledger.install(manifest, Progress("run", 1, stored, [], "", False))

    rebuild()
    for _ in range(5000):
        move = rng.choices(["claim", "commit", "release", "lapse", "wipe"], [8, 6, 2, 2, 0.3])[0]
        if move == "claim":
            lease = ledger.claim(
                rng.choice(["plain", RESCUE]), manifest.needs, "w", rng.choice([-1, 99])
            )
            if lease:
                assert lease.chunk not in stored
                assert lease.chunk < chunks or len(stored) == chunks, "the summary comes last"
                held.append(lease)
        elif move == "lapse":
            ledger.expire_leases()  # their holders may still commit, as a thawed worker does
        elif move == "wipe":
            ledger.redis.flushall()
            rebuild()
        elif held and move == "release":
            ledger.release(held.pop(rng.randrange(len(held))), rng.choice([None, "lost"]))
        elif held:
            lease = held.pop(rng.randrange(len(held)))
            assert ledger.commit(lease, 1, 0.1) == (lease.chunk not in stored)
            if finished := lease.chunk == chunks:
                break
            stored.add(lease.chunk)
        (state,) = ledger.states([study])
        waiting = sum(entry.chunks for entry in ledger.backlog() if entry.study == study)
        assert int(state["done"]) == int(state["points_done"]) == len(stored)
        assert waiting + int(state["running"]) == max(chunks - len(stored), 1)
    assert finished and ledger.states([study])[0]["finished"] == "1"
    assert not ledger.backlog()
