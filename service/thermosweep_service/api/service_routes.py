"""The catalogue, the workers and the health of the service."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from fastapi import APIRouter

from thermosweep_core.host import QUEUES
from thermosweep_service import doctor
from thermosweep_service.api.dependencies import STUDY_BODY, AllStudies, Body, planned

router = APIRouter(tags=["service"])


@router.post("/v1/plan", openapi_extra=STUDY_BODY)
def plan(body: Body) -> dict[str, Any]:
    """Check a study and describe it, without queueing it."""
    from thermosweep_core.study.description import describe_plan

    return describe_plan(planned(body))


@router.get("/v1/models")
def models() -> list[dict[str, Any]]:
    from thermosweep_core.models import catalogue
    from thermosweep_core.study.description import describe_model

    return [describe_model(model) for model in catalogue.available()]


@router.get("/v1/workers")
def workers(studies: AllStudies) -> list[dict[str, Any]]:
    """A worker that died stays listed for an hour."""
    return [{**asdict(worker), "alive": worker.alive} for worker in studies.roster.all()]


@router.get("/v1/backlog")
def backlog(studies: AllStudies) -> dict[str, int]:
    """Chunks that are waiting or running, by queue: what an autoscaler should follow."""
    waiting = studies.ledger.backlog()
    chunks = Counter(studies.ledger.leased())
    for entry in waiting:
        chunks[entry.study] += entry.chunks
    by_queue = dict.fromkeys(QUEUES.values(), 0)
    for study, fields in zip(chunks, studies.ledger.states(list(chunks)), strict=True):
        if fields:
            by_queue[fields["queue"]] += chunks[study]
    return by_queue


@router.get("/v1/doctor")
def checks(studies: AllStudies) -> list[doctor.Check]:
    """Redis, the store, the workers, Dask and MPI, each with what to do about it."""
    return doctor.examine(studies)


@router.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


@router.get("/readyz")
def ready(studies: AllStudies) -> dict[str, str]:
    """503 unless Redis and the store answer."""
    studies.ledger.now()
    studies.store.check_format()
    return {"status": "ok"}
