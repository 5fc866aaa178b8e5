"""Thrift's compact protocol, in which a Parquet footer is written.

pyarrow cannot change a footer's offsets, and Thrift's own libraries need a compiled description of
every field. This keeps each field under its number, so those that we do not know pass unchanged.
"""

from dataclasses import dataclass
from io import BytesIO
from typing import Any

_STOP, _TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST = range(10)
_STRUCT = 12
_INTEGERS = (_I16, _I32, _I64)
_FIXED_SIZES = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
_LONG_LIST = 15


@dataclass
class Field:
    kind: int
    value: Any
    """An int, bytes, a List or a Struct. A Struct may be given encoded, as bytes."""


@dataclass
class List:
    kind: int
    members: list[Any]


Struct = dict[int, Field]


def decode(data: bytes | memoryview) -> Struct:
    """Raises ValueError unless the data begin with a struct."""
    return _read_struct(BytesIO(data))


def encode(struct: Struct) -> bytes:
    encoded, previous = bytearray(), 0
    for number, field in sorted(struct.items()):
        if number - previous <= 15:
            encoded.append((number - previous) << 4 | field.kind)
        else:
            encoded += bytes([field.kind]) + _encoded(_I16, number)
        if field.kind not in (_TRUE, _FALSE):  # a flag's kind is its value
            encoded += _encoded(field.kind, field.value)
        previous = number
    return bytes(encoded) + bytes([_STOP])


def _encoded(kind: int, value: Any) -> bytes:
    if kind in _INTEGERS:
        return _varint(value << 1 ^ value >> 63)  # zigzag
    if kind == _BINARY:
        return _varint(len(value)) + value
    if kind == _LIST:
        members = value.members
        head = bytes([min(len(members), _LONG_LIST) << 4 | value.kind])
        count = _varint(len(members)) if len(members) >= _LONG_LIST else b""
        return b"".join([head, count, *(_encoded(value.kind, member) for member in members)])
    return value if isinstance(value, bytes) else encode(value)


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number >= 0x80:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])


def _read_struct(stream: BytesIO) -> Struct:
    struct, number = {}, 0
    while (head := _take(stream, 1)[0]) != _STOP:
        step, kind = divmod(head, 16)
        number = number + step if step else _read(stream, _I16)
        struct[number] = Field(kind, None if kind in (_TRUE, _FALSE) else _read(stream, kind))
    return struct


def _read(stream: BytesIO, kind: int) -> Any:
    if kind in _INTEGERS:
        zigzag = _read_varint(stream)
        return zigzag >> 1 ^ -(zigzag & 1)
    if kind == _BINARY:
        return _take(stream, _read_varint(stream))
    if kind == _LIST:
        count, member = divmod(_take(stream, 1)[0], 16)
        count = _read_varint(stream) if count == _LONG_LIST else count
        return List(member, [_read(stream, member) for _ in range(count)])
    if kind == _STRUCT:
        return _read_struct(stream)
    if kind in _FIXED_SIZES:
        return _take(stream, _FIXED_SIZES[kind])
    raise ValueError(f"a Parquet footer has no field of kind {kind}")


def _read_varint(stream: BytesIO) -> int:
    number = shift = 0
    while (byte := _take(stream, 1)[0]) >= 0x80:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
    return number | byte << shift


def _take(stream: BytesIO, count: int) -> bytes:
    if len(taken := stream.read(count)) < count:
        raise ValueError("the footer is cut short")
    return taken
