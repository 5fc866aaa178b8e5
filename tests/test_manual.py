"""The manual's code runs, its studies are sound, and its links lead somewhere."""

import re
import shlex
import sys

import pytest

import thermosweep as ts
from tests.deployment import ROOT
from thermosweep_core.study import document

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def test_the_commands_of_the_readme_run(machine):
    (block,) = blocks(ROOT / "README.md", "sh")
    printed = ""
    for line in block.splitlines():
        ran = machine.cli(*shlex.split(line, comments=True)[1:])
        assert ran.returncode == 0, ran.stderr
        printed += ran.stdout
    assert "43,050 rows, 43,050 ok" in printed and "Highest feasible yield_C2H2" in printed
    assert (machine.folder / "reflux.png").read_bytes().startswith(b"\x89PNG")
    assert not machine.processes()


@pytest.mark.parametrize(("page", "rows"), [("README.md", 80), ("docs/running.md", 200)])
def test_the_python_runs(machine, page, rows):
    (code,) = blocks(ROOT / page, "python")
    (machine.folder / "page.py").write_text(f"{code}\nassert sum(table.status == 'ok') == {rows}")
    assert machine.start("page", sys.executable, "page.py").wait(300) == 0


def test_the_readme_shows_the_example_as_it_is():
    (shown,) = blocks(ROOT / "README.md", "yaml")
    assert ts.Study(**document.parse(shown)) == ts.Study.load(ROOT / "examples" / "ternary.yaml")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_whole_studies_are_sound(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", page.read_text()):
        assert (page.parent / target).exists(), target
    for block in blocks(page, "yaml"):
        names_a_file = re.search(r"\w\.(csv|yaml|aif|json|xlsx)\b", block)
        if re.search("^model:", block, re.MULTILINE) and not names_a_file:
            assert ts.Study(**document.parse(block)).points
