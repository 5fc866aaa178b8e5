"""A variant is one combination of a study's names, flags and tables, checked by its model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from thermosweep_core.arrays import added
from thermosweep_core.errors import InputError, located
from thermosweep_core.models.model import Column, Model, Points
from thermosweep_core.models.parameters import IN_PERCENT, Parameters
from thermosweep_core.study.factor import Factor
from thermosweep_core.study.slots import Slot, replaced, value_at
from thermosweep_core.study.validation import explained


@dataclass(frozen=True)
class Variant:
    parameters: Parameters
    """Checked, with the numbers of one of its points."""
    numbers: frozenset[Slot]
    """The real numbers that vary within it."""
    lone_fractions: tuple[Slot, ...]
    """Mole fractions swept by themselves, which the other gases must balance."""
    assigned: dict[Slot, Any]
    """All that the factors set in it, as they give it."""
    columns: Sequence[Column]
    rows_per_point: int

    @cached_property
    def dump(self) -> dict[str, Any]:
        return self.parameters.model_dump(mode="json")

    def is_default(self, name: str) -> bool:
        if name not in self.parameters.model_fields_set:
            return True
        field = type(self.parameters).model_fields[name]
        if field.is_required():
            return False
        default = field.get_default(call_default_factory=True)
        return isinstance(default, str | float | int | None) and default == self.dump[name]


def check_variant(
    model: Model[Any], fixed: dict[str, Any], factors: list[Factor], chosen: tuple[int, ...]
) -> Variant:
    choices = [factor.choices[number] for factor, number in zip(factors, chosen, strict=True)]
    settings = {slot: value for choice in choices for slot, value in choice.settings.items()}
    given = fixed
    with located("parameters"):
        for slot in sorted(settings, key=lambda slot: len(slot.path)):
            if slot.is_fraction:  # only make room: the fractions given must still sum to one
                given = slot.changed(given, lambda present: present or 0.0)
            else:
                given = slot.assigned(given, settings[slot])
    try:
        parameters = model.parameters.model_validate(given)
        variant = Variant(
            parameters=parameters,
            numbers=frozenset(slot for choice in choices for slot in choice.numbers),
            lone_fractions=tuple(slot for slot in settings if slot.is_fraction),
            assigned=settings,
            columns=model.columns(parameters),
            rows_per_point=model.rows_per_point(parameters),
        )
        _check_reachable(variant)
        _check_fixed_refusals(model, parameters, factors)
    except ValidationError as error:
        raise _placed(explained(error, given, partial(_bound_note, model)), factors) from None
    except InputError as error:
        raise _placed(error, factors) from None
    return variant


def _bound_note(model: Model[Any], place: str, value: Any, side: str) -> str:
    """pydantic knows a bound, and not its unit."""
    with suppress(InputError):
        slot = Slot(model.parameters).find(place)
        if slot.is_fraction and side == "at most":
            return f"; {IN_PERCENT}"
        if slot.is_number and slot.unit and slot.unit.symbol:
            hint = "" if isinstance(value, str) else "; a number with no unit is in SI"
            return f" {slot.unit.symbol}{hint}"
    return ""


def _check_reachable(variant: Variant) -> None:
    for slot in variant.numbers:
        if value_at(variant.parameters, slot.path) is None:
            raise InputError("cannot be swept under this name; sweep what holds it", slot.dotted)


def _check_fixed_refusals(model: Model[Any], parameters: Parameters, factors: list[Factor]) -> None:
    swept = [slot.dotted for factor in factors for slot in factor.slots]
    for refusal in model.refusals(parameters, Points(np.zeros(1, dtype=np.int64))):
        varies = any(_overlap(name, other) for name in refusal.parameters for other in swept)
        if not varies and np.any(refusal.where):
            raise InputError(refusal.message, next(iter(refusal.parameters), ""))


def _overlap(dotted: str, other: str) -> bool:
    return f"{dotted}.".startswith(f"{other}.") or f"{other}.".startswith(f"{dotted}.")


def _placed(error: InputError, factors: list[Factor]) -> InputError:
    """An error in the parameters, under the key of the study that gave the faulty value."""
    for factor in factors:
        for slot in (slot for choice in factor.choices for slot in choice.settings):
            if f"{error.place}.".startswith(f"{slot.dotted}."):
                return error.within("grid" if factor.place.startswith("grid") else factor.place)
    return error.within("parameters")


def balanced(parameters: Parameters, lone_fractions: tuple[Slot, ...]) -> Parameters:
    """The other gases of each composition keep their ratios and fill the remainder."""
    for path in {slot.path[:-1] for slot in lone_fractions}:
        fractions = value_at(parameters, path)
        lone = [slot.key for slot in lone_fractions if slot.path[:-1] == path]
        remainder = 1 - np.asarray(added(fractions[gas] for gas in lone))
        remainder = np.where(abs(remainder) < 1e-14, 0.0, remainder)
        others = added(value for gas, value in fractions.items() if gas not in lone)
        with np.errstate(divide="ignore", invalid="ignore"):
            scale = np.where(remainder == 0, 0.0, remainder / others)
            filled = {gas: y if gas in lone else y * scale for gas, y in fractions.items()}
        parameters = replaced(parameters, path, filled)
    return parameters
