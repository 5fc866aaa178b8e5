"""What the cases, a grid axis and the sample have in common: each multiplies the points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.study.layout import AxisKind
from thermosweep_core.study.slots import Slot


@dataclass(frozen=True)
class Choice:
    """What some of a factor's entries share: all but their real numbers."""

    settings: dict[Slot, Any]
    """The values of the first such entry, with which the parameters are checked."""
    numbers: tuple[Slot, ...]
    """The real numbers that vary from entry to entry."""


class Factor(ABC):
    name: str
    place: str
    """Where the study gives it, for messages."""
    kind: AxisKind
    size: int
    slots: list[Slot]
    """All that it sweeps. Each becomes a column."""
    choices: list[Choice]

    def choice_of(self, entries: Ints) -> Ints:
        return np.zeros_like(entries)

    @abstractmethod
    def numbers_at(self, entries: Ints) -> dict[Slot, Floats]:
        """The real numbers of these entries."""

    @abstractmethod
    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        """The factor as a study spells it, in SI, given the checked parameters of each choice."""
