"""A pool process inherits nothing from the worker that could hang it or change its rows."""

import re
import signal

import pytest

from tests.deployment import COMMAND, until

RESTLESS = """
import os, time, numpy as np, thermosweep as ts

with open("importers", "a") as importers:
    print(os.getpid(), file=importers)


class Nothing(ts.Parameters):
    n: int = 0


def evaluate(p, points):
    time.sleep(0.3)
    rows = ts.Rows(len(points))
    rows["draw"], rows["process"] = np.random.random(len(points)), os.getpid()
    return rows


MODEL = ts.Model(
    name="own", version=1, summary="Unseeded.", parameters=Nothing, evaluate=evaluate,
    columns=lambda p: [ts.Column("draw"), ts.Column("process", kind="int")], cost=lambda p: 0.3,
)
"""


def install(machine, code, startup=""):
    site = machine.folder / "site"
    (about := site / "own-0.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text("Name: own\nVersion: 0\n")
    (about / "entry_points.txt").write_text("[thermosweep.models]\nown = own_model:MODEL\n")
    (site / "own_model.py").write_text(code)
    (site / "sitecustomize.py").write_text(startup)
    machine.env["PYTHONPATH"] = str(site)


def test_the_main_process_loads_no_users_model_and_its_children_draw_apart(deployment):
    install(deployment, RESTLESS, startup="import numpy.random")  # seeded before the fork
    study = {"model": "own", "grid": {"n": list(range(8))}}
    run = deployment.client.get(deployment.up().http.post("/v1/studies", json=study).json()["id"])
    rows = run.wait(120, progress=False).results().to_pandas()
    assert rows.process.nunique() == 2 and rows.draw.is_unique
    importers = set(map(int, (deployment.folder / "importers").read_text().split()))
    assert set(rows.process) <= importers and deployment.workers[0].pid not in importers
    assert f"-{deployment.workers[0].pid}-" in deployment.live_workers()[0]["name"]


def test_nor_does_it_hold_a_built_in_model_whose_version_an_upgrade_would_leave_behind(deployment):
    listing = "signal.signal(signal.SIGUSR2, lambda *_: print(*sys.modules, flush=True))"
    install(deployment, RESTLESS, startup=f"import signal, sys; {listing}")
    deployment.up(slots=1).workers[0].send_signal(signal.SIGUSR2)
    until(lambda: "thermosweep_workers.chunks " in deployment.log("worker"))
    assert not re.search(
        r"thermosweep_core\.(fluids|compiled|models\.eos)", deployment.log("worker")
    )


@pytest.mark.parametrize(
    ("ending", "status", "words"),
    [
        ("os._exit(7)", 2, "(exit status 7); mend or remove the package"),
        ("os.kill(os.getpid(), 9)", 1, "start it again"),  # a supervisor does, on status 1
    ],
)
def test_a_death_while_the_models_load_is_told_in_words(machine, ending, status, words):
    install(machine, f"import os; {ending}")
    refused = machine.cli("worker", env={"THERMOSWEEP_REDIS_URL": f"unix://{machine.folder}/none"})
    assert refused.returncode == status and words in refused.stderr


def test_what_a_model_leaves_unflushed_is_written_when_a_command_ends(machine):
    install(machine, RESTLESS + "LOG = open(f'{os.getpid()}.out', 'w'); LOG.write('hello')")
    (machine.folder / "study.yaml").write_text("model: own")
    running = machine.start("run", COMMAND, "run", "study.yaml", "--workers", 1)
    assert running.wait(120) == 0
    assert (machine.folder / f"{running.pid}.out").read_text() == "hello"
