import json

from tests.deployment import free_port, kill, until
from tests.monitoring.receiver import Receiver
from tests.monitoring.test_metrics import scrape
from tests.probes import probe

SECRET = "hook-6b1f0e"


def history(deployment, run):
    return deployment.http.get(f"/v1/studies/{run.id}/events").json()


def test_a_private_stack_tells_of_its_study_before_it_stops(machine):
    (machine.folder / "study.yaml").write_text("model: probe")
    with Receiver() as receiver:
        machine.set(webhook_url=receiver.url)
        assert machine.cli("run", "study.yaml", "--workers", 1).returncode == 0
        assert receiver.heard() == [("probe", "finished")]
    assert not machine.processes()


def test_each_ending_and_stall_is_told_once_whatever_befalls_the_service(deployment):
    deployment.set(lease_seconds=2)
    client = deployment.up(slots=1).client
    client.submit(probe(4, name="before the webhook")).wait(180, progress=False)
    kill(deployment.service)

    with Receiver() as receiver:
        deployment.set(webhook_url=f"{receiver.url}/{SECRET}")
        replicas = [deployment.start_service(), deployment.start_service(free_port())]
        (broken := deployment.folder / "broken").touch()
        failing = client.submit(probe(8, name="b", broken_while=str(broken), broken_from=7))
        stuck = client.submit(probe(2, name="c", model="probe-pieces", fanout="dask"))
        receiver.down = True
        healthy = client.submit(probe(4, name="<!channel>")).wait(180, progress=False)
        until(lambda: any(notice["event"] == "finished" for notice in receiver.refused))
        receiver.down = False
        expected = [("<!channel>", "finished"), ("b", "failed"), ("c", "stalled")]
        until(lambda: len(receiver.notices) >= len(expected), what="the notices")
        assert scrape(deployment)["thermosweep_chunk_failures_total",] == 1
        assert scrape(deployment)["thermosweep_chunk_retries_total",] >= 1

        runs = (healthy, failing, stuck)
        throughput = f"/v1/dashboard/studies/{healthy.id}/throughput"
        before = [history(deployment, run) for run in runs], deployment.http.get(throughput).json()
        until(lambda: len(list(deployment.store.glob("studies/*/announced/*"))) == len(expected))
        for replica in replicas:
            kill(replica)
        deployment.redis.flushall()
        deployment.start_service()
        # This one has stalled for long enough only after the older ones were looked at again.
        witness = client.submit(probe(2, name="d", model="probe-pieces", fanout="dask"))
        until(lambda: ("d", "stalled") in receiver.heard())
        witness.cancel()
        until(lambda: ("d", "cancelled") in receiver.heard())
        assert sorted(receiver.heard()) == [*expected, ("d", "cancelled"), ("d", "stalled")]
        after = [history(deployment, run) for run in runs], deployment.http.get(throughput).json()
        assert after == before

        failing.retry()
        until(lambda: receiver.heard().count(("b", "failed")) == 2, what="a second failure")

    by_event = {notice["event"]: notice for notice in receiver.notices}
    assert "no worker serves the dask queue" in by_event["stalled"]["detail"]
    assert "libprobe.so is missing" in by_event["failed"]["detail"]
    assert "&lt;!channel&gt;" in by_event["finished"]["text"]
    assert len({notice["id"] for notice in receiver.notices}) == len(receiver.notices)
    assert SECRET not in deployment.log()
    lines = [json.loads(line) for line in deployment.log("worker").splitlines() if line[:1] == "{"]
    assert any((line.get("study"), line.get("chunk")) == (failing.id, 7) for line in lines)


def test_a_bad_address_is_refused_without_being_shown(deployment):
    done = deployment.cli("serve", "--port", 0, env={"THERMOSWEEP_WEBHOOK_URL": f"ftp://{SECRET}"})
    assert done.returncode == 2
    assert "THERMOSWEEP_WEBHOOK_URL: must be an http" in done.stderr
    assert SECRET not in done.stderr
