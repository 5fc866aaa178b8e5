"""Writes a stream of tables as one Parquet, CSV or Arrow file, in bounded memory."""

import json
from collections.abc import Iterable, Iterator
from typing import IO, Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from thermosweep_core.results.seal import is_sealed
from thermosweep_core.study import arrow

Format = Literal["parquet", "csv", "arrow"]
UNREADABLE = (pa.ArrowException, OSError, ValueError, KeyError, TypeError)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROW_GROUP_BYTES = 8 * 2**20


def marked(schema: pa.Schema, *, partial: bool) -> pa.Schema:
    """The schema, saying whether rows of the study are missing."""
    return schema.with_metadata({**(schema.metadata or {}), b"partial": json.dumps(partial)})


def parquet_writer(sink: Any, schema: pa.Schema) -> pq.ParquetWriter:
    """Computed numbers neither repeat nor compress, so no time is spent on trying."""
    roles = {field.name: (field.metadata or {}).get(b"role") for field in schema}
    repeating = [f.name for f in schema if roles[f.name] == b"input" or f.type == pa.string()]
    return pq.ParquetWriter(
        sink,
        schema,
        compression="none",
        use_dictionary=repeating,
        dictionary_pagesize_limit=2**16,
        column_encoding={"point": "DELTA_BINARY_PACKED"} if roles.get("point") else None,
        write_statistics=[name for name, role in roles.items() if role in (b"point", b"input")],
        write_page_checksum=True,
        max_rows_per_page=2**17,
        write_batch_size=2**14,
    )


def write(
    tables: Iterable[pa.Table], schema: pa.Schema, sink: IO[bytes], form: Format
) -> Iterator[None]:
    """Yields whenever more has been written, so that a caller can pass it on."""
    if form == "csv":
        from pyarrow import csv

        writer = csv.CSVWriter(sink, _for_csv(pa.Table.from_batches([], schema), schema).schema)
        tables = (_for_csv(table, schema) for table in tables)
    elif form == "parquet":
        writer, tables = parquet_writer(sink, schema), _gathered(tables)
    else:
        writer = pa.ipc.new_stream(sink, schema)
    with writer:
        for table in tables:
            writer.write_table(table)
            yield
    yield


def _gathered(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small tables joined, since each becomes a row group that the footer must describe."""
    held, size = [], 0
    for table in tables:
        held.append(table)
        size += table.nbytes
        if size >= _ROW_GROUP_BYTES:
            yield pa.concat_tables(held)
            held, size = [], 0
    if held:
        yield pa.concat_tables(held)


def _for_csv(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """Units in the header, lists as JSON, and a `partial` column, for CSV has no metadata."""
    columns = {}
    for field, column in zip(schema, table.columns, strict=True):
        unit = (field.metadata or {}).get(b"unit", b"").decode()
        if pa.types.is_list(field.type):
            cells = [None if cell is None else json.dumps(cell) for cell in column.to_pylist()]
            column = pa.array(cells, pa.string())
        elif pa.types.is_string(field.type) or pa.types.is_large_string(field.type):
            encoded = column.combine_chunks().dictionary_encode()
            choices = [as_text(text) for text in encoded.dictionary.to_pylist()]
            column = pa.array(choices, pa.string()).take(encoded.indices)
        columns[as_text(f"{field.name} [{unit}]" if unit else field.name)] = column
    if (schema.metadata or {}).get(b"partial") == b"true":
        columns["partial"] = arrow.numbers(np.ones(table.num_rows, dtype=bool))
    return pa.table(columns)


def as_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula."""
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def read_parquet(data: bytes | memoryview, schema: pa.Schema) -> pa.Table:
    """The columns of `schema`. Raises one of UNREADABLE if the file is cut short or altered."""
    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=not is_sealed(data))
    return pa.Table.from_arrays(file.read(schema.names, use_threads=False).columns, schema=schema)


def first_rows(parquet_file: str, count: int) -> pa.Table:
    return pa.Table.from_batches([next(pq.ParquetFile(parquet_file).iter_batches(count))])
