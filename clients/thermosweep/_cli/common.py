"""Arguments and habits that the commands share."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thermosweep._text import printable

if TYPE_CHECKING:
    from thermosweep._client import Client

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A YAML or JSON file.")]
StudyId = Annotated[
    str, typer.Argument(metavar="ID", help="A study's id, its first characters, or its file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON for a program to read.")]
Weight = Annotated[
    float | None,
    typer.Option(min=1e-3, max=1e3, help="Its share of the workers, against 1 for other studies."),
]


def has_service() -> bool:
    return bool(os.environ.get("THERMOSWEEP_URL"))


def connect(workers: int | None = 0) -> "Client":
    """The service at THERMOSWEEP_URL, or else a private stack over the local store."""
    if has_service():
        from thermosweep._client import Client

        return Client()
    from thermosweep._local.stack import local

    return local(workers)


def study_id(given: str) -> str:
    if Path(given).suffix:
        from thermosweep._study import Study

        return Study.load(given).id
    return given


def show(as_json: bool, data: Any, text: str) -> None:
    print(json.dumps(data, indent=2, default=str) if as_json else printable(text))
