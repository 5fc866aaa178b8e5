"""The dashboard's figure, and the choices beside it. Private, like its other routes."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from thermosweep_core.errors import ServiceError
from thermosweep_service.api.dependencies import AllStudies, StudyId
from thermosweep_service.api.page_routes import HEADERS
from thermosweep_service.api.result_routes import reader_of
from thermosweep_service.studies import Studies

if TYPE_CHECKING:
    import pyarrow as pa

router = APIRouter(prefix="/v1/dashboard/studies/{id}", include_in_schema=False)
_MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
_ONE_AT_A_TIME = threading.Lock()  # it bounds memory, and matplotlib's fonts are shared
_WAITING_ROOM = threading.Semaphore(8)  # figures must leave threads for the other routes


class _Rows:
    def __init__(self, studies: Studies, study: str) -> None:
        self._reader = reader_of(studies, study)
        self.layout = self._reader.manifest.layout
        self.chunk_points = self._reader.manifest.chunk_points
        self.stored = studies.stored_ranges(self._reader.manifest)

    def tables(self, columns: Sequence[str], start: int, stop: int) -> Iterator["pa.Table"]:
        chunks = range(start // self.chunk_points, (stop - 1) // self.chunk_points + 1)
        return self._reader.tables(chunks, columns, range(start, stop))


@contextmanager
def _turn() -> Iterator[None]:
    if not _WAITING_ROOM.acquire(blocking=False):
        raise ServiceError("many figures are being drawn; try again", 503)
    try:
        with _ONE_AT_A_TIME:
            yield
    finally:
        _WAITING_ROOM.release()


def _wishes(
    y: str | None = None,
    x: str | None = None,
    by: str | None = None,
    kind: str | None = None,
    at: Annotated[list[str] | None, Query()] = None,
) -> dict[str, Any]:
    from thermosweep_core.results.figures.places import assignments

    return {"y": y, "x": x, "by": by, "kind": kind, "at": assignments(at or [])}


Wishes = Annotated[dict[str, Any], Depends(_wishes)]


@router.get("/choices")
def choices(studies: AllStudies, study: StudyId, wishes: Wishes) -> dict[str, Any]:
    from thermosweep_core.results.figures.menus import menus
    from thermosweep_core.results.figures.view import choose

    with _turn():
        rows = _Rows(studies, study)
        view = choose(rows, **wishes)
        return {"description": view.description, "menus": menus(rows, view)}


@router.get("/figure")
def figure(
    studies: AllStudies,
    study: StudyId,
    wishes: Wishes,
    format: Literal["png", "svg", "pdf"] = "png",
) -> Response:
    with _turn():
        from thermosweep_core.results.figures.canvas import encoded
        from thermosweep_core.results.figures.drawing import draw
        from thermosweep_core.results.figures.view import choose

        rows = _Rows(studies, study)
        data = encoded(draw(rows, choose(rows, **wishes)), format)
    return Response(data, headers=HEADERS, media_type=_MEDIA_TYPES[format])
