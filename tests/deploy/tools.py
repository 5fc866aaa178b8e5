"""The tools that .ci/deployment-tools installs, and the manifests as they render them."""

import json
import os
import shutil
import subprocess

import pytest
from ruamel.yaml import YAML

from tests.deployment import ROOT

CHART, DEPLOY = ROOT / "k8s", ROOT / "deploy"
RELEASE, NAMESPACE = "sweeps", "lab"
VALUE_SETS = ROOT / "tests" / "deploy" / "values"
MONITORING = [
    f"--set-file=monitoring.alerts={DEPLOY / 'monitoring/alerts.yaml'}",
    f"--set-file=monitoring.dashboard={DEPLOY / 'monitoring/grafana-dashboard.json'}",
]


def tool(name, *arguments, check=True):
    """It sees none of the developer's settings, and so none of their clusters."""
    program = shutil.which(name, path=ROOT / ".tools" / "bin") or shutil.which(name)
    if not program:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"{name} is not installed; run .ci/deployment-tools")
    env = {"PATH": os.environ["PATH"], "HOME": "/nonexistent", "KUBECONFIG": os.devnull}
    ran = subprocess.run([program, *map(str, arguments)], env=env, capture_output=True, text=True)
    assert not (check and ran.returncode), ran.stdout + ran.stderr
    return ran


def values(name):
    return f"--values={VALUE_SETS / name}.yaml"


def helm_template(*options, release=RELEASE, check=True):
    return tool("helm", "template", release, CHART, "-n", NAMESPACE, *options, check=check)


def rendered(*options, release=RELEASE):
    """The chart's objects, by kind and then by name."""
    objects = {}
    for found in filter(None, load_all(helm_template(*options, release=release).stdout)):
        by_name = objects.setdefault(found["kind"], {})
        assert by_name.setdefault(found["metadata"]["name"], found) is found, "a name is used twice"
    return objects


def load_all(text):
    return list(YAML(typ="safe").load_all(text))


def compose_config(env_file, *, check=True):
    options = ["--file", DEPLOY / "compose.yaml", "--env-file", env_file, "--profile", "*"]
    return tool("docker-compose", *options, "config", "--format=json", check=check)


def composed(folder, **variables):
    """The Compose project with every profile, as a user gets it after `generate-secrets`."""
    env_file = folder / "env"
    env_file.write_text("\n".join(f"{name}={value}" for name, value in variables.items()))
    subprocess.run([DEPLOY / "generate-secrets", env_file], check=True, capture_output=True)
    return json.loads(compose_config(env_file).stdout)
