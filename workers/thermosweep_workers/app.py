"""The Celery application of a worker, and its one task. Pool processes import this afresh."""

from functools import cache
from typing import TYPE_CHECKING

from celery import signals

from thermosweep_service.logs import configure_logging
from thermosweep_service.settings import load_settings
from thermosweep_service.tickets import TASK, celery_app

if TYPE_CHECKING:
    from thermosweep_workers.chunks import ChunkRunner

settings = load_settings()
app = celery_app(settings)
app.conf.imports = [__name__]
signals.setup_logging.connect(configure_logging)


@cache
def _runner() -> "ChunkRunner":
    from thermosweep_service.studies import Studies
    from thermosweep_workers.chunks import ChunkRunner
    from thermosweep_workers.identity import Identity

    return ChunkRunner(Studies(settings), Identity.inherited())


@app.task(name=TASK)
def take_chunk(lane: str) -> None:
    _runner().take(lane)
