"""Redis, the service and workers under one supervisor."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import IO, TYPE_CHECKING

from thermosweep._local import programs
from thermosweep._local.supervisor import REFUSED
from thermosweep_core.errors import InputError, ServiceError, ThermosweepError, has_extra, shown
from thermosweep_core.host import CHUNKS_PER_SLOT, python, usable_cores

if TYPE_CHECKING:
    from thermosweep._client import Client

_LONGEST_FOLDER = 70  # the path of a unix socket must stay under 100 bytes
_MOST_WORKERS = 1024


def local(workers: int | None = None) -> "Client":
    """Start a private stack on this machine, and return its client. Use it in a `with` block.

    It is the real thing: a Redis server, the service, and Celery workers, by default one per core.
    The results stay in THERMOSWEEP_HOME, where a later stack finds them.
    """
    stack = PrivateStack(workers)
    from thermosweep._client import Client  # loads while the stack starts

    return Client._of(stack)


class Stack:
    def __init__(
        self, listener: socket.socket, workers: int, settings: dict[str, str], *, private: bool
    ) -> None:
        """`settings` are environment variables. With no Redis among them, one is started."""
        short = len(tempfile.gettempdir()) < _LONGEST_FOLDER - 25
        folder = Path(tempfile.mkdtemp(prefix="thermosweep-", dir=None if short else "/tmp"))
        settings = {**settings, "TMPDIR": str(folder)}
        running = [programs.service(listener)]
        if not settings.get("THERMOSWEEP_REDIS_URL"):
            running.insert(0, programs.redis(folder / "redis"))
            settings["THERMOSWEEP_REDIS_URL"] = f"unix://{folder / 'redis'}"
        if workers and has_extra("dask") and not settings.get("THERMOSWEEP_DASK_SCHEDULER"):
            running.append(programs.dask_cluster(folder / "dask.json", workers))
            settings["THERMOSWEEP_DASK_SCHEDULER"] = str(folder / "dask.json")
        if workers:
            running.append(programs.worker(slots=workers))
            # A study is planned before these workers have had time to report.
            settings.setdefault("THERMOSWEEP_MIN_CHUNKS", str(CHUNKS_PER_SLOT * max(workers, 2)))
        self._log: IO[bytes] | None = None
        if private:
            settings["THERMOSWEEP_PRIVATE_FOLDER"] = str(folder)
            self._log = (folder / "log").open("a+b")
        self.workers, self._owner = workers, os.getpid()
        self._supervisor = subprocess.Popen(
            python("thermosweep._local.supervisor"),
            env=settings,
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C is for the owner to deal with
        )
        orders = {"owner": self._owner, "folder": str(folder), "programs": [*map(asdict, running)]}
        assert self._supervisor.stdin
        self._lifeline = self._supervisor.stdin
        self._lifeline.write(json.dumps(orders).encode() + b"\n")
        self._lifeline.flush()

    def wait(self, timeout: float | None = None) -> int:
        return self._supervisor.wait(timeout)

    def drain(self) -> None:
        """Let running chunks finish, then stop."""
        self._supervisor.terminate()

    def close(self) -> None:
        """Stop at once. Only the chunks under way are dropped."""
        if not self._lifeline.closed:
            with self._lifeline, contextlib.suppress(BrokenPipeError):
                os.write(self._lifeline.fileno(), b"stop\n")
            self._supervisor.wait()
        if self._log:
            self._log.close()

    def close_if_owner(self) -> None:
        """A process forked from the owner must leave the stack running when it exits."""
        if os.getpid() == self._owner:
            self.close()

    def failure(self) -> ThermosweepError | None:
        """Why the stack has stopped, if it has."""
        if self._lifeline.closed:
            return ServiceError("this local stack is closed; use it inside its `with` block")
        if (status := self._supervisor.poll()) is None:
            return None
        lines = []
        if self._log:
            self._log.seek(0)
            lines = self._log.read().decode(errors="replace").splitlines()
        errors = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
        if status == REFUSED and errors:
            return InputError(errors[0])
        return ServiceError("\n".join(["the local stack has stopped; its log ends:", *lines[-12:]]))


class PrivateStack(Stack):
    """On a free loopback port behind a random token, with its Redis in a closed folder."""

    def __init__(self, workers: int | None) -> None:
        workers = usable_cores() if workers is None else workers
        if not isinstance(workers, int) or not 0 <= workers <= _MOST_WORKERS:
            raise InputError(f"expected 0 to {_MOST_WORKERS}, got {shown(workers)}", "workers")
        self.token = secrets.token_urlsafe(24)
        settings = programs.environment() | {
            "THERMOSWEEP_TOKEN": self.token,
            "THERMOSWEEP_READ_TOKEN": "",
            "THERMOSWEEP_REDIS_URL": "",
        }
        with programs.listen("127.0.0.1", 0) as listener:
            self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
            super().__init__(listener, workers, settings, private=True)
