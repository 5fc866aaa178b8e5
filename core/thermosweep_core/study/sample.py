"""Random replicates of every case and grid point.

Replicate k has the same draws at every grid point, so a difference between two grid points is
free of sampling noise, and the replicates of a fitted adsorbent are whole isotherms.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermosweep_core import units
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.models.parameters import known_key, with_known_keys
from thermosweep_core.study import limits, uniforms
from thermosweep_core.study.factor import Choice, Factor
from thermosweep_core.study.slots import Slot
from thermosweep_core.study.validation import whole_number

JOINT = "multivariate_normal"
_ARGUMENTS = {
    "normal": ["mean", "deviation"],
    "lognormal": ["median", "deviation of the logarithm"],
    "uniform": ["low", "high"],
    "triangular": ["low", "mode", "high"],
}


class Sample(Factor):
    name = "replicate"
    place = "sample.of"
    kind = "sample"

    def __init__(self, root: Slot, given: Any, seed: int) -> None:
        if not isinstance(given, Mapping):
            raise InputError(f"expected a mapping with count and of, got {shown(given)}")
        spec = with_known_keys(given, ["count", "method", "of"], "key")
        with located("method"):
            self._method = known_key(spec.get("method", "random"), list(uniforms.METHODS), "method")
        with located("count"):
            most = uniforms.MAX_SOBOL if self._method == "sobol" else limits.MAX_POINTS
            self.size = whole_number(spec.get("count"), least=1, most=most)
        if not isinstance(spec.get("of"), Mapping) or not spec["of"]:
            raise InputError("name what varies: {temperature: {normal: [298 K, 0.1 K]}}", "of")
        self._seed = seed
        self._distributions: list[tuple[Slot, _Single | _Joint]] = []
        for name, distribution in spec["of"].items():
            with located("of"):
                slot = root.find(name)
                with located(slot.dotted):
                    self._distributions.append((slot, _distribution(slot, distribution)))
        centres = {s: v for _, d in self._distributions for s, v in d.centres.items()}
        self.slots = list(centres)
        self.choices = [Choice(centres, tuple(centres))]

    def numbers_at(self, entries: Ints) -> dict[Slot, Floats]:
        draws = uniforms.METHODS[self._method](entries, self.size, len(self.slots), self._seed)
        numbers: dict[Slot, Floats] = {}
        for _, distribution in self._distributions:
            own = draws[len(numbers) : len(numbers) + len(distribution.centres)]
            numbers.update(zip(distribution.centres, distribution.values(own), strict=True))
        return numbers

    def canonical(self, checked: list[dict[str, Any]]) -> Any:
        of = {slot.dotted: distribution.canonical for slot, distribution in self._distributions}
        return {"count": self.size, "method": self._method, "of": of}


def _distribution(slot: Slot, given: Any) -> "_Single | _Joint":
    if not isinstance(given, Mapping) or len(given) != 1:
        raise InputError(f"expected one distribution, such as {{normal: [1, 0.1]}}: {shown(given)}")
    ((name, arguments),) = with_known_keys(given, [*_ARGUMENTS, JOINT], "distribution").items()
    with located(name):
        return _Joint(slot, arguments) if name == JOINT else _Single(slot, name, arguments)


def _require_number(slot: Slot) -> None:
    if slot.unit is None:
        raise InputError(f"{slot.dotted} is not a real number; sweep it under grid instead")


def _standard_normal(draws: Floats) -> Floats:
    from scipy.special import ndtri

    return ndtri(draws)


class _Single:
    def __init__(self, slot: Slot, name: str, given: Any) -> None:
        _require_number(slot)
        if not isinstance(given, list) or len(given) != len(_ARGUMENTS[name]):
            raise InputError(f"expected [{', '.join(_ARGUMENTS[name])}], got {shown(given)}")
        if name in ("normal", "lognormal"):
            symbol = slot.unit.symbol if slot.unit and name == "normal" else ""
            arguments = [slot.number(given[0]), units.to_si(given[1], symbol, difference=True)]
            if arguments[1] < 0:
                raise InputError(f"the deviation {shown(given[1])} is negative; give 0 or more")
            if name == "lognormal" and arguments[0] <= 0:
                raise InputError(f"the median {shown(given[0])} must be above 0")
        else:
            arguments = [slot.number(value) for value in given]
            if arguments != sorted(arguments) or arguments[0] == arguments[-1]:
                raise InputError(f"{shown(given)} must rise: [{', '.join(_ARGUMENTS[name])}]")
        self._name, self._arguments = name, arguments
        self.centres = {slot: arguments[1] if name == "triangular" else arguments[0]}
        self.canonical = {name: arguments}

    def values(self, draws: Floats) -> Floats:
        first, second, last = self._arguments[0], self._arguments[1], self._arguments[-1]
        if self._name == "normal":
            return first + second * _standard_normal(draws)
        if self._name == "lognormal":
            return first * np.exp(second * _standard_normal(draws))
        if self._name == "uniform":
            return first + (last - first) * draws
        rising = first + np.sqrt(draws * (last - first) * (second - first))
        falling = last - np.sqrt((1 - draws) * (last - first) * (last - second))
        return np.where(draws < (second - first) / (last - first), rising, falling)


class _Joint:
    """Correlated parts of one parameter, as a fit reports them, in SI.

    For the parts named in `log`, `mean` is the median and `covariance` that of the logarithm.
    """

    def __init__(self, parent: Slot, given: Any) -> None:
        if not isinstance(given, Mapping):
            raise InputError(f"expected a mapping with mean and covariance, got {shown(given)}")
        spec = with_known_keys(given, ["mean", "covariance", "log"], "key")
        mean, log = spec.get("mean"), spec.get("log") or []
        if not isinstance(mean, Mapping) or not mean:
            raise InputError("expected a mapping from each part to its value", "mean")
        if not isinstance(log, list) or any(not isinstance(n, str) or n not in mean for n in log):
            raise InputError(f"expected a list of names from mean, got {shown(log)}", "log")
        self.centres: dict[Slot, float] = {}
        for name, value in mean.items():
            with located(f"mean.{name}"):
                _require_number(slot := parent.find(name))
                self.centres[slot] = slot.number(value)
        self._logarithmic = [name in log for name in mean]
        with located("covariance"):
            covariance = _covariance(spec.get("covariance"), len(mean))
        self._root = _square_root(covariance)
        values = dict(zip(mean, self.centres.values(), strict=True))
        self.canonical = {JOINT: {"mean": values, "covariance": covariance.tolist(), "log": log}}

    def values(self, draws: Floats) -> Floats:
        normal = _standard_normal(draws)
        values = np.zeros_like(normal)
        for part, centre in enumerate(self.centres.values()):
            # No matrix product: BLAS rounds differently with the number of replicates.
            shift = sum(weight * row for weight, row in zip(self._root[part], normal, strict=True))
            values[part] = centre * np.exp(shift) if self._logarithmic[part] else centre + shift
        return values


def _covariance(given: Any, size: int) -> Floats:
    rows = given if isinstance(given, list) else []
    if len(rows) != size or any(not isinstance(row, list) or len(row) != size for row in rows):
        raise InputError(f"expected {size} rows of {size} numbers, in the order of mean")
    matrix = np.array([[units.to_si(value, "") for value in row] for row in rows])
    correlation = matrix / np.outer(_scales(matrix), _scales(matrix))
    if abs(correlation - correlation.T).max() > 1e-6 or np.linalg.eigvalsh(correlation)[0] < -1e-6:
        raise InputError("must be symmetric and positive semi-definite; check its entries")
    return matrix


def _scales(covariance: Floats) -> Floats:
    deviations = np.sqrt(abs(np.diag(covariance)))
    return np.where(deviations > 0, deviations, 1.0)


def _square_root(covariance: Floats) -> Floats:
    """R with R R' = covariance. The symmetric root is unique, and exists for a singular matrix."""
    scales = _scales(covariance)
    values, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    return scales[:, None] * ((vectors * np.sqrt(values.clip(0))) @ vectors.T)
