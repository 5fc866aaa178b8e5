"""The shape of a study's results. Stored with them, so reading needs no model."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict

from thermosweep_core.errors import InputError, unknown
from thermosweep_core.models.model import Kind

if TYPE_CHECKING:
    import pyarrow as pa

AxisKind = Literal["cases", "list", "linspace", "logspace", "simplex", "sample"]
Role = Literal["point", "input", "measured", "output", "status"]
MEASURED = "measured_"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class ColumnLayout(_Record):
    name: str
    role: Role
    kind: Kind = "float"
    unit: str = ""
    description: str = ""

    @property
    def is_list(self) -> bool:
        return self.kind in ("floats", "pairs", "texts")

    @property
    def label(self) -> str:
        """The name with its unit, for a header or an axis."""
        return f"{self.name} [{self.unit}]" if self.unit else self.name


class AxisLayout(_Record):
    """The cases, one axis of the grid, or the sample."""

    name: str
    kind: AxisKind
    size: int
    columns: list[str]


class Layout(_Record):
    id: str
    name: str
    model: str
    model_version: int
    points: int
    rows_per_point: int
    """The most that any point has."""
    axes: list[AxisLayout]
    """Slowest first: a point's index counts through them as through the digits of a number."""
    columns: list[ColumnLayout]
    headline: str | None
    """The output to plot first, whose highest value marks the best point."""

    @property
    def replicates(self) -> int | None:
        """How many consecutive points sample each case and grid point, if the study samples."""
        return self.axes[-1].size if self.axes and self.axes[-1].kind == "sample" else None

    def with_role(self, *roles: Role) -> list[ColumnLayout]:
        return [column for column in self.columns if column.role in roles]

    @cached_property
    def by_name(self) -> dict[str, ColumnLayout]:
        return {column.name: column for column in self.columns}

    def selected(self, columns: Sequence[str] | str | None) -> list[str]:
        """The names asked for, checked; all of them for None."""
        if columns is None:
            return list(self.by_name)
        names = [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))
        for name in names or [""]:
            if name not in self.by_name:
                raise InputError(unknown("column", name, self.by_name), "columns")
        return names

    def schema_of(self, columns: Sequence[str]) -> "pa.Schema":
        import pyarrow as pa

        return pa.schema(map(self.arrow_schema.field, columns), self.arrow_schema.metadata)

    @cached_property
    def arrow_schema(self) -> "pa.Schema":
        import pyarrow as pa

        types = {
            "float": pa.float64(),
            "int": pa.int64(),
            "bool": pa.bool_(),
            "text": pa.string(),
            "floats": pa.list_(pa.float64()),
            "pairs": pa.list_(pa.list_(pa.float64())),
            "texts": pa.list_(pa.string()),
        }
        fields = [
            pa.field(c.name, types[c.kind], metadata={"unit": c.unit, "role": c.role})
            for c in self.columns
        ]
        about = self.model_dump(include={"id", "name", "model", "model_version", "points"})
        return pa.schema(fields, metadata={"thermosweep": json.dumps(about)})


def part_name(points: range) -> str:
    """Named by its points, so a part from a deleted submission can never stand for other rows."""
    return f"{points.start:011}-{points.stop:011}.parquet"
