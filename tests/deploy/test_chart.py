"""The Helm chart, as far as it can be judged without a cluster."""

from functools import cache
from importlib import metadata

import pytest

from tests.deploy.api_server import api_server
from tests.deploy.containers import OWN_VARIABLES, component, of_chart, pods
from tests.deploy.tools import (
    CHART,
    DEPLOY,
    MONITORING,
    VALUE_SETS,
    helm_template,
    load_all,
    rendered,
    tool,
    values,
)
from thermosweep_service.settings import Settings

NAME = "sweeps-thermosweep"
WITHOUT_A_SCHEMA = {"ScaledObject", "TriggerAuthentication", "ServiceMonitor", "PrometheusRule"}
each_value_set = pytest.mark.parametrize("name", sorted(p.stem for p in VALUE_SETS.glob("*.yaml")))


@cache
def objects_of(name):
    return rendered(values(name), *MONITORING)


def pod_of(name, wanted):
    return next(t["spec"] for _, t in pods(objects_of(name)) if component(t) == wanted)


def variables(pod):
    return {variable["name"]: variable.get("value") for variable in pod["containers"][0]["env"]}


@each_value_set
def test_it_lints_and_fits_the_kubernetes_schemas(name, tmp_path):
    tool("helm", "lint", "--strict", CHART, values(name), *MONITORING)
    (tmp_path / "all.yaml").write_text(helm_template(values(name), *MONITORING).stdout)
    oldest = ["--kubernetes-version", "1.25"] * (name == "rehearsal")
    said = tool("kubernetes-validate", "--strict", *oldest, tmp_path / "all.yaml").stdout
    # It exits 0 on a kind that it does not know, a misspelt one too.
    checked = [found for kind, found in objects_of(name).items() if kind not in WITHOUT_A_SCHEMA]
    assert said.count(" passed for resource ") == sum(map(len, checked))


@each_value_set
def test_every_pod_keeps_to_the_restricted_profile(name):
    for _, template in pods(objects_of(name)):
        pod, (container,) = template["spec"], template["spec"]["containers"]
        assert pod["securityContext"]["runAsNonRoot"] and pod["securityContext"].get("runAsUser", 1)
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert not pod["automountServiceAccountToken"] and not pod["enableServiceLinks"]
        assert not [key for key in pod if key.startswith("host")]
        assert not any("hostPath" in volume for volume in pod.get("volumes", []))
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        assert "memory" in container["resources"]["limits"]


@each_value_set
def test_every_setting_exists_and_takes_its_value(name):
    for workload, template in pods(objects_of(name)):
        pod, (container,) = template["spec"], template["spec"]["containers"]
        own = (
            {k: v for k, v in variables(pod).items() if "SWEEP" in k} if "env" in container else {}
        )
        assert set(own) <= OWN_VARIABLES
        given = {k.removeprefix("THERMOSWEEP_").lower(): v for k, v in own.items() if v}
        fields = {k: v for k, v in given.items() if k in Settings.model_fields}
        Settings(**{"redis_url": "redis://"} | fields)
        claims = [claim["metadata"] for claim in workload["spec"].get("volumeClaimTemplates", [])]
        volumes = {volume["name"] for volume in [*pod.get("volumes", []), *claims]}
        assert {mount["name"] for mount in container.get("volumeMounts", [])} == volumes


def test_the_defaults_need_no_operator_and_match_the_release():
    assert not WITHOUT_A_SCHEMA & set(rendered())
    assert set(of_chart(rendered()).containers) == {
        *("service", "worker-plain", "valkey", "seaweedfs", "test")
    }
    (chart,) = load_all((CHART / "Chart.yaml").read_text())
    assert chart["appVersion"] == metadata.version("thermosweep")


def test_external_servers_replace_the_bundled_ones():
    objects = objects_of("external")
    assert "Secret" not in objects and "StatefulSet" not in objects
    suffixes = {name.removeprefix(NAME) for name in objects["Deployment"]}
    assert suffixes == {"", "-worker-plain", "-worker-dask", "-worker-spot"}
    assert objects["Deployment"][f"{NAME}-worker-plain"]["spec"]["replicas"] == 0
    assert "runAsUser" not in pod_of("external", "service")["securityContext"]
    assert objects["Ingress"][NAME]["spec"]["tls"][0]["hosts"] == ["sweeps.example.org"]


def test_only_the_service_and_its_test_hold_a_token_and_dask_holds_nothing():
    containers = of_chart(objects_of("rehearsal")).containers
    assert {name for name, c in containers.items() if "THERMOSWEEP_TOKEN" in c.env} == {
        *("service", "test")
    }
    assert containers["dask-worker"].env == containers["dask-scheduler"].env == {}


