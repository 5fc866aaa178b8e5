"""`plot`, `report` and the notebook representations, on a real service."""

import base64
import json
import os
import pty
import subprocess
from html.parser import HTMLParser

import pytest

import thermosweep as ts
from tests.deployment import COMMAND
from tests.probes import probe
from thermosweep_core.results.figures.canvas import encoded

NAME = '<script>alert("$1$")</script>'
LABEL = "<img src=x onerror=alert(2)>"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def study():
    grid = {"label": [LABEL, "plain"], "gain": [1, 2, 3], "x": {"linspace": [0, 9, 20]}}
    return ts.Study("probe", name=NAME, parameters={"raise_at": [4]}, grid=grid)


@pytest.fixture(scope="module")
def run(shared, study):
    return shared.client.submit(study).wait(180, progress=False)


def test_python_the_command_and_the_dashboard_give_the_same_figure(shared, study, run):
    choices = ["--x", "x", "--by", "label", "--at", "gain=3"]
    assert shared.cli("plot", run.id, "--out", "same.png", *choices).returncode == 0
    query = {"x": "x", "by": "label", "at": "gain=3"}
    served = shared.http.get(f"/v1/dashboard/studies/{run.id}/figure", params=query).content
    assert (shared.folder / "same.png").read_bytes() == served
    for results in (run.results(), ts.evaluate(study)):
        assert encoded(results.plot(x="x", by="label", at={"gain": 3}), "png") == served


@pytest.mark.parametrize(("ending", "start"), [("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_the_ending_picks_the_format_and_a_file_names_its_study(shared, study, run, ending, start):
    (shared.folder / "plotted.json").write_text(json.dumps(study.to_dict()))
    done = shared.cli("plot", "plotted.json", "--out", f"figure.{ending}", "--json")
    assert json.loads(done.stdout) == {"id": run.id, "out": f"figure.{ending}", "partial": False}
    assert (shared.folder / f"figure.{ending}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--out", "bad.gif"], "unknown file ending"), (["--at", "gain"], "expected NAME=VALUE")],
)
def test_bad_options_are_refused(shared, run, arguments, message):
    done = shared.cli("plot", run.id, *arguments)
    assert (done.returncode, message in done.stderr) == (2, True)


def test_a_study_that_never_ran_says_what_to_do(shared):
    (shared.folder / "unrun.json").write_text(json.dumps(probe(7, name="unrun").to_dict()))
    done = shared.cli("report", "unrun.json")
    assert (done.returncode, "thermosweep run" in done.stderr) == (2, True)


def test_a_report_needs_no_other_file_and_keeps_names_as_text(shared, run):
    assert shared.cli("report", run.id, "--out", "report.html").returncode == 0
    page = Page((shared.folder / "report.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags
    assert all(address.startswith("data:") for address in page.addresses)
    figure = base64.b64decode(page.addresses[1].partition(",")[2])
    assert figure == encoded(run.results().plot(), "png")
    for words in (NAME, LABEL, "119 ok", "divides by zero", "linspace", "numpy", run.id):
        assert words in page.text


def test_notebooks_show_each_object_with_its_name_as_text(shared, study, run):
    results = run.results()
    shown = {"120 points": study, "finished": run, "x [m]": results, "119 ok": results.summary()}
    for words, thing in shown.items():
        page = Page(thing._repr_html_())
        assert not {"script", "img"} & page.tags
        assert NAME in page.text
        assert words in page.text
    assert Page(shared.client._repr_html_()).addresses == [f"{shared.url}/"]


def test_only_a_terminal_is_shown_the_link_that_signs_in(machine):
    for name in ("seen", "logged"):
        (machine.folder / f"{name}.json").write_text(json.dumps(probe(4, name=name).to_dict()))
    screen, terminal = pty.openpty()
    command = [COMMAND, "run", "seen.json", "--workers", 1]
    assert machine.start("run", *command, stderr=terminal, stdout=subprocess.DEVNULL).wait() == 0
    assert b"/#token=" in os.read(screen, 2**16)
    os.close(screen)
    os.close(terminal)
    logged = machine.cli("run", "logged.json", "--workers", 1)
    assert (logged.returncode, "token" in logged.stderr + logged.stdout) == (0, False)
