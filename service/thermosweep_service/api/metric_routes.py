"""/metrics, for Prometheus. Every label has a fixed set of values, and none names a study."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import TYPE_CHECKING

from fastapi import APIRouter, Response

from thermosweep_core.study.status import State
from thermosweep_service.api.dependencies import AllStudies
from thermosweep_service.api.service_routes import backlog
from thermosweep_service.ledger import CHUNK_SECONDS_BUCKETS
from thermosweep_service.studies import Studies

if TYPE_CHECKING:
    from prometheus_client import Metric

router = APIRouter(tags=["service"])
_COUNTERS = {  # by their names in the ledger
    "points": ("points", "Points whose rows were stored."),
    "retries": ("chunk_retries", "Chunks queued again after an error or a lost worker."),
    "failures": ("chunk_failures", "Chunks that were given up."),
}


@router.get("/metrics", response_class=Response)
def metrics(studies: AllStudies) -> Response:
    """In Prometheus's text format. Every replica gives the same figures."""
    from prometheus_client import generate_latest

    return Response(generate_latest(_Collector(studies)), media_type="text/plain; version=0.0.4")


class _Collector:
    def __init__(self, studies: Studies) -> None:
        self._studies = studies

    def collect(self) -> list["Metric"]:
        return [*self._of_studies(), *self._of_workers(), *self._of_chunks()]

    def _of_studies(self) -> Iterator["Metric"]:
        statuses = self._studies.statuses()
        counts = Counter(status.state for status in statuses)
        yield _gauges("studies", "Studies in the store.", "state", {s: counts[s] for s in State})
        stalled = sum(status.stalled for status in statuses)
        yield _gauge("stalled_studies", "Studies that should be running, and are not.", stalled)
        rate = sum(status.points_per_second or 0 for status in statuses if not status.stalled)
        yield _gauge("points_per_second", "The recent rate of all active studies.", rate)
        ages = [status.seconds_since_progress or 0 for status in statuses if status.state.active]
        words = "Time since any active study last made progress; 0 if none is active."
        yield _gauge("progress_age_seconds", words, min(ages, default=0))
        words = "Chunks that are waiting or running."
        yield _gauges("backlog_chunks", words, "queue", backlog(self._studies))

    def _of_workers(self) -> Iterator["Metric"]:
        workers = self._studies.roster.all()
        alive = [worker for worker in workers if worker.alive]
        counts = {"alive": len(alive), "dead": len(workers) - len(alive)}
        yield _gauges("workers", "Workers; a dead one counts for an hour.", "state", counts)
        busy = sum(worker.busy for worker in alive)
        counts = {"busy": busy, "free": max(sum(worker.slots for worker in alive) - busy, 0)}
        yield _gauges("worker_slots", "Processes of the live workers.", "state", counts)

    def _of_chunks(self) -> Iterator["Metric"]:
        from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily

        counters = self._studies.ledger.counters()
        for key, (name, words) in _COUNTERS.items():
            yield CounterMetricFamily(f"thermosweep_{name}", words, counters.get(key, 0))
        bounds = ["+Inf" if math.isinf(b) else str(float(b)) for b in CHUNK_SECONDS_BUCKETS]
        within = accumulate(counters.get(f"chunks_within {b}", 0) for b in CHUNK_SECONDS_BUCKETS)
        yield HistogramMetricFamily(
            "thermosweep_chunk_duration_seconds",
            "Time to compute and store a chunk.",
            list(zip(bounds, within, strict=True)),
            counters.get("chunk_seconds", 0),
        )


def _gauge(name: str, words: str, value: float) -> "Metric":
    from prometheus_client.core import GaugeMetricFamily

    return GaugeMetricFamily(f"thermosweep_{name}", words, value)


def _gauges(name: str, words: str, label: str, values: Mapping[str, int]) -> "Metric":
    from prometheus_client.core import GaugeMetricFamily

    family = GaugeMetricFamily(f"thermosweep_{name}", words, labels=[label])
    for key, value in values.items():
        family.add_metric([str(key)], value)
    return family
