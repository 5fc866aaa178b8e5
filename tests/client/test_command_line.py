"""The command line, as a user on a laptop or at a service meets it."""

import json
import os
import pty
import signal
import subprocess

import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.deployment import COMMAND, kill, until
from tests.probes import calls, probe, undisturbed
from tests.study.test_bad_input import ALIAS_BOMB


def written(machine, study):
    (path := machine.folder / f"{study.id}.json").write_text(json.dumps(study.to_dict()))
    return path


def reported(machine, *arguments):
    ran = machine.cli(*arguments, "--json")
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


def test_run_then_list_fetch_and_delete_with_no_service(machine):
    study = probe(50, name="laptop")
    ran = machine.cli("run", written(machine, study), "--out", "rows.csv", "--workers", 1)
    assert ran.returncode == 0, ran.stderr
    assert "50 of 50 points (100 %)" in ran.stderr and "\r" not in ran.stderr
    assert "50 rows, 50 ok" in ran.stdout and f"{study.id}/parts" in ran.stdout
    assert pd.read_csv(machine.folder / "rows.csv")["y [m]"][49] == 7
    assert not machine.processes() and not list(machine.folder.glob("thermosweep-*"))

    assert [(s["name"], s["state"]) for s in reported(machine, "list")] == [("laptop", "finished")]
    reported(machine, "fetch", study.id[:4], "--columns", "point, y", "--points", "9:10")
    assert pq.read_table(machine.folder / f"{study.id}.parquet").to_pylist() == [
        {"point": 9, "y": 3}
    ]
    reported(machine, "delete", written(machine, study))
    assert machine.cli("status", study.id).returncode == 2


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_stopped_run_leaves_no_process_and_resumes(machine, ending):
    journal = machine.folder / "journal"
    study = probe(10, seconds=0.6, journal=journal)
    command = ["run", written(machine, study), "--out", "rows.parquet", "--workers", 1]
    running = machine.start("run", COMMAND, *command)
    until(lambda: len(calls(journal)) >= 4)
    kill(running, ending)
    assert running.wait() == (1 if ending == signal.SIGINT else -signal.SIGKILL)
    until(lambda: not machine.processes() and not list(machine.folder.glob("thermosweep-*")))
    assert "Traceback" not in machine.log("run")
    status = reported(machine, "status", study.id)
    assert status["state"] == "idle" and 3 <= status["points_done"] < 10
    journal.unlink()
    assert machine.cli(*command).returncode == 0
    assert [first for _, first, _ in calls(journal)] == list(range(status["points_done"], 10))
    assert pq.read_table(machine.folder / "rows.parquet").equals(undisturbed(study))


def test_a_run_is_cancelled_from_another_terminal(machine):
    study = probe(1000, seconds=0.5, journal=machine.folder / "journal")
    running = machine.start("run", COMMAND, "run", written(machine, study), "--workers", 1)
    until(lambda: calls(machine.folder / "journal"))
    assert reported(machine, "cancel", study.id)["state"] == "cancelled"
    assert running.wait(60) == 1 and "was cancelled" in machine.log("run")


def test_the_commands_at_a_service(shared):
    study = probe(30, seconds=0.3, name="at a service")
    submitted = shared.cli("submit", written(shared, study), "--weight", 2)
    assert submitted.stdout == f"{study.id}\n"
    assert reported(shared, "pause", study.id)["state"] == "paused"
    fetched = shared.cli("fetch", study.id, "--out", "some.parquet")
    assert "PARTIAL" in fetched.stdout and "warning: these results are partial" in fetched.stderr
    assert reported(shared, "resume", study.id)["weight"] == 2

    terminal, follower = pty.openpty()
    watching = shared.start(
        "watch", COMMAND, "watch", study.id, "--json", stderr=follower, stdout=subprocess.PIPE
    )
    os.close(follower)
    assert json.load(watching.stdout)["statuses"] == {"ok": 30} and watching.wait() == 0
    assert "\r████████████████████ 30 of 30 points" in os.read(terminal, 2**16).decode()
    os.close(terminal)
    assert reported(shared, "retry", study.id)["state"] == "finished"


def test_plan_and_models_describe_without_running(machine):
    (machine.folder / "study.yaml").write_text(
        "model: probe\ngrid:\n  x: {linspace: [0, 1 m, 1e9]}\n"
    )
    planned = machine.cli("plan", "study.yaml").stdout
    assert "1,000,000,000 points" in planned and "Estimated size: 26 GB" in planned
    assert "equation: " in machine.cli("models", "eos").stdout
    parameters = {p["name"]: p for p in reported(machine, "models", "probe")["parameters"]}
    assert (parameters["x"]["unit"], parameters["x"]["default"]) == ("m", 1)
    assert not (machine.folder / "home").exists()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("model: probe\nparameters: {x: 3 kg}", [], "study.yaml: parameters.x: unit 'kg'"),
        (ALIAS_BOMB, [], "aliases expand"),
        (None, [], "study.yaml"),
        ("model: probe", ["--out", "rows.parqet"], "did you mean '.parquet'"),
        ("model: probe", ["--workers", "0"], "--workers"),
    ],
    ids=["unit", "alias bomb", "no file", "ending", "workers"],
)
def test_bad_input_exits_2_before_anything_is_queued(machine, text, options, words):
    if text:
        (machine.folder / "study.yaml").write_text(text)
    ran = machine.cli("run", "study.yaml", *options)
    assert ran.returncode == 2 and words in ran.stderr and "Traceback" not in ran.stderr
    assert not list(machine.folder.rglob("manifest.json")) and not machine.processes()
