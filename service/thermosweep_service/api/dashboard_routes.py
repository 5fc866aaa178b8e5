"""What only the dashboard asks for. These routes are private, and may change in any release."""

import secrets
from collections import Counter
from datetime import UTC, datetime
from typing import Any, Literal

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse

from thermosweep_core import examples
from thermosweep_core.errors import ServiceError
from thermosweep_core.results.definition import as_text
from thermosweep_service.api import result_routes
from thermosweep_service.api.dependencies import AllStudies, StudyId
from thermosweep_service.ledger import PREFIX

router = APIRouter(include_in_schema=False)
_PASS_SECONDS = 60
_MOST_BINS = 60
_CHUNKS_PER_BIN = 3  # with fewer, the chart would show the rhythm of the chunks
_SHORTEST_BIN_SECONDS = 1.0  # S3 keeps no finer times


@router.get("/v1/dashboard/session")
async def session(request: Request) -> dict[str, str]:
    return {"access": request.state.access}


@router.get("/v1/dashboard/examples")
def list_examples() -> list[dict[str, str]]:
    """Those that name no file, since the service opens none."""
    return [
        {"name": name, "text": path.read_text(encoding="utf-8")}
        for name, path in examples.by_name().items()
        if not examples.data_files(path)
    ]


@router.get("/v1/dashboard/studies/{id}/definition")
def definition(studies: AllStudies, study: StudyId) -> dict[str, str]:
    studies.status(study)
    return {"text": as_text(studies.store.study(study).manifest_and_definition()[1])}


@router.get("/v1/dashboard/studies/{id}/throughput")
def throughput(studies: AllStudies, study: StudyId) -> dict[str, Any]:
    """Points per second in equal spans of time, from when each part was stored."""
    manifest = studies.manifest(study)
    parts = studies.store.study(study).parts(manifest)
    times = {
        n: max((part.modified - manifest.created).total_seconds(), 0) for n, part in parts.items()
    }
    span = max(times.values(), default=0)
    if studies.status(study).state.active:
        span = max(span, (datetime.now(UTC) - manifest.created).total_seconds())
    bins = max(min(_MOST_BINS, len(parts) // _CHUNKS_PER_BIN, int(span / _SHORTEST_BIN_SECONDS)), 1)
    width = span / bins or _SHORTEST_BIN_SECONDS
    points: Counter[int] = Counter()
    for chunk, seconds in times.items():
        points[min(int(seconds / width), bins - 1)] += len(manifest.points_of(chunk))
    rates = [points[number] / width for number in range(bins)]
    return {"start": manifest.created, "bin_seconds": width, "points_per_second": rates}


# A browser streams only a plain link to disk, and a link can carry no header. So the token buys
# a pass, which is good for one download of one study within a minute.


@router.get("/v1/dashboard/studies/{id}/pass")
def issue_pass(studies: AllStudies, study: StudyId) -> dict[str, str]:
    studies.status(study)
    name = secrets.token_urlsafe(24)
    studies.ledger.redis.set(f"{PREFIX}pass:{name}", study, ex=_PASS_SECONDS)
    return {"pass": name}


@router.get("/dashboard/downloads/{name}")
def download(
    studies: AllStudies, name: str, format: Literal["parquet", "csv"]
) -> StreamingResponse:
    key = f"{PREFIX}pass:{name}"
    study, _ = studies.ledger.redis.pipeline().get(key).delete(key).execute()
    if not study:
        raise ServiceError("this link is used or too old; download again from the dashboard", 403)
    return result_routes.results(studies, study, format)
