"""A DRA adsorbent, from all gases, mixtures and temperatures at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.fitting import estimation
from thermosweep_core.fitting.data import Loadings, Outcome, loading_deviations
from thermosweep_core.fitting.estimation import Unknown
from thermosweep_core.fitting.fluid import kij_unknowns
from thermosweep_core.fitting.prediction import Predictor, assigned, mixture_residuals
from thermosweep_core.models._fluid_constants import SAFT
from thermosweep_core.models.parameters import known_key

_PARTS = ("pore_volume", "exponent", "energies")
_VOLUME = Unknown("adsorbent.pore_volume", "m3/kg", 1e-9, 1.0)
_EXPONENT = Unknown("adsorbent.exponent", "", 0.501, 19.9)
_TYPICAL = {"pore_volume": 3e-4, "exponent": 2.0, "energy": 8e3}
_TRIAL_ENERGIES = np.geomspace(1.5e3, 40e3, 9)  # J/mol

Values = dict[str, float]


def fit(data: Loadings, given: Mapping[str, Any], residual: str, free: Sequence[str]) -> Outcome:
    """What is not `free` keeps its value in the `adsorbent` that is given."""
    data.require_temperature("dra")
    free = [known_key(name, [*_PARTS, "kij", "all"], "parameter to fit") for name in free]
    starts = _unknowns(data, given, [*_PARTS, "kij"] if "all" in free else free or _PARTS)
    adsorbent = {"exponent": _TYPICAL["exponent"], **given.get("adsorbent", {})}
    adsorbent.pop("preset", None)
    values = {unknown.name: value for unknown, value in starts.items()}
    parameters = assigned("dra", {"equation": SAFT, **given, "adsorbent": adsorbent}, values)
    predictor = Predictor("dra", parameters, data)
    predictor.require_answers(predictor.loadings(data, {}), data)

    def residuals(numbers: Floats) -> Floats:
        changes = dict(zip(values, numbers.tolist(), strict=True))
        return mixture_residuals(data, predictor.loadings(data, changes), residual)

    start = _scanned(data, lambda changes: predictor.loadings(data, changes), values, residual)
    estimate = estimation.solve(residuals, list(starts), [np.array(list(start.values()))])
    deviations = loading_deviations(data, predictor.loadings(data, estimate.by_name()))
    return Outcome(assigned("dra", parameters, estimate.by_name()), estimate, deviations)


def _unknowns(
    data: Loadings, given: Mapping[str, Any], free: Sequence[str]
) -> dict[Unknown, float]:
    if "adsorbent" not in given and not {"pore_volume", "energies"} <= set(free):
        raise InputError("fit pore_volume and energies too, or give --set adsorbent=FILE", "--free")
    energies = [Unknown(f"adsorbent.energies.{gas}", "J/mol", 10.0, 2e5) for gas in data.gases]
    parts = {
        "pore_volume": {_VOLUME: _TYPICAL["pore_volume"]},
        "exponent": {_EXPONENT: _TYPICAL["exponent"]},
        "energies": dict.fromkeys(energies, _TYPICAL["energy"]),
        "kij": dict(kij_unknowns(data, given)),
    }
    starts = {unknown: v for name in parts if name in free for unknown, v in parts[name].items()}
    if not starts:
        raise InputError("kij needs points of a mixture; add its file", "--free")
    return starts


def _scanned(
    data: Loadings, loadings: Callable[[Values], Floats], values: Values, residual: str
) -> Values:
    """The best trial energy for all gases, then for each. Loadings are linear in the volume."""

    def tried(changes: Values) -> tuple[float, Values]:
        trial = values | changes
        found = loadings(trial)
        if _VOLUME.name in trial:
            weights = data.weights(residual)
            unit, target = found.sum(axis=1) * weights, data.total * weights
            volume = trial[_VOLUME.name] * np.nansum(unit * target) / (np.nansum(unit**2) or 1.0)
            volume = float(np.clip(volume, _VOLUME.low, _VOLUME.high))
            found, trial[_VOLUME.name] = found * volume / trial[_VOLUME.name], volume
        errors = np.nan_to_num(mixture_residuals(data, found, residual), nan=1.0)
        return float(errors @ errors), trial

    names = [name for name in values if name.startswith("adsorbent.energies.")]
    for group in [names, *([name] for name in names if len(names) > 1)]:
        trials = [tried(dict.fromkeys(group, float(energy))) for energy in _TRIAL_ENERGIES]
        values = min([tried({}), *trials], key=lambda trial: trial[0])[1]
    return values
