"""Redis may be restarted, wiped or cut off at any time."""

import time

import pytest

import thermosweep as ts
from tests.deployment import REDIS_PASSWORD, kill, until
from tests.probes import assert_whole, calls, probe
from tests.relay import Relay


def test_wiped_then_restarted_in_mid_study(deployment):
    journal = deployment.folder / "journal"
    study = probe(90, seconds=0.15, journal=journal)
    run = deployment.up().client.submit(study)
    until(lambda: len(calls(journal)) > 15)
    deployment.redis.flushall()
    until(lambda: len(calls(journal)) > 45, what="work to go on with no client asking")
    kill(deployment.redis_process)
    time.sleep(1)
    deployment.start_redis()
    assert_whole(run, study)
    assert len(calls(journal)) <= 90 + 4, "only the chunks under way may be done twice"


def test_every_ending_survives_an_old_snapshot_and_a_wipe(deployment):
    client = deployment.up().client
    (broken := deployment.folder / "broken").touch()
    cancelled, paused = (client.submit(probe(n, seconds=0.15), weight=2) for n in (998, 999))
    deployment.redis.save()  # while they are running
    cancelled.cancel()
    paused.pause()
    finished = client.submit(probe(8)).wait(progress=False)
    failed = client.submit(probe(8, broken_while=broken, broken_from=7))
    with pytest.raises(ts.RunError):
        failed.wait(progress=False)
    broken.unlink()
    runs = (cancelled, paused, finished, failed)

    def endings():
        return [(s.state, s.weight, s.reason) for s in (run.status() for run in runs)]

    expected = endings()
    assert [state for state, _, _ in expected] == ["cancelled", "paused", "finished", "failed"]
    kill(deployment.redis_process)
    deployment.start_redis()
    until(lambda: endings() == expected, what="the snapshot to be corrected")
    deployment.redis.flushall()
    assert endings() == expected
    until(lambda: deployment.redis.exists("thermosweep:epoch"))
    assert endings() == expected and not deployment.redis.exists("thermosweep:ready")


def test_silently_cut_off_from_service_and_worker(deployment):
    relay = Relay(deployment.redis_port)
    deployment.set(redis_url=f"redis://:{REDIS_PASSWORD}@127.0.0.1:{relay.port}/0")
    study = probe(60, seconds=0.15)
    run = deployment.up().client.submit(study)
    until(lambda: run.status().chunks_done > 5)
    relay.cut()
    time.sleep(4)
    relay.mend()
    assert_whole(run, study)
    relay.close()


def test_an_idle_worker_notices_that_its_connection_is_dead(deployment):
    relay = Relay(deployment.redis_port)
    through_relay = f"redis://:{REDIS_PASSWORD}@127.0.0.1:{relay.port}/0"
    deployment.up(workers=0).start_worker(1, env={"THERMOSWEEP_REDIS_URL": through_relay})
    assert_whole(deployment.client.submit(probe(2)), probe(2))
    relay.cut()
    relay.mend()
    assert_whole(deployment.client.submit(probe(3)), probe(3))
    relay.close()
