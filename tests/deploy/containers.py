"""What the chart, the Compose file and the Dockerfile say about each container, in one form."""

import base64
import json
import re
import shlex
from dataclasses import dataclass, field

from tests.deploy.tools import DEPLOY, NAMESPACE
from thermosweep_service.settings import Settings

OWN_VARIABLES = {
    f"THERMOSWEEP_{name.upper()}" for name in [*Settings.model_fields, "url", "home", "log_level"]
}
S3_VARIABLES = {"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_REGION", "AWS_ENDPOINT_URL"}
# What these images put before a container's arguments. Ours has only an init process there.
_ENTRY_POINTS = {"thermosweep": [], "valkey/valkey": [], "chrislusf/seaweedfs": ["weed"]}


@dataclass
class Container:
    command: list[str]
    env: dict[str, str]
    replicas: int
    writable: list[str]
    grace: float
    probes: list[list[str] | str] = field(default_factory=list)
    """Commands, or http:// and tcp:// addresses."""

    @property
    def unknown_variables(self):
        return set(self.env) - OWN_VARIABLES - S3_VARIABLES - {"REDIS_PASSWORD"}


@dataclass
class Site:
    containers: dict[str, Container]
    routes: dict[str, tuple[str, int]]
    """For each HOST:PORT that leads anywhere, the container and its own port."""


def pods(objects):
    """(workload, pod template) of everything in the chart that runs."""
    for kind in ("Deployment", "StatefulSet", "Pod"):
        for workload in objects.get(kind, {}).values():
            yield workload, workload["spec"].get("template", workload)


def component(template):
    return template["metadata"]["labels"]["app.kubernetes.io/component"]


def secret(objects, reference):
    return base64.b64decode(objects["Secret"][reference["name"]]["data"][reference["key"]]).decode()


def of_chart(objects):
    site = Site({}, {})
    for workload, template in pods(objects):
        (spec,) = template["spec"]["containers"]
        ports = {port["name"]: port["containerPort"] for port in spec.get("ports", [])}
        env = {}
        for variable in spec.get("env", []):
            reference = variable.get("valueFrom", {}).get("secretKeyRef")
            value = secret(objects, reference) if reference else _expanded(variable["value"], env)
            env[variable["name"]] = value
        command = spec.get("command", _entry_point(spec)) + spec["args"]
        site.containers[component(template)] = Container(
            command=[_expanded(word, env) for word in command],
            env=env,
            replicas=workload["spec"].get("replicas", 1),
            writable=[mount["mountPath"] for mount in spec.get("volumeMounts", [])],
            grace=template["spec"].get("terminationGracePeriodSeconds", 30),
            probes=[_probe(spec[key], ports) for key in spec if key.endswith("Probe")],
        )
        for name, service in objects["Service"].items():
            if service["spec"]["selector"].items() <= template["metadata"]["labels"].items():
                (port,) = service["spec"]["ports"]
                target = component(template), ports[port["targetPort"]]
                for host in (name, f"{name}.{NAMESPACE}.svc"):
                    site.routes[f"{host}:{port['port']}"] = target
    return site


def _expanded(text, env):
    return re.sub(r"\$\((\w+)\)", lambda reference: env[reference[1]], text)


def _entry_point(spec):
    return _ENTRY_POINTS[spec["image"].rpartition(":")[0]]


def _probe(probe, ports):
    if "exec" in probe:
        return probe["exec"]["command"]
    if request := probe.get("httpGet"):
        return f"http://127.0.0.1:{ports[request['port']]}{request['path']}"
    return f"tcp://127.0.0.1:{ports[probe['tcpSocket']['port']]}"


def of_compose(project):
    """Without the monitoring profile, whose programs have no package to run them from."""
    site = Site({}, {})
    for name, spec in project["services"].items():
        if spec.get("profiles") == ["monitoring"]:
            continue
        form, *test = spec.get("healthcheck", {}).get("test", ["NONE"])
        site.containers[name] = Container(
            command=_entry_point(spec) + spec["command"],
            env=spec.get("environment", {}),
            replicas=spec.get("scale", 1),
            writable=[*spec.get("tmpfs", []), *(v["target"] for v in spec.get("volumes", []))],
            grace=_seconds(spec.get("stop_grace_period", "10s")),
            probes={"NONE": [], "CMD": [test], "CMD-SHELL": [["sh", "-c", *test]]}[form],
        )
        for port in re.findall(r"port[ =](\d{4})\b", " ".join(spec["command"])):
            site.routes[f"{name}:{port}"] = name, int(port)
    return site


def _seconds(duration):
    return sum(int(n) * {"m": 60, "s": 1}[unit] for n, unit in re.findall(r"(\d+)(\w)", duration))


def instructions(stage, architecture):
    """(instruction, text) of a Dockerfile's stage, after those of the stages that it is FROM."""
    text = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "")
    stages, current = {}, []
    for word, rest in re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE):
        if word == "FROM":
            parent, _, name = rest.replace("${TARGETARCH}", architecture).partition(" AS ")
            current = stages[name or "final"] = list(stages.get(parent, []))
        else:
            current.append((word, rest))
    return stages[stage]


def image_environment(stage="final", architecture="amd64"):
    known, env = {"PATH": "/usr/bin"}, {}
    for word, rest in instructions(stage, architecture):
        for pair in shlex.split(rest) if word in ("ARG", "ENV") else ():
            name, _, value = pair.partition("=")
            known[name] = re.sub(r"\$(\w+)", lambda reference: known[reference[1]], value)
            if word == "ENV":
                env[name] = known[name]
    return env


def image_setting(instruction):
    text = dict(instructions("final", "amd64"))[instruction]
    return json.loads(text) if text.startswith("[") else text
