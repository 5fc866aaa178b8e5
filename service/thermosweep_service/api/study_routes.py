"""Submitting studies, following them and steering them."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from thermosweep_core.study.status import Status
from thermosweep_service.api.dependencies import STUDY_BODY, AllStudies, Body, StudyId, planned

router = APIRouter(prefix="/v1/studies", tags=["studies"])
_WEIGHT = Query(ge=1e-3, le=1e3, description="Its share of the workers, against 1 for others.")


@router.post("", status_code=201, openapi_extra=STUDY_BODY)
def submit(
    studies: AllStudies,
    body: Body,
    response: Response,
    weight: Annotated[float | None, _WEIGHT] = None,
) -> Status:
    """Queue a study. A known one is resumed or returned, with status 200."""
    status, new = studies.submit(planned(body), weight)
    response.status_code = 201 if new else 200
    return status


@router.get("")
def list_studies(studies: AllStudies) -> list[Status]:
    """Every study, newest first."""
    return studies.statuses()


@router.get("/{id}")
def status(studies: AllStudies, study: StudyId) -> Status:
    return studies.status(study)


@router.patch("/{id}")
def set_weight(studies: AllStudies, study: StudyId, weight: Annotated[float, _WEIGHT]) -> Status:
    return studies.control(study, None, weight)


@router.delete("/{id}", status_code=204)
def delete(studies: AllStudies, study: StudyId) -> None:
    """Stop the study and remove all that is stored of it."""
    studies.delete(study)


@router.post("/{id}/pause")
def pause(studies: AllStudies, study: StudyId) -> Status:
    """Start no more chunks. Those under way finish."""
    return studies.control(study, "paused")


@router.post("/{id}/resume")
def resume(studies: AllStudies, study: StudyId) -> Status:
    """Go on with a paused or cancelled study."""
    return studies.control(study, "run")


@router.post("/{id}/cancel")
def cancel(studies: AllStudies, study: StudyId) -> Status:
    """Stop, and keep the rows so far."""
    return studies.control(study, "cancelled")


@router.post("/{id}/retry")
def retry(studies: AllStudies, study: StudyId) -> Status:
    """Queue the failed chunks again."""
    return studies.retry(study)


@router.get("/{id}/definition")
def definition(studies: AllStudies, study: StudyId) -> dict[str, Any]:
    """The study as it was stored, in SI."""
    studies.status(study)
    return studies.store.study(study).manifest_and_definition()[1]


@router.get("/{id}/events")
def events(studies: AllStudies, study: StudyId) -> list[dict[str, str]]:
    """The latest 200 events, oldest first."""
    studies.status(study)
    return studies.store.study(study).events()
