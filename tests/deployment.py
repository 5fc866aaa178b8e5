"""Real servers on loopback, for tests and benchmarks: Valkey, SeaweedFS, service and workers."""

import contextlib
import os
import random
import shutil
import signal
import socket
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path

import httpx
import psutil
import redis

import thermosweep as ts
from thermosweep._local.programs import redis_server

ROOT = Path(__file__).parents[1]
BIN = Path(sysconfig.get_path("scripts"))
COMMAND = str(BIN / "thermosweep")
PLUGIN = ROOT / "tests" / "plugin"
TOKEN, READ_TOKEN = "full-3f9a1c7e5b", "read-8d2e6f0a4c"
REDIS_PASSWORD, S3_KEY, S3_SECRET = "redis-5c1b9e", "key-7a3d2f", "secret-0e4b8c6d"
_MARK = "TEST_DEPLOYMENT"


def until(condition, seconds=90, what=None):
    """The first true value of `condition()`. The limit is generous, for a busy machine."""
    started = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - started
        assert waited < seconds, f"timed out waiting for {what or condition}"
        time.sleep(min(0.05 + waited / 30, 0.25))  # asking takes time from what is waited for
    return value


def free_port():
    """Below the range that the kernel hands out, so it stays free across a server's restart."""
    while True:
        port = random.SystemRandom().randrange(12000, 22000)
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            socket.create_server(("127.0.0.1", port + 10000)).close()  # SeaweedFS takes both
            return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def clean_environment(folder):
    """No setting of the developer's own reaches a test, and every child can be recognised."""
    kept = {
        k: v for k, v in os.environ.items() if not k.startswith(("THERMOSWEEP_", "AWS_", "DASK_"))
    }
    return kept | {
        _MARK: str(folder),
        "THERMOSWEEP_HOME": str(folder / "home"),
        "PYTHONPATH": str(PLUGIN),
        "AWS_EC2_METADATA_DISABLED": "true",
    }


def processes_of(folder):
    """The live processes that were started, however indirectly, with that folder's environment."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.pid != os.getpid() and process.environ().get(_MARK) == str(folder):
                found.append(process)
    return found


class Machine:
    """A folder and an environment in which to run commands. Ends whatever they leave."""

    def __init__(self, **settings):
        self.folder = Path(tempfile.mkdtemp(prefix="ts-", dir="/tmp"))  # short, for unix sockets
        self.env = clean_environment(self.folder) | {"TMPDIR": str(self.folder)}
        self.set(**settings)
        self._started = []

    def set(self, **settings):
        self.env |= {f"THERMOSWEEP_{name.upper()}": str(value) for name, value in settings.items()}

    def start(self, name, *command, env=None, **options):
        with (self.folder / f"{name}.log").open("ab") as log:
            options = {"stdout": log, "stderr": log, "cwd": self.folder, **options}
            process = subprocess.Popen(
                [*map(str, command)], env=self.env | (env or {}), start_new_session=True, **options
            )
        self._started.append(process)
        return process

    def cli(self, *arguments, env=None, timeout=300):
        return subprocess.run(
            [COMMAND, *map(str, arguments)],
            env=self.env | (env or {}),
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=timeout,
        )

    def log(self, name="*"):
        return "".join(path.read_text(errors="replace") for path in self.folder.glob(f"{name}.log"))

    def processes(self):
        return processes_of(self.folder)

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                process.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class Deployment(Machine):
    """Each part is a process of its own, which a test may kill and start again."""

    def __init__(self, **settings):
        self.redis_port, self.port = free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.redis_url = f"redis://:{REDIS_PASSWORD}@127.0.0.1:{self.redis_port}/0"
        defaults = {"redis_url": self.redis_url, "token": TOKEN, "read_token": READ_TOKEN}
        super().__init__(**defaults | {"url": self.url} | settings)
        self.store = self.folder / "home" / "store"
        self.client = ts.Client(self.url, TOKEN, patience=120)
        self.http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {TOKEN}"},
            trust_env=False,
            timeout=60,
        )
        self.redis = redis.Redis.from_url(self.redis_url, decode_responses=True)
        self.workers = []

    def up(self, workers=1, slots=2):
        self.start_redis()
        for _ in range(workers):
            self.start_worker(slots)
        self.start_service()
        until(lambda: len(self.live_workers()) == workers, what="the workers")
        return self

    def start_redis(self, *options):
        basics = ["--bind", "127.0.0.1", "--port", self.redis_port, "--requirepass", REDIS_PASSWORD]
        quiet = ["--save", "", "--set-proc-title", "no"]  # a title would overwrite its environment
        self.redis_process = self.start("redis", redis_server(), *basics, *quiet, *options)
        until(lambda: is_listening(self.redis_port), what="Redis")

    def start_service(self, port=None):
        port = port or self.port
        self.service = self.start("service", COMMAND, "serve", "--port", port)
        until(lambda: is_listening(port), what="the service")
        self.http.get(f"http://127.0.0.1:{port}/healthz").raise_for_status()
        return self.service

    def start_worker(self, slots=2, *options, env=None):
        command = [COMMAND, "worker", "--workers", slots, *options]
        self.workers.append(self.start("worker", *command, env=env))
        return self.workers[-1]

    def live_workers(self):
        return [worker for worker in self.http.get("/v1/workers").json() if worker["alive"]]

    def use_s3(self):
        """Keep the store in a SeaweedFS of this deployment's own. Call it before `up`."""
        self.s3_ports = {role: free_port() for role in ("master", "volume", "filer", "s3")}
        self.set(store="s3://sweeps/store")
        self.env |= s3_environment(self.s3_ports["s3"])
        (self.folder / "s3").mkdir()
        self.start_s3()
        return self

    def start_s3(self):
        self.s3 = self.start(
            "s3",
            BIN / "weed",
            "server",
            f"-dir={self.folder / 's3'}",
            *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"),
            *("-master.volumeSizeLimitMB=64", "-volume.max=50"),
            *("-s3", "-s3.port.iceberg=0", "-s3.port.lance=0"),
            *(f"-{role}.port={port}" for role, port in self.s3_ports.items()),
        )
        until(lambda: is_listening(self.s3_ports["s3"]), what="SeaweedFS")

    def close(self):
        self.client.close()
        self.http.close()
        self.redis.close()
        super().close()


def s3_environment(port):
    return {
        "AWS_ACCESS_KEY_ID": S3_KEY,
        "AWS_SECRET_ACCESS_KEY": S3_SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
    }


def kill(process, ending=signal.SIGKILL):
    """Signal the process group of something that a Machine started."""
    os.killpg(process.pid, ending)
    if ending == signal.SIGKILL:
        process.wait()
