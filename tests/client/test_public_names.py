"""Released names stay for ever, so adding one should be a decision."""

import subprocess
import sys

import thermosweep as ts

PUBLIC = {
    "Client",
    "Column",
    "Fit",
    "InputError",
    "Isotherm",
    "Model",
    "Parameters",
    "Pieces",
    "Points",
    "Results",
    "Rows",
    "Run",
    "RunError",
    "ServiceError",
    "Status",
    "Study",
    "ThermosweepError",
    "Unit",
    "evaluate",
    "fit",
    "local",
    "plant_balance",
    "read_isotherm",
}


def test_the_public_names_are_these_and_all_load():
    assert set(ts.__all__) == PUBLIC
    assert all(getattr(ts, name).__doc__ for name in PUBLIC)


def test_import_and_help_load_nothing_heavy():
    code = "import sys, thermosweep._cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "pyarrow", "httpx", "pint", "numba"} & set(loaded)
