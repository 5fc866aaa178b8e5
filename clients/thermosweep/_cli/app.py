"""The table of commands."""

from typing import Annotated

import typer

from thermosweep._cli import catalogue, figures, files, running, servers, studies

# Plain help, because the formatted kind triples the time that --help takes.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        import thermosweep

        print(thermosweep.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Large parameter sweeps of gas adsorption, equation-of-state and pyrolysis models.

    Exit status: 0 finished, 1 did not finish, 2 bad input.
    """


app.command()(running.run)
app.command()(catalogue.examples)
app.command()(catalogue.models)
app.command()(catalogue.plan)
app.command()(running.submit)
app.command("list")(studies.list_studies)
app.command()(studies.status)
app.command()(running.watch)
app.command()(studies.pause)
app.command()(studies.resume)
app.command()(studies.cancel)
app.command()(studies.retry)
app.command()(studies.delete)
app.command()(studies.fetch)
app.command()(figures.plot)
app.command()(figures.report)
app.command()(files.convert)
app.command()(files.fit)
app.command()(servers.doctor)
app.command()(servers.serve)
app.command()(servers.worker)
