"""A chunk's rows as one Parquet file, with their tally in its footer."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from thermosweep_core.results.export import UNREADABLE, parquet_writer, read_parquet
from thermosweep_core.results.tally import Tally
from thermosweep_core.study.layout import Layout

_TALLY = b"thermosweep.tally"
_TRAILER = 8  # the footer's length, then "PAR1"


class DamagedPart(Exception):
    """A stored part is missing, cut short or altered, and must be computed again."""


def encode(table: pa.Table, layout: Layout) -> memoryview:
    sink = pa.BufferOutputStream()
    with parquet_writer(sink, table.schema) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_TALLY: Tally.of(table, layout).to_json()})
    return memoryview(sink.getvalue()).cast("B")


def decode(data: memoryview, layout: Layout, columns: Sequence[str]) -> pa.Table:
    try:
        return read_parquet(data, layout.schema_of(columns))
    except MemoryError:
        raise
    except UNREADABLE as error:
        raise DamagedPart(str(error)) from None


def footer_length(tail: memoryview) -> int:
    """How many of a part's last bytes its footer takes."""
    if tail[-4:] != b"PAR1":
        raise DamagedPart("it has no Parquet footer")
    return int.from_bytes(tail[-_TRAILER:-4], "little") + _TRAILER


def tally(tail: memoryview) -> Tally:
    try:
        return Tally.from_json(pq.read_metadata(pa.BufferReader(tail)).metadata[_TALLY])
    except UNREADABLE as error:
        raise DamagedPart(str(error)) from None
