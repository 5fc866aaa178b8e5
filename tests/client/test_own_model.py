"""The example package, built and installed as its page says, then run on the real stack."""

import subprocess
import sys

import numpy as np
import pandas as pd

from tests.deployment import ROOT

PACKAGE = ROOT / "examples" / "own-model"


def test_an_installed_model_is_listed_checked_and_run(machine):
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    site = machine.folder / "site"
    subprocess.run([sys.executable, "-m", "pip", *install, "--target", site, PACKAGE], check=True)
    assert "unknown model 'dubinin'" in machine.cli("plan", PACKAGE / "study.yaml").stderr

    machine.env["PYTHONPATH"] = str(site)
    assert "energy: number, in J/mol; required" in machine.cli("models", "dubinin").stdout
    assert machine.cli("run", PACKAGE / "study.yaml", "--out", "rows.parquet").returncode == 0
    rows = pd.read_parquet(machine.folder / "rows.parquet")
    # The Dubinin plot, ln(loading) against the squared potential, is a line of slope -1/E^2.
    isotherm = rows[rows.energy == 10_000]
    potential = 8.314462618 * 273.15 * np.log(isotherm.relative_pressure)
    line = np.polyfit(potential**2, np.log(isotherm.loading), 1)
    np.testing.assert_allclose(line, [-1e-8, np.log(10)])


def test_the_page_shows_the_package_as_it_is():
    code = (PACKAGE / "dubinin_model.py").read_text()
    assert code[code.index("class Dubinin") :] in (ROOT / "docs" / "own-models.md").read_text()
