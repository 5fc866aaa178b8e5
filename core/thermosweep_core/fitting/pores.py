"""A pore-size distribution, by non-negative least squares on the loadings of single slits.

The volumes v >= 0 minimise |A v - n|^2 + |s D v|^2, where a column of A is the isotherm of one
width and D takes second differences of dV/dln(width), which is zero beyond both ends.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, RunError
from thermosweep_core.fitting.data import Loadings, Outcome, loading_deviations
from thermosweep_core.fitting.estimation import Estimate, Unknown
from thermosweep_core.fitting.prediction import Predictor
from thermosweep_core.models._fluid_constants import SAFT

# Close enough that the steps of pore condensation blend into a smooth isotherm.
WIDTHS = np.geomspace(0.65e-9, 6e-9, 60)
_SMOOTHINGS = np.geomspace(1e-5, 10.0, 25)
_LEAST_POINTS = 4
_CLOSED = 1e-3  # a width that holds less than this share of what the best one does
_SURE = 4.0  # standard errors above zero, so that a sampled volume is all but never negative
_ITERATIONS_PER_WIDTH = 100


class _Solution(NamedTuple):
    smoothing: float
    volumes: Floats
    system: Floats
    """A over s D."""
    variance: float
    freedom: float


def fit(
    data: Loadings,
    given: Mapping[str, Any],
    residual: str,
    widths: Sequence[float] | None,
    smoothing: float | None,
) -> Outcome:
    """`smoothing` is s, with D scaled to the size of A. Without it, cross-validation chooses."""
    data.require_temperature("pore-distribution")
    if len(data) < _LEAST_POINTS:
        raise InputError(f"a distribution needs at least {_LEAST_POINTS} points; add some")
    parameters = {"equation": SAFT, "wall": "eos", **given}
    tried, kernel = _kernel(data, parameters, WIDTHS if widths is None else np.unique(widths))
    design, target = _weighted(data, kernel, residual)
    roughness = _roughness(tried)
    roughness *= np.linalg.norm(design) / np.linalg.norm(roughness)
    weights = _SMOOTHINGS.tolist() if smoothing is None else [smoothing]
    best = _smoothest([_solve(design, target, roughness, s) for s in weights], len(target))
    rows = zip(tried.tolist(), best.volumes.tolist(), strict=True)
    parameters["pores"] = {"table": [{"width": width, "volume": volume} for width, volume in rows]}
    notes = [
        f"Total volume {best.volumes.sum():.4g} m3/kg, with smoothing {best.smoothing:.3g}.",
        "Each error holds the volumes that have none fixed. Other distributions may fit as well.",
    ]
    deviations = loading_deviations(data, kernel @ best.volumes)
    return Outcome(parameters, _estimate(best), deviations, notes)


def _kernel(data: Loadings, parameters: Mapping[str, Any], widths: Floats) -> tuple[Floats, Floats]:
    """The widths that the gases can enter, and the loadings of 1 m3/kg by point, gas and width."""
    if not len(widths):
        raise InputError("name at least one width", "--widths")
    columns = []
    for width in widths.tolist():
        pores = {"table": [{"width": width, "volume": 1.0}]}
        predictor = Predictor("pore-distribution", {**parameters, "pores": pores}, data)
        predictor.require_answers(loadings := predictor.loadings(data, {}), data)
        columns.append(loadings)
    kernel = np.stack(columns, axis=-1)
    most = kernel.max(axis=(0, 1))
    if not (is_open := most > max(_CLOSED * most.max(), 0)).any():
        raise InputError("the gas enters none of these widths; try wider ones", "--widths")
    return widths[is_open], kernel[..., is_open]


def _weighted(data: Loadings, kernel: Floats, residual: str) -> tuple[Floats, Floats]:
    """A row for each gas's loading, or for the total where that alone was measured."""
    weights, whole = data.weights(residual), np.isnan(data.parts.sum(axis=1))
    parts = ~whole[:, None] & (data.composition > 0)
    kernel = kernel * weights[:, None, None]
    design = np.concatenate([kernel[parts], kernel[whole].sum(axis=1)])
    measured = (data.parts * weights[:, None])[parts], (data.total * weights)[whole]
    return design, np.concatenate(measured)


def _roughness(widths: Floats) -> Floats:
    spans = np.gradient(np.log(widths)) if len(widths) > 1 else np.ones(1)
    return np.diff(np.pad(np.diag(1 / spans), ((1, 1), (0, 0))), 2, axis=0)


def _solve(design: Floats, target: Floats, roughness: Floats, smoothing: float) -> _Solution:
    system = np.vstack([design, smoothing * roughness])
    padded = np.pad(target, (0, len(roughness)))
    try:
        volumes, _ = optimize.nnls(system, padded, maxiter=_ITERATIONS_PER_WIDTH * len(roughness))
    except RuntimeError:
        raise RunError("the distribution did not converge; give a larger --smoothing") from None
    if not volumes.any():
        raise InputError("no pores of these widths give such loadings; check the basis and units")
    # The trace of the hat matrix counts the parameters that the data really decide.
    basis = np.linalg.qr(system[:, volumes > 0])[0][: len(target)]
    freedom = max(len(target) - float((basis**2).sum()), 1.0)
    misfit = float(((design @ volumes - target) ** 2).sum())
    return _Solution(smoothing, volumes, system, misfit / freedom, freedom)


def _smoothest(solutions: Sequence[_Solution], points: int) -> _Solution:
    """Of those within a standard error of the best score of generalised cross-validation."""
    scores = np.array([solution.variance / solution.freedom for solution in solutions])
    return solutions[np.flatnonzero(scores <= scores.min() * (1 + np.sqrt(2 / points)))[-1]]


def _estimate(solution: _Solution) -> Estimate:
    """Volumes that could be zero are held fixed, least sure first, and the rest take their part."""
    free = np.flatnonzero(solution.volumes)
    while True:
        root = np.linalg.pinv(solution.system[:, free])
        covariance = solution.variance * root @ root.T
        doubt = np.sqrt(np.diag(covariance)) / solution.volumes[free]
        if doubt.max() * _SURE <= 1 or len(free) == 1:
            break
        free = np.delete(free, doubt.argmax())
    scale = float(solution.volumes.max())
    unknowns = [Unknown(f"pores.table.{row}.volume", "m3/kg", scale=scale) for row in free]
    freedom = np.full(len(free), solution.freedom)
    return Estimate(unknowns, solution.volumes[free], covariance, freedom)
