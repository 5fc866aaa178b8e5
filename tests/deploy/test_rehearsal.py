"""The manifests' own commands, variables and probes, on real Valkey, SeaweedFS, Dask and MPI."""

import os
import signal
import sys
import time

import httpx
import pytest

import thermosweep as ts
from tests.deploy.containers import of_chart, of_compose, secret
from tests.deploy.rehearsal import Rehearsal
from tests.deploy.tools import CHART, DEPLOY, composed, load_all, rendered, values
from tests.deployment import kill, until
from tests.probes import assert_whole, calls, probe


def test_the_chart():
    objects = rendered(values("rehearsal"))
    with Rehearsal(of_chart(objects)) as cluster:
        *backends, _ = cluster.bring_up("valkey", "seaweedfs", "service")
        run, study = submitted(cluster)
        assert backlog_seen_by_keda(cluster, objects, "plain") == run.status().chunks
        assert backlog_seen_by_keda(cluster, objects, "mpi") == 0
        (scrape,) = next(iter(objects["ServiceMonitor"].values()))["spec"]["endpoints"]
        token = secret(objects, scrape["authorization"]["credentials"])
        assert "thermosweep_workers" in get(cluster.url_of("service") + scrape["path"], token).text

        cluster.site.containers["worker-plain"].replicas = 2  # as KEDA would
        finish_while_replacing(cluster, "worker-plain", run, study)
        until(lambda: backlog_seen_by_keda(cluster, objects, "plain") == 0)

        for backend in backends:  # their node is lost, and only the store's volume remains
            kill(backend.process)
        fanouts = ["dask-scheduler", "dask-worker", "worker-dask", "worker-mpi"]
        cluster.bring_up("valkey", "seaweedfs", *fanouts)
        assert_whole(run, study)
        assert len(calls(cluster.folder / "journal")) == study.points
        assert cluster.launch("test").process.wait(400) == 0
        assert sorted(cluster.log("test").splitlines()) == ["dask: ok", "mpi: ok", "plain: ok"]
        assert {replica.name for replica in cluster.replicas} == set(cluster.site.containers)
        assert not cluster.exposed()


def test_the_compose_file(tmp_path):
    project = composed(tmp_path, WORKER_CORES=1)
    with Rehearsal(of_compose(project)) as machine:
        machine.bring_up("valkey", "seaweedfs")
        (service,) = machine.bring_up("service")
        finish_while_replacing(machine, "worker", *submitted(machine))

        (job,) = load_all((DEPLOY / "compose/prometheus.yaml").read_text())[0]["scrape_configs"]
        mounted = job["authorization"]["credentials_file"].removeprefix("/run/secrets/")
        token = service.container.env[project["secrets"][mounted]["environment"]]
        (target,) = job["static_configs"][0]["targets"]
        assert "thermosweep_workers" in get(machine.routed(f"http://{target}/metrics"), token).text

        machine.bring_up("dask-scheduler", "dask-worker", "worker-for-dask")
        machine.set(url=machine.url_of("service"), token=service.container.env["THERMOSWEEP_TOKEN"])
        check = machine.start(
            "check", sys.executable, CHART / "files/small_study.py", "dask", "mpi"
        )
        assert check.wait(400) == 0
        assert {replica.name for replica in machine.replicas} == set(machine.site.containers)
        assert not machine.exposed()


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("--queues", "--queus", "exited with 2"),
        ("THERMOSWEEP_LOG_LEVEL", "THERMOSWEEP_LOGLEVEL", "sets .*THERMOSWEEP_LOGLEVEL"),
        ("@valkey:", "@valky:", "valky:6379"),
    ],
)
def test_a_misspelling_fails_the_rehearsal(tmp_path, right, wrong, complaint):
    site = of_compose(composed(tmp_path, WORKERS=1))
    worker = site.containers["worker"]
    worker.command = [word.replace(right, wrong) for word in worker.command]
    worker.env = {k.replace(right, wrong): v.replace(right, wrong) for k, v in worker.env.items()}
    with Rehearsal(site) as machine, pytest.raises((AssertionError, KeyError), match=complaint):
        machine.bring_up("worker")


def get(url, token):
    response = httpx.get(url, headers={"Authorization": f"Bearer {token}"}, trust_env=False)
    return response.raise_for_status()


def backlog_seen_by_keda(cluster, objects, pool):
    name = f"sweeps-thermosweep-worker-{pool}"
    (trigger,) = objects["ScaledObject"][name]["spec"]["triggers"]
    authentication = objects["TriggerAuthentication"][trigger["authenticationRef"]["name"]]
    (token,) = authentication["spec"]["secretTargetRef"]
    answer = get(cluster.routed(trigger["metadata"]["url"]), secret(objects, token))
    return answer.json()[trigger["metadata"]["valueLocation"]]


def submitted(site):
    token = site.site.containers["service"].env["THERMOSWEEP_TOKEN"]
    study = probe(20, seconds=0.7, journal=site.folder / "journal")
    return ts.Client(site.url_of("service"), token).submit(study), study


def finish_while_replacing(site, name, run, study):
    journal = site.folder / "journal"

    def hold_at(points, condition):
        """Wait, and on a slow machine keep the study from running out meanwhile."""
        while not condition():
            if run.status().points_done >= points:
                run.pause()
                until(condition, 180)
                break
            time.sleep(0.05)
        run.resume()

    run.pause()
    old = site.bring_up(name)
    run.resume()
    for number, worker in enumerate(old, 1):
        earlier = len(calls(journal))
        until(lambda w=worker, n=earlier: any(w.has(pid) for pid, _, _ in calls(journal)[n:]))
        worker.process.terminate()  # in mid-chunk
        hold_at(6 * number, lambda w=worker: w.process.poll() is not None)
        assert worker.process.returncode == 0
        new = site.launch(name)
        hold_at(6 * number, new.is_healthy)
    assert_whole(run, study)
    assert sorted(first for _, first, _ in calls(journal)) == list(range(study.points))  # once each
    assert_probe_notices_a_frozen(new)


def assert_probe_notices_a_frozen(worker):
    worker.process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, worker.process.pid, os.WSTOPPED)
    (heartbeat,) = worker.folder.glob("tmp/heartbeat")
    os.utime(heartbeat, (time.time() - 31,) * 2)  # rather than wait that long
    assert not worker.is_healthy()
    worker.process.send_signal(signal.SIGCONT)
    until(worker.is_healthy)
