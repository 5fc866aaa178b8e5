"""The pieces from which a model declares its parameters.

Every field marked with a `Unit` can be swept or sampled point by point. Anything else (a name, a
flag, a whole number, a table) can be swept too, and each of its values gets a call of its own.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from thermosweep_core import gases, units
from thermosweep_core.errors import InputError, shown, unknown

MAX_GASES = 16
# Each fraction may be off by half a unit of its second decimal, as in 0.33, 0.33, 0.33.
ROUNDING_PER_FRACTION = 0.005
IN_PERCENT = "write percentages as '70 %'"


@dataclass(frozen=True)
class Unit:
    """Marks a real parameter with its SI unit: `Annotated[float, Unit("Pa"), Field(gt=0)]`.

    A `difference`, such as a standard deviation, takes no offset from degC or degF.
    """

    symbol: str = ""
    difference: bool = False

    def to_si(self, value: object) -> float:
        return units.to_si(value, self.symbol, difference=self.difference)

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.to_si, handler(source))


class OneOf:
    """Marks a name from a fixed list, in any case: `Annotated[str, OneOf("pr", "srk")]`."""

    def __init__(self, *names: str) -> None:
        self.names = names

    def _choose(self, value: object) -> str:
        wanted = "none" if value is None else str(value)
        for name in self.names:
            if _folded(name) == _folded(wanted):
                return name
        raise InputError(unknown("name", value, self.names))

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._choose, handler(source))


@dataclass(frozen=True)
class PerGas:
    """Marks a mapping keyed by gas: `Annotated[dict[Gas, Energy], PerGas()]`.

    With `absent_is_zero`, points that name different gases share one set of columns.
    `fractions` must sum to one, and a gas's bare name stands for the pure gas.
    """

    absent_is_zero: bool = False
    fractions: bool = False

    def _read(self, value: Any, validate: Any) -> Any:
        if self.fractions and isinstance(value, str):
            value = {value: 1.0}
        if isinstance(value, Mapping):
            distinct_gases(value)
        elif self.fractions:
            raise InputError(
                f"expected mole fractions such as {{CH4: 0.7, CO2: 0.3}}, got {shown(value)}"
            )
        value = validate(value)
        return normalised(value) if self.fractions else value

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        return core_schema.no_info_wrap_validator_function(self._read, handler(source))


def distinct_gases(names: Iterable[object]) -> list[str]:
    """The formulas of a list of gases in which none may come twice."""
    formulas = [_gas(name) for name in names]
    if len(formulas) > MAX_GASES:
        raise InputError(f"{len(formulas)} gases are past the limit of {MAX_GASES} gases")
    for gas in formulas:
        if formulas.count(gas) > 1:
            raise InputError(f"{gas} is named twice; keep one")
    return formulas


def normalised(fractions: dict[str, float]) -> dict[str, float]:
    """Mole fractions scaled to sum to one, if rounding explains why they do not."""
    total = math.fsum(fractions.values())
    if abs(total - 1) < 1e-14:  # so that normalising twice changes nothing
        return fractions
    if abs(total - 1) > ROUNDING_PER_FRACTION * min(len(fractions), 4) + 1e-12:
        remedy = IN_PERCENT if abs(total - 100) < 2 else "make them sum to 1"
        raise InputError(f"mole fractions {shown(fractions)} sum to {total:.6g}, not 1; {remedy}")
    return {gas: fraction / total for gas, fraction in fractions.items()}


def known_key(key: object, names: Sequence[str], kind: str) -> str:
    """The one of `names` that a key spells, in any letter case."""
    if key in names:
        return str(key)
    for name in names:
        if _folded(name) == _folded(str(key)):
            return name
    raise InputError(unknown(kind, key, names))


def with_known_keys(given: Mapping[Any, Any], names: Sequence[str], kind: str) -> dict[str, Any]:
    """A mapping under the proper spelling of its keys."""
    spelt: dict[str, Any] = {}
    for key, value in given.items():
        name = known_key(key, names, kind)
        if name in spelt:
            raise InputError(f"{kind} {name!r} is given twice; keep one")
        spelt[name] = value
    return spelt


def _gas(name: object) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > 60 or not name.isprintable():
        raise InputError(f"expected the formula or name of a gas, got {shown(name)}")
    return gases.formula(name)


def _no_dot(name: str) -> str:
    if ":" in name and "." in name:
        raise InputError(f"{shown(name)} was read as one name; put a space after the colon")
    if "." in name:
        raise InputError(f"the name {shown(name)} holds a dot, which marks nesting; remove it")
    return name


def _folded(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")


# A known gas becomes its formula; another name may be the user's own fluid, so it is the model
# that refuses it, with `gases.require_gases`.
Gas = Annotated[str, BeforeValidator(_gas), AfterValidator(_no_dot)]
Number = Annotated[float, Unit()]
Fraction = Annotated[float, Unit(), Field(ge=0, le=1)]
Temperature = Annotated[float, Unit("K"), Field(gt=0)]
Pressure = Annotated[float, Unit("Pa"), Field(ge=0)]
Composition = Annotated[dict[Gas, Fraction], PerGas(absent_is_zero=True, fractions=True)]
Amounts = Annotated[
    dict[Gas, Annotated[float, Unit("mol"), Field(ge=0)]], PerGas(absent_is_zero=True)
]


class Doubt(NamedTuple):
    """A warning about a study that is sound, and runs as it is written."""

    place: str
    problem: str


class Parameters(BaseModel):
    """Base of a model's parameters and of each mapping nested in them.

    A validator sees one point of the study, so it may check names and shapes, but a rule that
    ties numbers together belongs in the model's `refusals`. A validator fills in no field, and
    `model_dump()` must validate again to the same values, since a study is stored that way.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        names = [field.alias or name for name, field in cls.model_fields.items()]
        return with_known_keys(given, names, "parameter")

    def _doubts(self) -> Iterator[Doubt]:
        """A swept number is an array of its least and greatest values."""
        for name, value in vars(self).items():
            for member in value if isinstance(value, list) else [value]:
                if isinstance(member, Parameters):
                    yield from (Doubt(f"{name}.{at}", text) for at, text in member._doubts())


class Preset(Parameters):
    """A mapping that can be given by name, or as `{preset: name}` with some values replaced."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    preset: str | None = None
    """Built-in values to start from."""

    @model_validator(mode="before")
    @classmethod
    def _expand_preset(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"preset": given}
        if not isinstance(given, Mapping) or given.get("preset") is None:
            return given
        try:
            name = OneOf(*cls.presets)._choose(given["preset"])
        except InputError as error:
            others = "or give a mapping; `thermosweep models NAME` says what each model takes"
            raise InputError(f"{error.problem}; {others}") from None
        return _overlaid(cls.presets[name], {**given, "preset": name})


def _overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        spellings = (key, gases.formula(str(key)), str(key).lower())
        key = next((spelling for spelling in spellings if spelling in base), key)
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _overlaid(merged[key], value) if nested else value
    return merged
