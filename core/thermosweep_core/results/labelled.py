"""Rows as an xarray Dataset, with one dimension for the cases, each axis and the sample."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from thermosweep_core.study.layout import AxisLayout, Layout

if TYPE_CHECKING:
    import xarray as xr


def to_dataset(layout: Layout, table: pa.Table) -> "xr.Dataset":
    """Rows that are missing or failed give NaN. `table` must hold `point`."""
    import xarray as xr

    points = table["point"].to_numpy()
    sizes = {axis.name: axis.size for axis in layout.axes}
    indices = np.unravel_index(points, list(sizes.values())) if sizes else ()
    places = dict(zip(sizes, indices, strict=True))
    if layout.rows_per_point > 1:
        sizes["step"] = layout.rows_per_point
        places["step"] = np.arange(len(points)) - np.searchsorted(points, points)

    def variable(name: str, dimensions: list[str]) -> xr.Variable:
        """Over all dimensions if these are too few, as for an input that some cases compute."""
        column = layout.by_name[name]
        values = table[name].to_numpy()
        shape = [sizes[dimension] for dimension in dimensions]
        flat = np.zeros(len(points), dtype=np.int64)
        for dimension in dimensions:
            flat = flat * sizes[dimension] + places[dimension]
        filled = _scattered(values, flat, int(np.prod(shape)))
        if len(dimensions) < len(sizes) and ((filled[flat] != values) & (values == values)).any():
            return variable(name, list(sizes))
        filled = filled.reshape(shape)
        attributes = {"units": column.unit, "description": column.description}
        return xr.Variable(dimensions, filled, {k: v for k, v in attributes.items() if v})

    coordinates = {
        name: variable(name, _dimensions_of(name, layout.axes))
        for name in table.column_names
        if layout.by_name[name].role == "input"
    }
    if "step" in sizes:
        coordinates["step"] = xr.Variable("step", np.arange(1, sizes["step"] + 1))
    rest = (name for name in table.column_names if name not in coordinates)
    variables = {name: variable(name, list(sizes)) for name in rest}
    return xr.Dataset(variables, coordinates, layout.model_dump(include={"id", "name", "model"}))


def _dimensions_of(column: str, axes: list[AxisLayout]) -> list[str]:
    return [axis.name for axis in axes if column in axis.columns]


def _scattered(values: np.ndarray, places: np.ndarray, size: int) -> np.ndarray:
    if len(np.unique(places)) == size:
        filled = np.empty(size, dtype=values.dtype)
    elif values.dtype == object:
        filled = np.full(size, None, dtype=object)
    else:
        filled = np.full(size, np.nan)
    filled[places] = values
    return filled
