"""The Celery application of a worker, and its one task."""

from functools import cache

from celery import signals

from thermosweep_service.logs import configure_logging
from thermosweep_service.settings import load_settings
from thermosweep_service.studies import Studies
from thermosweep_service.tickets import TASK, celery_app
from thermosweep_workers.chunks import ChunkRunner
from thermosweep_workers.identity import Identity

settings = load_settings()
app = celery_app(settings)
app.conf.imports = [__name__]  # for a pool process that is spawned
signals.setup_logging.connect(configure_logging)


@cache
def _runner() -> ChunkRunner:
    return ChunkRunner(Studies(settings), Identity.inherited())


@app.task(name=TASK)
def take_chunk(lane: str) -> None:
    _runner().take(lane)
