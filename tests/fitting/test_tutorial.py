"""The tutorial's commands and code run, and say what it says they do."""

import re
import shlex
from pathlib import Path

import numpy as np

import thermosweep as ts
from tests.fitting.support import values
from thermosweep._files.study_files import read_study

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "tutorial.md").read_text()
FILES = [ROOT / "examples" / "data" / name for name in ("ch4.csv", "n2.csv", "co2.aif")]
MADE_FROM = [8.5, 0.2e-5, 0.65, 6.0, 0.07e-5, 0.8, 14.0, 0.3e-5, 0.7]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_commands_and_the_code_run(machine, monkeypatch):
    printed = ""
    for command in blocks("sh"):
        done = machine.cli(*shlex.split(command)[1:])
        assert done.returncode == 0, done.stderr
        printed += done.stdout
    assert blocks("text")[0] in printed
    assert "4,000 ok" in printed
    assert "IAST extrapolates the N2 isotherm" in printed
    assert blocks("yaml")[0] in (machine.folder / "fitted-ternary.yaml").read_text()

    monkeypatch.chdir(machine.folder)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec(blocks("python")[0], names := {})
    names["plt"].close()
    assert len(names["mixture"]) == 20
    assert (names["low"] < names["high"]).all()
    assert Path("bands.png").stat().st_size


def test_the_example_s_fit_is_current_and_finds_what_the_data_were_made_from():
    fitted, kept = ts.fit(FILES, "toth"), ts.Fit(read_study(FILES[0].with_name("fit.yaml")))
    np.testing.assert_allclose(values(kept), values(fitted), rtol=1e-6)
    assert (values(fitted, "low") < MADE_FROM).all()
    assert (values(fitted, "high") > MADE_FROM).all()
    toth, langmuir = ([d["aad"] for d in f.deviations] for f in (fitted, ts.fit(FILES)))
    assert max(toth) < 1.5
    assert min(np.divide(langmuir, toth)) > 2
