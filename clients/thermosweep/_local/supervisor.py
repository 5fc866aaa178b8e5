"""Keeps a set of programs running until its owner goes, then leaves nothing behind.

It is a process of its own, so that it can clean up after an owner that was killed outright, and
it uses the standard library only, so that it starts at once. Its orders are the first line of its
standard input; the end of that input, or SIGTERM, tells it to stop.
"""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from thermosweep_core.host import ending_with_parent

REFUSED = 2  # the exit status of a program whose settings are wrong
_QUICK_DEATHS_TO_GIVE_UP = 8
_QUICK_DEATH_SECONDS = 2.0
_LOOK_SECONDS = 0.2


@dataclass
class Program:
    name: str
    command: list[str]
    descriptors: list[int] = field(default_factory=list)
    """Open files that it inherits."""
    waits_for: str | None = None
    """A file that must exist before it starts."""
    grace: float = 0.0
    """Seconds between SIGTERM and SIGKILL."""
    needs_grace: bool = False
    """Whether it gets them even when the others are stopped at once."""


class _Child:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._process: subprocess.Popen[bytes] | None = None
        self._started = 0.0
        self._quick_deaths = 0

    def keep_running(self) -> int | None:
        """Returns an exit status if starting it again is pointless."""
        if self._process:
            if (status := self._process.poll()) is None:
                return None
            self._kill_group()
            quick = status >= 0 and time.monotonic() - self._started < _QUICK_DEATH_SECONDS
            self._quick_deaths = self._quick_deaths + 1 if quick else 0
            if status == REFUSED:
                return REFUSED
            if self._quick_deaths >= _QUICK_DEATHS_TO_GIVE_UP:
                print(f"error: the {self.program.name} keeps exiting", file=sys.stderr)
                return 1
        if not self.program.waits_for or Path(self.program.waits_for).exists():
            self._started = time.monotonic()
            self._process = subprocess.Popen(
                self.program.command,
                stdin=subprocess.DEVNULL,
                pass_fds=self.program.descriptors,
                start_new_session=True,
                preexec_fn=ending_with_parent(),
            )
        return None

    def stop(self, *, gently: bool) -> None:
        if self._process and (gently or self.program.needs_grace) and self.program.grace:
            self._process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(self.program.grace)
        self._kill_group()

    def _kill_group(self) -> None:
        if process := self._process:
            self._process = None
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _adopt_orphans() -> None:
    """So that the grandchildren can be waited for too. Only Linux offers it."""
    if sys.platform == "linux":
        import ctypes

        child_subreaper = 36
        ctypes.CDLL(None).prctl(child_subreaper, 1, 0, 0, 0)


def _wait_for_orphans(seconds: float) -> None:
    deadline = time.monotonic() + seconds
    with contextlib.suppress(ChildProcessError):
        while time.monotonic() < deadline:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                time.sleep(0.005)


def main() -> int:
    orders = json.loads(sys.stdin.readline())
    children = [_Child(Program(**program)) for program in orders["programs"]]
    signals: list[int] = []
    for ending in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(ending, lambda number, _: signals.append(number))
    _adopt_orphans()
    try:
        # The input may also be held open by a process that the owner forked.
        while not signals and os.getppid() == orders["owner"]:
            for child in children:
                if status := child.keep_running():
                    return status
            if select.select([sys.stdin], [], [], _LOOK_SECONDS)[0]:
                break
        return 0
    finally:
        for child in reversed(children):
            child.stop(gently=bool(signals))
        _wait_for_orphans(5)
        shutil.rmtree(orders["folder"], ignore_errors=True)


if __name__ == "__main__":
    sys.exit(main())
