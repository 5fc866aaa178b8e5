"""The data behind `record: FILE`, `pores: FILE`, `adsorbent: fit.yaml` and the like."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thermosweep._files.options import Options
from thermosweep._fit_result import FORMAT, FORMAT_KEY
from thermosweep_core.errors import InputError, shown
from thermosweep_core.study.sample import JOINT

Data = tuple[Any, dict[str, Any]]
"""A parameter's value, and the other parameters that its file states."""
# Isotherms in pressure. Their `equation` served the excess, and in `iast` would bring fugacities.
_OF_PRESSURE = ("langmuir", "sips", "toth", "modified-langmuir")


def from_table(name: str, path: Path, options: Options) -> Data:
    from thermosweep._files.pores import pores_from
    from thermosweep._files.reading import read_table
    from thermosweep._files.records import read_record

    if name != "pores":
        steps, apparatus = read_record(path, options)
        return steps, apparatus if name == "record" else {}
    width, volume = pores_from(read_table(path, options.sheet), options)
    rows = zip(width.tolist(), volume.tolist(), strict=True)
    return {"table": [{"width": width, "volume": volume} for width, volume in rows]}, {}


def from_document(name: str, document: Any, model: str) -> Data:
    """From a fit's file, or from one that holds just the value. `model` is the study's."""
    if not isinstance(document, Mapping | list):
        remedy = "check the file; measurements must first go through `thermosweep fit`"
        raise InputError(f"expected a fit or a mapping, got {shown(document)}; {remedy}")
    if not isinstance(document, Mapping) or FORMAT_KEY not in document:
        return (document.get(name, document) if isinstance(document, Mapping) else document), {}
    if str(document[FORMAT_KEY]) != str(FORMAT):
        raise InputError(f"is a fit of format {shown(document[FORMAT_KEY])}; upgrade thermosweep")
    parameters = document.get("parameters")
    if not isinstance(parameters, Mapping) or name not in parameters:
        held = ", ".join(map(str, parameters)) if isinstance(parameters, Mapping) else "nothing"
        raise InputError(f"this fit holds {held}, and no {name}")
    if document.get("model") in _OF_PRESSURE and (model, name) == ("dra", "adsorbent"):
        remedy = "use model: iast, or fit again with `--model dra`"
        raise InputError(f"is a {document['model']} fit, which dra cannot take; {remedy}")
    if document.get("model") in _OF_PRESSURE and model != "langmuir":
        return parameters[name], {}
    return parameters[name], {key: value for key, value in parameters.items() if key != name}


def distribution(name: str, fit: Any) -> dict[str, Any]:
    """The joint distribution of the parts of one parameter, as `sample.of` takes it."""
    try:
        estimates = list(fit["estimates"].items())
        own = [at for at, (key, _) in enumerate(estimates) if key.startswith(f"{name}.")]
        parts = {estimates[at][0].removeprefix(f"{name}."): estimates[at][1] for at in own}
        slopes = np.array([part["value"] if part["log"] else 1.0 for part in parts.values()], float)
        covariance = np.array(fit["covariance"], float)[np.ix_(own, own)] / np.outer(slopes, slopes)
    except (LookupError, TypeError, ValueError, AttributeError):
        parts = {}
    if not parts:
        raise InputError(f"this file has no covariance of {name}; write it with `thermosweep fit`")
    mean = {key: part["value"] for key, part in parts.items()}
    log = [key for key, part in parts.items() if part["log"]]
    return {JOINT: {"mean": mean, "covariance": covariance.tolist(), "log": log}}
