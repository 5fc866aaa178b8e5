"""Tells the operator's webhook of each ending and stall in the studies' histories."""

import html
import logging
import time
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from thermosweep_core.errors import ServiceError
from thermosweep_core.host import is_loopback
from thermosweep_service.studies import Studies

if TYPE_CHECKING:
    import httpx

log = logging.getLogger(__name__)
_NEWS = ("finished", "failed", "cancelled", "stalled")
_STALE = timedelta(days=1)
_LONGEST_WAIT_SECONDS = 300
_TIMEOUT_SECONDS = 2.5  # to connect, to send and to hear back: all within the life of the lock


class _Undelivered(Exception):
    """Its text never holds the URL, which is often a secret."""


class Webhook:
    """The store marks what has been delivered, so neither a restart nor a wipe repeats it."""

    def __init__(self, studies: Studies, url: str) -> None:
        self._studies, self._url = studies, url
        self._made = datetime.now(UTC)
        self._due: dict[str, float] = {}
        self._refusals: dict[str, int] = {}

    def look_at(self, study: str) -> None:
        self._due.setdefault(study, 0.0)

    def call_webhook(self, *, last_chance: bool = False) -> None:
        horizon = max(self._first_set, datetime.now(UTC) - _STALE)
        for study, due in self._due.copy().items():
            if due > time.monotonic() and not last_chance:
                continue
            del self._due[study]  # first, so that news which arrives meanwhile is not lost
            try:
                self._deliver_news(study, horizon)
                self._refusals.pop(study, None)
            except _Undelivered as trouble:
                self._refusals[study] = refusals = self._refusals.get(study, 0) + 1
                wait = min(2 ** (refusals - 1), _LONGEST_WAIT_SECONDS)
                log.warning(
                    "the webhook %s; next try in %d s", trouble, wait, extra={"study": study}
                )
                self._due[study] = time.monotonic() + wait
            except Exception as error:
                gone = isinstance(error, ServiceError) and error.status_code in (404, 409)
                if not gone and not isinstance(error, FileNotFoundError):
                    self._due[study] = 0.0
                    raise

    @cached_property
    def _first_set(self) -> datetime:
        return self._studies.store.webhook_first_set(self._made)

    def _deliver_news(self, study: str, horizon: datetime) -> None:
        stored = self._studies.store.study(study)
        for name, event in stored.unannounced_events(horizon):
            if event["event"] in _NEWS:
                with self._studies.ledger.locked(f"{study}:webhook"):
                    if not stored.is_announced(name):
                        self._post(self._notice(study, name, event))
                        stored.mark_announced(name)
                self._studies.sweep_if_deleted(study)

    def _notice(self, study: str, name: str, event: dict[str, str]) -> dict[str, Any]:
        status = self._studies.status(study)
        text = f"thermosweep: {status.name} ({study}) {event['event']} {event['detail']}".strip()
        return {
            "id": f"{study}-{name}",
            **event,
            "text": html.escape(text, quote=False),  # chat services read <...> as a link or a call
            "study": status.model_dump(mode="json"),
        }

    def _post(self, notice: dict[str, Any]) -> None:
        import httpx

        try:
            with self._http.stream("POST", self._url, json=notice) as answer:
                if not answer.is_success:
                    raise _Undelivered(f"answered {answer.status_code}")
        except httpx.HTTPError as error:
            raise _Undelivered(f"does not answer ({type(error).__name__})") from None

    @cached_property
    def _http(self) -> "httpx.Client":
        import httpx

        local = is_loopback(httpx.URL(self._url).host)
        return httpx.Client(timeout=_TIMEOUT_SECONDS, trust_env=not local)
