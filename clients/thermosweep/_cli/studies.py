"""Commands that look at submitted studies and steer them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thermosweep._cli.common import AsJson, StudyId, Weight, connect, has_service, show, study_id
from thermosweep._saving import TABLE_ENDINGS, checked_output
from thermosweep._text import table
from thermosweep_core.errors import InputError

if TYPE_CHECKING:
    from thermosweep._run import Run
    from thermosweep_core.study.status import Status


def list_studies(as_json: AsJson = False) -> None:
    """List the studies, newest first."""
    with connect() as client:
        statuses = [run._last for run in client.list()]
    rows = [
        [s.id, s.name, s.model, s.state + " (stalled)" * s.stalled, s.points_done, s.points, when]
        for s in statuses
        for when in [f"{s.created.astimezone():%Y-%m-%d %H:%M}"]
    ]
    header = ["id", "name", "model", "state", "done", "points", "submitted"]
    text = table(header, rows) if rows else "There are no studies yet."
    show(as_json, [status.model_dump(mode="json") for status in statuses], text)


def status(study: StudyId, as_json: AsJson = False) -> None:
    """Say how far a study is, and what holds it up."""
    with connect() as client:
        _report(client.get(study_id(study))._last, as_json)


def pause(study: StudyId, as_json: AsJson = False) -> None:
    """Start no more of a study's chunks."""
    with connect() as client:
        _report(client.get(study_id(study)).pause(), as_json)


def resume(study: StudyId, weight: Weight = None, as_json: AsJson = False) -> None:
    """Go on with a study. With no THERMOSWEEP_URL, it runs here to its end."""
    with connect(workers=None) as client:
        run = client.get(study_id(study))
        if weight:
            run.set_weight(weight)
        run.resume()
        _report(_seen_through(run), as_json)


def cancel(study: StudyId, as_json: AsJson = False) -> None:
    """Stop a study, and keep its rows so far."""
    with connect() as client:
        _report(client.get(study_id(study)).cancel(), as_json)


def retry(study: StudyId, as_json: AsJson = False) -> None:
    """Queue a study's failed chunks again. With no THERMOSWEEP_URL, they run here."""
    with connect(workers=None) as client:
        run = client.get(study_id(study))
        _report(_seen_through(run) if run.retry().state.active else run._last, as_json)


def delete(study: StudyId, as_json: AsJson = False) -> None:
    """Remove a study and all its rows from the store."""
    with connect() as client:
        run = client.get(study_id(study))
        run.delete()
    show(as_json, {"id": run.id, "deleted": True}, f"Deleted {run.id} ({run.name}).")


def fetch(
    study: StudyId,
    out: Annotated[
        Path | None, typer.Option(help="A .parquet or .csv file; by default ID.parquet.")
    ] = None,
    columns: Annotated[str | None, typer.Option(help="Names, with commas between.")] = None,
    points: Annotated[
        str | None, typer.Option(metavar="FIRST:STOP", help="Such as 0:1000, the first thousand.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Save a study's rows, or those so far, in bounded memory."""
    out = out and checked_output(out, TABLE_ENDINGS)
    names = [name.strip() for name in columns.split(",")] if columns else None
    selected = _point_range(points) if points else None
    with connect() as client:
        run = client.get(study_id(study))
        results = run.results()
        out = out or Path(f"{run.id}.parquet")
        results.save(out, names, points=selected)
    text = f"Saved {'PARTIAL results ' * results.partial}as {out}"
    show(as_json, {"id": run.id, "out": out, "partial": results.partial}, text)


def _point_range(given: str) -> range:
    ends = [end.strip() for end in given.split(":")]
    if len(ends) != 2 or not all(end.isdecimal() or not end for end in ends):
        raise InputError(f"expected FIRST:STOP such as 0:1000, got {given!r}", "--points")
    return range(int(ends[0] or 0), int(ends[1] or 2**62))


def _seen_through(run: "Run") -> "Status":
    """A private stack ends with the command, so its work must end first."""
    return run._last if has_service() else run.wait()._last


def _report(status: "Status", as_json: bool) -> None:
    from thermosweep._progress import described

    chunks = f"{status.chunks_done:,} of {status.chunks:,} chunks done"
    chunks += f", {status.chunks_running:,} running, {status.chunks_failed:,} failed"
    lines = [
        f"{status.name} ({status.model}), id {status.id}: {status.state}",
        described(status, with_state=False),
        chunks,
    ]
    if status.reason:
        lines.append(f"{'Stalled: ' * status.stalled}{status.reason}")
    show(as_json, status.model_dump(mode="json"), "\n".join(lines))
