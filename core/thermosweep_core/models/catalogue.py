"""Finds models by name: the built-in ones, and those that other packages install."""

import importlib
import logging
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from thermosweep_core.errors import InputError, unknown
from thermosweep_core.models.model import Model

ENTRY_POINT_GROUP = "thermosweep.models"
# Each is a module of this package that defines MODEL.
BUILT_IN = (
    "eos",
    "dra",
    "slit",
    "pore-distribution",
    "vessel",
    "langmuir",
    "iast",
    "volumetric",
    "pyrolysis",
    "saturation",
    "activity",
)


def names() -> list[str]:
    return [*BUILT_IN, *_installed()]


def find(name: object) -> Model[Any]:
    """The model of this name."""
    key = str(name).strip()
    if (folded := key.lower().replace("_", "-")) in BUILT_IN:
        return importlib.import_module(f"{__package__}.{folded.replace('-', '_')}").MODEL
    if key not in _installed():
        raise InputError(unknown("model", name, names()), "model")
    entry = _installed()[key]
    try:
        model = entry.load()
    except Exception as error:
        raise InputError(f"{entry.value} does not load: {error!r}", "model") from error
    if not isinstance(model, Model) or model.name != key:
        raise InputError(f"{entry.value} must be a thermosweep.Model named {key!r}", "model")
    return model


def available() -> list[Model[Any]]:
    """Every model that loads. One broken package does not take the others with it."""
    models = []
    for name in names():
        try:
            models.append(find(name))
        except (InputError, ImportError) as error:
            logging.getLogger(__name__).warning("model %s is left out: %s", name, error)
    return models


@cache
def _installed() -> dict[str, EntryPoint]:
    found = entry_points(group=ENTRY_POINT_GROUP)
    return {entry.name: entry for entry in found if entry.name not in BUILT_IN}
