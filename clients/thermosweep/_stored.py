"""Fetches a run's rows a page at a time, so that a broken connection costs one page."""

import json
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pyarrow as pa

from thermosweep_core.errors import ServiceError
from thermosweep_core.results.export import UNREADABLE, read_parquet
from thermosweep_core.results.splicing import Piece, Splicer
from thermosweep_core.study.layout import Layout, part_name
from thermosweep_core.study.status import State

if TYPE_CHECKING:
    from thermosweep._run import Run

_Page = TypeVar("_Page")
_PAGE_CELLS = 2**19
_CHUNKS_PER_PAGE = 64
_REPAIRS = 3


class StoredRows:
    """The rows that were stored when this was made, even if more arrive."""

    def __init__(self, run: "Run") -> None:
        self._run, self._transport = run, run._client._transport
        found = self._transport.json("GET", f"{run._path}/layout")
        self.layout = Layout.model_validate(found["layout"])
        self.location: str = found["location"]
        self.versions: dict[str, str] = found["versions"]
        self.chunk_points: int = found["chunk_points"]
        self.stored = [range(*ends) for ends in found["stored"]]
        stored = sum(map(len, self.stored))
        self.partial = stored < self.layout.points
        if self.partial:
            extent = f"{stored:,} of {self.layout.points:,} points"
            warnings.warn(f"these results are partial: {extent}", stacklevel=3)

    def tables(self, columns: Sequence[str], start: int, stop: int) -> Iterator[pa.Table]:
        return _ahead(partial(self._page, columns), self._pages(columns, start, stop))

    @property
    def has_large_parts(self) -> bool:
        """Whether each is worth a request, and a row group, of its own."""
        return self._chunks_per_page(self.layout.selected(None)) == 1

    def pieces(self, splicer: Splicer) -> Iterator[Piece]:
        """All the rows, as the pages in which they are stored."""
        columns = self.layout.selected(None)

        def piece(points: range) -> Piece:
            with suppress(*UNREADABLE):
                return splicer.checked_piece(self._part(points))
            return splicer.piece_of(self._page(columns, points))

        return _ahead(piece, self._pages(columns, 0, self.layout.points))

    def _chunks_per_page(self, columns: Sequence[str]) -> int:
        cells = self.chunk_points * self.layout.rows_per_point * len(columns)
        return min(max(_PAGE_CELLS // cells, 1), _CHUNKS_PER_PAGE)

    def _pages(self, columns: Sequence[str], start: int, stop: int) -> Iterator[range]:
        page = self.chunk_points * self._chunks_per_page(columns)
        for stored in self.stored:
            first, last = max(stored.start, start), min(stored.stop, stop)
            for edge in range(first - first % self.chunk_points, last, page):
                yield range(max(edge, first), min(edge + page, last))

    def _page(self, columns: Sequence[str], points: range) -> pa.Table:
        query = {"format": "arrow", "partial": False, "start": points.start, "stop": points.stop}
        if list(columns) != self.layout.selected(None):
            query["columns"] = list(columns)
        elif points.start % self.chunk_points == 0 and len(points) == self.chunk_points:
            # If the part is missing or damaged, asking the usual way has it computed again.
            with suppress(*UNREADABLE):
                return read_parquet(self._part(points), self.layout.arrow_schema)
        return pa.ipc.open_stream(self._get("results", params=query)).read_all()

    def _part(self, points: range) -> bytes:
        stack, folder = self._run._client._stack, Path(self.location)
        if stack and not stack.failure() and folder.is_absolute():  # its store is on this machine
            return (folder / part_name(points)).read_bytes()
        chunk = points.start // self.chunk_points
        try:
            return self._transport.request("GET", f"{self._run._path}/parts/{chunk}").content
        except ServiceError as error:
            if error.status_code != 404:
                raise
            return b""

    def _get(self, what: str, **options: Any) -> bytes:
        """The service answers 409 when it finds a part damaged, and queues it again."""
        for _ in range(_REPAIRS):
            try:
                return self._transport.request(
                    "GET", f"{self._run._path}/{what}", **options
                ).content
            except ServiceError as error:
                if error.status_code != 409 or self.partial or not self._can_repair():
                    raise
            self._run.wait(progress=False)
        raise ServiceError(f"the parts in {self.location} keep getting damaged; check that disk")

    def _can_repair(self) -> bool:
        status = self._run.status()
        if self._run._client._stack:
            return self._run._has_own_workers
        return status.state is State.FINISHED or (status.state.active and not status.stalled)

    def definition(self) -> dict[str, Any]:
        return dict(json.loads(self._get("definition")))

    def summary(self) -> dict[str, Any]:
        return dict(json.loads(self._get("summary")))

    def replicates(self) -> pa.Table:
        import pyarrow.parquet as pq

        return pq.ParquetFile(pa.BufferReader(self._get("replicates"))).read()


def _ahead(fetch: Callable[[range], _Page], pages: Iterable[range]) -> Iterator[_Page]:
    """The next page is fetched while the caller works on this one."""
    fetcher, pending = ThreadPoolExecutor(1), deque[Future[_Page]]()
    try:
        for points in pages:
            pending.append(fetcher.submit(fetch, points))
            if len(pending) > 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        fetcher.shutdown(wait=False, cancel_futures=True)
