"""The constants of an equation of state, and kij, from densities."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.fitting import estimation
from thermosweep_core.fitting.data import Densities, Outcome, States, deviation
from thermosweep_core.fitting.estimation import Unknown
from thermosweep_core.fitting.prediction import Predictor, assigned
from thermosweep_core.fluids.constants import CUBICS, CriticalPoint
from thermosweep_core.models._fluid_constants import (
    GROUPS,
    HARD_CHAINS,
    IDEAL,
    REFERENCE,
    SAFT,
    FluidConstants,
    built_in,
    constants,
    lacking,
)
from thermosweep_core.models.eos import EosParameters
from thermosweep_core.models.parameters import known_key
from thermosweep_core.study.slots import Slot, value_at

RESIDUALS = ("density", "pressure")
"""The relative error of density at (T, P), and that of pressure, and so of Z, at (T, ρ)."""
_SAFT_SHAPE = ("segments", "sigma", "epsilon", "lambda_r")
_LOWEST = {"segments": 1.0, "lambda_r": 6.1}
_SCALES = {"acentric_factor": 0.1, "alpha_slope": 0.5, "volume_shift": 5e-6}
_KIJ_LIMIT = 0.9


def fit(data: Densities, given: Mapping[str, Any], free: Sequence[str], residual: str) -> Outcome:
    """`given` holds the `equation`, and any `fluids` and `kij` to keep or to start from."""
    data.require_temperature("an equation of state")
    if given["equation"] in (IDEAL, REFERENCE):
        raise InputError(f"{given['equation']} has no constants to fit; choose another equation")
    new = [gas for gas in data.gases if lacking(given["equation"], gas, _own(given, gas))]
    for gas in new:
        given = _with_nearest_fluid(data, given, gas)
    starts = dict(_unknowns(data, given, free, new))
    if not starts:
        raise InputError("these points leave nothing to fit; name other constants with --free")
    parameters = assigned("eos", given, {unknown.name: v for unknown, v in starts.items()})
    predictors = {kind: _predictor(data, parameters, kind) for kind in RESIDUALS}
    names = [unknown.name for unknown in starts]

    def found(kind: str, values: Floats) -> Floats:
        return predictors[kind]([kind], dict(zip(names, values.tolist(), strict=True)))[:, 0]

    start = np.array(list(starts.values()))
    if np.isnan(first := found(residual, start)).all():
        predictors[residual].require_answers(first[:, None], data)
    estimate = estimation.solve(
        lambda values: found(residual, values) / getattr(data, residual) - 1, list(starts), [start]
    )
    deviations = []
    for kind in RESIDUALS:
        values, measured = found(kind, estimate.values), getattr(data, kind)
        for system, points in data.systems():
            if (points := points & ~np.isnan(values)).any():
                deviations.append(
                    deviation(system, f"AAD_{kind}", values[points], measured[points])
                )
    return Outcome(assigned("eos", parameters, estimate.by_name()), estimate, deviations)


def _predictor(data: Densities, parameters: Mapping[str, Any], kind: str) -> Predictor:
    return Predictor("eos", parameters, data, data.density if kind == "pressure" else None)


def _own(given: Mapping[str, Any], gas: str) -> FluidConstants | None:
    return FluidConstants.model_validate(given.get("fluids", {}).get(gas, {}))


def _values(equation: str, gas: str, own: FluidConstants | None) -> dict[str, float]:
    """The constants that bear on this equation."""
    values = constants(equation, gas, own)
    if equation == SAFT:
        return {name: values[name] for name in _SAFT_SHAPE}
    if equation in CUBICS:
        form = CUBICS[equation]
        unused = {"alpha_slope": form.m_coefficients, "volume_shift": form.shift_coefficients}
        return {name: value for name, value in values.items() if any(unused.get(name, [1]))}
    return values


def _place(equation: str, gas: str, name: str) -> str:
    return ".".join(["fluids", gas, *GROUPS.get(equation, ())[:1], name])


def _with_nearest_fluid(data: Densities, given: Mapping[str, Any], gas: str) -> Any:
    """A new fluid starts from the built-in one whose densities are most like its own."""
    equation = given["equation"]
    pure = data.at(data.composition[:, data.gases.index(gas)] == 1)
    if not len(pure):
        raise InputError(f"{equation} has no constants for {gas}; add densities of it alone")
    pure = replace(pure, gases=(gas,), composition=np.ones((len(pure), 1)))
    kept = {n: v for n, v in constants(equation, gas, _own(given, gas)).items() if v is not None}
    trials = []
    for other in built_in(equation):
        values = {name: kept.get(name, v) for name, v in _values(equation, other, None).items()}
        trial = assigned("eos", given, {_place(equation, gas, n): v for n, v in values.items()})
        density = _predictor(pure, trial, "density")(["density"], {})[:, 0]
        trials.append((np.nan_to_num(abs(np.log(density / pure.density)), nan=9).sum(), trial))
    return min(trials, key=lambda trial: trial[0])[1]


def _usual(equation: str, names: Sequence[str]) -> Sequence[str]:
    """What is fitted when the user names nothing."""
    if equation in HARD_CHAINS:
        return ("t_star", "v_star", "c")
    if equation == SAFT:
        return ("sigma", "epsilon")
    measured = CriticalPoint._fields[:2]
    return [name for name in names if name not in measured] or measured


def _unknowns(
    data: Densities, given: Mapping[str, Any], free: Sequence[str], new: Sequence[str]
) -> Iterator[tuple[Unknown, float]]:
    """Each with its start. Constants are fitted for the gases that have points of their own."""
    equation, root = given["equation"], Slot(EosParameters)
    by_gas = {gas: _values(equation, gas, _own(given, gas)) for gas in data.gases}
    names = list(by_gas[data.gases[0]])
    free = [known_key(name, [*names, "all", "kij"], "constant") for name in free]
    for gas in (system[0] for system, _ in data.systems() if len(system) == 1):
        every = "all" in free or (gas in new and not free)
        for name in (
            names if every else [n for n in names if n in (free or _usual(equation, names))]
        ):
            slot, start = root.find(_place(equation, gas, name)), by_gas[gas][name]
            either_sign = slot.allows(np.array([-1e-9]))[0]
            scale = _SCALES.get(name, abs(start) or 1.0) if either_sign else None
            unit = slot.unit.symbol if slot.unit else ""
            yield Unknown(slot.dotted, unit, _LOWEST.get(name, -np.inf), scale=scale), start
    if not free or {"kij", "all"} & set(free):
        yield from kij_unknowns(data, given)


def kij_unknowns(data: States, given: Mapping[str, Any]) -> Iterator[tuple[Unknown, float]]:
    """For each pair of gases that was measured together."""
    root = Slot(EosParameters)
    pairs = {"-".join(pair) for system, _ in data.systems() for pair in combinations(system, 2)}
    for slot in sorted((root.find(f"kij.{pair}") for pair in pairs), key=lambda slot: slot.dotted):
        start = value_at(given, slot.path) or 0.0
        yield Unknown(slot.dotted, "", -_KIJ_LIMIT, _KIJ_LIMIT, scale=0.1), start
