"""A study's life on a real service, through the Python client."""

import io
import json

import pandas as pd
import pyarrow.parquet as pq
import pytest

import thermosweep as ts
from tests.deployment import until
from tests.probes import assert_whole, calls, probe, undisturbed


def paused_midway(client, study):
    run = client.submit(study)
    until(lambda: run.status().chunks_done)
    run.pause()
    until(lambda: not run.status().chunks_running)
    return run


def test_a_small_study_uses_every_slot_and_is_computed_once(shared, tmp_path):
    shared.client.submit(probe(8, seconds=0.3, name="wakes both")).wait(progress=False)
    study = probe(8, seconds=0.3, cost=1e-6, journal=tmp_path / "journal")
    assert_whole(shared.client.submit(study), study)
    assert len({process for process, _, _ in calls(tmp_path / "journal")}) == 2
    assert shared.client.submit(study).status().state == "finished"
    assert sorted(first for _, first, _ in calls(tmp_path / "journal")) == list(range(8))


def test_the_parts_read_without_thermosweep(shared):
    study = probe(1000, name="plain parquet")
    shared.client.submit(study).wait(progress=False)
    folder = shared.store / "studies" / study.id
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "parts"), undisturbed(study).to_pandas())
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["study"]) == (1, study.to_dict())
    assert "numba" in manifest["versions"]


def test_the_stored_aggregate_is_that_of_the_rows(shared):
    sample = {"count": 50, "of": {"x": {"normal": [1, 1]}}}
    study = ts.Study("probe", grid={"gain": [1, 2, 3]}, sample=sample)
    stored, local = shared.client.submit(study).wait(progress=False).results(), ts.evaluate(study)
    pd.testing.assert_frame_equal(stored.replicates(), local.replicates())
    for key in ("statuses", "failures", "best", "worst", "rows"):
        assert stored.summary()[key] == local.summary()[key]
    assert stored.summary()["columns"]["y"] == pytest.approx(local.summary()["columns"]["y"])
    assert len(stored.summary()["replicates"]) == 3


def test_pause_gives_partial_results_and_resume_the_rest(shared, tmp_path):
    study = probe(20, seconds=0.2, journal=tmp_path / "journal")
    run = paused_midway(shared.client, study)
    status = run.status()
    assert status.state == "paused" and 0 < status.points_done < 20
    with pytest.warns(UserWarning, match=f"partial: {status.points_done} of 20"):
        results = run.results()
    assert results.to_arrow().equals(undisturbed(study)[: status.points_done])
    assert results.partial and results.to_pandas().attrs["partial"]
    assert results.to_arrow().schema.metadata[b"partial"] == b"true"
    assert results.summary()["partial"] and "PARTIAL" in str(results.summary())
    answer = shared.http.get(f"/v1/studies/{run.id}/results?format=csv")
    assert answer.headers["Thermosweep-Partial"] == "true"
    assert pd.read_csv(io.StringIO(answer.text)).partial.all()
    with pytest.raises(TimeoutError):
        run.wait(0.5, progress=False)
    run.resume()
    assert_whole(run, study)
    assert len(calls(tmp_path / "journal")) == 20
    events = [event["event"] for event in shared.http.get(f"/v1/studies/{run.id}/events").json()]
    assert events[:3] == ["submitted", "paused", "resumed"]


def test_cancel_ends_a_wait_and_submitting_again_resumes(shared):
    study = probe(20, seconds=0.1, name="cancelled")
    run = shared.client.submit(study)
    assert run.cancel().state == "cancelled"
    with pytest.raises(ts.RunError, match="cancelled"):
        run.wait(progress=False)
    assert_whole(shared.client.submit(study), study)
    with pytest.raises(ts.ServiceError, match="has finished"):
        run.cancel()


