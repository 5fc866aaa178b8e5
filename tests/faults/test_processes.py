"""Processes are killed, frozen and stopped. The rows must be those of an undisturbed run."""

import os
import signal
import threading
import time

import numpy as np
import pytest

import thermosweep as ts
from tests.deployment import TOKEN, free_port, kill, until
from tests.probes import assert_whole, calls, probe, undisturbed


def started(deployment, points=12, seconds=0.5, **parameters):
    journal = deployment.folder / "journal"
    study = probe(points, seconds=seconds, journal=journal, **parameters)
    run = deployment.client.submit(study)
    until(lambda: calls(journal), what="a chunk to start")
    return study, run, journal


def test_a_pool_child_is_killed(deployment):
    study, run, journal = started(deployment.up())
    os.kill(calls(journal)[-1][0], signal.SIGKILL)
    assert_whole(run, study)
    assert len(calls(journal)) <= 13


def test_a_whole_worker_is_killed_and_its_chunk_is_back_within_15_s(deployment):
    del deployment.env["THERMOSWEEP_LEASE_SECONDS"]  # the promise is about the default
    study, run, journal = started(deployment.up(slots=1), points=2, seconds=2)
    kill(deployment.workers[0])
    ((_, deadline),) = deployment.redis.zrange("thermosweep:leases", 0, -1, withscores=True)
    assert deadline - time.time() <= 10, "a lapsed lease is then noticed within a second"
    deployment.start_worker(1)
    assert_whole(run, study)
    assert sorted(first for _, first, _ in calls(journal)) == [0, 0, 1]
    until(lambda: len(deployment.live_workers()) == 1)
    assert len(deployment.http.get("/v1/workers").json()) == 2, "the dead one stays listed"


def test_no_pool_process_outlives_its_worker(deployment):
    started(deployment.up(), hang_at=[0, 1])
    deployment.workers[0].kill()
    others = {deployment.service.pid, deployment.redis_process.pid}
    until(lambda: {process.pid for process in deployment.processes()} <= others)


def test_a_worker_frozen_past_its_lease_changes_nothing_when_it_thaws(deployment):
    study, run, journal = started(deployment.up(slots=1), points=4, seconds=1)
    kill(deployment.workers[0], signal.SIGSTOP)
    deployment.start_worker(1)
    assert_whole(run, study)
    parts = {path: path.stat().st_mtime_ns for path in deployment.store.rglob("*.parquet")}
    kill(deployment.workers[0], signal.SIGCONT)
    until(lambda: deployment.log("worker").count('"done"') == 6, what="the late commit")
    assert {path: path.stat().st_mtime_ns for path in deployment.store.rglob("*.parquet")} == parts
    assert len(calls(journal)) == 5
    assert_whole(run, study)


def test_sigterm_to_the_process_group_lets_the_chunk_finish(deployment):
    study, run, journal = started(deployment.up(slots=1), points=3, seconds=2)
    kill(deployment.workers[0], signal.SIGTERM)
    assert deployment.workers[0].wait(60) == 0
    assert run.status().chunks_done >= 1
    assert deployment.http.get("/v1/workers").json() == []
    deployment.start_worker(2)
    assert_whole(run, study)
    assert len(calls(journal)) == 3


def test_a_waiting_client_rides_out_the_death_of_the_service(deployment):
    study, run, journal = started(deployment.up(), points=60, seconds=0.15)
    kill(deployment.service)
    (restart := threading.Timer(2, deployment.start_service)).start()
    assert_whole(run, study)
    restart.join()
    assert len(calls(journal)) == 60


def test_replicas_of_the_service_work_as_one(deployment):
    first, port = deployment.up().service, free_port()
    deployment.start_service(port)
    with ts.Client(f"http://127.0.0.1:{port}", TOKEN) as other:
        study = probe(60, seconds=0.15, journal=deployment.folder / "journal")
        racing = threading.Thread(target=deployment.client.submit, args=[study])
        racing.start()
        run = other.submit(study)
        racing.join()
        until(lambda: run.status().chunks_done > 10)
        kill(first)
        assert_whole(run, study)
    assert len(calls(deployment.folder / "journal")) == 60


def test_a_chunk_longer_than_its_lease_is_computed_once(deployment):
    study, run, journal = started(deployment.up(), points=1, seconds=10)
    assert_whole(run, study)
    assert len(calls(journal)) == 1


def test_a_chunk_that_outlasts_the_time_limit_is_cut_up_and_finished(deployment):
    deployment.set(time_limit=4, lease_seconds=1)
    study, run, _ = started(deployment.up(), points=24, seconds=0, cost=1e-3, slow_at=[3, 4, 5])
    assert_whole(run, study)
    assert "time limit" in deployment.log("worker")


@pytest.mark.parametrize(("fault", "status"), [("crash_at", "crashed"), ("hang_at", "timed_out")])
def test_a_point_that_ends_or_hangs_its_process_is_marked_alone(deployment, fault, status):
    deployment.set(time_limit=5, lease_seconds=2)
    study = probe(400, **{fault: [123]})
    found = deployment.up().client.submit(study).wait(180, progress=False).results().to_pandas()
    expected = undisturbed(study).to_pandas()
    assert found.status[123] == status and np.isnan(found.y[123]) and found.x[123] == 123
    assert found.drop(123).equals(expected.drop(123))


def test_cancel_stops_a_chunk_that_would_never_end(deployment):
    _, run, _ = started(deployment.up(slots=1), hang_at=[0])
    run.cancel()
    assert_whole(deployment.client.submit(probe(4)), probe(4))
    assert run.status().chunks_running == 0


def test_an_idle_worker_leaves_if_asked_to(deployment):
    heartbeat = deployment.folder / "heartbeat"
    run = deployment.up(workers=0).client.submit(probe(4, seconds=1))
    deployment.set(heartbeat_file=heartbeat)
    assert deployment.start_worker(1, "--idle-exit", 3).wait(120) == 0
    assert run.status().state == "finished" and heartbeat.exists()
