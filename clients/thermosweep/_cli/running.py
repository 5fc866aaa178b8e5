"""Commands that start a study or wait for one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thermosweep._cli.common import (
    AsJson,
    StudyFile,
    StudyId,
    Weight,
    connect,
    has_service,
    show,
    study_id,
)
from thermosweep._saving import TABLE_ENDINGS, checked_output
from thermosweep._text import counted
from thermosweep_core.errors import RunError
from thermosweep_core.host import loading_for_good

if TYPE_CHECKING:
    from thermosweep._run import Run


def run(
    study_file: StudyFile,
    out: Annotated[Path | None, typer.Option(help="Save the rows: .parquet or .csv.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes on this machine; by default one per core.")
    ] = None,
    weight: Weight = None,
    as_json: AsJson = False,
) -> None:
    """Run a study to its end and sum it up. Run it again to resume.

    With no THERMOSWEEP_URL, a private Redis server, service and workers are started for it.
    """
    out = out and checked_output(out, TABLE_ENDINGS)
    if workers and has_service():
        print("warning: --workers has no effect while THERMOSWEEP_URL is set", file=sys.stderr)
    with _interruptible(), connect(workers) as client:  # it starts while the study is checked
        with loading_for_good():
            from thermosweep._study import Study

        study = Study.load(study_file)
        submitted = client.submit(study, weight=weight)
        _announce(submitted)
        if sys.stderr.isatty() and not submitted._last.state.ended:  # no log may hold the token
            print(f"Watch it at {client.dashboard_url}", file=sys.stderr)
        results = submitted.wait().results()
        summary, location = results.summary(), results._source.location
        if out:
            results.save(out)
    saved = (
        f"Saved as {out}" if out else f"To save them: thermosweep fetch {submitted.id} --out FILE"
    )
    report = {**summary, "state": "finished", "location": location, "out": out}
    show(as_json, report, f"\n{summary}\n\nThe rows are in {location}\n{saved}")


def submit(study_file: StudyFile, weight: Weight = None, as_json: AsJson = False) -> None:
    """Queue a study on the service at THERMOSWEEP_URL. Prints its id."""
    from thermosweep._client import Client
    from thermosweep._study import Study

    study = Study.load(study_file)
    with Client() as client:
        status = client.submit(study, weight=weight)._last
    show(as_json, status.model_dump(mode="json"), status.id)


def watch(study: StudyId, as_json: AsJson = False) -> None:
    """Show a study's progress until it ends, then its summary."""
    with _interruptible(), connect() as client:
        watched = client.get(study_id(study))
        if watched._last.state == "idle":
            raise RunError(f"study {watched.id} is {watched._last.reason}")
        _announce(watched)
        summary = watched.wait().results().summary()
    show(as_json, {**summary, "state": "finished"}, f"\n{summary}")


def _announce(run: "Run") -> None:
    status = run._last
    news = f"{status.name}: {counted(status.points, 'point')} of {status.model}, id {status.id}"
    if status.state == "finished":
        news += ", already in the store"
    elif status.points_done:
        news += f", {status.points_done:,} done before"
    print(news, file=sys.stderr, flush=True)


@contextmanager
def _interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if has_service():
            raise RunError("interrupted; the study goes on, unless you cancel it") from None
        raise RunError("interrupted; finished chunks are kept, so run it again to resume") from None
