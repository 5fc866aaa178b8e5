"""Monte Carlo errors: perturb the record, reduce it again, and keep only running sums."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.volumetric import surrogate
from thermosweep_core.adsorption.volumetric.normals import LANES, normals
from thermosweep_core.adsorption.volumetric.reduction import Reduction
from thermosweep_core.adsorption.volumetric.replay import (
    BINS,
    POWERS,
    Program,
    Tally,
    Triangle,
    replay,
)
from thermosweep_core.adsorption.volumetric.surrogate import Polynomial
from thermosweep_core.adsorption.volumetric.tape import Evaluation, Family, Leaf, Operation
from thermosweep_core.arrays import Floats, Ints

_SPREAD = 4.0  # first-order deviations that the middle half of a histogram's bins cover
_EXACT_BATCH = 16 * LANES


class _Exact(NamedTuple):
    family: Family
    state: int
    leaf: Leaf


class Replicates:
    """A reduction made ready to be repeated. Its outputs are the excess of each step, followed,
    for a mixture, by that of each step and gas."""

    def __init__(self, reduction: Reduction) -> None:
        evaluation, steps = reduction.evaluation, reduction.balance.steps
        outputs = [step.excess.row for step in steps]
        outputs += [part.row for step in steps for part in step.excesses if len(step.excesses) > 1]
        operations, needed = _needed(evaluation.tape.operations, outputs)
        fitted, self._exact = _leaves(evaluation, needed)
        self.exact_states = len({(exact.family, exact.state) for exact in self._exact})
        """How many states no polynomial could stand in for."""
        self.program = Program(
            len(evaluation.tape.sources),
            evaluation.values,
            *_triangles(fitted, evaluation.values),
            exact_rows=np.array([exact.leaf.row for exact in self._exact], dtype=np.int64),
            operations=np.array(operations, dtype=np.int64),
            outputs=np.array(outputs, dtype=np.int64),
            spreads=np.maximum(_SPREAD * reduction.sigma_excess, np.finfo(np.float64).tiny),
        )

    def block(self, key: np.uint64, count: int) -> Tally:
        """The sums over the first `count` replicates of a stream."""
        steps = len(self.program.spreads)
        tally = Tally(
            powers=np.zeros((len(self.program.outputs), POWERS)),
            products=np.zeros((steps, steps)),
            counts=np.zeros((steps, BINS), dtype=np.int32),
        )
        batch = _EXACT_BATCH if self._exact else count
        for start in range(0, count, batch):
            size = min(batch, count - start)
            exact = self._exact_values(key, start, size) if self._exact else np.empty((0, 0))
            replay(self.program, key, start // LANES, size, exact, tally)
        return tally

    def _exact_values(self, key: np.uint64, start: int, size: int) -> Floats:
        draws = normals(key, self.program.draws, range(start // LANES, -(-(start + size) // LANES)))
        values = np.zeros((len(self._exact), draws.shape[1]))
        for row, (family, state, leaf) in enumerate(self._exact):
            values[row, :size] = family.at(draws[leaf.draws, :size].T, [state])
        return values


def _needed(
    operations: Sequence[Operation], rows: Sequence[int]
) -> tuple[list[Operation], set[int]]:
    """The operations, and all the rows, that these rows depend on."""
    needed = set(rows)
    for operation in reversed(operations):
        if operation.row in needed:
            needed |= {operation.left, operation.right}
    return [operation for operation in operations if operation.row in needed], needed


def _leaves(
    evaluation: Evaluation, needed: set[int]
) -> tuple[list[tuple[Leaf, Polynomial]], list[_Exact]]:
    """The leaves that vary: those that have a polynomial, and those that have none."""
    wanted = needed - evaluation.undefined
    fitted: list[tuple[Leaf, Polynomial]] = [
        (leaf, {(place,): slope for place, slope in enumerate(evaluation.slopes[leaf.row])})
        for leaf in evaluation.tape.leaves
        if leaf.row in wanted and leaf.draws and not leaf.function
    ]
    exact = []
    for family in (family for family in evaluation.families if family.dimensions):
        polynomials = surrogate.polynomials(family)
        for leaf, state in zip(family.leaves, family.state_of, strict=True):
            if leaf.row not in wanted:
                continue
            if polynomial := polynomials[state]:
                fitted.append((leaf, polynomial))
            else:
                exact.append(_Exact(family, state, leaf))
    return fitted, exact


def _triangles(
    fitted: Sequence[tuple[Leaf, Polynomial]], nominal: Floats
) -> tuple[Ints, Floats, Ints]:
    """The polynomials as `replay` takes them: triangles, their coefficients and their factors."""
    triangles: list[Triangle] = []
    coefficients: list[float] = []
    factors: list[int] = []
    for leaf, changes in fitted:
        polynomial, highest = {(): nominal[leaf.row], **changes}, max(map(len, changes))
        for further in (monomial for monomial in polynomial if min(monomial, default=2) > 1):
            degree, x, y = highest - len(further), leaf.draws[0], leaf.draws[:2][-1]
            spans = (len(coefficients), len(factors), len(factors) + len(further))
            triangles.append(Triangle(leaf.row, x, y, degree, *spans))
            factors += [leaf.draws[place] for place in further]
            coefficients += [
                polynomial.get((0,) * in_x + (1,) * in_y + further, 0.0)
                for in_x in range(degree, -1, -1)
                for in_y in range(degree - in_x, -1, -1)
            ]
    table = np.array(triangles, dtype=np.int64).reshape(-1, len(Triangle._fields))
    return table, np.array(coefficients, dtype=np.float64), np.array(factors, dtype=np.int64)


class Statistics:
    """What a tally of `count` replicates says. Means and quantiles are of the departures."""

    def __init__(self, tally: Tally, count: int, first_order: Floats) -> None:
        self._counts, self._spreads = tally.counts, _SPREAD * first_order
        mean, square, cube, quartic = tally.powers.T / count
        variance = np.maximum(square - mean**2, 0.0)
        fourth = quartic - 4 * mean * cube + 6 * mean**2 * square - 3 * mean**4
        unbiased = count / (count - 1)
        self.mean = mean
        self.sigma = np.sqrt(variance * unbiased)
        # From the sample's own fourth moment, so it holds where the errors are far from normal.
        of_variance = np.maximum(fourth - variance**2 * (count - 3) / (count - 1), 0.0) / count
        self.standard_error = np.sqrt(of_variance) / (2 * np.where(variance > 0, self.sigma, 1.0))
        steps = len(first_order)
        products = tally.products + tally.products.T + np.diag(tally.powers[:steps, 1])
        self.covariance = (products / count - np.outer(mean[:steps], mean[:steps])) * unbiased

    def quantile(self, probability: float) -> Floats:
        below = np.cumsum(self._counts, axis=1, dtype=np.int64)
        rank = probability * below[:, -1]
        steps, bins = np.arange(len(below)), (below < rank[:, None]).sum(axis=1)
        place = bins + 1 - (below[steps, bins] - rank) / self._counts[steps, bins]
        squeezed = np.clip(place, 0.5, BINS - 0.5) / (BINS / 2) - 1
        return self._spreads * squeezed / (1 - abs(squeezed))
