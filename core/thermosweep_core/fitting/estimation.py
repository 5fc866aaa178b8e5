"""Non-linear least squares, with the covariance of what it finds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, RunError

Residuals = Callable[[Floats], Floats]
"""Of the unknowns' values in SI; of order one or less, and NaN where the model has no answer."""
CONFIDENCE = 0.95
_STEP = 1e-4  # of central differences; above the noise of the models' own iterations
_TOLERANCE = 1e-11
_EVALUATIONS_PER_UNKNOWN = 300
_PENALTY = 10.0  # for a point without an answer, so that the search turns back
_SMALLEST_SINGULAR_VALUE = 1e-12  # of the largest; keeps an undetermined variance finite
_LARGEST_LOG_SPREAD = 50.0


class Unknown(NamedTuple):
    """A parameter to fit. Without a `scale` it is positive, and is fitted by its logarithm."""

    name: str
    """Its place in a study, such as `adsorbent.energies.CO2`."""
    unit: str = ""
    low: float = -np.inf
    high: float = np.inf
    scale: float | None = None


@dataclass(frozen=True)
class Estimate:
    unknowns: Sequence[Unknown]
    values: Floats
    covariance: Floats
    """In SI, to first order."""
    freedom: Floats
    """For each unknown, the degrees of freedom behind its variance."""

    def by_name(self) -> dict[str, float]:
        names = (unknown.name for unknown in self.unknowns)
        return dict(zip(names, self.values.tolist(), strict=True))

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def intervals(self) -> tuple[Floats, Floats]:
        """Student's, on the scale on which each unknown was fitted."""
        half = special.stdtrit(self.freedom, (1 + CONFIDENCE) / 2) * self.errors
        scales = _Scales(self.unknowns)
        half = half / scales.slopes(self.values)
        half = np.where(scales.log, half.clip(max=_LARGEST_LOG_SPREAD), half)
        centre = scales.reduced(self.values)
        return scales.values(centre - half), scales.values(centre + half)


class _Scales:
    """Between values and the variables of the search, in which a change of 1 is large."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.log = np.array([unknown.scale is None for unknown in unknowns], dtype=bool)
        self._scale = np.array([unknown.scale or 1.0 for unknown in unknowns])

    def reduced(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(self.log, np.log(values.clip(0)), values / self._scale)

    def values(self, reduced: Floats) -> Floats:
        return np.where(self.log, np.exp(reduced.clip(-700, 700)), reduced * self._scale)

    def slopes(self, values: Floats) -> Floats:
        return np.where(self.log, values, self._scale)


def solve(residuals: Residuals, unknowns: Sequence[Unknown], starts: Iterable[Floats]) -> Estimate:
    """The lowest of the minima that the starts lead to."""
    scales = _Scales(unknowns)
    low = scales.reduced(np.array([unknown.low for unknown in unknowns]))
    high = scales.reduced(np.array([unknown.high for unknown in unknowns]))
    reduced_starts = [scales.reduced(start).clip(low + _STEP, high - _STEP) for start in starts]
    require_points(len(residuals(scales.values(reduced_starts[0]))), len(unknowns))

    def search(start: Floats) -> optimize.OptimizeResult:
        # By steps from the start, since scipy sizes its first step by the size of the variables.
        found = optimize.least_squares(
            lambda step: _penalised(residuals(scales.values(start + step))),
            np.zeros(len(start)),
            lambda step: _jacobian(residuals, scales, start + step),
            bounds=(low - start, high - start),
            ftol=_TOLERANCE,
            xtol=_TOLERANCE,
            gtol=1e-15,
            max_nfev=_EVALUATIONS_PER_UNKNOWN * len(start),
        )
        found.x = scales.values(start + found.x)
        return found

    minima = [found for found in map(search, reduced_starts) if found.success]
    if not minima:
        raise RunError("the fit did not converge; check the data's units, or fit fewer parameters")
    best = min(minima, key=lambda found: found.cost)
    if failed := np.count_nonzero(~np.isfinite(residuals(best.x))):
        raise RunError(f"the fitted model has no answer at {failed} of the points; leave them out")
    freedom = len(best.fun) - len(unknowns)
    slopes = scales.slopes(best.x)
    covariance = 2 * best.cost / freedom * _inverse_normal(best.jac) * np.outer(slopes, slopes)
    return Estimate(unknowns, best.x, covariance, np.full(len(unknowns), float(freedom)))


def require_points(points: int, unknowns: int) -> None:
    if points <= unknowns:
        raise InputError(
            f"{unknowns} parameters and their errors need at least {unknowns + 1} measurements, "
            f"and there are {points}; add points, or fit fewer parameters"
        )


def _penalised(residuals: Floats) -> Floats:
    return np.where(np.isfinite(residuals), residuals, _PENALTY)


def _jacobian(residuals: Residuals, scales: _Scales, at: Floats) -> Floats:
    """By central differences, or by one-sided ones at the edge of the model's domain."""
    steps = _STEP * np.eye(len(at))
    above, below = (
        np.array([residuals(scales.values(x)) for x in at + s]) for s in (steps, -steps)
    )
    slopes = (above - below) / (2 * _STEP)
    if not np.isfinite(slopes).all():
        here = residuals(scales.values(at))
        one_sided = np.where(np.isfinite(above), above - here, here - below) / _STEP
        slopes = np.where(np.isfinite(slopes), slopes, one_sided)
    return np.nan_to_num(slopes.T, posinf=0.0, neginf=0.0)


def _inverse_normal(jacobian: Floats) -> Floats:
    """(J'J)^-1, by singular values, since squaring J would lose half its digits."""
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    root = directions.T / singular.clip(_SMALLEST_SINGULAR_VALUE * max(singular[0], 1e-6))
    return root @ root.T


def joined(estimates: Sequence[Estimate]) -> Estimate:
    """Estimates from separate data, as one."""
    return Estimate(
        [unknown for estimate in estimates for unknown in estimate.unknowns],
        np.concatenate([estimate.values for estimate in estimates]),
        linalg.block_diag(*(estimate.covariance for estimate in estimates)),
        np.concatenate([estimate.freedom for estimate in estimates]),
    )


def chained(first: Estimate, second: Estimate, residuals: Residuals) -> Estimate:
    """Two estimates as one, where the second held the first fixed and so inherits its error.

    `residuals` are those of the second, as a function of the unknowns of both.
    """
    both = joined([first, second])
    scales, held = _Scales(both.unknowns), len(first.unknowns)
    jacobian = _jacobian(residuals, scales, scales.reduced(both.values))
    response = np.eye(len(both.unknowns))
    response[held:, :held] = -np.linalg.lstsq(jacobian[:, held:], jacobian[:, :held])[0]
    slopes = scales.slopes(both.values)
    response = response * slopes[:, None] / slopes
    covariance = response @ both.covariance @ response.T
    return Estimate(both.unknowns, both.values, covariance, both.freedom)
