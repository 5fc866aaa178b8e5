"""Compiles the kernels that studies usually need: `python -m thermosweep._warm_up`.

An image does this when it is built, so that no new worker waits for the compiler.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from thermosweep._evaluate import evaluate
from thermosweep._study import Study, require_study
from thermosweep_core import examples
from thermosweep_core.errors import InputError, has_extra
from thermosweep_core.models import catalogue
from thermosweep_core.models.model import Model
from thermosweep_core.models.parameters import OneOf

_PURE_GAS = {"composition": {"CH4": 1.0}}  # some equations have no mixing rules


def studies() -> Iterator[Study]:
    """Each model's example under each of its equations, and every example study."""
    for model in catalogue.available():
        if model.example:
            yield Study(model.name, parameters=model.example)
            yield from _under_each_equation(model)
    yield from map(Study.load, examples.by_name().values())


def _under_each_equation(model: Model[Any]) -> Iterator[Study]:
    field = model.parameters.model_fields.get("equation")
    markers = field.metadata if field else []
    for equation in (name for m in markers if isinstance(m, OneOf) for name in m.names):
        for changes in ({}, _PURE_GAS):
            parameters = {**model.example, **changes, "equation": equation}
            with suppress(InputError):  # this equation does not go with the rest of the example
                yield Study(model.name, name=f"{model.name}-{equation}", parameters=parameters)


def warm_up(wanted: Iterable[Study]) -> None:
    """Exits if a model raises, since that would be a broken installation."""
    for study in wanted:
        if all(map(has_extra, require_study(study).extras)):
            rows = evaluate(study).to_arrow().select(["status", "message"]).to_pydict()
            if "error" in rows["status"]:
                sys.exit(f"{study.name}: {rows['message'][rows['status'].index('error')]}")
            print(study.name, flush=True)


if __name__ == "__main__":
    warm_up(studies())
