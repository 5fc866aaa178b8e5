"""A study's rows and their aggregate. pyarrow is imported on first use, for a quick start."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from thermosweep_core.errors import InputError, ServiceError
from thermosweep_core.study.status import State
from thermosweep_service.api.dependencies import AllStudies, StudyId
from thermosweep_service.store import UnreadableStudy
from thermosweep_service.studies import Studies

if TYPE_CHECKING:
    from thermosweep_service.reading import Reader

router = APIRouter(prefix="/v1/studies/{id}", tags=["results"])
_MEDIA_TYPES = {
    "arrow": "application/vnd.apache.arrow.stream",
    "parquet": "application/vnd.apache.parquet",
    "csv": "text/csv",
}


def reader_of(studies: Studies, study: str) -> "Reader":
    from thermosweep_service.reading import Reader

    return Reader(studies, studies.manifest(study))


@router.get("/layout")
def layout(studies: AllStudies, study: StudyId) -> dict[str, Any]:
    """The columns and axes, and the ranges of points, [start, stop), whose rows are stored."""
    manifest = studies.manifest(study)
    return {
        **manifest.model_dump(mode="json", include={"layout", "chunk_points", "versions"}),
        "stored": [[points.start, points.stop] for points in studies.stored_ranges(manifest)],
        "location": studies.store.study(study).parts_location,
    }


@router.get("/results", response_class=StreamingResponse)
def results(
    studies: AllStudies,
    study: StudyId,
    format: Literal["parquet", "csv", "arrow"] = "parquet",
    columns: Annotated[list[str] | None, Query(description="Repeat it for each one.")] = None,
    start: Annotated[int, Query(ge=0, description="The first point.")] = 0,
    stop: Annotated[int | None, Query(ge=0, description="One past the last point.")] = None,
    partial: Annotated[bool, Query(description="If false, missing rows are an error.")] = True,
) -> StreamingResponse:
    """The rows in point order. The header Thermosweep-Partial says whether any are left out."""
    from thermosweep_core.results import export

    reader = reader_of(studies, study)
    manifest = reader.manifest
    names = manifest.layout.selected(columns)
    points = range(manifest.layout.points)[start:stop]
    size = manifest.chunk_points
    wanted = range(points.start // size, -(-points.stop // size)) if points else range(0)
    chunks = [n for n in studies.stored_chunks(manifest) if n in wanted] if partial else wanted
    left_out = len(chunks) < len(wanted)
    schema = export.marked(manifest.layout.schema_of(names), partial=left_out)

    sink = _Pipe()
    written = export.write(reader.tables(chunks, names, points), schema, sink, format)
    pieces = (piece for _ in written for piece in sink.drain())
    first = next(pieces, b"")  # while a fault can still become a status code
    headers = {
        "Content-Disposition": f'attachment; filename="{study}{"-partial" * left_out}.{format}"',
        "Thermosweep-Partial": str(left_out).lower(),
    }
    return StreamingResponse(chain([first], pieces), 200, headers, _MEDIA_TYPES[format])


@router.get("/parts/{chunk}", include_in_schema=False)
def part(studies: AllStudies, study: StudyId, chunk: int) -> Response:
    """Private: a part as it is stored, unchecked. It spares the service decoding it."""
    data = studies.store.study(study).part(studies.manifest(study).points_of(chunk))
    return Response(data, media_type=_MEDIA_TYPES["parquet"])


class _Pipe(io.BytesIO):
    """Forgets what has been passed on, but keeps its place, which a Parquet writer asks for."""

    _passed_on = 0

    def tell(self) -> int:
        return self._passed_on + super().tell()

    def drain(self) -> Iterator[bytes]:
        if data := self.getvalue():
            self._passed_on += len(data)
            self.seek(0)
            self.truncate()
            yield data


@router.get("/summary")
def summary(studies: AllStudies, study: StudyId) -> dict[str, Any]:
    """Counts by status, statistics of each column, and the best and worst points so far."""
    if studies.status(study).state is State.FINISHED:
        with _redone_if_damaged(studies, study):
            return studies.store.study(study).summary()
    from thermosweep_core.results.summary import summarise

    reader = reader_of(studies, study)
    found = reader.stored.parts(reader.manifest)
    partial = len(found) < reader.manifest.chunks
    return summarise(reader.manifest.layout, reader.tally(found), partial=partial)


@router.get("/replicates", response_class=Response)
def replicates(studies: AllStudies, study: StudyId) -> Response:
    """Parquet: mean, deviation and quantiles over the replicates of each case and grid point."""
    if not studies.manifest(study).layout.replicates:
        raise InputError("this study has no replicates; add `sample` to it")
    if studies.status(study).state is not State.FINISHED:
        raise ServiceError("the replicates are summed up when the study finishes; wait for it", 409)
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _redone_if_damaged(studies, study, pa.ArrowException, OSError):
        data = studies.store.study(study).replicates()
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        for _ in file.iter_batches(use_threads=False):  # `scan_contents` misses some damage
            pass
    return Response(data, media_type=_MEDIA_TYPES["parquet"])


@contextmanager
def _redone_if_damaged(studies: Studies, study: str, *also: type[Exception]) -> Iterator[None]:
    signs: tuple[type[Exception], ...] = (FileNotFoundError, UnreadableStudy, *also)
    try:
        yield
    except signs:
        studies.repair(studies.manifest(study), {})
        studies.status(study)  # raises if the whole study has gone
        raise ServiceError(
            "the summary is damaged; it is made again when the study runs", 409
        ) from None
