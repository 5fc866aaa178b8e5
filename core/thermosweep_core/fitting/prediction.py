"""A model of the catalogue at the measured points, so that a fit and a study cannot disagree."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError
from scipy.linalg import helmert

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.fitting.data import Loadings, States
from thermosweep_core.models import catalogue
from thermosweep_core.study.plan import Plan
from thermosweep_core.study.slots import Slot, replaced
from thermosweep_core.study.validation import explained


class Predictor:
    """Checks the parameters once. Each call then replaces some numbers, by dotted name."""

    def __init__(
        self,
        model: str,
        parameters: Mapping[str, Any],
        states: States,
        density: Floats | None = None,
    ) -> None:
        """A `density` takes the place of the states' pressure."""
        self._model = catalogue.find(model)
        self._root = Slot(self._model.parameters)
        self._slots: dict[str, Slot] = {}
        cases = {"pressure": states.pressure} if density is None else {"density": density}
        if not np.isnan(states.temperature).any():
            cases["temperature"] = states.temperature
        for gas, fractions in zip(states.gases, states.composition.T, strict=True):
            cases[f"composition.{gas}"] = fractions
        try:
            plan = Plan({"model": model, "parameters": parameters, "cases": cases})
        except InputError as error:
            place = error.place.removeprefix("parameters.").removeprefix("cases.")
            raise InputError(error.problem, place) from None
        self._batch = plan.batch(np.arange(len(states)))
        self.failure = ""
        """Why the last call lacked an answer, if it did."""

    def __call__(self, columns: Sequence[str], changes: Mapping[str, float]) -> Floats:
        """A row for each point, of NaN where it failed."""
        parameters, points = self._batch.parameters, self._batch.points
        for name, value in changes.items():
            slot = self._slots.get(name) or self._slots.setdefault(name, self._root.find(name))
            if not slot.allows(np.array([value]))[0]:
                return np.full((len(points), len(columns)), np.nan)
            parameters = replaced(parameters, slot.path, value)
        for refusal in self._model.refusals(parameters, points):
            if np.any(refusal.where):
                self.failure = refusal.message
                return np.full((len(points), len(columns)), np.nan)
        with np.errstate(all="ignore"):
            rows = self._model.evaluate(parameters, points)
        values = points.matrix(rows.values.get(name, np.nan) for name in columns)
        values[~rows.ok] = np.nan
        self.failure = next((rows.verdicts[v][1] for v in rows.verdict[~rows.ok]), "")
        return values

    def loadings(self, data: Loadings, changes: Mapping[str, Any]) -> Floats:
        """Of each gas, on the basis on which each point was measured."""
        names = [f"{basis}_{gas}" for basis in ("absolute", "excess") for gas in data.gases]
        absolute, excess = np.hsplit(self(names, changes), 2)
        return np.where(data.excess[:, None], excess, absolute)

    def require_answers(self, values: Floats, states: States) -> None:
        for at in np.flatnonzero(np.isnan(values).any(axis=1))[:1]:
            state = f"{states.temperature[at]:g} K and {states.pressure[at]:g} Pa"
            raise InputError(f"{self._model.name} has no answer at {state}: {self.failure}")


def assigned(model: str, parameters: Mapping[str, Any], values: Mapping[str, float]) -> Any:
    """Parameters as a study takes them, with numbers put in by dotted name."""
    root = Slot(catalogue.find(model).parameters)
    for name, value in values.items():
        parameters = root.find(name).assigned(parameters, value)
    return parameters


def checked(model: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Some of a model's parameters, in SI and under their proper names."""
    root, spelt = Slot(catalogue.find(model).parameters), {}
    for name, value in parameters.items():
        slot = root.child(name)
        adapter: TypeAdapter[Any] = TypeAdapter(slot.annotation)
        try:
            valid = adapter.validate_python(value)
        except ValidationError as error:
            raise explained(error, value).within(slot.dotted) from None
        spelt[slot.dotted] = adapter.dump_python(valid, mode="json", exclude_none=True)
    return spelt


def gas_density(states: States, equation: str) -> Floats:
    """mol/m3."""
    states.require_temperature("the step between excess and absolute loadings")
    density = np.zeros(len(states))
    if (filled := states.pressure > 0).any():
        predictor = Predictor("eos", {"equation": equation}, states.at(filled))
        predictor.require_answers(found := predictor(["density"], {}), states.at(filled))
        density[filled] = found[:, 0]
    return density


def mixture_residuals(data: Loadings, found: Floats, residual: str) -> Floats:
    """The error of each total, and of each adsorbed mole fraction that was measured."""
    total = found.sum(axis=1)
    with np.errstate(all="ignore"):
        errors = found / total[:, None] - data.parts / data.total[:, None]
    residuals = [(total - data.total) * data.weights(residual)]
    measured = data.stated & (data.is_mixed & (data.total != 0))[:, None]
    for system, points in data.systems():
        whole = points & (measured.sum(axis=1) == len(system))
        residuals.append(errors[measured & (points & ~whole)[:, None]])
        # All n fractions hold n - 1 errors. This basis favours no gas, and for two gives that of x.
        columns = [data.gases.index(gas) for gas in system]
        residuals.append((errors[whole][:, columns] @ helmert(len(system)).T).ravel() / np.sqrt(2))
    return np.concatenate(residuals)
