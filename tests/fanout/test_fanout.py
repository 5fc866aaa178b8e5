"""Real Dask clusters and MPI ranks give the bits that one process gives."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pyarrow.parquet as pq
import pytest

import thermosweep as ts
from tests.deployment import COMMAND, Deployment, free_port, until
from tests.isolation import isolated, mpi_launcher
from tests.probes import assert_whole, calls, probe, undisturbed
from thermosweep_core.models import catalogue

FANOUTS = ["dask", "mpi"]


def with_dask(deployment):
    scheduler = deployment.folder / "dask.json"
    deployment.set(dask_scheduler=scheduler)
    deployment.start("dask", sys.executable, "-m", "thermosweep_workers.dask_cluster", scheduler, 2)
    return deployment


@pytest.fixture(scope="module")
def cluster():
    with Deployment(lease_seconds=3, mpi_launcher=mpi_launcher(), mpi_ranks=2) as deployment:
        yield with_dask(deployment).up(slots=1)


def with_fanout(study, fanout):
    return ts.Study(**study.to_dict() | {"fanout": fanout})


@pytest.mark.parametrize("fanout", FANOUTS)
@pytest.mark.parametrize(("model", "points", "pieces"), [("probe", 9, 1), ("probe-pieces", 1, 11)])
def test_points_or_pieces_are_spread_over_other_processes(
    cluster, tmp_path, fanout, model, points, pieces
):
    journal = tmp_path / "journal"
    study = probe(points, model=model, pieces=pieces, seconds=0.1, fanout=fanout, journal=journal)
    assert_whole(cluster.client.submit(study), study)
    processes = {process for process, _, _ in calls(journal)}
    pool = {child.pid for child in psutil.Process(cluster.workers[0].pid).children()}
    assert len(processes) == 2 and not processes & pool


def ten_million_replicates():
    example = catalogue.find("volumetric").example
    return ts.Study("volumetric", parameters={**example, "replicates": 10**7}, seed=3)


def pore_distributions():
    example = catalogue.find("pore-distribution").example
    return ts.Study("pore-distribution", parameters=example, grid={"pressure": [1e5, 2e6]})


@pytest.mark.parametrize("heavy", [ten_million_replicates, pore_distributions])
def test_heavy_points_have_the_same_bits_under_none_dask_and_mpi(cluster, heavy):
    expected = ts.evaluate(heavy()).to_arrow()
    assert set(expected["status"].to_pylist()) == {"ok"}
    for fanout in ["none", *FANOUTS]:
        run = cluster.client.submit(with_fanout(heavy(), fanout)).wait(300, progress=False)
        assert run.results().to_arrow().equals(expected), fanout


@pytest.mark.parametrize("fanout", FANOUTS)
def test_a_piece_that_raises_marks_the_same_point(cluster, fanout):
    study = probe(3, model="probe-pieces", raise_at=[1], fanout=fanout)
    found = cluster.client.submit(study).wait(120, progress=False).results().to_arrow()
    assert found.equals(ts.evaluate(study).to_arrow())
    assert found["status"].to_pylist() == ["ok", "error", "ok"]


@pytest.mark.parametrize("fanout", FANOUTS)
def test_a_rank_or_a_dask_worker_is_killed(cluster, tmp_path, fanout):
    study = probe(8, seconds=0.5, fanout=fanout, journal=tmp_path / "journal")
    run = cluster.client.submit(study)
    os.kill(until(lambda: calls(tmp_path / "journal"))[-1][0], signal.SIGKILL)
    assert_whole(run, study)
    assert not [p for p in cluster.processes() if "thermosweep_workers.mpi_rank" in p.cmdline()]


def test_a_point_that_kills_its_rank_is_marked_alone(cluster):
    run = cluster.client.submit(probe(6, crash_at=[4], fanout="mpi")).wait(120, progress=False)
    assert run.results().to_pandas().status.tolist() == [*["ok"] * 4, "crashed", "ok"]


def test_a_point_that_hangs_under_dask_is_marked_and_leaves_no_worker_stuck(deployment):
    deployment.set(time_limit=10, lease_seconds=1)
    journal = deployment.folder / "journal"
    with_dask(deployment).up(slots=1)
    assert_whole(deployment.client.submit(probe(2, fanout="dask")), probe(2))  # all have started
    run = deployment.client.submit(probe(2, hang_at=[1], fanout="dask", journal=journal))
    statuses = run.wait(180, progress=False).results().to_pandas().status
    assert statuses.tolist() == ["ok", "timed_out"]
    hung = {process for process, first, _ in calls(journal) if first == 1}
    until(lambda: not any(map(psutil.pid_exists, hung)), 30, what="the stuck workers to go")


@pytest.mark.parametrize("launcher", ["mpiexec.gforker", "mpiexec.hydra"])
def test_no_rank_outlives_its_worker(deployment, launcher):
    options = "-launcher fork -iface lo -hosts 127.0.0.1" * launcher.endswith("hydra")
    deployment.set(mpi_launcher=mpi_launcher(launcher, options))
    journal = deployment.folder / "journal"
    deployment.up(slots=1).client.submit(probe(2, hang_at=[0, 1], fanout="mpi", journal=journal))
    until(lambda: len(calls(journal)) == 2)
    deployment.workers[0].kill()
    others = {deployment.service.pid, deployment.redis_process.pid}
    until(lambda: {process.pid for process in deployment.processes()} <= others)


def test_a_launcher_that_gives_the_wrong_world_fails_the_study_in_words(deployment):
    deployment.set(mpi_launcher=mpi_launcher(options="-n 1 env WANTED={ranks}"))
    run = deployment.up(slots=1).client.submit(probe(4, fanout="mpi"))
    with pytest.raises(ts.RunError, match=r"a world of 1, not 2.*THERMOSWEEP_MPI_LAUNCHER"):
        run.wait(120, progress=False)


@pytest.mark.parametrize("fanout", FANOUTS)
def test_the_local_stack_starts_what_a_study_needs(machine, fanout):
    study = probe(3, model="probe-pieces", fanout=fanout)
    (machine.folder / "study.json").write_text(json.dumps(study.to_dict()))
    command = [*isolated(), COMMAND, "run", "study.json", "--out", "rows.parquet", "--workers", 2]
    assert machine.start("run", *command).wait(180) == 0
    assert pq.read_table(machine.folder / "rows.parquet").equals(undisturbed(study))
    assert not machine.processes()


def test_a_missing_extra_gives_the_install_command(machine):
    code = (
        "import sys, thermosweep as ts; sys.modules['mpi4py'] = None\n"
        "with ts.local(0) as client: client.submit(ts.Study('probe', fanout='mpi'))"
    )
    ran = subprocess.run(
        [sys.executable, "-c", code], env=machine.env, capture_output=True, text=True
    )
    assert "InputError" in ran.stderr and "pip install '.[mpi]'" in ran.stderr


def test_a_dask_study_waits_for_its_scheduler_and_lets_others_by(deployment):
    deployment.set(dask_scheduler=f"tcp://127.0.0.1:{free_port()}")
    waiting = deployment.up(slots=1).client.submit(probe(4, fanout="dask"))
    until(lambda: "has no scheduler or no workers" in (waiting.status().reason or ""))
    assert_whole(deployment.client.submit(probe(100)), probe(100))
    assert waiting.status().stalled and not waiting.status().chunks_failed
