"""Who may ask what. Applied to every request before any route sees it."""

import hashlib
import hmac
from typing import Literal
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from thermosweep_core.host import is_loopback
from thermosweep_service.settings import Settings

Access = Literal["full", "read"]
_GUARDED = ("/v1/", "/metrics")
_SAFE_METHODS = ("GET", "HEAD")


class Guard:
    """Leaves what the caller may do in `request.state.access`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            code, detail = refusal
            challenge = {"WWW-Authenticate": "Bearer"} if code == 401 else None
            await JSONResponse({"detail": detail}, code, challenge)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        # With no token, only the address keeps others out, and a web page can point its own
        # name at 127.0.0.1.
        if not self._settings.token and not is_loopback(_without_port(host)):
            return 403, "without a token this service answers only at a loopback address"
        if not scope["path"].startswith(_GUARDED):
            return None
        if "origin" in headers and not _same_origin(headers["origin"], host):
            return 403, "a request from another site's page is refused"
        access = self._access(headers.get("authorization", ""))
        if access is None:
            return 401, "the token is missing or wrong; set THERMOSWEEP_TOKEN"
        if access == "read" and scope["method"] not in _SAFE_METHODS:
            return 403, "this token is read-only; use the full one"
        scope.setdefault("state", {})["access"] = access
        return None

    def _access(self, authorization: str) -> Access | None:
        if not self._settings.token:
            return "full"
        scheme, _, offered = authorization.partition(" ")
        full = _matches(offered, self._settings.token)
        read = _matches(offered, self._settings.read_token)
        if scheme.lower() != "bearer" or not (full or read):
            return None
        return "full" if full else "read"


def _matches(offered: str, token: SecretStr | None) -> bool:
    """In constant time. Digests are compared, so that not even the length shows."""
    if token is None:
        return False
    texts = (offered.strip(), token.get_secret_value())
    return hmac.compare_digest(*(hashlib.sha256(text.encode()).digest() for text in texts))


def _without_port(host: str) -> str:
    name, _, port = host.rpartition(":")
    return name if port.isdecimal() and name else host


def _same_origin(origin: str, host: str) -> bool:
    try:
        return urlsplit(origin).netloc.lower() == host.lower()
    except ValueError:
        return False
