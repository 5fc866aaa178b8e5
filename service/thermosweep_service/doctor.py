"""Checks each part of a deployment, and says what to do about any that is unwell."""

import json
from typing import Literal

import redis
from pydantic import BaseModel

from thermosweep_core.errors import ThermosweepError
from thermosweep_core.models import catalogue
from thermosweep_service.ledger import redis_trouble
from thermosweep_service.manifest import model_offer
from thermosweep_service.progress import why_unserved
from thermosweep_service.roster import Worker
from thermosweep_service.settings import load_settings, refuse_to_start
from thermosweep_service.studies import Studies


class Check(BaseModel):
    part: str
    verdict: Literal["ok", "warning", "failed"]
    detail: str


def examine(studies: Studies) -> list[Check]:
    try:
        ledger = _redis(studies)
        workers = [worker for worker in studies.roster.all() if worker.alive]
    except redis.RedisError as error:
        return [Check(part="redis", verdict="failed", detail=redis_trouble(error)), _store(studies)]
    fanouts = [_fanout(queue, workers) for queue in ("dask", "mpi")]
    return [ledger, _store(studies), _workers(workers), *fanouts]


def _redis(studies: Studies) -> Check:
    studies.ledger.now()
    try:
        policy = studies.ledger.redis.info("memory").get("maxmemory_policy", "noeviction")
    except redis.ResponseError:  # some hosted servers forbid INFO
        return Check(part="redis", verdict="ok", detail="answers; its eviction policy is hidden")
    if policy != "noeviction":
        detail = f"its maxmemory-policy is {policy}, which can drop queues; set it to noeviction"
        return Check(part="redis", verdict="warning", detail=detail)
    return Check(part="redis", verdict="ok", detail="answers, and evicts nothing")


def _store(studies: Studies) -> Check:
    try:
        studies.store.check_format()
        studies.store.probe()
    except ThermosweepError as error:
        detail = f"{error}; check THERMOSWEEP_STORE, its free space, and the AWS_* variables"
        return Check(part="store", verdict="failed", detail=detail)
    detail = f"{studies.store.location} is writable and honours put-if-absent"
    return Check(part="store", verdict="ok", detail=detail)


def _workers(workers: list[Worker]) -> Check:
    if trouble := why_unserved("plain", [], workers):
        return Check(part="workers", verdict="failed", detail=trouble)
    offers = {model_offer(model) for model in catalogue.available()}
    for worker in workers:
        if missing := sorted(offers.difference(worker.offers)):
            detail = f"{worker.name} lacks {', '.join(missing)}; install the service's releases"
            return Check(part="workers", verdict="warning", detail=detail)
    slots = sum(worker.slots for worker in workers)
    return Check(part="workers", verdict="ok", detail=f"{len(workers)} alive, {slots} slots in all")


def _fanout(queue: str, workers: list[Worker]) -> Check:
    """Only a warning, since a deployment may have no use for it."""
    if trouble := why_unserved(queue, [], workers):
        return Check(part=queue, verdict="warning", detail=trouble)
    serving = sum(queue in worker.queues for worker in workers)
    return Check(part=queue, verdict="ok", detail=f"served by {serving} of {len(workers)} workers")


if __name__ == "__main__":  # for `thermosweep doctor` on a worker's machine, with no service
    try:
        print(json.dumps([check.model_dump() for check in examine(Studies(load_settings()))]))
    except ThermosweepError as refusal:
        refuse_to_start(refusal)
