"""The outputs of one call of a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

OK = "ok"


class Rows:
    """Output columns with a status and a message for each row.

    `rows["z"] = values` takes an array with one entry per row. A column of lists takes a 2-D
    (`pairs`: 3-D) array whose NaN entries are padding, or Python lists. Whatever a failed row
    holds is replaced by null. `where` is a mask, row numbers or a slice.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self.values: dict[str, Any] = {}
        # Rows point into a short table of (status, message), so none needs a Python object.
        self.verdicts: list[tuple[str, str]] = [(OK, "")]
        self.verdict = np.zeros(count, dtype=np.int32)

    def __setitem__(self, column: str, values: Any) -> None:
        self.values[column] = values

    @property
    def ok(self) -> np.ndarray:
        return np.array([status == OK for status, _ in self.verdicts])[self.verdict]

    def fail(self, where: ArrayLike | slice, status: str, message: str) -> None:
        """Give rows a short reason code and its explanation. A row keeps its first failure."""
        for rows, _ in self._ok_rows(where):
            self._set(rows, status, message)

    def fail_by_code(self, codes: np.ndarray, reasons: Mapping[Any, tuple[str, str]]) -> None:
        """Fail the rows whose kernel code is not zero, with that code's (status, message)."""
        for code in np.unique(codes[codes != 0]):
            self.fail(codes == code, *reasons[code])

    def note(self, where: ArrayLike | slice, message: str) -> None:
        """Add a warning to rows that stay `ok`."""
        for rows, earlier in self._ok_rows(where):
            self._set(rows, OK, f"{earlier}; {message}" if earlier else message)

    def _ok_rows(self, where: Any) -> list[tuple[np.ndarray, str]]:
        if isinstance(where, bool | np.bool_):
            where = slice(None if where else 0)
        is_mask = getattr(where, "dtype", None) == np.bool_
        rows = np.flatnonzero(where) if is_mask else np.atleast_1d(np.arange(self.count)[where])
        held = self.verdict[rows]
        return [
            (rows[held == verdict], self.verdicts[verdict][1])
            for verdict in np.unique(held)
            if self.verdicts[verdict][0] == OK
        ]

    def _set(self, rows: np.ndarray, status: str, message: str) -> None:
        self.verdict[rows] = len(self.verdicts)
        self.verdicts.append((status, message))
