"""A pore-size distribution: a table of widths, smooth modes, or both."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from thermosweep_core.adsorption import pore_sizes
from thermosweep_core.adsorption.pore_sizes import GAMMA, LOGNORMAL
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.models.model import Points, Refusal
from thermosweep_core.models.parameters import OneOf, Parameters, Preset, Unit

_MAX_ROWS, _MAX_MODES = 2000, 16
_WIDEST = 1e-4  # m; a larger number was surely meant in nanometres

Width = Annotated[float, Unit("m"), Field(gt=0, le=_WIDEST)]
_Volume = Annotated[float, Unit("m3/kg"), Field(ge=0)]
_Median = Annotated[float, Unit("m"), Field(gt=0, le=pore_sizes.WIDEST / 10)]
_Spread = Annotated[float, Unit(), Field(ge=1e-4, le=2)]
_Offset = Annotated[float, Unit("m"), Field(ge=0)]
_Shape = Annotated[str, OneOf(LOGNORMAL, GAMMA)]

# AlYazidi (2020), in nm and cm3/kg. The 1.2 nm row is lost there, and follows from its neighbours.
_TABLE_4_4 = {
    0.8: 3.82,
    0.9: 23.8,
    1.0: 63.4,
    1.1: 92.9,
    1.2: 86.5,
    1.3: 57.0,
    1.4: 28.9,
    1.5: 12.0,
    1.6: 4.29,
    1.7: 1.37,
    1.8: 0.401,
}


class PoreRow(Parameters):
    """The pores of one width."""

    width: Width
    """The distance between the centres of the two walls' surface atoms."""
    volume: _Volume
    """Their volume, over the whole of that width."""


class PoreMode(Parameters):
    """One peak of a distribution of volume over width."""

    median: _Median
    """The width that halves the volume."""
    spread: _Spread
    """Lognormal: the standard deviation of ln(width - offset). Gamma: the relative one."""
    volume: _Volume
    """The volume of all its pores."""
    shape: _Shape = LOGNORMAL
    """The law that width - offset follows."""
    offset: _Offset = 0.0
    """The width at which the distribution begins."""


class PoreBin(NamedTuple):
    """A row of the table or a bin of the modes. Each has a row per point, a column per width."""

    widths: Floats
    volumes: Floats


class Pores(Preset):
    """Slit pores. The table, the modes, and the one mode that may be given directly all add up."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "table_4_4": {
            "table": [
                {"width": f"{width} nm", "volume": f"{volume}e-6"}
                for width, volume in _TABLE_4_4.items()
            ]
        }
    }

    median: _Median | None = None
    """Of a single mode: the width that halves the volume."""
    spread: _Spread | None = None
    """Of a single mode: its relative width, as in `modes`."""
    volume: _Volume | None = None
    """Of a single mode: the volume of all its pores."""
    shape: _Shape = LOGNORMAL
    """Of a single mode: the law that width - offset follows."""
    offset: _Offset = 0.0
    """Of a single mode: the width at which the distribution begins."""
    modes: Annotated[list[PoreMode], Field(max_length=_MAX_MODES)] = Field(default=[])
    """Several modes."""
    table: Annotated[list[PoreRow], Field(max_length=_MAX_ROWS)] = Field(default=[])
    """Rows of `width` and `volume`."""

    @model_validator(mode="before")
    @classmethod
    def _read_short_forms(cls, given: Any) -> Any:
        """A bare list of rows or of modes, or the columns `width` and `volume`."""
        if isinstance(given, list | tuple):
            is_mode = any(isinstance(entry, Mapping) and "median" in entry for entry in given)
            return {"modes" if is_mode else "table": given}
        if isinstance(given, Mapping) and isinstance(given.get("table"), Mapping):
            return {**given, "table": _rows(given["table"])}
        if isinstance(given, Mapping) and given.keys() & {"width", "widths"}:
            return {"table": _rows(given)}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        single = {"median": self.median, "spread": self.spread, "volume": self.volume}
        missing = [name for name, value in single.items() if value is None]
        if 0 < len(missing) < len(single):
            raise InputError(f"a mode needs {' and '.join(missing)} too")
        if missing and (self.offset or self.shape != LOGNORMAL):
            raise InputError("shape and offset belong to a mode; put them beside its median")
        if not (self.table or self.all_modes()):
            raise InputError(
                "there are no pores; give rows of width and volume, "
                "a median, spread and volume, or `table_4_4`"
            )
        seen: dict[float, int] = {}
        for number, row in enumerate(self.table):
            if seen.setdefault(float(f"{row.width:.12g}"), number) != number:
                problem = f"the width {row.width * 1e9:g} nm is repeated"
                raise InputError(f"{problem}; add its volumes up in one row", f"table.{number}")
        return self

    def all_modes(self) -> dict[str, Any]:
        """Each mode by its place, ending in a dot unless it is the single one."""
        single = {} if self.median is None else {"": self}
        return single | {f"modes.{number}.": mode for number, mode in enumerate(self.modes)}

    def refusals(self, place: str) -> Iterator[Refusal]:
        for name, mode in self.all_modes().items():
            yield Refusal(
                mode.median <= mode.offset,
                "invalid_input",
                "the median of a mode must be wider than its offset",
                (f"{place}.{name}median", f"{place}.{name}offset"),
            )

    def bin_count(self) -> int:
        return len(self.table) + (pore_sizes.BIN_COUNT if self.all_modes() else 0)

    def slit_count(self) -> int:
        """Roughly how many slits one state needs."""
        return len(self.table) + (220 if self.all_modes() else 0)


class Bins:
    """The bins of the pores at some points: the rows of the table, then those of the modes."""

    def __init__(self, pores: Pores, points: Points) -> None:
        self._table, self._points = pores.table, points
        self._modes = []
        for mode in pores.all_modes().values():
            table, which = points.distinct([mode.median, mode.spread, mode.offset])
            distinct = pore_sizes.Mode(mode.shape, *table.T.copy())
            self._modes.append((distinct, which, points.array(mode.volume)[:, None]))

    def at(self, number: int) -> PoreBin:
        points = self._points
        if number < len(self._table):
            row = self._table[number]
            return PoreBin(points.matrix([row.width]), points.matrix([row.volume]))
        number -= len(self._table)
        widths = points.matrix(pore_sizes.widths(number))
        volumes = np.zeros_like(widths)
        for distinct, which, volume in self._modes:
            volumes += volume * pore_sizes.shares(distinct, number).take(which, axis=0)
        return PoreBin(widths, volumes)


def _rows(columns: Mapping[Any, Any]) -> list[dict[str, Any]]:
    lists = {
        str(name).removesuffix("s"): list(values) if np.ndim(values) else [values]
        for name, values in columns.items()
    }
    if len({len(values) for values in lists.values()}) > 1:
        counts = " and ".join(f"{len(values)} of {name}" for name, values in lists.items())
        raise InputError(f"the columns differ in length, {counts}; give one volume for each width")
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
