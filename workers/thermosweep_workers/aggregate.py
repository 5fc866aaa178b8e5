"""A study's last task: check its parts, and sum them up."""

import tempfile
from itertools import chain
from pathlib import Path
from typing import Any

from thermosweep_core.results import export, replicates
from thermosweep_core.results.summary import summarise
from thermosweep_service.reading import MissingRows, Reader
from thermosweep_service.studies import Studies


def aggregate(studies: Studies, reader: Reader) -> None:
    """Raises MissingRows, once their chunks are queued again, if any part cannot be read."""
    manifest, stored = reader.manifest, reader.stored
    found = stored.parts(manifest)
    if missing := [chunk for chunk in range(manifest.chunks) if chunk not in found]:
        studies.repair(manifest, dict.fromkeys(missing, "it is missing"))
        raise MissingRows(manifest.points_of(missing[0]))
    stored.remove_strays(manifest)
    tally = reader.tally(found)
    preview = _store_replicates(reader) if manifest.layout.replicates else None
    summary = summarise(manifest.layout, tally, partial=False, replicates=preview)
    if stored.finish({**summary, "bytes": sum(part.size for part in found.values())}):
        stored.add_event("finished")


def _store_replicates(reader: Reader) -> list[dict[str, Any]]:
    layout = reader.manifest.layout
    rows = reader.tables(range(reader.manifest.chunks), layout.selected(None))
    tables = replicates.replicate_statistics(layout, rows)
    first = next(tables)
    with tempfile.NamedTemporaryFile(prefix="thermosweep-replicates-") as file:
        for _ in export.write(chain([first], tables), first.schema, file, "parquet"):
            file.flush()
        reader.stored.put_replicates(Path(file.name))
        return replicates.preview(export.first_rows(file.name, replicates.PREVIEW_ROWS))
