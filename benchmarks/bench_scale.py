"""The costs that grow with the number of workers. docs/operations.md calculates from them."""

import json
import time

import psutil

from benchmarks.harness import Figure, cpu_seconds
from tests.deployment import Deployment, kill, until
from tests.probes import probe
from thermosweep_service.dispatcher import Dispatcher
from thermosweep_service.ledger import Progress
from thermosweep_service.roster import Worker
from thermosweep_service.settings import Settings
from thermosweep_service.studies import Studies

CHUNKS, WORKERS, STUDIES = 1000, 10_000, 1000
US = 1e6


def measure():
    with Deployment() as deployment:
        deployment.up(slots=2).client.submit(probe(8, seconds=0.2)).wait(progress=False)
        study = yield from _a_chunk(deployment)
        real = Worker(**{k: v for k, v in deployment.live_workers()[0].items() if k != "alive"})
        kill(deployment.service)
        yield from _connections(deployment)
        studies = Studies(Settings(redis_url=deployment.redis_url, store=str(deployment.store)))
        manifest = studies.manifest(study)
        yield from _many_workers(studies, real, manifest)
        yield from _many_studies(studies, real, manifest)


def _redis_seconds(redis):
    used = redis.info("cpu")
    return used["used_cpu_user"] + used["used_cpu_sys"]


def _seconds(pid):
    parent = psutil.Process(pid)
    return sum(sum(process.cpu_times()[:2]) for process in [parent, *parent.children()])


def _a_chunk(deployment):
    """Chunks that compute nothing, through the whole stack. All polling is counted too."""
    meters = {
        "Redis": lambda: _redis_seconds(deployment.redis),
        "the service": lambda: _seconds(deployment.service.pid),
        "the worker": lambda: _seconds(deployment.workers[0].pid),
    }
    before = {part: meter() for part, meter in meters.items()}
    run = deployment.client.submit(probe(CHUNKS, cost=1))
    until(lambda: time.sleep(0.5) or run.status().state == "finished", 300)
    assert run.status().chunks == CHUNKS
    for part, meter in meters.items():
        yield Figure(f"CPU of {part} per chunk", (meter() - before[part]) / CHUNKS * US, "us")
    summing = next(line for line in deployment.log("worker").splitlines() if f": {CHUNKS}," in line)
    seconds = json.loads(summing)["seconds"]
    yield Figure("summing up, per part", seconds / CHUNKS * US, "us", basis="wall time, a folder")
    return run.id


def _connections(deployment):
    clients = deployment.redis.client_list()
    kill(deployment.workers[0])
    time.sleep(0.5)
    others = {client["id"] for client in deployment.redis.client_list()}
    sizes = [int(client["tot-mem"]) for client in clients if client["id"] not in others]
    yield Figure("connections to Redis of a worker of two slots", len(sizes), "")
    yield Figure("memory of Redis for them", sum(sizes) / 1e3, "kB")


def _both(studies, work, calls):
    """The CPU of this process and of Redis, for one call."""
    redis = studies.ledger.redis
    before = _redis_seconds(redis)
    own = cpu_seconds(lambda: [work() for _ in range(calls)], repeats=3)
    return own / calls, (_redis_seconds(redis) - before) / (4 * calls)


def _queue(studies, manifest, number):
    layout = manifest.layout.model_copy(update={"id": f"{number:016x}"})
    waiting = Progress("run", 1.0, done=(), failed=(), failure="", finished=False)
    studies.ledger.install(manifest.model_copy(update={"layout": layout}), waiting)


def _many_workers(studies, real, manifest):
    roster, dispatcher = studies.roster, Dispatcher(studies)
    _, redis = _both(studies, lambda: roster.report(real), 500)
    yield Figure("CPU of Redis per report of a worker", redis * US, "us")

    entry = studies.ledger.redis.hget("thermosweep:workers", real.name)
    entries = {f"worker-{number}": entry for number in range(WORKERS)}
    studies.ledger.redis.hset("thermosweep:workers", mapping=entries)
    _queue(studies, manifest, 0)
    dispatcher._dispatch()
    queued = studies.ledger.redis.llen("thermosweep.plain")
    assert queued > 100
    for part, seconds in zip(("the service", "Redis"), _both(studies, roster.all, 1), strict=True):
        basis = f"of {WORKERS:,}"
        yield Figure(
            f"CPU of {part} to read the roster, per worker",
            seconds / WORKERS * US,
            "us",
            basis=basis,
        )

    def refill():
        studies.ledger.redis.delete("thermosweep.plain")
        dispatcher._dispatch()

    workers = roster.all()
    roster.live = lambda: workers  # they stay alive however long this takes
    tick, _ = _both(studies, dispatcher._dispatch, 5)
    yield Figure(f"CPU of the dispatcher per tick, with {WORKERS:,} workers", tick * US, "us")
    own, _ = _both(studies, refill, 1)
    yield Figure("CPU of the dispatcher per ticket", (own - tick) / queued * US, "us")


def _many_studies(studies, real, manifest):
    def claim():
        assert studies.ledger.claim("plain", real.offers, real.name, 10)

    few = _both(studies, claim, 100)
    for number in range(1, STUDIES):
        _queue(studies, manifest, number)
    many = _both(studies, claim, 100)
    for part, one, all_ in zip(("the worker", "Redis"), few, many, strict=True):
        basis = f"{all_ * US:.0f} us against {one * US:.0f} us"
        yield Figure(
            f"CPU of {part} per claim, among {STUDIES:,} studies against one",
            all_ / one,
            basis=basis,
        )
