"""`thermosweep.local()`."""

import stat
import sys
import threading

import httpx
import pytest

import thermosweep as ts
from tests.deployment import until
from tests.probes import assert_whole, calls, probe, undisturbed, with_a_bit_flipped


@pytest.fixture
def here(machine, monkeypatch):
    """This process takes the machine's environment, as a user's script would have it."""
    monkeypatch.setattr("os.environ", machine.env)
    monkeypatch.setattr("tempfile.tempdir", str(machine.folder))
    return machine


def test_a_script_needs_no_main_guard_and_may_run_an_event_loop(machine):
    (machine.folder / "script.py").write_text(
        "import asyncio, thermosweep as ts\n"
        "print('begun')\n"
        "async def cell():\n"  # as in a notebook
        "    client = ts.local(1)\n"  # and never closed
        "    run = client.submit(ts.Study('probe', parameters={'x': 4}))\n"
        "    print(run.wait().results().to_pandas().y[0])\n"
        "asyncio.run(cell())\n"
    )
    assert machine.start("script", sys.executable, "script.py").wait(120) == 0
    assert machine.log("script").count("begun") == 1 and "2.0\n" in machine.log("script")
    assert not machine.processes()


def test_two_stacks_share_a_store_and_run_only_their_own_studies(here):
    made = []
    starter = threading.Thread(target=lambda: made.append(ts.local(1)))  # it outlives its thread
    starter.start()
    starter.join()
    with made[0] as first, ts.local(1) as second:
        both = probe(16, seconds=0.1)
        for run in [first.submit(both), second.submit(both)]:
            assert_whole(run, both)
        own = probe(20, seconds=0.2, journal=here.folder / "journal")
        run = first.submit(own)
        until(lambda: run.status().chunks_done)
        assert second.get(own.id).status().state == "idle"
        assert len({process for process, _, _ in calls(here.folder / "journal")}) == 1
        first.close()
        assert_whole(second.get(own.id), own)
    assert not here.processes()
    with pytest.raises(ts.ServiceError, match="closed"):
        run.status()


def test_parts_that_are_read_from_its_folder_are_checked_and_mended(here):
    study = probe(8 * 2**16)
    with ts.local(1) as client:
        results = client.submit(study).wait(progress=False).results()
        removed, altered, *_ = sorted(here.folder.glob("home/store/studies/*/parts/*"))
        removed.unlink()
        with_a_bit_flipped(altered)
        assert results.to_arrow().equals(undisturbed(study))
    with pytest.raises(ts.ServiceError, match="closed"):
        results.to_arrow()


def test_the_stack_is_closed_to_others_and_heals_itself(here):
    with ts.local(1) as client:
        study = probe(30, seconds=0.2)
        run = client.submit(study)
        assert httpx.get(f"{client.url}/v1/studies", trust_env=False).status_code == 401
        (folder,) = here.folder.glob("thermosweep-*")
        for private in (folder, here.folder / "home" / "store"):
            assert stat.S_IMODE(private.stat().st_mode) == 0o700
        until(lambda: run.status().chunks_done)
        sockets = [c for process in here.processes() for c in process.net_connections()]
        listening = {c.laddr for c in sockets if c.status == "LISTEN"}
        assert {f"http://{address.ip}:{address.port}" for address in listening} == {client.url}
        supervisor = next(p for p in here.processes() if p.cmdline()[-1].endswith("supervisor"))
        programs = supervisor.children()
        assert len(programs) == 3
        for program in programs:
            program.kill()
        assert_whole(run, study)
    assert not here.processes()
