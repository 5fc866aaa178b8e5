"""Large parameter sweeps of gas adsorption, equation-of-state and pyrolysis models.

    import thermosweep as ts

    study = ts.Study.load("examples/ternary.yaml")
    with ts.local() as client:
        table = client.submit(study).wait().results().to_pandas()

The names here are the whole public interface. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermosweep._client import Client
    from thermosweep._evaluate import evaluate
    from thermosweep._files.isotherms import Isotherm
    from thermosweep._files.sources import read_isotherm
    from thermosweep._fit import fit
    from thermosweep._fit_result import Fit
    from thermosweep._local.stack import local
    from thermosweep._results import Results
    from thermosweep._run import Run
    from thermosweep._study import Study
    from thermosweep_core.errors import InputError, RunError, ServiceError, ThermosweepError
    from thermosweep_core.models.model import Column, Model, Pieces, Points
    from thermosweep_core.models.parameters import Parameters, Unit
    from thermosweep_core.models.rows import Rows
    from thermosweep_core.pyrolysis.plant import plant_balance
    from thermosweep_core.study.status import Status

__all__ = [
    "Client",
    "Column",
    "Fit",
    "InputError",
    "Isotherm",
    "Model",
    "Parameters",
    "Pieces",
    "Points",
    "Results",
    "Rows",
    "Run",
    "RunError",
    "ServiceError",
    "Status",
    "Study",
    "ThermosweepError",
    "Unit",
    "evaluate",
    "fit",
    "local",
    "plant_balance",
    "read_isotherm",
]

_HOMES = {
    "thermosweep._client": ["Client"],
    "thermosweep._evaluate": ["evaluate"],
    "thermosweep._files.isotherms": ["Isotherm"],
    "thermosweep._files.sources": ["read_isotherm"],
    "thermosweep._fit": ["fit"],
    "thermosweep._fit_result": ["Fit"],
    "thermosweep._local.stack": ["local"],
    "thermosweep._results": ["Results"],
    "thermosweep._run": ["Run"],
    "thermosweep._study": ["Study"],
    "thermosweep_core.errors": ["InputError", "RunError", "ServiceError", "ThermosweepError"],
    "thermosweep_core.models.model": ["Column", "Model", "Pieces", "Points"],
    "thermosweep_core.models.parameters": ["Parameters", "Unit"],
    "thermosweep_core.models.rows": ["Rows"],
    "thermosweep_core.pyrolysis.plant": ["plant_balance"],
    "thermosweep_core.study.status": ["Status"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("thermosweep")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'thermosweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
