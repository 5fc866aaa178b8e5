"""What a huge study costs the service, and whether memory grows with the rows."""

import statistics
import time

import psutil

from benchmarks.harness import Figure, peak_memory
from tests.deployment import COMMAND, Deployment, until
from tests.probes import calls, probe

MB = 1e6


def measure():
    yield from _behind_a_billion()
    small, large = _peaks(10**7), _peaks(10**8)
    for part in small:
        yield Figure(
            f"peak memory of {part}, 1e8 points against 1e7",
            large[part] / small[part],
            floor=1.25,
            lower_is_better=True,
            basis=f"{large[part] / MB:.0f} MB against {small[part] / MB:.0f} MB",
        )


def _behind_a_billion():
    with Deployment() as deployment:
        client = deployment.up().client
        client.submit(probe(8, seconds=0.2)).wait(progress=False)  # the imports of a first study
        began = time.perf_counter()
        huge = client.submit(probe(10**9, seconds=1e-4))
        seconds = time.perf_counter() - began
        yield Figure("accepting 1e9 points", seconds, "s", floor=1, lower_is_better=True)

        until(lambda: huge.status().chunks_done >= 4)
        chunk_seconds = 1e-4 * huge.status().points / huge.status().chunks
        journal, began = deployment.folder / "journal", time.perf_counter()
        small = client.submit(probe(10, seconds=10, journal=journal))
        until(lambda: calls(journal))
        waited = time.perf_counter() - began
        yield Figure(
            "wait of a small study behind it",
            waited / chunk_seconds,
            "chunk times",
            floor=2,
            lower_is_better=True,
            basis=f"{waited:.2f} s, with chunks of {chunk_seconds:g} s",
        )
        used = deployment.redis.info("memory")["used_memory_peak"] / MB
        yield Figure("peak memory of Redis meanwhile", used, "MB", floor=10, lower_is_better=True)

        times = [[_seconds(run.status) for run in (huge, small)] for _ in range(300)]
        many, few = (statistics.median(column) for column in zip(*times, strict=True))
        yield Figure(
            f"status at {huge.status().chunks:,} chunks against {small.status().chunks}",
            many / few,
            floor=1.2,
            lower_is_better=True,
            basis=f"{many * 1e3:.2f} ms against {few * 1e3:.2f} ms",
        )


def _seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _peaks(points):
    with Deployment() as deployment:
        run = deployment.up().client.submit(probe(points)).wait(progress=False)
        fetch = deployment.start("fetch", COMMAND, "fetch", run.id, "--out", "rows.parquet")
        fetched = 0
        while fetch.poll() is None:
            fetched = max(fetched, peak_memory(fetch.pid))
            time.sleep(0.01)
        assert fetch.returncode == 0, deployment.log("fetch")
        pool = psutil.Process(deployment.workers[0].pid).children()
        return {
            "a worker's process": max(peak_memory(child.pid) for child in pool),
            "the service": peak_memory(deployment.service.pid),
            "`fetch`": fetched,
        }
