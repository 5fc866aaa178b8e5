"""Checksums of every byte of a stored part.

Parquet's own leave out the pages' headers and the footer, where one flipped bit can drop rows or
change values unnoticed. A seal is two CRC-32s in the footer's metadata: one of all that lies
before the footer, and one of the footer around the seal. The earliest releases wrote none.
"""

import os
import zlib

import pyarrow as pa
import pyarrow.parquet as pq

MAGIC = b"PAR1"
_KEY = b"thermosweep.seal"
_DIGITS = 8
_TRAILER = 8  # the footer's length, then MAGIC
Bytes = bytes | memoryview


def footer_length(tail: Bytes) -> int:
    """How many of a file's last bytes its footer takes, trailer included."""
    if tail[-len(MAGIC) :] != MAGIC:
        raise ValueError("it has no Parquet footer")
    return int.from_bytes(tail[-_TRAILER : -len(MAGIC)], "little") + _TRAILER


def close_sealed(writer: pq.ParquetWriter, sink: pa.BufferOutputStream) -> memoryview:
    """The finished file."""
    blank = os.urandom(_DIGITS).hex().encode()  # random, so that no user's text can be taken for it
    writer.add_key_value_metadata({_KEY: blank})
    writer.close()
    file = memoryview(sink.getvalue()).cast("B")
    start = len(file) - footer_length(file)
    footer = bytes(file[start:])
    place = start + footer.index(blank)
    file[place : place + len(blank)] = _crc(file[:start]) + _crc(footer.replace(blank, b""))
    return file


def checked_metadata(tail: Bytes) -> dict[bytes, bytes]:
    """From a footer alone. Raises ValueError if it was altered."""
    footer = bytes(tail[-footer_length(tail) :])
    metadata: dict[bytes, bytes] = pq.read_metadata(pa.BufferReader(tail)).metadata or {}
    seal = metadata.get(_KEY)
    if seal is not None and seal[_DIGITS:] != _crc(footer.replace(seal, b"")):
        raise ValueError("its footer was altered")
    return metadata


def is_sealed(file: Bytes) -> bool:
    """Raises ValueError if it is, and was altered since."""
    seal = checked_metadata(file).get(_KEY)
    if seal is not None and seal[:_DIGITS] != _crc(memoryview(file)[: -footer_length(file)]):
        raise ValueError("its pages were altered")
    return seal is not None


def _crc(data: Bytes) -> bytes:
    return b"%08x" % zlib.crc32(data)
