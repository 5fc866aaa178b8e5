"""Commands that show a study's results: a figure, and a report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thermosweep._cli.common import AsJson, StudyId, connect, show, study_id
from thermosweep._saving import checked_output, replacing
from thermosweep_core.errors import InputError, ServiceError

if TYPE_CHECKING:
    from thermosweep._client import Client
    from thermosweep._run import Run


def plot(
    study: StudyId,
    out: Annotated[
        Path | None, typer.Option(help="A .png, .svg or .pdf file; by default ID.png.")
    ] = None,
    y: Annotated[
        str | None, typer.Option("--y", help="The outputs to show, with commas between.")
    ] = None,
    x: Annotated[str | None, typer.Option("--x", help="The horizontal axis.")] = None,
    by: Annotated[
        str | None,
        typer.Option(help="A line for each value of this, or a map's vertical axis; or `none`."),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold an axis fixed, as in 'pressure=3 MPa'."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(help="lines, map, ternary, histogram, scatter, profile, parity or bars."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a study's results, or those so far. What you leave out is chosen to suit the study."""
    out = out and checked_output(out, (".png", ".svg", ".pdf"))
    with connect() as client:  # it starts while matplotlib loads
        from thermosweep_core.results.figures.canvas import encoded
        from thermosweep_core.results.figures.places import assignments

        held = assignments(at or [])
        run = _run_of(client, study)
        results = run.results()
        figure = results.plot(y.split(",") if y else None, x=x, by=by, at=held, kind=kind)
    out = out or Path(f"{run.id}.png")
    with replacing(out) as file:
        file.write(encoded(figure, out.suffix[1:].lower()))
    show(as_json, {"id": run.id, "out": out, "partial": results.partial}, f"The figure is in {out}")


def report(
    study: StudyId,
    out: Annotated[Path | None, typer.Option(help="An .html file; by default ID.html.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a study's report as one HTML file. It has figures, summary, definition and versions."""
    out = out and checked_output(out, (".html", ".htm"))
    with connect() as client:
        from thermosweep import _report

        run = _run_of(client, study)
        partial = run._last.points_done < run._last.points
        text = _report.report(run)
    out = out or Path(f"{run.id}.html")
    with replacing(out) as file:
        file.write(text.encode())
    show(as_json, {"id": run.id, "out": out, "partial": partial}, f"The report is in {out}")


def _run_of(client: "Client", study: str) -> "Run":
    try:
        return client.get(study_id(study))
    except ServiceError as error:
        if error.status_code == 404 and Path(study).suffix:
            raise InputError("has no results yet; use `thermosweep run` first", study) from None
        raise
