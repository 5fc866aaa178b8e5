"""Between NumPy and Arrow, by their buffers.

`pyarrow.array` and `to_numpy` import pandas on first use, which costs a worker 0.3 s and 40 MB.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Bools, Floats


def _bitmap(bits: Bools) -> pa.Buffer:
    return pa.py_buffer(np.packbits(bits, bitorder="little"))


def _validity(valid: Bools | None) -> pa.Buffer | None:
    return None if valid is None or valid.all() else _bitmap(valid)


def _offsets(lengths: np.ndarray) -> pa.Buffer:
    return pa.py_buffer(np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32))


def numbers(values: np.ndarray, valid: Bools | None = None) -> pa.Array:
    values = np.ascontiguousarray(values)
    data = _bitmap(values) if values.dtype == np.bool_ else pa.py_buffer(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [_validity(valid), data])


def texts(choices: Sequence[str], which: np.ndarray, valid: Bools | None = None) -> pa.Array:
    """Strings, each given by its place in `choices`."""
    encoded = [choice.encode(errors="replace") for choice in choices]
    if len(encoded) == 1:
        offsets = pa.py_buffer(np.arange(len(which) + 1, dtype=np.int32) * len(encoded[0]))
        buffers = [_validity(valid), offsets, pa.py_buffer(encoded[0] * len(which))]
        return pa.Array.from_buffers(pa.string(), len(which), buffers)
    lengths = np.array([len(text) for text in encoded])
    buffers = [None, _offsets(lengths), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers).take(numbers(which, valid))


def padded_lists(values: Floats, valid: Bools) -> pa.Array:
    """Lists of numbers from a 2-D array, or of pairs from a 3-D one, in which NaN is padding."""
    present = ~np.isnan(values if values.ndim == 2 else values[:, :, 0]) & valid[:, None]
    members = numbers(values[present].astype(np.float64).ravel())
    if values.ndim == 3:
        members = _lists(np.full(present.sum(), values.shape[2]), members, None)
    return _lists(present.sum(axis=1), members, valid)


def _lists(lengths: np.ndarray, members: pa.Array, valid: Bools | None) -> pa.Array:
    buffers = [_validity(valid), _offsets(lengths)]
    return pa.Array.from_buffers(pa.list_(members.type), len(lengths), buffers, children=[members])


def as_floats(column: pa.ChunkedArray) -> Floats:
    """A column of numbers or flags, with NaN for null."""
    array = column.combine_chunks() if column.num_chunks != 1 else column.chunk(0)
    if array.type != pa.float64():
        array = array.cast(pa.float64(), safe=False)
    if not len(array):
        return np.empty(0)
    validity, data = array.buffers()
    span = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, dtype=np.float64, count=span.stop)[span]
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, dtype=np.uint8), bitorder="little")[span]
    return np.where(valid, values, np.nan)


def points_between(table: pa.Table, start: int, stop: int) -> pa.Table:
    """The rows of points start to stop - 1."""
    points = table["point"]
    if len(points) and start <= points[0].as_py() and points[-1].as_py() < stop:
        return table
    first, last = np.searchsorted(as_floats(points), [start, stop])
    return table.slice(first, max(last - first, 0))
