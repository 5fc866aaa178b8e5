"""Shows a study's progress: a bar on a terminal or in a notebook, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from thermosweep._text import duration, printable
from thermosweep_core.study.status import State, Status

Show = Callable[[Status], None]
_START_UP_SECONDS = 8  # workers that are still starting are no news
_LINE_SECONDS = (2, 60)  # plain lines come this often at first, and this seldom in the end
_BAR_WIDTH = 20


def described(status: Status, *, with_state: bool = True) -> str:
    """Points done, rate and time left."""
    percent = 100 * status.points_done // status.points
    words = [f"{status.points_done:,} of {status.points:,} points ({percent} %)"]
    if rate := status.points_per_second:
        words.append(f"{rate:,.0f} points/s" if rate >= 100 else f"{rate:.3g} points/s")
    if status.seconds_left:
        words.append(f"{duration(status.seconds_left)} left")
    if with_state and status.state is not State.RUNNING:
        words.append(status.state.value)
    return ", ".join(words)


@contextmanager
def progress_display(*, shown: bool) -> Iterator[Show]:
    if not shown:
        yield lambda status: None
        return
    display = _Display(in_place=sys.stderr.isatty() or "ipykernel" in sys.modules)
    try:
        yield display.show
    finally:
        display.end_line()


class _Display:
    def __init__(self, in_place: bool) -> None:
        self._in_place = in_place
        self._started = time.monotonic()
        self._due = 0.0
        self._open_line = ""
        self._state: State | None = None
        self._reason: str | None = None
        self._last_line = (0, State.RUNNING)

    def show(self, status: Status) -> None:
        elapsed = time.monotonic() - self._started
        reason = None if status.stalled and elapsed < _START_UP_SECONDS else status.reason
        if reason and reason != self._reason and not status.state.ended:
            self.end_line()
            _write(f"{'Stalled: ' * status.stalled}{printable(reason)}\n")
            self._reason = reason
        if elapsed < self._due and status.state is self._state:
            return
        self._state = status.state
        if self._in_place:
            filled = _BAR_WIDTH * status.points_done // status.points
            line = f"{'█' * filled}{'░' * (_BAR_WIDTH - filled)} {described(status)}"
            _write(f"\r{line.ljust(len(self._open_line))}")
            self._open_line, self._due = line, elapsed + 0.2
        elif (news := (status.points_done, status.state)) != self._last_line:
            self._last_line = news
            _write(f"{described(status)}\n")
            self._due = elapsed + min(max(elapsed / 10, _LINE_SECONDS[0]), _LINE_SECONDS[1])

    def end_line(self) -> None:
        if self._open_line:
            _write("\n")
            self._open_line = ""


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
