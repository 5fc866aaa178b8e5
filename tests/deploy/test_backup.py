"""The store is all there is: a copy of it, taken in mid-study, starts another deployment."""

import shutil

from tests.deployment import Deployment, until
from tests.probes import assert_whole, calls, probe


def test_a_copy_of_the_store_resumes_where_it_stood(shared, tmp_path):
    study = probe(12, seconds=0.2, slow_at=[11], journal=tmp_path / "journal")
    run = shared.client.submit(study)
    until(lambda: run.status().chunks_done >= 2)
    run.pause()
    until(lambda: not run.status().chunks_running)
    copy = tmp_path / "store"
    shutil.copytree(shared.store / "studies" / run.id, copy / "studies" / run.id)
    run.delete()
    with Deployment(store=copy) as restored:
        run = restored.up().client.get(study.id)
        assert run.status().state == "paused" and run.status().chunks_done >= 2
        run.resume()
        assert_whole(run, study)
    assert sum(points for _, _, points in calls(tmp_path / "journal")) == study.points  # once each
