"""The whole product from the command line, on two cores, against other ways to do the same."""

import importlib
import json
import multiprocessing
import os
import shutil
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyarrow.parquet as pq

import thermosweep as ts
from benchmarks.harness import Figure
from tests.deployment import BIN, ROOT, Deployment, Machine
from thermosweep_core.results.export import parquet_writer
from thermosweep_core.study.evaluation import evaluate_range, split

CORES = 2
CELERY_POINTS = 3000
DASK_BATCH = 2**17


def carbon_dioxide(temperatures, pressures):
    grid = {
        "temperature": {"linspace": [320, 420, temperatures]},
        "pressure": {"linspace": [1e5, 2e7, pressures]},
    }
    return ts.Study("eos", parameters={"equation": "pr", "composition": "CO2"}, grid=grid)


def ternary(pressures):
    document = ts.Study.load(ROOT / "examples" / "ternary.yaml").to_dict()
    document["grid"]["pressure"]["logspace"][2] = pressures
    return ts.Study(**document)


def measure():
    with Machine() as machine:
        seconds = min(_command_seconds(machine, "--help") for _ in range(5))
        yield Figure("`thermosweep --help`", seconds, "s", 0.4, 0.15, lower_is_better=True)
        tiny = ts.Study("dra", parameters=_fixed_ternary(), grid={"pressure": [1e5, 1e6, 5e6]})
        seconds = min(_run_seconds(machine, tiny) for _ in range(4))
        name = "`run` of three `dra` points, kernels cached"
        yield Figure(name, seconds, "s", 5, 2, lower_is_better=True)
        yield from _ten_million_points(machine)
        yield _one_minute_study(machine)


def _fixed_ternary():
    composition = {"CH4": 0.5, "N2": 0.2, "CO2": 0.3}
    return {"adsorbent": "activated-carbon", "temperature": 298, "composition": composition}


def _command_seconds(machine, *arguments):
    began = time.perf_counter()
    ran = machine.cli(*arguments)
    assert ran.returncode == 0, ran.stderr
    return time.perf_counter() - began


def _run_seconds(machine, study, *options):
    shutil.rmtree(machine.folder / "home", ignore_errors=True)
    (machine.folder / "study.json").write_text(json.dumps(study.to_dict()))
    return _command_seconds(machine, "run", "study.json", "--workers", CORES, *options)


def _ten_million_points(machine):
    study = carbon_dioxide(1000, 10_000)
    ours = min(_run_seconds(machine, study, "--out", "rows.parquet") for _ in range(2))
    assert pq.read_metadata(machine.folder / "rows.parquet").num_rows == study.points
    per_task = _celery_seconds_per_point()
    yield Figure(
        "1e7 Peng-Robinson points from `run` to a Parquet file, against one Celery task per point",
        per_task * study.points / ours,
        floor=1000,
        goal=5000,
        basis=f"{ours:.1f} s with start-up, against {1 / per_task:.0f} tasks/s without",
    )
    dask = _dask_seconds(study, machine.folder / "dask.parquet")
    yield Figure(
        "the same, against dask.distributed in batches of 131,072 with our kernel and writer",
        dask / ours,
        basis=f"{ours:.1f} s against {dask:.1f} s, which keeps no store and cannot resume",
    )


def _celery_seconds_per_point():
    from celery import group

    with Deployment() as deployment:
        deployment.start_redis()
        os.environ["BASELINE_REDIS"] = deployment.env["BASELINE_REDIS"] = deployment.redis_url
        task = importlib.import_module("benchmarks.point_per_task").peng_robinson_z
        worker = ["-A", "benchmarks.point_per_task", "worker", "--concurrency", CORES]
        deployment.start("baseline", BIN / "celery", *worker, cwd=ROOT)
        task.delay(320, 1e5).get(60)
        began = time.perf_counter()
        group(task.s(320, 1e5 + 6e3 * n) for n in range(CELERY_POINTS))().get(120)
        return (time.perf_counter() - began) / CELERY_POINTS


def _rows(document, points):
    return evaluate_range(ts.Study(**document)._plan, points.start, points.stop)


def _dask_seconds(study, path):
    from distributed import Client, LocalCluster

    began = time.perf_counter()
    loopback = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with (
        LocalCluster(
            n_workers=CORES, threads_per_worker=1, host="127.0.0.1", **loopback
        ) as cluster,
        Client(cluster) as client,
        parquet_writer(path, study._plan.layout.arrow_schema) as writer,
    ):
        batches = split(range(study.points), study.points // DASK_BATCH)
        futures = [client.submit(_rows, study.to_dict(), batch) for batch in batches]
        while futures:
            writer.write_table(futures.pop(0).result())
    return time.perf_counter() - began


def _bare(document, share):
    """Every second slice, through the model alone: no table, no store, no queue."""
    plan = ts.Study(**document)._plan
    for points in split(range(plan.points), 200)[share::CORES]:
        batch = plan.batch(np.arange(points.start, points.stop))
        plan.model.evaluate(batch.parameters, batch.points)


def _bare_seconds(study):
    began = time.perf_counter()
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_bare, [study.to_dict()] * CORES, range(CORES)))
    return time.perf_counter() - began


def _one_minute_study(machine):
    trial = ternary(50)
    ts.evaluate(ternary(1000))  # large enough to meet the rare states that need another kernel
    began = time.perf_counter()
    ts.evaluate(trial)
    study = ternary(round(50 * CORES * 60 / (time.perf_counter() - began)))
    bare, ours = _bare_seconds(study), _run_seconds(machine, study)
    return Figure(
        "a one-minute study on two workers, against two bare processes on the same kernel",
        100 * bare / ours,
        "%",
        floor=85,
        goal=97,
        basis=f"{study.points:,} `dra` points: {ours:.1f} s against {bare:.1f} s, with start-up",
    )
