"""The compiled loop of the replicates: draw the errors, run the tape, and tally the results.

Each stage runs over LANES replicates in vector registers. Most name their vectors, since the
compiler falls back on scalars when rows of one array might overlap, and may not reorder a sum.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermosweep_core.adsorption.volumetric.normals import LANES, fill_normals
from thermosweep_core.adsorption.volumetric.tape import ADD, MULTIPLY, SUBTRACT
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    Lanes,
    fma,
    lane_numbers,
    load,
    spread,
    store,
    total,
    where,
)

BINS = 1024
POWERS = 4
_LINE = 64  # bytes


class Triangle(NamedTuple):
    """A full polynomial in two draws, times any further draws of its leaf."""

    row: int
    x_draw: int
    y_draw: int
    degree: int
    start: int
    """Of its coefficients, which run from the highest power of x down, and within that of y."""
    first_factor: int
    last_factor: int


class Program(NamedTuple):
    """A tape as arrays."""

    draws: int
    nominal: Floats
    """The value of each row."""
    triangles: Ints
    """Rows of `Triangle`. A leaf is the sum of its triangles, of which the first has no factors."""
    coefficients: Floats
    factors: Ints
    exact_rows: Ints
    """Leaves that have no polynomial, whose values are handed in."""
    operations: Ints
    outputs: Ints
    """The rows to tally. Those with a `spread` come first, and get covariances and histograms."""
    spreads: Floats


class Tally(NamedTuple):
    """Sums over replicates of the outputs' departures d from their nominal values."""

    powers: Floats
    """(outputs, POWERS): of d to d^4."""
    products: Floats
    """Of d_i d_j, for j < i."""
    counts: NDArray[np.int32]
    """In equal bins of d/(|d| + spread), which lies between -1 and 1 however long the tails."""

    def merged(self, other: "Tally") -> "Tally":
        counts = np.add(self.counts, other.counts, dtype=np.int64)
        return Tally(self.powers + other.powers, self.products + other.products, counts)


@kernel
def replay(
    program: Program, key: np.uint64, first_sweep: int, count: int, exact: Floats, tally: Tally
) -> None:
    """Add `count` replicates to the tally, from the start of a pass of a stream."""
    draws = _aligned_rows(program.draws + program.draws % 2)
    values = _aligned_rows(len(program.nominal))
    for row in range(len(values)):
        for lane in range(LANES):
            values[row, lane] = program.nominal[row]
    departures = _aligned_rows(len(program.outputs))
    bins = np.empty(LANES, dtype=np.uint32)
    for start in range(0, count, LANES):
        fill_normals(key, first_sweep + start // LANES, draws)
        _fill_leaves(program, draws, values)
        for leaf in range(len(exact)):
            for lane in range(LANES):
                values[program.exact_rows[leaf], lane] = exact[leaf, start + lane]
        _operate(program.operations, values)
        used = min(LANES, count - start)
        _depart(program, values, used, departures)
        _add_moments(departures, tally.powers, tally.products)
        _add_counts(departures, used, program.spreads, bins, tally.counts)


@kernel
def _aligned_rows(count: int) -> Floats:
    """Rows that start on a cache line: a vector that straddles two costs double."""
    room = np.empty(count * LANES + WIDTH)
    start = -np.int64(room.ctypes.data) % _LINE // room.itemsize
    return room[start : start + count * LANES].reshape(count, LANES)


@inner_kernel
def _fill_leaves(program: Program, draws: Floats, values: Floats) -> None:
    for n in range(len(program.triangles)):
        row, x_draw, y_draw, degree, start, first_factor, last_factor = program.triangles[n]
        coefficients, leaf = program.coefficients[start:], values[row]
        for lane in range(0, LANES, 2 * WIDTH):
            near, far = _triangle(coefficients, degree, draws[x_draw], draws[y_draw], lane)
            for factor in program.factors[first_factor:last_factor]:
                near *= load(draws[factor], lane)
                far *= load(draws[factor], lane + WIDTH)
            if last_factor > first_factor:
                near, far = near + load(leaf, lane), far + load(leaf, lane + WIDTH)
            store(leaf, lane, near)
            store(leaf, lane + WIDTH, far)


@inline_kernel
def _triangle(
    coefficients: Floats, degree: int, xs: Floats, ys: Floats, lane: int
) -> tuple[Lanes, Lanes]:
    """Horner's rule in y within Horner's rule in x, on two vectors to share the loops' cost."""
    x_near, x_far = load(xs, lane), load(xs, lane + WIDTH)
    y_near, y_far = load(ys, lane), load(ys, lane + WIDTH)
    near = far = spread(coefficients[0])
    place = np.uint64(0)
    for y_degree in range(1, degree + 1):
        inner_near = inner_far = spread(0.0)
        for _ in range(y_degree + 1):
            place += np.uint64(1)
            inner_near = fma(inner_near, y_near, coefficients[place])
            inner_far = fma(inner_far, y_far, coefficients[place])
        near, far = fma(near, x_near, inner_near), fma(far, x_far, inner_far)
    return near, far


@inner_kernel
def _operate(operations: Ints, values: Floats) -> None:
    for n in range(len(operations)):
        kind, row, left, right = operations[n]
        result, a, b = values[row], values[left], values[right]
        lanes = range(0, LANES, WIDTH)
        if kind == ADD:
            for lane in lanes:
                store(result, lane, load(a, lane) + load(b, lane))
        elif kind == SUBTRACT:
            for lane in lanes:
                store(result, lane, load(a, lane) - load(b, lane))
        elif kind == MULTIPLY:
            for lane in lanes:
                store(result, lane, load(a, lane) * load(b, lane))
        else:
            for lane in lanes:
                store(result, lane, load(a, lane) / load(b, lane))


@inner_kernel
def _depart(program: Program, values: Floats, used: int, departures: Floats) -> None:
    for output in range(len(departures)):
        row = program.outputs[output]
        for lane in range(0, LANES, WIDTH):
            departure = load(values[row], lane) - program.nominal[row]
            store(departures[output], lane, where(lane_numbers() < used - lane, departure, 0.0))


@inner_kernel
def _add_moments(departures: Floats, powers: Floats, products: Floats) -> None:
    for i in range(len(departures)):
        first = second = third = fourth = spread(0.0)
        for lane in range(0, LANES, WIDTH):
            d = load(departures[i], lane)
            square = d * d
            first, second = first + d, second + square
            third, fourth = third + square * d, fourth + square * square
        powers[i, 0] += total(first)
        powers[i, 1] += total(second)
        powers[i, 2] += total(third)
        powers[i, 3] += total(fourth)
    for i in range(len(products)):
        for j in range(i):
            product = spread(0.0)
            for lane in range(0, LANES, WIDTH):
                product += load(departures[i], lane) * load(departures[j], lane)
            products[i, j] += total(product)


@inner_kernel
def _add_counts(
    departures: Floats,
    used: int,
    spreads: Floats,
    bins: NDArray[np.uint32],
    counts: NDArray[np.int32],
) -> None:
    for i in range(len(spreads)):
        width = spreads[i]
        for lane in range(LANES):
            d = departures[i, lane]
            place = (d / (abs(d) + width) + 1) * (BINS / 2)
            bins[lane] = np.int32(place if place < BINS else BINS - 1)  # NaN goes last
        for lane in range(used):
            counts[i, bins[lane]] += 1
