"""Joins Parquet files by copying their pages, which is several times quicker than recoding them.

A file is "PAR1", its pages, a footer that says where they lie, the footer's length, and "PAR1". The
numbers below are those of the footer's fields in Apache's parquet.thrift.
"""

import copy
from collections.abc import Iterable
from typing import IO, NamedTuple

import pyarrow as pa

from thermosweep_core.results import thrift
from thermosweep_core.results.export import parquet_writer
from thermosweep_core.results.seal import MAGIC, footer_length, is_sealed

_SCHEMA, _ROWS, _ROW_GROUPS, _WRITER, _SORT_ORDERS = 2, 3, 4, 6, 7  # of FileMetaData
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7  # of RowGroup
_METADATA = 3  # of ColumnChunk
_PAGE_INDEX = (4, 5, 6, 7)  # of ColumnChunk; it is optional, and holds offsets of its own
_PAGE_OFFSETS = (9, 10, 11, 14)  # of ColumnMetaData


class Piece(NamedTuple):
    pages: memoryview
    footer: thrift.Struct


class Splicer:
    """Writes one file with this schema, and with the schema's metadata."""

    def __init__(self, schema: pa.Schema) -> None:
        self._schema = schema
        self._model = self.piece_of(pa.Table.from_batches([], schema)).footer

    def piece_of(self, table: pa.Table) -> Piece:
        sink = pa.BufferOutputStream()
        with parquet_writer(sink, self._schema) as writer:
            writer.write_table(table)
        return _opened(sink.getvalue().to_pybytes())

    def checked_piece(self, file: bytes) -> Piece:
        """Raises one of UNREADABLE unless the file is sealed, whole, and written as we would."""
        if not is_sealed(file):
            raise ValueError("it has no seal")
        piece = _opened(file)
        if any(piece.footer.get(n) != self._model.get(n) for n in (_SCHEMA, _WRITER, _SORT_ORDERS)):
            raise ValueError("it has other columns, or another writer")
        return piece

    def write(self, pieces: Iterable[Piece], sink: IO[bytes]) -> None:
        sink.write(MAGIC)
        groups, rows, shift = [], 0, 0
        for pages, footer in pieces:
            # Encoded at once, since a footer takes far more memory as objects.
            groups += [thrift.encode(_moved(group, shift)) for group in _groups(footer)]
            rows, shift = rows + footer[_ROWS].value, shift + len(pages)
            sink.write(pages)
        joined = copy.deepcopy(self._model)
        joined[_ROWS].value, joined[_ROW_GROUPS].value.members = rows, groups
        ending = thrift.encode(joined)
        sink.write(ending + len(ending).to_bytes(4, "little") + MAGIC)


def _opened(file: bytes) -> Piece:
    view, length = memoryview(file), footer_length(file)
    return Piece(view[len(MAGIC) : -length], thrift.decode(view[-length:]))


def _groups(footer: thrift.Struct) -> list[thrift.Struct]:
    return list(footer[_ROW_GROUPS].value.members)


def _moved(group: thrift.Struct, shift: int) -> thrift.Struct:
    group.pop(_ORDINAL, None)
    offsets = [group.get(_GROUP_OFFSET)]
    for column in group[_COLUMNS].value.members:
        offsets += map(column[_METADATA].value.get, _PAGE_OFFSETS)
        for number in _PAGE_INDEX:
            column.pop(number, None)
    for offset in filter(None, offsets):
        offset.value += shift
    return group
