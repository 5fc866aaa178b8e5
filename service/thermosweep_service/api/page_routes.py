"""The dashboard's own files. They hold no data, so they need no token."""

from functools import cache
from importlib import resources
from pathlib import PurePath

from fastapi import APIRouter, Response

from thermosweep_core.errors import ServiceError
from thermosweep_service.api.dependencies import AllStudies

router = APIRouter(include_in_schema=False)
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@cache
def _files() -> dict[str, bytes]:
    folder = resources.files("thermosweep_service") / "dashboard"
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


@router.get("/")
def index(studies: AllStudies) -> Response:
    page = _files()["index.html"]
    if not studies.settings.token:
        page = page.replace(b" data-needs-token", b"")
    return Response(page, headers=HEADERS, media_type="text/html")


@router.get("/dashboard/{name}")
def asset(name: str) -> Response:
    media_type = _MEDIA_TYPES.get(PurePath(name).suffix)
    if not media_type or name not in _files():
        raise ServiceError("the dashboard has no such file; load the page again", 404)
    return Response(_files()[name], headers=HEADERS, media_type=media_type)
