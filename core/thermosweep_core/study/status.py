"""How far a submitted study is. The service writes this and the client reads it."""

from datetime import datetime
from enum import StrEnum

from pydantic import BaseModel, ConfigDict


class State(StrEnum):
    QUEUED = "queued"  # no chunk has started
    RUNNING = "running"
    PAUSED = "paused"  # running chunks finish; no more start
    IDLE = "idle"  # unfinished in the store, and this private stack was not asked to run it
    CANCELLED = "cancelled"  # as paused, but long chunks are stopped and waiting clients return
    FAILED = "failed"  # some chunks could not be computed, and all the others are stored
    FINISHED = "finished"  # every row and the summary are stored

    @property
    def ended(self) -> bool:
        return self in (State.CANCELLED, State.FAILED, State.FINISHED)

    @property
    def active(self) -> bool:
        return self in (State.QUEUED, State.RUNNING)


class Status(BaseModel):
    """A study's progress at one moment."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, defer_build=True)

    id: str
    name: str
    model: str
    state: State
    created: datetime
    weight: float
    points: int
    points_done: int
    chunks: int
    chunks_done: int
    chunks_running: int
    chunks_failed: int
    points_per_second: float | None = None
    seconds_left: float | None = None
    seconds_since_progress: float | None = None
    stalled: bool = False
    """It should be running, and is not."""
    reason: str | None = None
    """Why it is stalled, slow or failed."""
