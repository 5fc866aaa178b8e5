"""Reads a study's ledger fields as a status: its state, its pace, and why it is stuck."""

from datetime import datetime

from thermosweep_core.errors import missing_extra
from thermosweep_core.study.status import State, Status
from thermosweep_service.roster import Worker

_NOTE_SECONDS = 60
_SILENCE_SECONDS = 600
_SILENT_CHUNKS = 20
_IDLE = "unfinished, and not running here; run or resume it to go on"


def status_of(study: str, fields: dict[str, str], workers: list[Worker], now: float) -> Status:
    state = _state(fields)
    points, points_done = int(fields["points"]), int(fields["points_done"])
    silence = max(now - float(fields["progressed"]), 0.0)
    rate = _rate(fields, workers, now) if state.active else None
    reason, stalled = fields.get("failure"), False
    if state.active:
        reason, stalled = _hindrance(fields, workers, now, silence) or (reason, False)
    return Status(
        id=study,
        name=fields["name"],
        model=fields["model"],
        state=state,
        created=datetime.fromisoformat(fields["generation"]),
        weight=float(fields["weight"]),
        points=points,
        points_done=points_done,
        chunks=int(fields["chunks"]),
        chunks_done=int(fields["done"]),
        chunks_running=int(fields["running"]),
        chunks_failed=int(fields["failed"]),
        points_per_second=rate,
        seconds_left=_seconds_left(fields, rate, silence) if rate and not stalled else None,
        seconds_since_progress=silence if state.active else None,
        stalled=stalled,
        reason=_IDLE if state is State.IDLE else reason,
    )


def _state(fields: dict[str, str]) -> State:
    done, failed = int(fields["done"]), int(fields["failed"])
    if int(fields["finished"]):
        return State.FINISHED
    if failed and done + failed >= int(fields["chunks"]):
        return State.FAILED
    if fields["wish"] != "run":
        return State(fields["wish"])
    return State.RUNNING if done or failed or int(fields["running"]) else State.QUEUED


def _rate(fields: dict[str, str], workers: list[Worker], now: float) -> float | None:
    if "rate_since" not in fields:
        return None
    points = int(fields["points_done"]) - int(fields["rate_points"])
    # Chunks under way have earned up to one chunk's time; beyond that, silence is slowness.
    until = max(float(fields["progressed"]), now - float(fields["chunk_seconds"]))
    seconds = until - float(fields["rate_since"])
    if points <= 0 or seconds <= 0:
        return None
    # Workers finish in waves, so the count can be too high by up to one wave. It is if it says
    # that more than one wave finishes in the time that a chunk takes.
    slots = sum(worker.slots for worker in workers if fields["queue"] in worker.queues)
    wave = slots * int(fields["points"]) / int(fields["chunks"])
    fastest = wave / float(fields["chunk_seconds"])
    return max(min(points / seconds, fastest), (points - wave) / seconds)


def _seconds_left(fields: dict[str, str], rate: float, silence: float) -> float:
    """It counts down between chunks too, but not for longer than one takes."""
    seconds = (int(fields["points"]) - int(fields["points_done"])) / rate
    return max(seconds - min(silence, float(fields["chunk_seconds"])), 0.0)


def _hindrance(
    fields: dict[str, str], workers: list[Worker], now: float, silence: float
) -> tuple[str, bool] | None:
    """The reason, and whether it stops the study."""
    if unserved := why_unserved(fields["queue"], fields["needs"].split(), workers):
        return unserved, True
    if "note" in fields and now - float(fields["noted"]) < _NOTE_SECONDS:
        return fields["note"], bool(int(fields["note_stalls"]))
    if silence > max(_SILENCE_SECONDS, _SILENT_CHUNKS * float(fields["chunk_seconds"])):
        return f"no chunk has finished for {silence / 60:.0f} min; see the workers' logs", True
    return None


def why_unserved(queue: str, needs: list[str], workers: list[Worker]) -> str | None:
    if any(worker.serves(queue, needs) for worker in workers):
        return None
    if not workers:
        return "no worker is running; start one with `thermosweep worker`"
    serving = [worker for worker in workers if queue in worker.queues]
    if not serving:
        lacks = (worker.lacks[queue] for worker in workers if queue in worker.lacks)
        remedy = next(lacks, f"start one with `thermosweep worker --queues {queue}`")
        return f"no worker serves the {queue} queue; {remedy}"
    model, *extras = needs
    name, _, version = model.rpartition("@")
    offers = {offer for worker in serving for offer in worker.offers}
    if model in offers:
        return "no worker can run it; " + missing_extra(", ".join(extras), "the study")
    others = sorted(o.rpartition("@")[2] for o in offers if o.rpartition("@")[0] == name)
    if not others:
        return f"no worker has the model {name!r}; install its package on the workers"
    return (
        f"no worker has version {version} of the model {name!r}, only version "
        f"{', '.join(others)}; install the same release everywhere, then submit again"
    )
