"""A checked study: its identity, its columns, and the parameters of any point."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.host import QUEUES
from thermosweep_core.models import catalogue
from thermosweep_core.models.model import Column, Model, Points
from thermosweep_core.models.parameters import Parameters, known_key, with_known_keys
from thermosweep_core.study import limits
from thermosweep_core.study.axes import read_axis
from thermosweep_core.study.canonical import canonical
from thermosweep_core.study.cases import Cases
from thermosweep_core.study.columns import column_layouts, input_slots
from thermosweep_core.study.document import plain
from thermosweep_core.study.factor import Factor
from thermosweep_core.study.layout import AxisLayout, Layout
from thermosweep_core.study.sample import Sample
from thermosweep_core.study.slots import Slot, replaced
from thermosweep_core.study.validation import whole_number
from thermosweep_core.study.variants import Variant, balanced, check_variant

KEYS = ("name", "model", "parameters", "cases", "grid", "sample", "seed", "fanout")
_MAX_NAME = 200
_FRAMEWORK_SECONDS = 2e-7  # per point, to build and store its row


@dataclass(frozen=True)
class Batch:
    """Points of one variant, ready for the model."""

    variant: Variant
    parameters: Parameters
    points: Points
    measured: dict[str, Floats]


class Plan:
    """Checks a study given as data, and raises InputError at the first fault."""

    def __init__(self, document: Any) -> None:
        if not isinstance(document, Mapping):
            raise InputError(f"a study is a mapping with a model, got {shown(document)}")
        given = with_known_keys(document, KEYS, "key")
        if isinstance(given.get("cases"), list):
            with located("cases"):
                limits.check_cases(len(given["cases"]))
        given = {key: value for key, value in plain(given).items() if value is not None}
        if "model" not in given:
            raise InputError(f"is required; choose from {', '.join(catalogue.names())}", "model")
        self.model: Model[Any] = catalogue.find(given["model"])
        self.name = _name(given.get("name", self.model.name))
        with located("seed"):
            self.seed = whole_number(given.get("seed", 0), least=0, most=2**63 - 1)
        with located("fanout"):
            self.fanout = known_key(given.get("fanout", "none"), list(QUEUES), "fan-out")

        self.factors = list(_factors(Slot(self.model.parameters), given, self.seed))
        self.points = math.prod(factor.size for factor in self.factors)
        limits.check_points(self.points)
        _check_swept_once(self.factors)
        fixed = _mapping(given, "parameters")
        self.variants = self._checked_variants(fixed)
        self.outputs = self._outputs()
        self._cases = next((f for f in self.factors if isinstance(f, Cases)), None)
        if self._cases:
            with located("cases"):
                self._cases.read_measured(self.outputs)

        self.document = {
            "name": self.name,
            "model": self.model.name,
            **canonical(fixed, self.factors, self.variants),
            "seed": self.seed,
            "fanout": self.fanout,
        }
        self.text = json.dumps(self.document, separators=(",", ":"))
        if len(self.text) > limits.MAX_BYTES:
            raise limits.too_large()
        self.id = hashlib.sha256(f"{self.model.version}:{self.text}".encode()).hexdigest()[:16]
        self.layout = self._layout()

    def _checked_variants(self, fixed: dict[str, Any]) -> dict[tuple[int, ...], Variant]:
        counts = [len(factor.choices) for factor in self.factors]
        limits.check_variants(math.prod(counts))
        return {
            chosen: check_variant(self.model, fixed, self.factors, chosen)
            for chosen in itertools.product(*map(range, counts))
        }

    def _outputs(self) -> dict[str, Column]:
        swept = {slot.column for slot in self.inputs}
        columns = (column for variant in self.variants.values() for column in variant.columns)
        return {column.name: column for column in columns if column.name not in swept}

    @cached_property
    def inputs(self) -> list[Slot]:
        """The swept parameters, in the order of their columns."""
        slots = (s for f in self.factors for s in input_slots(f, self.variants.values()))
        return list({slot.column: slot for slot in slots}.values())

    def _layout(self) -> Layout:
        variants = list(self.variants.values())
        measured = self._cases.measured if self._cases else {}
        axes = [
            AxisLayout(
                name=factor.name,
                kind=factor.kind,
                size=factor.size,
                columns=[slot.column for slot in input_slots(factor, variants)],
            )
            for factor in self.factors
        ]
        named = self.model.headline(variants[0].parameters) if self.model.headline else None
        numeric = (name for name, column in self.outputs.items() if column.kind == "float")
        return Layout(
            id=self.id,
            name=self.name,
            model=self.model.name,
            model_version=self.model.version,
            points=self.points,
            rows_per_point=max(variant.rows_per_point for variant in variants),
            axes=axes,
            columns=column_layouts(self.inputs, variants, list(measured), self.outputs),
            headline=named if named in self.outputs else next(numeric, None),
        )

    @cached_property
    def seconds_per_point(self) -> float:
        costs = [self.model.cost(variant.parameters) for variant in self.variants.values()]
        return sum(costs) / len(costs) + _FRAMEWORK_SECONDS * self.layout.rows_per_point

    @property
    def extras(self) -> set[str]:
        """The optional dependencies that the model needs for this study."""
        extras = (self.model.extra(variant.parameters) for variant in self.variants.values())
        return {extra for extra in extras if extra}

    def _entries(self, index: Ints) -> list[Ints]:
        """Each point's place along each factor."""
        entries: list[Ints] = []
        for factor in reversed(self.factors):
            slower = index // factor.size
            entries.insert(0, index - slower * factor.size)
            index = slower
        return entries

    def by_variant(self, index: Ints) -> list[Ints]:
        """Points in groups that one call of the model can take."""
        if len(self.variants) == 1:
            return [index]
        code = np.zeros_like(index)
        for factor, entries in zip(self.factors, self._entries(index), strict=True):
            code = code * len(factor.choices) + factor.choice_of(entries)
        order = np.argsort(code, kind="stable")
        return np.split(index[order], np.flatnonzero(np.diff(code[order])) + 1)

    def batch(self, index: Ints) -> Batch:
        """The parameters of points that share a variant."""
        places = list(zip(self.factors, self._entries(index), strict=True))
        variant = self.variants[tuple(int(f.choice_of(entries[:1])[0]) for f, entries in places)]
        parameters = variant.parameters
        for factor, entries in places:
            for slot, values in factor.numbers_at(entries).items():
                if slot in variant.numbers:
                    parameters = replaced(parameters, slot.path, values)
        measured = self._cases.measured if self._cases else {}
        return Batch(
            variant,
            balanced(parameters, variant.lone_fractions),
            Points(index, self.seed),
            {name: values[places[0][1]] for name, values in measured.items()},
        )


