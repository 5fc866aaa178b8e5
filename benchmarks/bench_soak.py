"""Seeded random faults against three concurrent studies, one for each kind of fan-out.

A study that finishes is checked against an undisturbed run and replaced by another, so that every
fault finds three under way.
"""

import contextlib
import itertools
import random
import signal
import sys
import time
from collections import Counter

import psutil

from benchmarks.harness import Figure
from tests.deployment import Deployment, kill
from tests.isolation import mpi_launcher
from tests.probes import probe, undisturbed

FAULTS = 200
SEED = 2026
STUDIES = {"none": ("probe", 400), "dask": ("probe-pieces", 40), "mpi": ("probe", 200)}


class Chaos:
    """Each fault returns whether it found something to hit."""

    def __init__(self, deployment, runs, rng):
        self.deployment, self.runs, self.rng = deployment, runs, rng
        self.workers = list(deployment.workers)

    def _kill_one(self, is_target):
        targets = []
        for process in self.deployment.processes():
            with contextlib.suppress(psutil.Error):
                targets += [process] * is_target(" ".join(process.cmdline()), process.ppid())
        with contextlib.suppress(psutil.Error, IndexError):
            self.rng.choice(targets).kill()
            return True
        return False

    def _replace_worker(self, ending):
        place = self.rng.randrange(len(self.workers))
        with contextlib.suppress(ProcessLookupError):
            kill(self.workers[place], ending)
        self.workers[place] = self.deployment.start_worker(2)
        time.sleep(1)
        return True

    def pool_child(self):
        workers = {worker.pid for worker in self.workers}
        return self._kill_one(lambda _, parent: parent in workers)

    def mpi_rank(self):
        return self._kill_one(lambda command, _: "mpi_rank" in command and "mpiexec" not in command)

    def dask_worker(self):
        return self._kill_one(lambda command, _: "from multiprocessing.spawn" in command)

    def worker_killed(self):
        return self._replace_worker(signal.SIGKILL)

    def worker_terminated(self):
        return self._replace_worker(signal.SIGTERM)

    def worker_frozen(self):
        worker = self.rng.choice(self.workers)
        kill(worker, signal.SIGSTOP)
        time.sleep(3.5)
        kill(worker, signal.SIGCONT)
        return True

    def service_killed(self):
        kill(self.deployment.service)
        self.deployment.start_service()
        return True

    def redis_wiped(self):
        return self.deployment.redis.flushall()

    def redis_restarted(self):
        kill(self.deployment.redis_process)
        self.deployment.start_redis()
        return True

    def part_truncated(self):
        run, _ = self.rng.choice(list(self.runs.values()))
        parts = sorted((self.deployment.store / "studies" / run.id).glob("parts/*"))
        with contextlib.suppress(IndexError, FileNotFoundError):
            part = self.rng.choice(parts)
            with part.open("r+b") as file:
                file.truncate(part.stat().st_size // 2)
            return True
        return False


WEIGHTS = {
    "pool_child": 5,
    "mpi_rank": 3,
    "dask_worker": 2,
    "worker_killed": 2,
    "worker_terminated": 2,
    "worker_frozen": 1,
    "service_killed": 2,
    "redis_wiped": 3,
    "redis_restarted": 2,
    "part_truncated": 2,
}


def measure():
    rng, numbers, inflicted, verdicts = random.Random(SEED), itertools.count(), Counter(), []
    settings = {"lease_seconds": 3, "chunk_seconds": 0.1, "mpi_launcher": mpi_launcher()}
    with Deployment(**settings) as deployment:
        scheduler = deployment.folder / "dask.json"
        deployment.set(dask_scheduler=scheduler)
        cluster = [sys.executable, "-m", "thermosweep_workers.dask_cluster", scheduler, 2]
        deployment.start("dask", *cluster)
        deployment.up(workers=2)

        def submitted(fanout):
            model, points = STUDIES[fanout]
            study = probe(points, model=model, seconds=0.05, fanout=fanout, name=str(next(numbers)))
            return deployment.client.submit(study), study

        def check(run, study):
            rows = run.wait(600, progress=False).results().to_arrow()
            verdicts.append(rows.equals(undisturbed(study)))

        runs = {fanout: submitted(fanout) for fanout in STUDIES}
        chaos = Chaos(deployment, runs, rng)
        while inflicted.total() < FAULTS:
            (fault,) = rng.choices(list(WEIGHTS), list(WEIGHTS.values()))
            inflicted[fault] += bool(getattr(chaos, fault)())
            time.sleep(rng.uniform(0, 1.5))
            for fanout, (run, study) in runs.items():
                if run.status().state.ended:
                    check(run, study)
                    runs[fanout] = submitted(fanout)
        for run, study in runs.values():
            check(run, study)
    kinds = ", ".join(
        f"{count} {fault.replace('_', ' ')}" for fault, count in inflicted.most_common()
    )
    yield Figure(
        f"studies with a row lost, doubled or changed after {FAULTS} random faults",
        verdicts.count(False),
        unit=f"of {len(verdicts)}",
        floor=0,
        lower_is_better=True,
        basis=kinds,
    )
