"""The store goes away, fills up, or is damaged."""

import subprocess
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import thermosweep as ts
from tests.deployment import S3_KEY, S3_SECRET, kill, s3_environment, until
from tests.probes import assert_whole, calls, probe, undisturbed, with_a_bit_flipped
from tests.relay import Relay


def test_s3_away_for_30_seconds(deployment):
    relay = Relay(deployment.use_s3().s3_ports["s3"])
    deployment.env |= s3_environment(relay.port)
    study = probe(40, seconds=0.15)
    run = deployment.up().client.submit(study)
    until(lambda: run.status().chunks_done > 5)
    relay.close()
    away_until = time.monotonic() + 30
    until(lambda: run.status().stalled)
    assert "the store at s3://sweeps/store failed" in run.status().reason
    assert deployment.http.get("/readyz").status_code == 503
    time.sleep(max(away_until - time.monotonic(), 0))
    assert run.status().chunks_failed == 0
    relay = Relay(deployment.s3_ports["s3"], port=relay.port)
    assert_whole(run, study)

    deployment.redis.flushall()
    assert [(listed.id, listed.status().state) for listed in deployment.client.list()] == [
        (run.id, "finished")
    ]
    run.delete()
    assert deployment.client.list() == []
    logs = deployment.log("service") + deployment.log("worker")
    assert S3_KEY not in logs and S3_SECRET not in logs
    relay.close()


@pytest.fixture
def small_disk(deployment):
    deployment.store.mkdir(parents=True)
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", deployment.store]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("filling a disk takes a small one, and only root can mount it")
    yield deployment.store
    subprocess.run(["umount", "--lazy", deployment.store], check=True)


def test_a_full_disk_stalls_the_study_until_there_is_room(deployment, small_disk):
    study = probe(40, seconds=0.15)
    run = deployment.up().client.submit(study)
    until(lambda: run.status().chunks_done > 5)
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(8 * 2**20))
    until(lambda: "No space left" in (run.status().reason or ""))
    (small_disk / "filler").unlink()
    assert_whole(run, study)
    assert not list((small_disk / "staging").iterdir())


def truncated(part):
    part.write_bytes(part.read_bytes()[:-100])


@pytest.mark.parametrize(
    "damage",
    [truncated, with_a_bit_flipped, lambda part: part.write_bytes(b""), lambda part: part.unlink()],
    ids=["truncated", "altered", "emptied", "removed"],
)
@pytest.mark.parametrize("number", [0, 5])
def test_a_damaged_part_of_a_finished_study_is_computed_again(shared, tmp_path, damage, number):
    study = probe(8000, journal=tmp_path / "journal")
    run = shared.client.submit(study).wait(progress=False)
    damage(sorted((shared.store / "studies" / run.id / "parts").iterdir())[number])
    assert run.results().to_arrow().num_rows == 8000
    assert_whole(run, study)
    assert [first for _, first, _ in calls(tmp_path / "journal")[8:]] == [1000 * number]


@pytest.mark.parametrize("damage", [with_a_bit_flipped, Path.unlink], ids=["altered", "removed"])
def test_so_is_a_part_large_enough_for_the_client_to_decode_itself(shared, tmp_path, damage):
    study = probe(8 * 2**16 + 3, name=damage.__name__)
    run = shared.client.submit(study).wait(progress=False)
    parts = sorted((shared.store / "studies" / run.id / "parts").iterdir())
    damage(parts[0])
    assert run.results().to_arrow().equals(undisturbed(study))
    damage(parts[1])
    run.results().save(tmp_path / "rows.parquet")
    saved = pq.ParquetFile(tmp_path / "rows.parquet", page_checksum_verification=True)
    assert saved.read().equals(undisturbed(study), check_metadata=False)
    assert saved.num_row_groups == len(parts), "their pages are copied"
    assert saved.schema_arrow.equals(run.results().to_arrow().schema, check_metadata=True)


def test_a_part_truncated_in_mid_study_is_found_before_the_end(deployment):
    study = probe(30, seconds=0.15)
    run = deployment.up().client.submit(study)
    until(lambda: run.status().chunks_done > 3)
    kill(deployment.service)
    truncated(min((deployment.store / "studies" / run.id / "parts").iterdir()))
    deployment.redis.flushall()
    deployment.start_service()
    run.wait(120, progress=False)
    assert "repaired" in deployment.http.get(f"/v1/studies/{run.id}/events").text
    assert_whole(run, study)


@pytest.mark.parametrize("name", ["summary.json", "replicates.parquet"])
def test_a_damaged_aggregate_is_made_again(shared, name):
    study = ts.Study("probe", name=name, sample={"count": 9, "of": {"x": {"uniform": [0, 1]}}})
    results = shared.client.submit(study).wait(progress=False).results()
    truncated(shared.store / "studies" / study.id / name)
    assert (results.summary()["rows"], results.replicates()["count"][0]) == (9, 9)


def test_a_late_part_of_a_deleted_submission_doubles_no_row(shared):
    study = probe(80, name="submitted before, in other chunks")
    (parts := shared.store / "studies" / study.id / "parts").mkdir(parents=True)
    pq.write_table(undisturbed(study)[:7], parts / "00000000000-00000000007.parquet")
    assert_whole(shared.client.submit(study), study)
    assert pq.read_table(parts)["point"].to_pylist() == list(range(80))


def test_a_service_obeys_what_a_private_stack_does_to_its_folder(shared):
    run = shared.client.submit(probe(1000, seconds=0.2, name="cancelled from outside"))
    assert shared.cli("cancel", run.id, env={"THERMOSWEEP_URL": ""}).returncode == 0
    until(lambda: run.status().state == "cancelled")
