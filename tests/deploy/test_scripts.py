"""The shell scripts and the manual. deploy/checks/slurm.py runs the job scripts under Slurm."""

import re

from tests.deploy.containers import OWN_VARIABLES
from tests.deploy.tools import DEPLOY, tool
from tests.deployment import BIN, ROOT, free_port, is_listening, until
from tests.probes import assert_whole, probe
from thermosweep import Client

SLURM = DEPLOY / "slurm"
SCRIPTS = [*SLURM.iterdir(), DEPLOY / "generate-secrets", DEPLOY / "checks" / "run"]


def variables_in(*files):
    return {name for file in files for name in re.findall(r"\bTHERMOSWEEP_\w+", file.read_text())}


def test_shellcheck_finds_nothing():
    tool("shellcheck", *SCRIPTS, ROOT / ".ci" / "deployment-tools")


def test_the_manual_lists_every_setting_and_no_file_names_another():
    manual = ROOT / "docs" / "deployment.md"
    assert set(re.findall(r"^\| `(THERMOSWEEP_\w+)`", manual.read_text(), re.M)) == OWN_VARIABLES
    others = [*SCRIPTS, ROOT / "docs" / "operations.md", DEPLOY / "compose.yaml"]
    assert variables_in(manual, *others) <= OWN_VARIABLES


def test_the_slurm_scripts_finish_a_study_when_run_by_hand(machine):
    port, redis_port = free_port(), free_port()
    machine.env |= {"PATH": f"{BIN}:{machine.env['PATH']}", "SLURM_CPUS_PER_TASK": "1"}
    machine.env |= {"SERVICE_PORT": str(port), "REDIS_PORT": str(redis_port), "IDLE_SECONDS": "5"}
    service = machine.start("service", SLURM / "service", "127.0.0.1", "a store")
    until(lambda: is_listening(port))
    settings = machine.folder / "thermosweep.env"
    assert settings.stat().st_mode & 0o77 == 0
    token = re.search(r"THERMOSWEEP_TOKEN=(\w+)", settings.read_text())[1]
    with Client(f"http://127.0.0.1:{port}", token) as client:
        run = client.submit(probe(8))
        assert machine.start("job", "bash", SLURM / "workers.sbatch").wait(180) == 0
        assert_whole(run, probe(8))
    service.terminate()
    service.wait(60)
    assert not is_listening(port) and not is_listening(redis_port)
    assert (machine.folder / "a store" / "studies" / run.id).is_dir()
