"""Reads a study's stored rows and tallies, and has damaged parts computed again."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pyarrow as pa

from thermosweep_core.errors import ServiceError
from thermosweep_core.results.tally import Tally
from thermosweep_core.study.arrow import points_between
from thermosweep_service import parts
from thermosweep_service.manifest import Manifest
from thermosweep_service.objects import Stored
from thermosweep_service.parts import DamagedPart
from thermosweep_service.studies import Studies

_FOOTER_GUESS = 2**15
_READERS = 16  # an S3 request is mostly waiting
_FOOTERS_HELD = 256


class MissingRows(ServiceError):
    def __init__(self, points: range) -> None:
        super().__init__(
            f"the rows of points {points.start} to {points.stop - 1} are missing or damaged; "
            "they are computed again when the study next runs",
            409,
        )


class Reader:
    def __init__(self, studies: Studies, manifest: Manifest) -> None:
        self.manifest = manifest
        self.stored = studies.store.study(manifest.id)
        self._studies = studies

    def tables(
        self, chunks: Iterable[int], columns: Sequence[str], points: range | None = None
    ) -> Iterator[pa.Table]:
        """The rows of chunks that should be stored, one part at a time."""
        for chunk in chunks:
            held = self.manifest.points_of(chunk)
            if points is None or (points.start <= held.start and held.stop <= points.stop):
                yield self._table(chunk, columns)
            else:
                table = self._table(chunk, list(dict.fromkeys(["point", *columns])))
                yield points_between(table, points.start, points.stop).select(columns)

    def _table(self, chunk: int, columns: Sequence[str]) -> pa.Table:
        points = self.manifest.points_of(chunk)
        try:
            return parts.decode(self.stored.part(points), self.manifest.layout, columns)
        except DamagedPart as damage:
            self._studies.repair(self.manifest, {chunk: str(damage)})
        except FileNotFoundError:
            if self.stored.is_finished() or not self.stored.exists():
                self._studies.repair(self.manifest, {chunk: "it is missing"})
        raise MissingRows(points)

    def tally(self, found: dict[int, Stored]) -> Tally:
        """The merged tallies of these parts, read from their footers alone."""
        merged, damaged, pending = Tally(), {}, iter(found)
        with ThreadPoolExecutor(_READERS) as readers:
            while chunks := list(islice(pending, _FOOTERS_HELD)):
                tallies = [
                    readers.submit(self._tally, chunk, found[chunk].size) for chunk in chunks
                ]
                for chunk, tally in zip(chunks, tallies, strict=True):
                    try:
                        merged.merge(tally.result(), self.manifest.layout.headline)
                    except (DamagedPart, FileNotFoundError) as damage:
                        damaged[chunk] = str(damage)
        if damaged:
            self._studies.repair(self.manifest, damaged)
            raise MissingRows(self.manifest.points_of(min(damaged)))
        return merged

    def _tally(self, chunk: int, size: int) -> Tally:
        points = self.manifest.points_of(chunk)
        tail = self.stored.part(points, min(size, _FOOTER_GUESS))
        if (length := parts.footer_length(tail)) > len(tail):
            tail = self.stored.part(points, min(size, length))
        return parts.tally(tail)
