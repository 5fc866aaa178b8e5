"""The cross constants of the modified Langmuir model, with the pure gases' held fixed."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.fitting import estimation
from thermosweep_core.fitting.data import Loadings, Outcome, loading_deviations
from thermosweep_core.fitting.estimation import Unknown
from thermosweep_core.fitting.prediction import Predictor, assigned
from thermosweep_core.models._isotherms import Adsorbent


def fit(data: Loadings, given: Mapping[str, Any], pure: Outcome | None, residual: str) -> Outcome:
    """One pair of constants serves both gases' loadings, so that they add up to the total.

    `given` holds the `adsorbent`. If that is the outcome `pure`, its errors are carried along.
    """
    if not len(data):
        raise InputError("cross constants need points of a mixture; add its file")
    adsorbent = {**given["adsorbent"], "cross_constants": {}}
    adsorbent.pop("preset", None)
    starts = _starts(data, Adsorbent.model_validate(adsorbent))
    parameters = {**given, "adsorbent": adsorbent, "mixing": "modified"}
    parameters = assigned("langmuir", parameters, {u.name: v for u, v in starts.items()})
    predictor = Predictor("langmuir", parameters, data)
    predictor.require_answers(predictor.loadings(data, {}), data)
    unknowns = list(starts)

    def residuals(values: Floats, unknowns: list[Unknown] = unknowns) -> Floats:
        changes = {u.name: value for u, value in zip(unknowns, values.tolist(), strict=True)}
        return _errors(data, predictor.loadings(data, changes), residual)

    estimate = estimation.solve(residuals, unknowns, [np.array(list(starts.values()))])
    deviations = loading_deviations(data, predictor.loadings(data, estimate.by_name()))
    parameters = assigned("langmuir", parameters, estimate.by_name())
    if pure is None:
        return Outcome(parameters, estimate, deviations)
    both = [*pure.estimate.unknowns, *unknowns]
    estimate = estimation.chained(pure.estimate, estimate, lambda values: residuals(values, both))
    return Outcome(parameters, estimate, pure.deviations + deviations)


def _starts(data: Loadings, adsorbent: Adsorbent) -> dict[Unknown, float]:
    """The values at which the model is the extended one."""
    adsorbent.require({gas for system, _ in data.systems() for gas in system}, "")
    starts = {}
    for pair in sorted({pair for system, _ in data.systems() for pair in combinations(system, 2)}):
        (l1, b1, _), (l2, b2, _) = (adsorbent.isotherms[gas].constants()[0] for gas in pair)
        place = f"adsorbent.cross_constants.{'-'.join(pair)}"
        starts[Unknown(f"{place}.m", "mol/(kg Pa)", scale=0.1 * np.sqrt(l1 * b1 * l2 * b2))] = 0.0
        starts[Unknown(f"{place}.b", "1/Pa", scale=(b1 + b2) / 2)] = (b1 + b2) / 2
    return starts


def _errors(data: Loadings, found: Floats, residual: str) -> Floats:
    """Of each gas's loading, or of the total where that alone was measured."""
    whole = np.isnan(data.parts.sum(axis=1))
    parts = ~whole[:, None] & (data.composition > 0) & (data.parts != 0)
    measured = np.concatenate([data.parts[parts], data.total[whole]])
    error = np.concatenate([found[parts], found.sum(axis=1)[whole]]) - measured
    return error / (measured if residual == "relative" else abs(data.total).max())
