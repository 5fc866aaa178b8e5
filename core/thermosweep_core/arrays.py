"""Short names for the array types that pass between models and kernels, and their sum."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def added(terms: Iterable[Any], start: Any = 0) -> Any:
    """The sum of floats or arrays, with the same bits for either.

    From Python 3.12 `sum` rounds floats more finely than arrays, so a fixed parameter would give
    other bits than a swept one.
    """
    return reduce(operator.add, terms, start)
