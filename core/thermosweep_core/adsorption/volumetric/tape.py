"""Arithmetic on uncertain readings, recorded so that it can be differentiated and replayed.

Every error is a multiple of a *draw*, an independent standard normal number. A `Reading` is linear
in a few draws. A `Leaf` is a reading, or a function of readings such as a density. Sums, products
and quotients of leaves are `Operation`s. Leaves and operations each fill one *row* of values.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats

ADD, SUBTRACT, MULTIPLY, DIVIDE = range(4)
_OPERATORS = (operator.add, operator.sub, operator.mul, operator.truediv)
_DIFFERENCE_STEP = 1e-6  # relative, for the slope of a function of readings
_AT_ONCE = 512  # quantities in one backward pass, which holds a number for each in every row

Function = Callable[[Floats], Floats]
"""Takes one state a row, with a column per reading."""


class Reading(NamedTuple):
    value: float
    errors: dict[int, float]
    """The change in the value for one unit of each draw."""


class Leaf(NamedTuple):
    row: int
    function: Function | None
    """None for a bare reading."""
    readings: Sequence[Reading]
    draws: tuple[int, ...]


class Operation(NamedTuple):
    kind: int
    row: int
    left: int
    right: int


@dataclass(frozen=True)
class Quantity:
    """A row of a tape. Arithmetic on it adds to the tape."""

    tape: "Tape"
    row: int

    def __add__(self, other: "Quantity") -> "Quantity":
        return self.tape.combine(ADD, self, other)

    def __sub__(self, other: "Quantity") -> "Quantity":
        return self.tape.combine(SUBTRACT, self, other)

    def __mul__(self, other: "Quantity") -> "Quantity":
        return self.tape.combine(MULTIPLY, self, other)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        return self.tape.combine(DIVIDE, self, other)


class Tape:
    def __init__(self) -> None:
        self.sources: list[str] = []
        """For each draw, the name of what it perturbs."""
        self.leaves: list[Leaf] = []
        self.operations: list[Operation] = []

    @property
    def rows(self) -> int:
        return len(self.leaves) + len(self.operations)

    def read(self, value: float, sigma: float = 0.0, source: str = "") -> Reading:
        """A reading with an error of its own."""
        return Reading(value, {self._draw(source): sigma} if sigma else {})

    def read_fractions(self, values: Sequence[float], sigma: float, source: str) -> list[Reading]:
        """Mole fractions that each have the deviation `sigma` and always sum to one.

        The errors are Helmert's contrasts among the gases that are present.
        """
        readings = [Reading(value, {}) for value in values]
        present = [reading for reading in readings if reading.value > 0]
        for count in range(1, len(present) if sigma else 0):
            draw = self._draw(source)
            size = sigma * math.sqrt(len(present) / (len(present) - 1) / (count * (count + 1)))
            for reading in present[:count]:
                reading.errors[draw] = size
            present[count].errors[draw] = -count * size
        return readings

    def quantity(self, reading: Reading) -> Quantity:
        return self.apply(None, [reading])

    def exact(self, value: float) -> Quantity:
        return self.quantity(self.read(value))

    def apply(self, function: Function | None, readings: Sequence[Reading]) -> Quantity:
        draws = tuple({draw: None for reading in readings for draw in reading.errors})
        self.leaves.append(Leaf(self.rows, function, readings, draws))
        return Quantity(self, self.rows - 1)

    def combine(self, kind: int, left: Quantity, right: Quantity) -> Quantity:
        self.operations.append(Operation(kind, self.rows, left.row, right.row))
        return Quantity(self, self.rows - 1)

    def _draw(self, source: str) -> int:
        self.sources.append(source)
        return len(self.sources) - 1


class Family:
    """Leaves that share a function and a number of draws, evaluated in one call.

    Those with the same readings and errors are one *state*, and are evaluated once.
    """

    def __init__(self, function: Function, leaves: Sequence[Leaf]) -> None:
        self.function = function
        self.leaves = leaves
        self.dimensions = len(leaves[0].draws)
        states: dict[tuple[tuple[float, ...], ...], int] = {}
        self.state_of = [states.setdefault(self._state(leaf), len(states)) for leaf in leaves]
        table = np.array(list(states))
        self._centres, self._errors = table[:, :, 0], table[:, :, 1:]

    @staticmethod
    def _state(leaf: Leaf) -> tuple[tuple[float, ...], ...]:
        return tuple(
            (reading.value, *(reading.errors.get(draw, 0.0) for draw in leaf.draws))
            for reading in leaf.readings
        )

    def at(self, draws: Floats, states: Sequence[int] | slice = slice(None)) -> Floats:
        """Exact values, (states, samples), for draws of ([states,] samples, dimensions)."""
        shifts = (self._errors[states, None] * draws[..., None, :]).sum(axis=-1)
        inputs = self._centres[states, None] + shifts
        return self.function(inputs.reshape(-1, inputs.shape[-1])).reshape(inputs.shape[:2])

    @cached_property
    def values(self) -> Floats:
        return self.function(self._centres)

    @cached_property
    def slopes(self) -> Floats:
        """The change for one unit of each draw, (states, dimensions), by central differences."""
        if not self.dimensions:
            return np.zeros((len(self._centres), 0))
        sizes = abs(self._errors)
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(sizes > 0, np.maximum(abs(self._centres[..., None]) / sizes, 1), np.inf)
        steps = _DIFFERENCE_STEP * room.min(axis=1)
        forward = steps[:, :, None] * np.eye(self.dimensions)
        ahead, behind = np.hsplit(self.at(np.hstack([forward, -forward])), 2)
        return (ahead - behind) / (2 * steps)


class Evaluation:
    """A finished tape at its nominal readings."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self.values = np.empty(tape.rows)
        self.slopes: dict[int, Sequence[float]] = {}
        """By a leaf's row, its change for one unit of each of its draws."""
        self.undefined: set[int] = set()
        """Rows of leaves whose function has no value. They hold one, lest NaN spread."""
        groups = defaultdict(list)
        for leaf in tape.leaves:
            if leaf.function:
                groups[leaf.function, len(leaf.draws)].append(leaf)
            else:
                self.values[leaf.row] = leaf.readings[0].value
                self.slopes[leaf.row] = list(leaf.readings[0].errors.values())
        self.families = [Family(function, leaves) for (function, _), leaves in groups.items()]
        for family in self.families:
            self._fill(family)
        with np.errstate(divide="ignore", invalid="ignore"):
            for kind, row, left, right in tape.operations:
                self.values[row] = _OPERATORS[kind](self.values[left], self.values[right])

    def _fill(self, family: Family) -> None:
        defined = np.isfinite(family.values + family.slopes.sum(axis=1))
        for leaf, state in zip(family.leaves, family.state_of, strict=True):
            self.values[leaf.row] = family.values[state] if defined[state] else 1.0
            self.slopes[leaf.row] = np.where(defined[state], family.slopes[state], 0.0).tolist()
            if not defined[state]:
                self.undefined.add(leaf.row)

    def __getitem__(self, quantity: Quantity) -> float:
        return float(self.values[quantity.row])

    def of(self, quantities: Sequence[Quantity]) -> Floats:
        return self.values[[quantity.row for quantity in quantities]]

    def variances(self, quantities: Sequence[Quantity]) -> dict[str, Floats]:
        """The first-order variance that each source of error gives to each quantity."""
        sources = np.array(self.tape.sources)
        found = {source: np.zeros(len(quantities)) for source in self.tape.sources}
        for start in range(0, len(quantities) if found else 0, _AT_ONCE):
            batch = slice(start, start + _AT_ONCE)
            squares = self._sensitivities(quantities[batch]) ** 2
            for source, variance in found.items():
                variance[batch] = squares[sources == source].sum(axis=0)
        return found

    def _sensitivities(self, quantities: Sequence[Quantity]) -> Floats:
        """The first-order change of each quantity with each draw, (draws, quantities)."""
        adjoint = np.zeros((self.tape.rows, len(quantities)))
        adjoint[[quantity.row for quantity in quantities], range(len(quantities))] = 1.0
        values = self.values
        with np.errstate(divide="ignore", invalid="ignore"):
            for kind, row, left, right in reversed(self.tape.operations):
                if kind == MULTIPLY:
                    by_left, by_right = values[right], values[left]
                elif kind == DIVIDE:
                    by_left, by_right = 1 / values[right], -values[row] / values[right]
                else:
                    by_left, by_right = 1.0, 1.0 if kind == ADD else -1.0
                adjoint[left] += by_left * adjoint[row]
                adjoint[right] += by_right * adjoint[row]
        changes = np.zeros((len(self.tape.sources), len(quantities)))
        for leaf in self.tape.leaves:
            for draw, slope in zip(leaf.draws, self.slopes[leaf.row], strict=True):
                changes[draw] += slope * adjoint[leaf.row]
        return changes
