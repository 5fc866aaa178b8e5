"""What someone who watches a study waits for, on a real service."""

import json
import time
from collections.abc import Iterator

import psutil

import thermosweep as ts
from benchmarks.harness import Figure
from tests.deployment import Deployment, kill

STUDIES = 1000
SIDE = 10_000


def measure() -> Iterator[Figure]:
    with Deployment() as deployment:
        deployment.up()
        yield _time_left(deployment)
        yield from _huge_figure(deployment)
        kill(deployment.workers[0])
        yield _long_list(deployment)


def _probe(points: int, **parameters: object) -> dict[str, object]:
    return {"model": "probe", "parameters": parameters, "grid": {"x": _axis(points)}}


def _axis(count: int) -> dict[str, list[int]]:
    return {"linspace": [1, 2, count]}


def _submitted(deployment: Deployment, study: dict[str, object]) -> ts.Run:
    answer = deployment.http.post("/v1/studies", content=json.dumps(study)).raise_for_status()
    return deployment.client.get(answer.json()["id"])


def _time_left(deployment: Deployment) -> Figure:
    """The worst forecast from the first tenth on, while more than four chunks' time is left."""
    _submitted(deployment, _probe(16, seconds=0.05)).wait(progress=False)  # loads the model
    run, forecasts = _submitted(deployment, _probe(5000, seconds=0.01)), []
    while (status := run.status()).points_done < status.points:
        if status.points_done >= status.points / 10:
            forecasts.append((time.monotonic(), status.seconds_left or 0))
        time.sleep(0.1)
    end = time.monotonic()
    errors = [abs(left / (end - now) - 1) for now, left in forecasts if end - now > 4]
    basis = f"worst of {len(errors)} forecasts, the first {end - forecasts[0][0]:.0f} s ahead"
    name = "error of the time left after the first tenth"
    return Figure(name, 100 * max(errors), "%", floor=20, lower_is_better=True, basis=basis)


def _huge_figure(deployment: Deployment) -> Iterator[Figure]:
    service = psutil.Process(deployment.service.pid)
    seconds = {}
    for side in (100, SIDE):
        study = {"model": "probe", "grid": {"gain": _axis(side), "x": _axis(side)}}
        run = _submitted(deployment, study).wait(progress=False)
        seconds[side] = _seconds(deployment, f"/v1/dashboard/studies/{run.id}/figure", repeats=2)
        run.delete()
    basis = f"{seconds[100]:.2f} s for 1e4 rows; the service then holds"
    basis += f" {service.memory_info().rss / 1e6:.0f} MB"
    yield Figure("a figure of 1e8 rows", seconds[SIDE], "s", lower_is_better=True, basis=basis)


def _long_list(deployment: Deployment) -> Figure:
    for number in range(STUDIES - len(deployment.client.list())):
        study = _probe(10) | {"name": f"study {number}"}
        deployment.http.post("/v1/studies", content=json.dumps(study)).raise_for_status()
    assert len(deployment.client.list()) == STUDIES
    seconds = _seconds(deployment, "/v1/studies", repeats=9)
    basis = f"/metrics takes {_seconds(deployment, '/metrics', repeats=5):.2f} s"
    return Figure("the list of 1,000 studies", seconds, "s", 0.3, lower_is_better=True, basis=basis)


def _seconds(deployment: Deployment, path: str, repeats: int) -> float:
    """The median time to a whole answer, after one request that loads what is needed."""
    answers = [deployment.http.get(path).raise_for_status() for _ in range(repeats + 1)]
    return sorted(answer.elapsed.total_seconds() for answer in answers[1:])[repeats // 2]
