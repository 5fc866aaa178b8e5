"""The Dockerfile, and the kernels that it compiles ahead."""

import platform
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import thermosweep as ts
import thermosweep_core
from tests.deploy.containers import image_environment, image_setting, instructions
from tests.deploy.tools import DEPLOY, tool
from tests.deployment import ROOT
from thermosweep import _warm_up
from thermosweep_core.models import catalogue
from thermosweep_core.models._fluid_constants import EQUATIONS, SAFT

ARCHITECTURE = {"x86_64": "amd64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
KERNEL = """
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.lanes import fma, load

@kernel
def residue(values):
    x = load(values, 0)
    return fma(x, x, -1.0)[0]
"""
# Only a fused multiply-add keeps the last term of (1 + e)^2 - 1 = 2e + e^2.
USE = """
import numpy as np
from thermosweep_core.cheap import residue
assert residue(np.full(8, 1 + 2.0**-30)) == 2.0**-29 + 2.0**-60
"""
ANOTHER_PROCESSOR = """
import llvmlite.binding as llvm
llvm.get_host_cpu_name = lambda: "another"
llvm.get_host_cpu_features = lambda: llvm.FeatureMap(another=True)
"""


def test_hadolint_finds_nothing_and_the_user_is_not_root():
    tool("hadolint", "--failure-threshold=style", DEPLOY / "Dockerfile")
    assert image_setting("USER") == "10001:10001"  # a number, which Kubernetes can check
    assert image_setting("ENTRYPOINT") == ["tini", "--"]


def test_the_build_context_holds_what_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = [*wheel["packages"], *wheel["force-include"], project["project"]["readme"]]
    needed += project["project"].get("license-files", [])
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    admitted = {line[1:] for line in lines if line.startswith("!")}
    assert admitted == {"pyproject.toml", "constraints.txt", *(Path(p).parts[0] for p in needed)}


@pytest.mark.parametrize("architecture", ["amd64", "arm64"])
def test_kernels_are_built_and_run_for_the_same_class_of_processor(architecture):
    building, running = (image_environment(stage, architecture) for stage in ("build", "final"))
    assert building["NUMBA_CPU_NAME"] and building["NUMBA_CPU_FEATURES"] == ""
    assert building.items() <= running.items() and "NUMBA_CACHE_DIR" not in building
    assert instructions("build", architecture)[-1][1].endswith(f"-m {_warm_up.__name__}")


def test_they_load_on_another_processor_from_a_read_only_copy(tmp_path):
    built, shipped = tmp_path / "built", tmp_path / "shipped"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(
        Path(thermosweep_core.__file__).parent, built / "thermosweep_core", ignore=skipped
    )
    (built / "thermosweep_core" / "cheap.py").write_text(KERNEL)

    def compiles(folder, stage, code, **changes):
        env = image_environment(stage, ARCHITECTURE) | changes
        env = {name: value for name, value in env.items() if value is not None}
        command = [sys.executable, "-B", "-c", code]
        ran = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return "Compiling" in ran.stderr

    def contents():
        return {path: path.stat().st_mtime_ns for path in shipped.rglob("*")}

    assert compiles(built, "build", USE)
    shutil.copytree(built, shipped, copy_function=shutil.copyfile)  # with new times
    shutil.rmtree(built)
    for path in contents():
        path.chmod(0o555)
    before, fallback = contents(), {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    assert not compiles(shipped, "final", ANOTHER_PROCESSOR + USE, **fallback)
    assert compiles(shipped, "final", USE, NUMBA_CPU_NAME=None, **fallback)  # for this very one
    assert contents() == before  # root could have written all the same
    assert image_environment()["NUMBA_CACHE_DIR"].startswith("/tmp/")


def test_the_warm_up_meets_every_model_equation_and_example():
    studies = list(_warm_up.studies())
    built_in = {model.name for model in catalogue.available()} & set(catalogue.BUILT_IN)
    assert {study.model for study in studies} >= built_in
    of_eos = [study.to_dict()["parameters"] for study in studies if study.model == "eos"]
    assert {parameters.get("equation", SAFT) for parameters in of_eos} == set(EQUATIONS)
    assert all(ts.Study.load(path) in studies for path in (ROOT / "examples").glob("*.yaml"))


def test_a_model_that_raises_stops_the_build():
    _warm_up.warm_up([ts.Study("probe")])
    with pytest.raises(SystemExit, match="divides by zero"):
        _warm_up.warm_up([ts.Study("probe", parameters={"raise_at": [0]})])
