"""What routes are handed."""

from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Path, Request

from thermosweep_core.errors import InputError, ServiceError
from thermosweep_core.study import document, limits
from thermosweep_service.studies import Studies

if TYPE_CHECKING:
    from thermosweep_core.study.plan import Plan

STUDY_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "A study as JSON or YAML in UTF-8, of at most 64 MB. It can name no file.",
        "content": {
            kind: {"schema": {"type": "object"}}
            for kind in ("application/json", "application/yaml")
        },
    }
}


async def _studies(request: Request) -> Studies:
    studies: Studies = request.app.state.studies
    return studies


AllStudies = Annotated[Studies, Depends(_studies)]


def _study_id(
    studies: AllStudies, id: Annotated[str, Path(description="A study's id, or its beginning.")]
) -> str:
    return studies.find(id)


async def _body(request: Request) -> bytes:
    declared = request.headers.get("content-length", "0")
    body = bytearray()
    if len(declared) < 12 and int(declared) <= limits.MAX_BYTES:
        async for piece in request.stream():
            body += piece
            if len(body) > limits.MAX_BYTES:
                break
        else:
            return bytes(body)
    raise ServiceError(str(limits.too_large()), 413)


StudyId = Annotated[str, Depends(_study_id)]
Body = Annotated[bytes, Depends(_body)]


def planned(body: bytes) -> "Plan":
    from thermosweep_core.study.plan import Plan

    try:
        return Plan(document.parse(body.decode("utf-8-sig")))
    except UnicodeDecodeError:
        raise InputError("the study is not UTF-8; save it so, or use the client") from None
