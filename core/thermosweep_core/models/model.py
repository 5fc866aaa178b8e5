"""What a model gives the rest of thermosweep, and what it is given."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thermosweep_core.arrays import Bools, Floats, Ints
from thermosweep_core.models.parameters import Parameters
from thermosweep_core.models.rows import Rows

P = TypeVar("P", bound=Parameters)
Kind = Literal["float", "int", "bool", "text", "floats", "pairs", "texts"]


@dataclass(frozen=True)
class Column:
    """One column of the results. `floats`, `pairs` and `texts` hold a list in each row.

    NaN in an `optional` column becomes null. In any other, it fails the point.
    """

    name: str
    unit: str = ""
    description: str = ""
    kind: Kind = field(default="float", kw_only=True)
    optional: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Points:
    """The points of one call. They share every name, flag and table, and differ in numbers.

    In the parameters that come with them, a number that varies is an array with one entry per
    point and a fixed one is a float. These methods hide the difference.
    """

    index: Ints
    """Each point's place in the study. With `seed`, it keys the point's random stream."""
    seed: int = 0

    def __len__(self) -> int:
        return len(self.index)

    def array(self, value: ArrayLike) -> Floats:
        """One entry per point, contiguous and writable, so a kernel sees a single type."""
        return np.full(len(self), value, dtype=np.float64)

    def matrix(self, values: Iterable[ArrayLike]) -> Floats:
        """One row per point and one column per value."""
        values = list(values)
        matrix = np.empty((len(self), len(values)))
        for column, value in enumerate(values):
            matrix[:, column] = value
        return matrix

    def distinct(self, values: Iterable[ArrayLike]) -> tuple[Floats, Ints]:
        """The distinct rows of `matrix(values)`, and for each point the number of its row."""
        values = list(values)
        which = np.zeros(len(self), dtype=np.int64)
        first = which[:1]
        for value in values:
            if np.ndim(value):
                levels, level = np.unique(value, return_inverse=True)
                _, first, which = np.unique(
                    which * len(levels) + level, return_index=True, return_inverse=True
                )
        picked = (np.asarray(value)[first] if np.ndim(value) else value for value in values)
        return Points(first).matrix(picked), which


class Refusal(NamedTuple):
    """Points that lie outside a model's domain, and never reach its `evaluate`.

    If the study sweeps none of `parameters`, it is refused when it is checked. Otherwise the
    points get `status`. The message should give the remedy.
    """

    where: Bools | bool
    status: str
    message: str
    parameters: tuple[str, ...]


@dataclass(frozen=True)
class Pieces(Generic[P]):
    """An `evaluate` for heavy points, cut into pieces that fan-out may run anywhere.

    `merge` always gets the pieces in order, and `count` depends on no swept number, so that the
    rows are the same to the bit however the work was spread.
    """

    count: Callable[[P], int]
    piece: Callable[[P, Points, int], Any]
    merge: Callable[[P, Points, Iterator[Any]], Rows]

    def __call__(self, parameters: P, points: Points) -> Rows:
        numbers = range(self.count(parameters))
        return self.merge(parameters, points, (self.piece(parameters, points, n) for n in numbers))


@dataclass(frozen=True, kw_only=True)
class Model(Generic[P]):
    """An entry of the catalogue.

    Only `evaluate` and `refusals` see arrays in their parameters. The other functions get the
    parameters of one point, run on the client and the service too, and should be quick.
    """

    name: str
    version: int
    """Raised whenever a result changes, so that stored rows are never served as new."""
    summary: str
    parameters: type[P]
    columns: Callable[[P], Sequence[Column]]
    evaluate: Callable[[P, Points], Rows]
    cost: Callable[[P], float] = lambda parameters: 1e-3
    """Rough seconds of one core per point. It sizes the chunks."""
    example: Mapping[str, Any] = field(default_factory=dict)
    """Valid parameters of one typical point."""
    headline: Callable[[P], str] | None = None
    """The output to plot first, whose highest value marks the best point; by default the first."""
    refusals: Callable[[P, Points], Iterable[Refusal]] = lambda parameters, points: ()
    rows_per_point: Callable[[P], int] = lambda parameters: 1
    extra: Callable[[P], str | None] = lambda parameters: None
    """The optional dependency that these parameters need: its extra and its module alike."""
