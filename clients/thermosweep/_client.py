"""A connection to a thermosweep service."""

import os
import re
import weakref
from typing import TYPE_CHECKING, Self

from thermosweep._pages import fragment
from thermosweep._run import Run
from thermosweep._transport import Transport
from thermosweep_core.errors import InputError, require_extras, shown
from thermosweep_core.study.status import Status

if TYPE_CHECKING:
    from thermosweep._local.stack import PrivateStack
    from thermosweep._study import Study


class Client:
    """Submits studies and finds them again.

        with Client("https://sweeps.example.org", token=...) as client:
            run = client.submit(study)

    `url` and `token` default to THERMOSWEEP_URL and THERMOSWEEP_TOKEN. If the service goes away,
    a call waits `patience` seconds for it to come back.
    """

    def __init__(
        self, url: str | None = None, token: str | None = None, *, patience: float = 600.0
    ) -> None:
        url = url or os.environ.get("THERMOSWEEP_URL")
        if not url:
            raise InputError(
                "no service is named; set THERMOSWEEP_URL to the address that `thermosweep serve` "
                "prints, or run on this machine with `thermosweep run` or thermosweep.local()"
            )
        token = token or os.environ.get("THERMOSWEEP_TOKEN", "")
        self._transport = Transport(url.strip(), token.strip(), patience)
        self._stack: PrivateStack | None = None

    @classmethod
    def _of(cls, stack: "PrivateStack") -> Self:
        """The client that owns a private stack, which ends with it."""
        client = cls(stack.url, stack.token)
        client._stack = stack
        client._transport.failure = stack.failure
        weakref.finalize(client, stack.close_if_owner)
        return client

    @property
    def url(self) -> str:
        return self._transport.url

    @property
    def dashboard_url(self) -> str:
        """For a browser. That of a private stack signs in by itself, so keep it to yourself."""
        return f"{self.url}/" + (f"#token={self._stack.token}" if self._stack else "")

    def submit(self, study: "Study", *, weight: float | None = None) -> Run:
        """Queue a study. One that was submitted before is resumed, or returned if it finished.

        Studies share the workers in proportion to their weights, which start at 1.
        """
        from thermosweep._study import require_study

        plan = require_study(study)
        if self._stack:
            require_extras(plan.extras | {plan.fanout} - {"none"}, "this study")
        status = self._transport.json(
            "POST",
            "/v1/studies",
            content=plan.text,
            headers={"Content-Type": "application/json"},
            params={} if weight is None else {"weight": weight},
        )
        return Run(self, Status.model_validate(status))

    def get(self, id: str) -> Run:
        """The run of a study, by its id or the first characters of it."""
        if not isinstance(id, str) or not re.fullmatch(r"[0-9a-fA-F]{1,16}", id):
            raise InputError(f"{shown(id)} is not a study's id; `thermosweep list` shows them")
        return Run(self, Status.model_validate(self._transport.json("GET", f"/v1/studies/{id}")))

    def list(self) -> list[Run]:
        """Every study in the store, newest first."""
        statuses = self._transport.json("GET", "/v1/studies")
        return [Run(self, Status.model_validate(status)) for status in statuses]

    def close(self) -> None:
        """A private stack stops. Studies on any other service go on."""
        self._transport.close()
        if self._stack:
            self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _repr_html_(self) -> str:
        return fragment("client", self.url, self.dashboard_url, bool(self._stack))

    def __repr__(self) -> str:
        return f"<Client of {'a private stack at ' if self._stack else ''}{self.url}>"
