"""Reads a study file, and replaces the files that a study names by their data.

Every command imports this module, so the readers load only when a file is named.
"""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from thermosweep._files.text import decode, read_bytes, warn
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.host import user_path
from thermosweep_core.models import catalogue
from thermosweep_core.models.model import Model
from thermosweep_core.study import document, limits
from thermosweep_core.study.slots import Slot

if TYPE_CHECKING:
    from thermosweep._files.options import Options

_TAKES_TABLES = ("record", "helium_record", "pores")
_TAKES_FILES = (*_TAKES_TABLES, "adsorbent", "fluids", "kij", "wall")
_FILE_NAME = re.compile(r".*(?:\.[A-Za-z]\w{1,6}|[/\\].*)", re.DOTALL)
_DOCUMENT_ENDINGS = (".yaml", ".yml", ".json")


def read_study(path: Path) -> Any:
    data = read_bytes(path, limits.MAX_BYTES + 1)
    if len(data) > limits.MAX_BYTES:
        raise limits.too_large()
    return document.parse(decode(data, str(path)))


def with_files_read(study: Any, folder: Path) -> Any:
    """A copy of the study with data for file names. What is no study is left to be refused."""
    if not isinstance(study, Mapping) or _member(study, "model") is None:
        return study
    files = _Files(study, folder)
    study = _changed(study, "cases", files.cases)
    study = _changed(study, "grid", files.in_columns)
    study = _changed(study, "parameters", files.in_parameters)
    study = _changed(study, "parameters", lambda given: _changed(given, "solids", files.in_solids))
    study = _changed(study, "sample", lambda sample: _changed(sample, "of", files.distributions))
    return files.completed(study)


def _key(mapping: Any, name: str) -> Any:
    keys = mapping if isinstance(mapping, Mapping) else ()
    return next((key for key in keys if str(key).strip().lower() == name), None)


def _member(mapping: Any, name: str) -> Any:
    return None if (key := _key(mapping, name)) is None else mapping[key]


def _changed(mapping: Any, name: str, change: Callable[[Any], Any]) -> Any:
    if (value := _member(mapping, name)) is None:
        return mapping
    with located(name):
        return {**mapping, _key(mapping, name): change(value)}


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_fit(value: Any) -> bool:
    module = sys.modules.get("thermosweep._fit_result")  # loaded, if anyone holds a Fit
    return module is not None and isinstance(value, module.Fit)


def _is_isotherm(value: Any) -> bool:
    module = sys.modules.get("thermosweep._files.isotherms")
    return module is not None and isinstance(value, module.Isotherm)


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _has_options(value: Any) -> bool:
    """{file: measured.json, basis: excess}"""
    named = _member(value, "file")
    return _is_path(named) or (isinstance(named, list | tuple) and all(map(_is_path, named)))


def _names_file(name: str, value: Any) -> bool:
    if isinstance(value, str):
        return name.endswith("record") or bool(_FILE_NAME.fullmatch(value.strip()))
    return _is_path(value) or _is_fit(value) or _has_options(value)


class _Companion(NamedTuple):
    """A parameter that a file states beside the one that it was named for."""

    name: str
    value: Any
    origin: str
    is_for_all: bool
    """False if the file is one of several that a grid or the cases take in turn."""


