"""HTTP to the service: waits out its restarts, and turns its refusals into our errors."""

import ssl
import sys
import time
from collections.abc import Callable
from typing import Any

import httpx

from thermosweep_core.errors import InputError, ServiceError, ThermosweepError
from thermosweep_core.host import is_loopback

_BUSY = (502, 503, 504)
_FIRST_CONTACT_SECONDS = 3.0  # a service that has never answered is probably at another address
_QUIET_SECONDS = 5.0


class Transport:
    """Every request of the API may be repeated safely, so every one is."""

    def __init__(self, url: str, token: str | None, patience: float) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError(
                "expected an address such as http://localhost:8750", "the service's URL"
            )
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("must be printable ASCII", "the token")
        self.url = str(address.copy_with(userinfo=b"", query=None, fragment=None)).rstrip("/")
        self.failure: Callable[[], ThermosweepError | None] = lambda: None
        """Says if waiting for the service is pointless."""
        self._patience = patience
        self._has_answered = False
        self._http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token}"} if token else None,
            timeout=httpx.Timeout(120, connect=5),
            trust_env=not is_loopback(address.host),  # no proxy may see a private stack's token
            # Loading the certificates takes 0.1 s, which plain HTTP need not pay.
            verify=address.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        )

    def close(self) -> None:
        self._http.close()

    def json(self, method: str, path: str, **options: Any) -> Any:
        try:
            return self.request(method, path, **options).json()
        except ValueError as error:
            if isinstance(error, InputError):
                raise
            raise ServiceError(f"{self.url} does not answer as a thermosweep service") from None

    def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        started, announced = time.monotonic(), False
        while True:
            if failure := self.failure():
                raise failure
            if self._http.is_closed:
                raise ServiceError("this client is closed; use it inside its `with` block")
            try:
                response = self._http.request(method, path, **options)
            except httpx.HTTPError as error:
                trouble = f"the service at {self.url} does not answer ({error or 'timed out'})"
            else:
                self._has_answered = True
                if response.status_code not in _BUSY:
                    return _accepted(response)
                trouble = _detail(response)
            waited = time.monotonic() - started
            if waited > (self._patience if self._has_answered else _FIRST_CONTACT_SECONDS):
                remedy = "check THERMOSWEEP_URL, or start one with `thermosweep serve`"
                raise self.failure() or ServiceError(
                    trouble if self._has_answered else f"{trouble}; {remedy}"
                )
            if waited > _QUIET_SECONDS and not announced:
                print(f"waiting: {trouble}", file=sys.stderr, flush=True)
                announced = True
            time.sleep(min(0.02 + waited / 4, 2))


def _accepted(response: httpx.Response) -> httpx.Response:
    if response.status_code in (413, 422):
        raise InputError(_detail(response))
    if not response.is_success:
        raise ServiceError(_detail(response), response.status_code)
    return response


def _detail(response: httpx.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return f"the service answered {response.status_code} {response.reason_phrase}"