def _name(given: Any) -> str:
    name = str(given).strip()
    if isinstance(given, dict | list) or not 0 < len(name) <= _MAX_NAME:
        raise InputError(f"expected 1 to {_MAX_NAME} characters, got {shown(given)}", "name")
    if any(letter < " " or "\x7f" <= letter < "\xa0" for letter in name):
        raise InputError(f"{shown(given)} holds a control character; use one line", "name")
    return name


def _mapping(given: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(value := given.get(key, {}), dict):
        raise InputError(f"expected a mapping by parameter name, got {shown(value)}", key)
    return value


def _factors(root: Slot, given: dict[str, Any], seed: int) -> Iterator[Factor]:
    fixed = _mapping(given, "parameters")
    if "cases" in given:
        with located("cases"):
            yield Cases(root, given["cases"], fixed)
    for name, axis in _mapping(given, "grid").items():
        with located("grid"):
            slot = root.find(name)
            with located(slot.dotted):
                yield read_axis(slot, axis)
    if "sample" in given:
        with located("sample"):
            yield Sample(root, given["sample"], seed)


def _check_swept_once(factors: list[Factor]) -> None:
    places: dict[str, str] = {}
    for factor in factors:
        for slot in factor.slots:
            if slot.dotted in places:
                problem = f"{slot.dotted} is already swept in {places[slot.dotted]}; keep one"
                raise InputError(problem, factor.place)
            places[slot.dotted] = factor.place
