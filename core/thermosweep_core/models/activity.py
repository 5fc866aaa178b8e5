"""`activity`: where a binary liquid splits, and its azeotropes, by an activity model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.models.model import Column, Model, Points, Refusal
from thermosweep_core.models.parameters import (
    Fraction,
    Number,
    OneOf,
    Parameters,
    Temperature,
    Unit,
)
from thermosweep_core.models.rows import Rows

if TYPE_CHECKING:
    from thermosweep_core.phase.activity import Features

_CONSTANTS = {
    "symmetric": ("a12",),
    "margules": ("a12", "a21"),
    "van-laar": ("a12", "a21"),
    "nrtl": ("tau12", "tau21"),
}
_MAX_CONSTANT = 100
_MAX_ALPHA_TAU = 20
_LISTS = {
    "azeotropes": "x1 of each homogeneous azeotrope",
    "rejected_azeotropes": "x1 of each root of the azeotrope condition that lies in a gap",
    "extrema": "x1 at which both ln γ have an extremum",
    "inflections_1": "x1 of each inflection of ln γ1",
    "inflections_2": "x1 of each inflection of ln γ2",
}


class TemperatureDependence(Parameters):
    """The symmetric model's constant as a/T + b - c ln(T/K)."""

    a: Annotated[float, Unit("K", difference=True)] = 0.0
    """Coefficient of 1/T."""
    b: Number = 0.0
    """Constant term."""
    c: Number = 0.0
    """Coefficient of -ln T."""


class Activity(Parameters):
    equation: Annotated[str, OneOf(*_CONSTANTS)]
    """The model of G^E. It reads its own constants and ignores the others."""
    a12: Number | None = None
    """ln γ1 at infinite dilution; the one constant of `symmetric`."""
    a21: Number | None = None
    """ln γ2 at infinite dilution, for `margules` and `van-laar`."""
    tau12: Number | None = None
    """τ12 of `nrtl`."""
    tau21: Number | None = None
    """τ21 of `nrtl`."""
    alpha: Number = 0.3
    """Non-randomness of `nrtl`."""
    pressure_ratio: Annotated[float, Unit(), Field(gt=0)] = 1.0
    """P1sat/P2sat, the ratio of the pure vapour pressures."""
    x1: Fraction | None = None
    """A mole fraction of component 1 at which to report the activity coefficients."""
    temperature_dependence: TemperatureDependence | None = None
    """For `symmetric`, in place of `a12`: gives the critical solution temperatures."""
    temperature: Temperature | None = None
    """Where to take `temperature_dependence`; without it only `ucst` and `lcst` are reported."""

    @model_validator(mode="after")
    def _has_its_constants(self) -> Self:
        if self.temperature_dependence:
            if self.equation != "symmetric" or self.a12 is not None:
                problem = "it takes the place of a12, and only with equation: symmetric"
                raise InputError(problem, "temperature_dependence")
            if self.x1 is not None and self.temperature is None:
                raise InputError("activity coefficients at x1 need it", "temperature")
            return self
        if self.temperature is not None:
            problem = "the constants do not depend on it; remove it or give temperature_dependence"
            raise InputError(problem, "temperature")
        for name in _CONSTANTS[self.equation]:
            if getattr(self, name) is None:
                needed = " and ".join(_CONSTANTS[self.equation])
                raise InputError(f"equation: {self.equation} needs {needed}", name)
        return self

    @property
    def has_constants(self) -> bool:
        return not self.temperature_dependence or self.temperature is not None


def _columns(p: Activity) -> list[Column]:
    columns = []
    if p.x1 is not None:
        columns += [Column(f"ln_gamma_{i}", "", f"ln γ{i} at x1") for i in (1, 2)]
        columns += [Column(f"gamma_{i}", "", f"γ{i} at x1", optional=True) for i in (1, 2)]
        columns += [Column("excess_gibbs", "", "G^E/RT at x1")]
    if p.has_constants:
        columns += [
            Column("azeotrope_count", "", "Number of homogeneous azeotropes", kind="int"),
            Column("gap_count", "", "Number of miscibility gaps", kind="int"),
            Column("stability", "", "The least x1 x2 d²(G/RT)/dx1²; it splits if this is negative"),
            Column("gaps", "", "x1 of the two liquids of each miscibility gap", kind="pairs"),
            Column("spinodals", "", "x1 at the ends of each unstable range", kind="pairs"),
            Column("azeotrope_kinds", "", "Each is `positive` or `negative`", kind="texts"),
            *(Column(name, "", words, kind="floats") for name, words in _LISTS.items()),
        ]
    if p.temperature_dependence:
        columns += [
            Column("ucst", "K", "Upper critical solution temperature", optional=True),
            Column("lcst", "K", "Lower critical solution temperature", optional=True),
        ]
    return columns