class _Files:
    def __init__(self, study: Mapping[Any, Any], folder: Path) -> None:
        self._study, self._folder = study, folder
        self._read: dict[tuple[str, Path, Options], tuple[Any, dict[str, Any]]] = {}
        self._companions: dict[tuple[str, int], _Companion] = {}

    @property
    def _model(self) -> Model[Any]:
        return catalogue.find(_member(self._study, "model"))

    def _paths_and_options(self, given: Any) -> tuple[list[Path], "Options"]:
        from thermosweep._files.options import Options

        options = dict(given) if isinstance(given, Mapping) else {"file": given}
        names = options.pop(_key(options, "file"))
        names = list(names) if isinstance(names, list | tuple) else [names]
        if not names:
            raise InputError("name at least one file")
        return [self._path(name) for name in names], Options.of(options, shared=len(names) > 1)

    def _path(self, name: Any) -> Path:
        """As written, or else as a study from Windows means it."""
        path = self._folder / user_path(name)
        from_windows = self._folder / str(name).strip().replace("\\", "/")
        return next(filter(os.path.exists, [path, from_windows]), path)

    def cases(self, given: Any) -> Any:
        if _is_isotherm(given):
            from thermosweep._files.cases import isotherm_cases
            from thermosweep._files.isotherms import comparable

            branch = "desorption" if given.desorption.all() else None
            return isotherm_cases(comparable(given, branch), Slot(self._model.parameters))
        several = isinstance(given, list | tuple) and given and all(map(_is_path, given))
        if several or _is_path(given) or _has_options(given):
            from thermosweep._files.cases import read_cases, stacked

            paths, options = self._paths_and_options(given)
            root, tables = Slot(self._model.parameters), []
            for path in paths:
                with _in_file(path):
                    tables.append(read_cases(path, options, root))
            given = stacked(tables)
        if not isinstance(given, list | tuple):
            return self.in_columns(given)
        keys = dict.fromkeys(key for row in given if isinstance(row, Mapping) for key in row)
        if not any(_key(keys, name) for name in _TAKES_FILES):
            return given
        return [self.in_parameters(row, is_for_all=False) for row in given]

    def in_columns(self, columns: Any) -> Any:
        if hasattr(columns, "columns"):  # a data frame or an Arrow table
            columns = document.plain(columns)
        for name in _TAKES_FILES:
            if isinstance(values := _member(columns, name), list | tuple):
                with located(name):
                    read = [self._data(name, value, is_for_all=False) for value in values]
                columns = {**columns, _key(columns, name): read}
        return columns

    def in_parameters(self, parameters: Any, is_for_all: bool = True) -> Any:
        for name in _TAKES_FILES:
            parameters = _changed(
                parameters, name, partial(self._data, name, is_for_all=is_for_all)
            )
        return parameters

    def in_solids(self, solids: Any) -> Any:
        """Each solid of a vessel has its own wall."""
        if isinstance(solids, list | tuple):
            return [self.in_solids(one) if isinstance(one, Mapping) else one for one in solids]
        solid = self.in_parameters(solids)
        if _names_file("pores", pores := _member(solids, "pores")) and not _member(solid, "wall"):
            walls = {k: v for k, v in self._contents("pores", pores)[1].items() if k == "wall"}
            return {**solid, **walls}
        return solid

    def _data(self, name: str, given: Any, is_for_all: bool) -> Any:
        if not _names_file(name, given):
            return given
        data, others = self._contents(name, given)
        for other, value in others.items():
            self._companions[other, id(value)] = _Companion(other, value, name, is_for_all)
        return data

    def _contents(self, name: str, given: Any) -> tuple[Any, dict[str, Any]]:
        """What a file holds under this name, and the other parameters that it states."""
        from thermosweep._files import named

        if _is_fit(given):
            return named.from_document(name, given.to_dict(), self._model.name)
        (path, *more), options = self._paths_and_options(given)
        if more:
            raise InputError("takes one file; to compare several, list them under grid")
        if (key := (name, path, options)) not in self._read:
            with _in_file(path):
                if name in _TAKES_TABLES and path.suffix.lower() not in _DOCUMENT_ENDINGS:
                    self._read[key] = named.from_table(name, path, options)
                else:
                    self._read[key] = named.from_document(name, read_study(path), self._model.name)
        return self._read[key]

    def distributions(self, of: Any) -> Any:
        for name in _TAKES_FILES:
            of = _changed(of, name, partial(self._distribution, name))
        return of

    def _distribution(self, name: str, given: Any) -> Any:
        if not _names_file(name, given):
            return given
        from thermosweep._files.named import distribution

        data = self._data(name, given, is_for_all=True)
        self._companions[name, id(data)] = _Companion(name, data, name, is_for_all=True)
        if _is_fit(given):
            return distribution(name, given.to_dict())
        with _in_file(path := self._paths_and_options(given)[0][0]):
            is_document = path.suffix.lower() in _DOCUMENT_ENDINGS
            return distribution(name, read_study(path) if is_document else None)

    def completed(self, study: Mapping[Any, Any]) -> Mapping[Any, Any]:
        """With the parameters that came with its files, where the study does not set them."""
        parameters = _member(study, "parameters") or {}
        if not self._companions or not isinstance(parameters, Mapping):
            return study
        parameters, fields = dict(parameters), self._model.parameters.model_fields
        for name, value, origin, is_for_all in self._companions.values():
            if name not in fields or _is_swept(study, name):
                continue
            own = _member(parameters, name)
            if own is None and is_for_all:
                parameters[_key(parameters, name) or name] = value
            elif own is None and value != fields[name].default:
                warn(origin, f"a file has its own {name}, which is not used; set it in the study")
            elif name == "equation" and own is not None and str(own).lower() != value:
                warn(origin, f"was fitted with equation {value}, and the study has {shown(own)}")
        return {**study, _key(study, "parameters") or "parameters": parameters}


def _is_swept(study: Mapping[Any, Any], name: str) -> bool:
    cases = _member(study, "cases")
    first = cases[0] if isinstance(cases, list) and cases else cases
    return any(_key(mapping, name) is not None for mapping in (first, _member(study, "grid")))
