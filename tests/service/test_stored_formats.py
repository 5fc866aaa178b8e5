"""What any release stored opens, whole, in this one. Never edit a store in tests/data/stores."""

import shutil
import zlib

import numpy as np
import pyarrow.parquet as pq
import pytest

from tests.deployment import ROOT, Deployment
from thermosweep_core.results import seal
from thermosweep_service.manifest import FORMAT

STORES = ROOT / "tests" / "data" / "stores"


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_store_of_each_format_is_read_and_its_unfinished_studies_go_on(version):
    with Deployment() as deployment:
        shutil.copytree(STORES / f"format-{version}", deployment.store)
        runs = {run.name: run for run in deployment.up(slots=1).client.list()}
        states = {name: run.status().state for name, run in runs.items()}
        assert states == {"lists": "finished"} | {s: s for s in ("finished", "failed", "paused")}

        gas = runs["finished"].results()
        rows = gas.to_pandas()
        np.testing.assert_allclose(rows.density * 8.314462618 * rows.temperature, [1e5] * 8)
        assert gas.units["density"] == "mol/m3" and gas.summary()["statuses"] == {"ok": 8}
        assert gas.replicates().density_mean[0] == pytest.approx(rows.density[:4].mean())
        assert dict(gas.to_xarray().sizes) == {"composition": 2, "replicate": 4}
        gaps = runs["lists"].results().to_arrow()["gaps"].to_pylist()
        assert gaps == [[], [pytest.approx([0.07072018, 0.92927982])]]

        assert "libprobe.so is missing" in runs["failed"].status().reason
        assert (runs["paused"].status().points_done, runs["paused"].status().weight) == (1, 2)
        runs["failed"].retry()
        runs["paused"].resume()
        for name, points in (("failed", 2), ("paused", 4)):
            y = runs[name].wait(120, progress=False).results().to_pandas().y
            np.testing.assert_array_equal(y, np.sqrt(range(points)))


def test_a_stored_seal_is_what_the_manual_says_and_still_holds():
    path = STORES / "sealed-part.parquet"
    file, stored = path.read_bytes(), pq.read_metadata(path).metadata[b"thermosweep.seal"]
    start = len(file) - 8 - int.from_bytes(file[-8:-4], "little")
    sums = zlib.crc32(file[:start]), zlib.crc32(file[start:].replace(stored, b""))
    assert stored == b"%08x%08x" % sums and seal.is_sealed(file)
