"""A chunk's rows as one sealed Parquet file, with their tally in its footer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa

from thermosweep_core.results import seal
from thermosweep_core.results.export import UNREADABLE, parquet_writer, read_parquet
from thermosweep_core.results.tally import Tally
from thermosweep_core.study.layout import Layout

_TALLY = b"thermosweep.tally"


class DamagedPart(Exception):
    """A stored part is missing, cut short or altered, and must be computed again."""


def encode(table: pa.Table, layout: Layout) -> memoryview:
    sink = pa.BufferOutputStream()
    with parquet_writer(sink, table.schema) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_TALLY: Tally.of(table, layout).to_json()})
        return seal.close_sealed(writer, sink)


def decode(data: memoryview, layout: Layout, columns: Sequence[str]) -> pa.Table:
    with _damage_noticed():
        return read_parquet(data, layout.schema_of(columns))


def footer_length(tail: memoryview) -> int:
    with _damage_noticed():
        return seal.footer_length(tail)


def tally(tail: memoryview) -> Tally:
    with _damage_noticed():
        return Tally.from_json(seal.checked_metadata(tail)[_TALLY])


@contextmanager
def _damage_noticed() -> Iterator[None]:
    try:
        yield
    except MemoryError:  # pyarrow's is among the UNREADABLE, and says nothing of the part
        raise
    except UNREADABLE as error:
        raise DamagedPart(str(error)) from None
