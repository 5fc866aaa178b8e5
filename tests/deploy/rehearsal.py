"""Runs a site's containers as processes. Only their addresses and paths are changed."""

import contextlib
import os
import re
import subprocess
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import httpx
import psutil

from tests.deploy.containers import S3_VARIABLES, Container
from tests.deployment import BIN, Machine, free_port, is_listening, until
from tests.isolation import mpi_launcher
from thermosweep._local.programs import redis_server

_ADDRESS = re.compile(r"(?<=[/@])[a-z][\w.-]*:\d+")
_PATH = re.compile(r"(?<![^\s=])/(?!dev/)\w+")  # its top folder, which must be a volume
_HOST_OF_URL = re.compile(r"\b(?:https?|redis|tcp)://(?:[^/@\s]*@)?([^/:\s]+)")


@dataclass
class Replica:
    name: str
    container: Container
    process: subprocess.Popen
    probes: list
    folder: Path

    def is_healthy(self):
        assert self.process.poll() is None, f"{self.name} exited with {self.process.returncode}"
        return all(map(_passes, self.probes))

    def has(self, pid):
        return pid in [child.pid for child in psutil.Process(self.process.pid).children()]


def _passes(probe):
    if isinstance(probe, list):
        return subprocess.run(probe, capture_output=True, timeout=60).returncode == 0
    if probe.startswith("tcp://"):
        return is_listening(int(probe.rpartition(":")[2]))
    with contextlib.suppress(httpx.TransportError):
        return httpx.get(probe, trust_env=False).is_success
    return False


class Rehearsal(Machine):
    def __init__(self, site):
        super().__init__()
        self.site, self.replicas, self._numbers = site, [], count()
        self._ports = {target: free_port() for target in site.routes.values()}
        self._path = os.pathsep.join(
            [str(BIN), str(Path(redis_server()).parent), os.environ["PATH"]]
        )
        self.env["PATH"] = self._path

    def routed(self, text):
        """With each HOST:PORT replaced by where it leads. One that leads nowhere is an error."""
        text = _ADDRESS.sub(lambda a: f"127.0.0.1:{self._ports[self.site.routes[a[0]]]}", text)
        assert set(_HOST_OF_URL.findall(text)) <= {"127.0.0.1"}, text
        return text

    def url_of(self, name):
        (port,) = (port for (owner, _), port in self._ports.items() if owner == name)
        return f"http://127.0.0.1:{port}"

    def launch(self, name):
        """Start one more replica, with a /tmp of its own. Other volumes outlive it."""
        container, folder = self.site.containers[name], self.folder / str(next(self._numbers))
        assert not container.unknown_variables, f"{name} sets {container.unknown_variables}"
        mounts = {
            p: (folder if p == "/tmp" else self.folder / name) / p[1:] for p in container.writable
        }
        for mounted in [folder / "tmp", *mounts.values()]:
            mounted.mkdir(parents=True, exist_ok=True)

        def here(text):
            for (owner, declared), port in self._ports.items():
                if owner == name:
                    text = re.sub(rf"\b{declared}\b", str(port), text)
            text = _PATH.sub(lambda path: str(mounts[path[0]]), text)
            return self.routed(text.replace("0.0.0.0", "127.0.0.1"))

        command = [*map(here, container.command), *_hidden_ports(container.command)]
        if command[0] == "dask":  # which otherwise listens on every interface
            assert "--host=127.0.0.1" in command
        env = {variable: here(value) for variable, value in container.env.items()}
        if env.get("THERMOSWEEP_STORE", "").startswith("s3://"):
            assert env.keys() >= S3_VARIABLES  # or the client would look for them elsewhere
        env |= {"TMPDIR": str(folder / "tmp"), "THERMOSWEEP_MPI_LAUNCHER": mpi_launcher()}
        probes = [
            here(probe)
            if isinstance(probe, str)
            else ["env", f"PATH={self._path}", *map(here, probe)]
            for probe in container.probes
        ]
        process = self.start(name, *command, env=env, cwd=folder / "tmp")
        self.replicas.append(Replica(name, container, process, probes, folder))
        return self.replicas[-1]

    def bring_up(self, *names):
        """Start all their replicas at once, as a cluster would, and wait for their probes."""
        containers = self.site.containers
        started = [self.launch(name) for name in names for _ in range(containers[name].replicas)]
        for replica in started:
            until(replica.is_healthy, 180, what=f"the probes of {replica.name}")
        return started

    def exposed(self):
        """The addresses beyond loopback on which anything listens."""
        sockets = []
        for replica in self.replicas:
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(replica.process.pid)
                for process in [parent, *parent.children(recursive=True)]:
                    sockets += process.net_connections()
        return {s.laddr for s in sockets if s.status == "LISTEN" and s.laddr.ip != "127.0.0.1"}

    def __exit__(self, failure, *_):
        if failure:
            for log in sorted(self.folder.glob("*.log")):
                print(f"--- {log.name}\n{log.read_text(errors='replace')[-3000:]}")
        self.close()


def _hidden_ports(command):
    """SeaweedFS's inner servers have a container's loopback to themselves; here they share one."""
    if command[0] != "weed":
        return []
    assert {"-master.telemetry=false", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"} <= set(command)
    return [f"-{role}.port={free_port()}" for role in ("master", "volume", "filer")]
