"""Finds the points that crash or hang their process: `python -m ... TIME_LIMIT FOLDER`.

A chunk that has twice lost its worker comes here. Each range of it is tried in a forked process,
and one that dies or overruns is cut up. If the machines were to blame, the first try succeeds.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from thermosweep_core.study.evaluation import evaluate_range, failed_point, split
from thermosweep_core.study.plan import Plan
from thermosweep_workers.forking import Died, Overran, in_child
from thermosweep_workers.job import Job, answer, refuse

_WAYS = 4
_CRASHES_TO_CONVICT = 3  # one may be an unlucky kill
# Overrunning only gets a range cut up, so it has less time than a point, which would be marked.
_RANGE_SHARE_OF_LIMIT = 0.1
_ESTIMATES_PER_RANGE = 3


class _NoRows(Exception):
    def __init__(self, status: str, message: str) -> None:
        self.status, self.message = status, message


def _rows(plan: Plan, points: range, time_limit: float) -> Iterator[pa.Table]:
    if len(points) == 1:
        yield _lone_point(plan, points, time_limit)
        return
    estimate = len(points) * plan.seconds_per_point
    try:
        yield _tried(
            plan, points, _RANGE_SHARE_OF_LIMIT * time_limit + _ESTIMATES_PER_RANGE * estimate
        )
    except _NoRows:
        for part in split(points, _WAYS):
            yield from _rows(plan, part, time_limit)


def _lone_point(plan: Plan, point: range, time_limit: float) -> pa.Table:
    for _ in range(_CRASHES_TO_CONVICT):
        try:
            return _tried(plan, point, time_limit)
        except _NoRows as failure:
            status, message = failure.status, failure.message
        if status == "timed_out":
            break
    return failed_point(plan, point.start, status, message)


def _tried(plan: Plan, points: range, seconds: float) -> pa.Table:
    try:
        return in_child(lambda: evaluate_range(plan, points.start, points.stop), seconds)
    except Overran:
        raise _NoRows("timed_out", f"no result within the time limit of {seconds:g} s") from None
    except Died as cause:
        raise _NoRows("crashed", f"the point ends its process ({cause})") from None
    except MemoryError:
        raise _NoRows("crashed", "the point needs more memory than the worker has") from None


def main(time_limit: float, folder: Path) -> None:
    job = Job.take(folder)
    try:
        tables = list(_rows(job.plan, range(job.start, job.stop), time_limit))
    except Exception as error:
        refuse(folder, f"{type(error).__name__}: {error}")
    else:
        answer(folder, pa.concat_tables(tables).combine_chunks())


if __name__ == "__main__":
    main(float(sys.argv[1]), Path(sys.argv[2]))