def _constants(p: Activity, points: Points) -> tuple[Floats, Floats]:
    """A12 and A21, or τ12 and τ21."""
    if (law := p.temperature_dependence) and p.temperature is not None:
        temperature = points.array(p.temperature)
        constant = law.a / temperature + law.b - law.c * np.log(temperature)
        return constant, constant
    names = _CONSTANTS[p.equation]
    return points.array(getattr(p, names[0])), points.array(getattr(p, names[-1]))


def _refusals(p: Activity, points: Points) -> Iterator[Refusal]:
    if not p.has_constants:
        return
    first, second = _constants(p, points)
    larger, names = np.maximum(abs(first), abs(second)), _CONSTANTS[p.equation]
    if p.temperature_dependence:
        names = ("temperature", "temperature_dependence")
    yield Refusal(
        larger > _MAX_CONSTANT,
        "out_of_range",
        f"the constants are energies over RT and must lie within ±{_MAX_CONSTANT}; divide by RT",
        (*names, "equation"),
    )
    if p.equation == "van-laar":
        yield Refusal(
            np.sign(first) * np.sign(second) < 0,
            "invalid_input",
            "van Laar constants of opposite sign put a pole between x1 = 0 and 1; "
            "give a12 and a21 one sign, or use margules or nrtl",
            (*names, "equation"),
        )
    if p.equation == "nrtl":
        yield Refusal(
            larger * np.abs(p.alpha) > _MAX_ALPHA_TAU,
            "out_of_range",
            f"alpha times tau must lie within ±{_MAX_ALPHA_TAU}; alpha is usually 0.2 to 0.47",
            (*names, "alpha", "equation"),
        )


def _evaluate(p: Activity, points: Points) -> Rows:
    from thermosweep_core.phase import activity, excess_gibbs

    rows = Rows(len(points))
    if law := p.temperature_dependence:
        coefficients = map(points.array, (law.a, law.b, law.c))
        rows["ucst"], rows["lcst"] = activity.critical_solution_temperatures(*coefficients)
    if not p.has_constants:
        return rows
    first, second = _constants(p, points)
    if p.equation == "nrtl":
        liquids = excess_gibbs.nrtl(first, second, points.array(p.alpha))
    elif p.equation == "van-laar":
        liquids = excess_gibbs.van_laar(first, second)
    else:
        liquids = excess_gibbs.margules(first, second)
    found = activity.features(liquids, np.log(points.array(p.pressure_ratio)))
    _fill_features(rows, found)
    if p.x1 is not None:
        x1 = points.array(p.x1)
        _fill_coefficients(rows, x1, *excess_gibbs.ln_activity_coefficients(liquids, x1))
        in_gap = (found.gaps[:, ::2] < x1[:, None]) & (x1[:, None] < found.gaps[:, 1::2])
        rows.note(in_gap.any(axis=1), "x1 lies in a gap, where one liquid is not stable")
    return rows


def _fill_features(rows: Rows, found: "Features") -> None:
    rows.fail(~found.converged, "not_converged", "the common tangent of a gap was not found")
    rows["stability"] = found.stability
    rows["gaps"] = found.gaps.reshape(rows.count, -1, 2)
    rows["spinodals"] = found.spinodals.reshape(rows.count, -1, 2)
    for name in _LISTS:
        rows[name] = getattr(found, name)
    rows["gap_count"] = np.isfinite(found.gaps).sum(axis=1) // 2
    rows["azeotrope_count"] = np.isfinite(found.azeotropes).sum(axis=1)
    rows["azeotrope_kinds"] = [
        ["positive" if sign > 0 else "negative" for sign in signs if sign in (1, -1)]
        for signs in found.azeotrope_signs.tolist()
    ]


def _fill_coefficients(rows: Rows, x1: Floats, first: Floats, second: Floats) -> None:
    rows["excess_gibbs"] = x1 * first + (1 - x1) * second
    for i, ln_gamma in enumerate((first, second), start=1):
        rows[f"ln_gamma_{i}"] = ln_gamma
        rows[f"gamma_{i}"] = np.exp(np.where(ln_gamma < 700, ln_gamma, np.nan))


MODEL = Model(
    name="activity",
    version=1,
    summary="Miscibility gaps, azeotropes and activity coefficients of a binary liquid",
    parameters=Activity,
    columns=_columns,
    evaluate=_evaluate,
    cost=lambda p: 3e-5,
    example={"equation": "margules", "a12": 3.5, "a21": -1, "pressure_ratio": 1},
    refusals=_refusals,
)
