"""A study as users build it."""

import copy
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from thermosweep._files.study_files import read_study, with_files_read
from thermosweep._pages import fragment
from thermosweep_core import examples
from thermosweep_core.errors import InputError, located, unknown
from thermosweep_core.host import user_path
from thermosweep_core.study.description import describe_plan
from thermosweep_core.study.doubts import doubts
from thermosweep_core.study.plan import KEYS, Plan


class Study:
    """A model and the points at which to evaluate it. Raises InputError unless it is sound.

        Study(model="eos", parameters={"composition": "CO2", "temperature": "310 K"},
              grid={"pressure": {"linspace": ["1 MPa", "20 MPa", 200]}})

    The keywords are the keys of a study file. Arrays, data frames and pint quantities may stand
    for lists, tables and strings with units.
    """

    def __init__(
        self,
        model: str | None = None,
        *,
        name: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        cases: Any = None,
        grid: Mapping[str, Any] | None = None,
        sample: Mapping[str, Any] | None = None,
        seed: int = 0,
        fanout: str = "none",
        **misspelt: Any,
    ) -> None:
        for key in misspelt:
            raise InputError(unknown("key", key, KEYS))
        values = (name, model, parameters, cases, grid, sample, seed, fanout)
        self._plan = _checked(dict(zip(KEYS, values, strict=True)), Path())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a YAML or JSON file. The files that it names are found from its folder."""
        path = user_path(path)
        study = cls.__new__(cls)
        with located(str(path), ": "):
            if not os.path.exists(path) and path.stem in examples.by_name():  # noqa: PTH110
                remedy = f"`thermosweep examples {path.stem}` copies that example here"
                raise InputError(f"cannot be read: No such file or directory; {remedy}")
            study._plan = _checked(read_study(path), path.parent)
        return study

    @property
    def id(self) -> str:
        """A hash of the study in standard form and of its model's version."""
        return self._plan.id

    @property
    def name(self) -> str:
        return self._plan.name

    @property
    def model(self) -> str:
        return self._plan.model.name

    @property
    def points(self) -> int:
        return self._plan.points

    def plan(self) -> dict[str, Any]:
        """The point count, axes and columns, with estimates of time on one core and of size."""
        return describe_plan(self._plan)

    def to_dict(self) -> dict[str, Any]:
        """The study in SI, with its files read in. `Study(**study.to_dict())` is the same study."""
        return copy.deepcopy(self._plan.document)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and other.id == self.id

    def __hash__(self) -> int:
        return hash(self.id)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._plan.document,)

    def _repr_html_(self) -> str:
        return fragment("study", self.plan())

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.model}, {self.points:,} points, id {self.id}>"


def _checked(document: Any, folder: Path) -> Plan:
    plan = Plan(document := with_files_read(document, folder))
    for place, problem in doubts(plan, document):
        warnings.warn(f"{place}: {problem}", stacklevel=3)
    return plan


def _restored(document: dict[str, Any]) -> Study:
    study = Study.__new__(Study)
    study._plan = Plan(document)
    return study


def require_study(study: object) -> Plan:
    if not isinstance(study, Study):
        raise InputError(
            f"expected a Study, got {type(study).__name__}; use Study.load(path) or Study(...)"
        )
    return study._plan