def test_retry_runs_the_failed_chunks_only(shared, tmp_path):
    (broken := tmp_path / "broken").touch()
    study = probe(8, broken_while=broken, broken_from=6, journal=tmp_path / "journal")
    run = shared.client.submit(study)
    with pytest.raises(ts.RunError, match=r"2 of the 8 chunks.*libprobe\.so is missing"):
        run.wait(progress=False)
    broken.unlink()
    (tmp_path / "journal").unlink()
    run.retry()
    assert_whole(run, study)
    assert sorted(first for _, first, _ in calls(tmp_path / "journal")) == [6, 7]


def test_delete_leaves_nothing_even_of_running_chunks(shared):
    run = shared.client.submit(probe(20, seconds=0.5, name="deleted"))
    until(lambda: run.status().chunks_done and run.status().chunks_running)
    run.delete()
    with pytest.raises(ts.ServiceError, match="no study"):
        run.status()
    shared.client.submit(probe(8, seconds=0.3, name="afterwards")).wait(progress=False)
    until(lambda: not (shared.store / "studies" / run.id).exists())
    assert not shared.redis.keys(f"*{run.id}*")


def test_studies_share_the_workers_by_weight(shared):
    light, heavy = (
        shared.client.submit(probe(10_000, seconds=0.05, cost=0.2, name=f"weight {w}"), weight=w)
        for w in (1, 3)
    )
    until(lambda: heavy.status().chunks_done >= 20)
    before = [run.status().chunks_done for run in (light, heavy)]
    until(lambda: heavy.status().chunks_done >= before[1] + 90)
    after = [run.cancel().chunks_done for run in (light, heavy)]
    assert 2 < (after[1] - before[1]) / (after[0] - before[0]) < 4.5


def test_a_billion_points_queue_few_tickets_and_let_a_small_study_by(shared):
    huge = shared.client.submit(probe(10**9, seconds=2e-5))
    until(lambda: huge.status().chunks_done)
    assert huge.status().chunks == 100_000
    small = probe(8, name="behind a billion")
    assert_whole(shared.client.submit(small), small)
    assert shared.redis.llen("thermosweep.plain") <= 16
    assert huge.status().seconds_left > 3600
    huge.delete()


def test_columns_and_points_are_selected_by_the_service(shared):
    study = probe(1000, name="selected")
    run = shared.client.submit(study).wait(progress=False)
    expected = undisturbed(study).select(["y", "x"])[100:777]
    assert run.results().to_arrow(["y", "x"], points=range(100, 777)).equals(expected)
    answer = shared.http.get(
        f"/v1/studies/{run.id[:6]}/results?columns=y&columns=x&start=100&stop=777"
    )
    assert pq.read_table(io.BytesIO(answer.content)).equals(expected)
    assert run.id in [listed.id for listed in shared.client.list()]


def test_a_study_that_no_worker_can_serve_says_so(shared):
    run = shared.client.submit(probe(4, fanout="dask"))
    status = run.status()
    assert status.stalled and "dask queue; set THERMOSWEEP_DASK_SCHEDULER" in status.reason
    run.delete()


def test_a_worker_of_another_model_version_takes_no_chunk(deployment):
    deployment.up(workers=0).start_worker(1, env={"PROBE_VERSION": "2"})
    study = probe(4)
    run = deployment.client.submit(study)
    until(
        lambda: (
            "no worker has version 1 of the model 'probe', only version 2" in run.status().reason
        )
    )
    other = ts.Study(
        "eos",
        parameters={"equation": "ideal", "temperature": 300, "pressure": 1, "composition": "N2"},
    )
    deployment.client.submit(other).wait(progress=False)
    assert run.status().state == "queued"
    deployment.start_worker(1)
    assert_whole(run, study)


def test_queued_studies_are_bounded(deployment):
    deployment.set(max_studies=2)
    deployment.up(workers=0)
    first, _ = (deployment.client.submit(probe(n)) for n in (1, 2))
    with pytest.raises(ts.ServiceError, match="THERMOSWEEP_MAX_STUDIES"):
        deployment.client.submit(probe(3))
    first.cancel()
    assert "no worker is running" in deployment.client.submit(probe(3)).status().reason
