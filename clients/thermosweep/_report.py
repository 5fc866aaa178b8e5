"""A study's figures, summary, definition and versions in one HTML file that needs no other."""

import base64
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from thermosweep._pages import page
from thermosweep._results import Results
from thermosweep._stored import StoredRows
from thermosweep_core.results.definition import as_text
from thermosweep_core.results.figures import view
from thermosweep_core.results.figures.canvas import encoded
from thermosweep_core.results.figures.drawing import draw

if TYPE_CHECKING:
    from thermosweep._run import Run

_PIXELS_PER_INCH = 96


def report(run: "Run") -> str:
    source = StoredRows(run)
    layout = source.layout
    return page(
        "report.html",
        layout=layout,
        status=run.status(),
        stored=sum(map(len, source.stored)),
        figures=list(_figures(source)),
        sections=Results(source).summary()._sections(),
        definition=as_text(source.definition()),
        columns=[[c.name, c.unit, c.description.replace("`", "")] for c in layout.columns],
        versions=[(f"model {layout.model}", layout.model_version), *source.versions.items()],
    )


def _figures(source: StoredRows) -> Iterator[dict[str, Any]]:
    """The default figure, then one of each other kind that suits the study."""
    for chosen in view.gallery(source):
        figure = draw(source, chosen)
        yield {
            "words": chosen.description,
            "width": round(figure.get_figwidth() * _PIXELS_PER_INCH),
            "png": base64.b64encode(encoded(figure, "png")).decode(),
        }
