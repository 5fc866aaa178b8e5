"""Parts joined by their pages are the same rows to pyarrow and to DuckDB, which shares no code."""

import contextlib
import io

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermosweep as ts
from thermosweep_core.results import export, seal, thrift
from thermosweep_core.results.splicing import Splicer
from thermosweep_service import parts

CELLS = {
    pa.float64(): st.floats(allow_nan=False),
    pa.int64(): st.integers(-(2**63), 2**63 - 1),
    pa.bool_(): st.booleans(),
    pa.string(): st.text(max_size=3),
    pa.list_(pa.string()): st.lists(st.text(max_size=2), max_size=2),
    pa.list_(pa.list_(pa.float64())): st.lists(st.just([0.25, 0.5]), max_size=2),
}


def written(table):
    sink = pa.BufferOutputStream()
    with export.parquet_writer(sink, table.schema) as writer:
        writer.write_table(table)
        return bytes(seal.close_sealed(writer, sink))


@st.composite
def tables(draw):
    rows = draw(st.integers(1, 20))  # past 14 columns or row groups, Thrift's lists change form
    fields, columns = [], []
    kinds = draw(st.lists(st.sampled_from([*CELLS]), min_size=1, max_size=17))
    for number, kind in enumerate(kinds):
        role = draw(st.sampled_from(["input", "output"]))
        fields.append(pa.field(f"c{number}", kind, metadata={"role": role}))
        cells = draw(st.lists(st.none() | CELLS[kind], min_size=1, max_size=3))
        columns.append(pa.array((cells * rows)[:rows], kind))
    return pa.Table.from_arrays(columns, schema=pa.schema(fields, {"note": "kept"}))


@settings(max_examples=40)
@given(table=tables(), size=st.integers(1, 3))
def test_any_columns_in_any_parts(tmp_path_factory, table, size):
    splicer, path = Splicer(table.schema), tmp_path_factory.getbasetemp() / "spliced.parquet"
    files = [written(table.slice(first, size)) for first in range(0, len(table), size)]
    with path.open("wb") as sink:
        splicer.write(map(splicer.checked_piece, files), sink)
    found = pq.read_table(path, page_checksum_verification=True)
    assert found.equals(table) and found.schema.metadata == {b"note": b"kept"}
    by_duckdb = duckdb.read_parquet(str(path)).fetchall()
    assert by_duckdb == [tuple(row.values()) for row in table.to_pylist()]
    footer = files[0][-seal.footer_length(files[0]) : -8]
    assert thrift.encode(thrift.decode(footer)) == footer


@pytest.fixture(scope="module")
def results():
    return ts.evaluate(ts.Study("probe", grid={"x": {"linspace": [0, 29, 30]}}))


def spliced(splicer, pieces):
    splicer.write(pieces, sink := io.BytesIO())
    return pq.ParquetFile(sink, page_checksum_verification=True)


def test_a_parts_statistics_come_along_and_its_tally_does_not(results):
    table = results.to_arrow()
    splicer = Splicer(table.schema)
    files = [bytes(parts.encode(table.slice(first, 10), results._layout)) for first in (0, 10, 20)]
    file = spliced(splicer, map(splicer.checked_piece, files))
    assert [file.metadata.row_group(n).column(0).statistics.max for n in range(3)] == [9, 19, 29]
    assert set(file.metadata.metadata) == {b"ARROW:schema", b"thermosweep", b"partial"}
    assert spliced(splicer, []).read().equals(table[:0])


def test_a_file_with_other_columns_or_no_seal_is_not_copied(results):
    table = results.to_arrow()
    pq.write_table(table, unsealed := io.BytesIO())
    with pytest.raises(ValueError, match="other columns"):
        Splicer(table.schema).checked_piece(written(table.drop_columns("y")))
    with pytest.raises(ValueError, match="no seal"):
        Splicer(table.schema).checked_piece(unsealed.getvalue())


def test_no_flipped_bit_of_a_part_changes_a_row_or_its_tally(results):
    """Parquet's own checksums let a few of those in the footer through."""
    table, layout = results.to_arrow(), results._layout
    splicer, whole = Splicer(table.schema), bytes(parts.encode(table, layout))
    tally, decoded = parts.tally(memoryview(whole)), set()
    for place in range(len(whole)):
        file = bytearray(whole)
        file[place] ^= 1 << place % 8
        with pytest.raises(export.UNREADABLE):
            splicer.checked_piece(bytes(file))
        with contextlib.suppress(parts.DamagedPart):
            assert parts.decode(memoryview(file), layout, table.column_names).equals(table)
            decoded.add(place)
        with contextlib.suppress(parts.DamagedPart):
            assert parts.tally(memoryview(file)) == tally
    assert len(decoded) < 30, "only where the seal's own name was hit"
