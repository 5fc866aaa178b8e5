"""A submitted study."""

import time
from typing import TYPE_CHECKING, Any, Self

from thermosweep._pages import fragment
from thermosweep._progress import described, progress_display
from thermosweep_core.errors import RunError, ServiceError
from thermosweep_core.study.status import State, Status

if TYPE_CHECKING:
    from thermosweep._client import Client
    from thermosweep._results import Results


class Run:
    """Follows and steers one study. Get it from `Client.submit`, `get` or `list`."""

    def __init__(self, client: "Client", status: Status) -> None:
        self._client = client
        self._last = status

    @property
    def id(self) -> str:
        return self._last.id

    @property
    def name(self) -> str:
        return self._last.name

    def status(self) -> Status:
        return self._ask("GET")

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Self:
        """Wait until the study has finished, showing its progress on standard error.

        Raises RunError if it fails or is cancelled, and TimeoutError after `timeout` seconds.
        """
        started = time.monotonic()
        if self.status().state is State.IDLE and self._has_own_workers:
            self.resume()
        with progress_display(shown=progress) as show:
            while not self._last.state.ended:
                show(self._last)
                waited = time.monotonic() - started
                if timeout is not None and waited >= timeout:
                    raise TimeoutError(f"study {self.id} is {self._last.state} after {timeout:g} s")
                time.sleep(_poll_seconds(self._last, waited, timeout))
                try:
                    self.status()
                except ServiceError as error:
                    if error.status_code == 404:
                        raise RunError(f"study {self.id} was deleted") from None
                    raise
            show(self._last)
        if self._last.state is State.CANCELLED:
            raise RunError(f"study {self.id} was cancelled; resume it to go on")
        if self._last.state is State.FAILED:
            raise RunError(
                f"{self._last.chunks_failed} of the {self._last.chunks} chunks of study {self.id} "
                f"failed, and the rest are stored; mend the cause and retry it: {self._last.reason}"
            )
        return self

    def pause(self) -> Status:
        """Start no more chunks. Those under way finish."""
        return self._ask("POST", "/pause")

    def resume(self) -> Status:
        """Go on with a paused or cancelled study."""
        return self._ask("POST", "/resume")

    def cancel(self) -> Status:
        """Stop, and keep the rows so far."""
        return self._ask("POST", "/cancel")

    def retry(self) -> Status:
        """Queue the failed chunks again, and only those."""
        return self._ask("POST", "/retry")

    def set_weight(self, weight: float) -> Status:
        """Change the study's share of the workers."""
        return self._ask("PATCH", params={"weight": weight})

    def delete(self) -> None:
        """Stop the study and remove all that is stored of it."""
        try:
            self._client._transport.request("DELETE", self._path)
        except ServiceError as error:
            if error.status_code != 404:  # which a repeated request gets
                raise

    def results(self) -> "Results":
        """The rows stored so far. If they are not all, the results are `partial` and warn so."""
        from thermosweep._results import Results
        from thermosweep._stored import StoredRows

        return Results(StoredRows(self))

    @property
    def _path(self) -> str:
        return f"/v1/studies/{self.id}"

    @property
    def _has_own_workers(self) -> bool:
        return bool(self._client._stack and self._client._stack.workers)

    def _ask(self, method: str, action: str = "", **options: Any) -> Status:
        answer = self._client._transport.json(method, self._path + action, **options)
        self._last = Status.model_validate(answer)
        return self._last

    def _repr_html_(self) -> str:
        return fragment("run", self._last, described(self._last, with_state=False))

    def __repr__(self) -> str:
        last = self._last
        done = f"{last.points_done:,} of {last.points:,} points"
        return f"<Run {last.id} {last.name!r}: {last.state}, {done} when last seen>"


def _poll_seconds(status: Status, waited: float, timeout: float | None) -> float:
    """Seldom in the middle of a study, where asking only takes time from the workers."""
    left = waited / 10 if status.seconds_left is None else min(status.seconds_left, waited)
    return min(0.04 + left / 4, 1.0, (timeout or 10) / 10)
