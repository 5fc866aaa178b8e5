"""Pore-size tables."""

from typing import NamedTuple

import numpy as np

from thermosweep._files import spellings
from thermosweep._files.isotherms import missing
from thermosweep._files.options import Options, complete_rows, in_si
from thermosweep._files.tables import Table, only
from thermosweep._files.text import warn
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError

_PLAUSIBLE_WIDTHS = (1e-10, 1e-3)  # m
_MOST_VOLUME = 0.02  # m3/kg, that of an aerogel


class Pores(NamedTuple):
    """In the file's order."""

    width: Floats  # m
    volume: Floats  # m3/kg, of the pores of each width


def pores_from(table: Table, options: Options) -> Pores:
    if not table.has("width", "half_width"):
        raise InputError(missing(table, "pore width", "'width (nm)'"))
    column = only(table.all("width") or table.all("half_width"))
    width = in_si(table, column, "m", "width_unit", options) * (1 if table.has("width") else 2)
    kinds = [kind for kind in ("volume", "cumulative_volume", "distribution") if table.has(kind)]
    if not kinds:
        examples = "'volume (cm3/g)', 'cumulative volume (cm3/g)' or 'dV/dw (cm3/g/nm)'"
        raise InputError(missing(table, "pore volume", examples))
    amounts = only(table.all(kinds[0]))
    if kinds[0] == "distribution":
        unit = amounts.meaning.unit and spellings.per_product(amounts.meaning.unit)
        values = in_si(table, amounts.meant(unit=unit), "m2/kg", "volume_unit", options)
    else:
        values = in_si(table, amounts, "m3/kg", "volume_unit", options)
    rows = np.flatnonzero(complete_rows(table, {"width": width, "volume": values}))
    to_volumes = {"cumulative_volume": _increments, "distribution": _integrated}.get(kinds[0])
    width, values = width[rows], values[rows]
    volume = to_volumes(width, values) if to_volumes else values
    for row in rows[width <= 0][:1]:
        raise InputError("a width must be above zero; remove the row", column.place(row))
    for row in rows[volume < 0][:1]:
        raise InputError("gives its pores a negative volume; correct it", amounts.place(row))
    if width.min() < _PLAUSIBLE_WIDTHS[0] or width.max() > _PLAUSIBLE_WIDTHS[1]:
        span = f"{width.min():.3g} to {width.max():.3g} m"
        warn(table.source, f"widths of {span} are implausible; they are read as written")
    if volume.sum() > _MOST_VOLUME:
        total = f"{volume.sum():.3g} m3/kg"
        warn(table.source, f"a pore volume of {total} is implausible; it is read as written")
    return Pores(width, volume)


def _increments(width: Floats, cumulative: Floats) -> Floats:
    """Instruments accumulate from either end."""
    order = np.argsort(width, kind="stable")
    order = order[::-1] if cumulative[order[0]] > cumulative[order[-1]] else order
    volume = np.empty_like(cumulative)
    volume[order] = np.diff(cumulative[order], prepend=0.0)
    return volume


def _integrated(width: Floats, density: Floats) -> Floats:
    """Each width's share of the trapezoidal integral."""
    if len(width) < 2:
        raise InputError("a distribution needs two widths or more; give volumes instead")
    order = np.argsort(width, kind="stable")
    gaps = np.diff(width[order], prepend=width.min(), append=width.max())
    volume = np.empty_like(density)
    volume[order] = density[order] * (gaps[1:] + gaps[:-1]) / 2
    return volume