@pytest.mark.parametrize(("limit", "cores"), [("8", 8), ("7500m", 7), ("2.5", 2), ("500m", 1)])
def test_processes_and_ranks_follow_the_cpu_limit(limit, cores):
    limits = [f"--set=workers.{pool}.resources.limits.cpu={limit}" for pool in ("plain", "mpi")]
    objects = rendered(values("rehearsal"), *limits)
    plain, mpi = (of_chart(objects).containers[f"worker-{pool}"] for pool in ("plain", "mpi"))
    assert plain.command[2:4] == ["--workers", str(cores)]
    assert mpi.command[2:4] == ["--workers", "1"] and mpi.env["THERMOSWEEP_MPI_RANKS"] == str(cores)
    assert plain.grace > float(plain.env["THERMOSWEEP_TIME_LIMIT"])
    (trigger,) = objects["ScaledObject"][f"{NAME}-worker-plain"]["spec"]["triggers"]
    assert trigger["metadata"]["targetValue"] == str(30 * cores)


def test_keda_alone_sets_the_replicas_of_its_pools():
    objects = objects_of("rehearsal")
    assert len(objects["ScaledObject"]) == 3
    for scaled in objects["ScaledObject"].values():
        assert scaled["spec"]["minReplicaCount"] == 0
        target = objects["Deployment"][scaled["spec"]["scaleTargetRef"]["name"]]
        assert "replicas" not in target["spec"]


def test_the_alerts_and_the_dashboard_arrive_unchanged():
    objects, folder = objects_of("defaults"), DEPLOY / "monitoring"
    (rules,), (dashboard,) = objects["PrometheusRule"].values(), objects["ConfigMap"].values()
    assert [rules["spec"]] == load_all((folder / "alerts.yaml").read_text())
    assert dashboard["data"]["thermosweep.json"] == (folder / "grafana-dashboard.json").read_text()


def selects(selector, labels):
    terms = selector.get("matchExpressions", [])
    among = all(labels.get(term["key"]) in term["values"] for term in terms)
    return among and selector["matchLabels"].items() <= labels.items()


def test_the_network_policies_admit_each_use_and_no_other():
    objects = objects_of("rehearsal")
    labels = {component(t): t["metadata"]["labels"] for _, t in pods(objects)} | {"stranger": {}}

    def admitted(target, port):
        specs = (policy["spec"] for policy in objects["NetworkPolicy"].values())
        specs = [spec for spec in specs if selects(spec["podSelector"], labels[target])]
        rules = [rule for spec in specs for rule in spec.get("ingress", [])]
        rules = [rule for rule in rules if {"port": port} in rule.get("ports", [{"port": port}])]
        assert specs
        return {
            source
            for source in labels
            for rule in rules
            if "from" not in rule
            or any(selects(peer["podSelector"], labels[source]) for peer in rule["from"])
        }

    users = {"service", "worker-plain", "worker-dask", "worker-mpi"}
    dask = {"worker-dask", "dask-scheduler", "dask-worker"}
    wanted = {"service": set(labels), "valkey": users, "seaweedfs": users, "dask-scheduler": dask}
    assert {t: admitted(t, port) for t, port in of_chart(objects).routes.values()} == wanted
    assert admitted("dask-worker", 40000) == dask
    assert admitted("seaweedfs", 18333) == admitted("worker-mpi", 40000) == set()


def test_the_longest_names_fit_and_stay_apart():
    pool = "--set=workers.ten-letter.replicas=1"
    first, second = (rendered(values("rehearsal"), pool, release="r" * 52 + n) for n in "12")
    assert max(len(name) for found in first.values() for name in found) <= 63
    assert max(map(len, first["StatefulSet"])) <= 52  # its pods' labels add a hash
    assert not set(first["Deployment"]) & set(second["Deployment"])


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("service.replica=2", "replica"),
        ("workers.gpu.queue=cuda", "queue"),
        ("workers.plain.resources.limits.cpu=lots", "cpu"),
        ("workerDefaults.resources.limits.cpu=null", "cpu"),
        ("workers.Big_Pool.replicas=1", "Big_Pool"),
        ("store.url=gs://sweeps", "url"),
        ("ingress.enabled=true", "ingress.host"),
        ("ingress.enabled=true,ingress.host=sweeps.example.org", "ingress.tlsSecret"),
    ],
)
def test_wrong_values_are_refused_by_name(setting, complaint):
    refused = helm_template(f"--set={setting}", check=False)
    assert refused.returncode and complaint in refused.stderr


def test_secrets_are_random_and_survive_an_upgrade():
    objects = rendered()
    installed, other = objects["Secret"][NAME], rendered()["Secret"][NAME]
    assert len({*installed["data"].values(), *other["data"].values()}) == 10
    assert installed["metadata"]["annotations"] == {"helm.sh/resource-policy": "keep"}
    with api_server(objects, installed) as address:
        upgrade = ["--is-upgrade", "--dry-run=server", "--disable-openapi-validation"]
        upgraded = rendered(*upgrade, f"--kube-apiserver={address}")
    assert upgraded["Secret"][NAME]["data"] == installed["data"]
