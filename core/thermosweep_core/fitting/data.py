"""What a fit is given, and what it hands back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from thermosweep_core.arrays import Bools, Floats
from thermosweep_core.errors import InputError
from thermosweep_core.fitting.estimation import Estimate

_SAME_TEMPERATURE = 1.0  # K; databases round to whole kelvins


@dataclass(frozen=True, kw_only=True)
class States:
    """The gas at each measured point, in SI."""

    gases: tuple[str, ...]
    temperature: Floats
    pressure: Floats
    composition: Floats

    def __len__(self) -> int:
        return len(self.pressure)

    def at(self, points: Bools) -> Self:
        arrays = {name: v for name, v in vars(self).items() if hasattr(v, "shape")}
        return replace(self, **{name: values[points] for name, values in arrays.items()})

    def systems(self) -> Iterator[tuple[tuple[str, ...], Bools]]:
        """Each pure gas and each mixture, with its points."""
        present = self.composition > 0
        for pattern in sorted(set(map(tuple, present.tolist())), key=lambda p: (-sum(p), p))[::-1]:
            gases = tuple(gas for gas, is_in in zip(self.gases, pattern, strict=True) if is_in)
            yield gases, (present == pattern).all(axis=1)

    @property
    def is_mixed(self) -> Bools:
        return np.count_nonzero(self.composition, axis=1) > 1

    def require_temperature(self, purpose: str) -> None:
        if np.isnan(self.temperature).any():
            raise InputError(f"{purpose} needs each point's temperature; give --temperature")

    def one_temperature(self) -> float | None:
        known = self.temperature[~np.isnan(self.temperature)]
        if known.size and np.ptp(known) > _SAME_TEMPERATURE:
            raise InputError(
                f"the points run from {known.min():g} to {known.max():g} K, and this model has one "
                "temperature; fit each temperature apart, or all together with --model dra"
            )
        return float(np.median(known)) if known.size else None


@dataclass(frozen=True, kw_only=True)
class Loadings(States):
    total: Floats
    parts: Floats
    """A column for each gas; NaN where only the total was measured."""
    stated: Bools
    """Which of `parts` were measured, and not found by difference."""
    excess: Bools
    """Which points are excess loadings; the others are absolute."""

    def weights(self, residual: str) -> Floats:
        """What turns an error of loading into a residual."""
        if residual == "relative":
            return 1 / self.total
        return np.full(len(self), 1 / abs(self.total).max())


@dataclass(frozen=True, kw_only=True)
class Densities(States):
    density: Floats
    """mol/m3."""


@dataclass(frozen=True)
class Outcome:
    parameters: dict[str, Any]
    """As a study takes them."""
    estimate: Estimate
    deviations: list[dict[str, Any]]
    notes: list[str] = field(default_factory=list)


def deviation(system: Sequence[str], measure: str, found: Floats, measured: Floats) -> dict:
    """AAD_x is 100 times the mean absolute error; every other AAD is relative, in %."""
    error = found - measured
    averaged = error if measure == "AAD_x" else error[measured != 0] / measured[measured != 0]
    return {
        "system": " + ".join(system),
        "points": len(error),
        "measure": measure,
        "aad": float(100 * np.mean(abs(averaged))),
        "rmse": float(np.sqrt(np.mean(error**2))),
    }


def loading_deviations(data: Loadings, found: Floats) -> list[dict[str, Any]]:
    """Of the total, and for a mixture of its first gas's adsorbed mole fraction."""
    deviations, total = [], found.sum(axis=1)
    for system, points in data.systems():
        deviations.append(deviation(system, "AAD_n", total[points], data.total[points]))
        first = data.gases.index(system[0])
        known = points & ~np.isnan(data.parts[:, first]) & (data.total != 0)
        if len(system) > 1 and known.any():
            x = found[known, first] / total[known], data.parts[known, first] / data.total[known]
            deviations.append(deviation(system, "AAD_x", *x))
    return deviations
