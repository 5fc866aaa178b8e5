"""Programs that do not come with the Python packages."""

import os
import shutil

import pytest


def required(*names):
    """The first of them on PATH. With none, the test fails in CI and is skipped elsewhere."""
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    problem = f"{names[0]} is not on PATH; .ci/monitoring-tools installs it on Debian"
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(problem)
    pytest.skip(problem)
