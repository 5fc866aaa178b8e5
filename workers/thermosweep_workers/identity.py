"""Who a worker is and what it can do. Found out at its start, and handed down to its pool."""

import json
import os
from dataclasses import asdict, dataclass

from thermosweep_core.errors import InputError, has_extra, missing_extra
from thermosweep_core.host import QUEUES
from thermosweep_core.models import catalogue
from thermosweep_service.manifest import model_offer
from thermosweep_service.settings import Settings
from thermosweep_workers import mpi_fanout
from thermosweep_workers.faults import CannotRun

_VARIABLE = "_THERMOSWEEP_WORKER"
_MODEL_EXTRAS = ("cantera",)


@dataclass(frozen=True)
class Identity:
    name: str
    slots: int
    ranks: int
    queues: list[str]
    offers: list[str]
    lacks: dict[str, str]
    folder: str
    """Its own scratch folder."""

    def publish(self) -> None:
        os.environ[_VARIABLE] = json.dumps(asdict(self))

    @classmethod
    def inherited(cls) -> "Identity":
        return cls(**json.loads(os.environ[_VARIABLE]))


def discover(
    settings: Settings, name: str, slots: int, queues: list[str] | None, folder: str
) -> Identity:
    """With no `queues`, the worker serves every one that it can."""
    obstacles = {queue: _obstacle(queue, settings) for queue in QUEUES.values()}
    lacks = {queue: obstacle for queue, obstacle in obstacles.items() if obstacle}
    for queue in queues or ():
        if queue in lacks:
            raise InputError(lacks[queue], "--queues")
    extras = [extra for extra in _MODEL_EXTRAS if has_extra(extra)]
    return Identity(
        name=name,
        slots=slots,
        ranks=settings.mpi_ranks or max(slots, 2),
        queues=queues or [queue for queue in obstacles if queue not in lacks],
        offers=[*map(model_offer, catalogue.available()), *extras],
        lacks=lacks,
        folder=folder,
    )


def _obstacle(queue: str, settings: Settings) -> str | None:
    if queue == "dask":
        if not has_extra("dask"):
            return missing_extra("dask", "fan-out with Dask")
        if not settings.dask_scheduler:
            return "set THERMOSWEEP_DASK_SCHEDULER on a worker"
    if queue == "mpi":
        if not has_extra("mpi"):
            return missing_extra("mpi", "fan-out with MPI")
        try:
            mpi_fanout.launcher(settings, 1)
        except CannotRun as error:
            return str(error)
    return None
