"""A measured isotherm, of one gas or a mixture, from a table."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from thermosweep._files import mixtures, plausibility, spellings
from thermosweep._files.options import BASES, Options, complete_rows, condition, in_si, remedy
from thermosweep._files.tables import Column, Table, only
from thermosweep._files.text import warn
from thermosweep._text import counted
from thermosweep_core.arrays import Bools, Floats
from thermosweep_core.errors import InputError, shown, unknown

if TYPE_CHECKING:
    import pandas as pd

_DESORPTION = dict.fromkeys(["", "a", "ads", "adsorption", "0", "false"], False) | dict.fromkeys(
    ["d", "des", "desorption", "1", "true"], True
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Isotherm:
    """Measured loadings in SI, in the file's order. Get one from `read_isotherm`."""

    source: str
    material: str | None
    gases: tuple[str, ...]
    """Empty if the file names no gas."""
    basis: str | None
    """`absolute`, `excess`, or None if the file does not say."""
    temperature: Floats
    """K, at each point; NaN if the file does not say."""
    pressure: Floats
    """Pa."""
    composition: Floats
    """Mole fractions of the gas, with a column for each of `gases`."""
    loading: Floats
    """mol/kg, of all gases together."""
    loadings: Floats
    """mol/kg, with a column for each of `gases`; NaN where only the total was measured."""
    by_difference: str | None = None
    """The gas whose loading is the total less the others, if the file does not give it."""
    desorption: Bools
    """Which points the file puts on the desorption branch."""

    def __len__(self) -> int:
        return len(self.pressure)

    def __repr__(self) -> str:
        gases = " + ".join(self.gases) or "an unnamed gas"
        low, high = self.temperature.min(), self.temperature.max()
        span = f" at {low:g} K" if low == high else f" at {low:g} to {high:g} K"
        where = (f" on {self.material}" if self.material else "") + (span if low == low else "")
        basis = self.basis or "basis not stated"
        return f"<Isotherm of {gases}{where}: {counted(len(self), 'point')}, {basis}>"

    def to_pandas(self) -> "pd.DataFrame":
        """The columns that `thermosweep convert` writes. `attrs` has `units`."""
        from thermosweep._files.converting import isotherm_table
        from thermosweep._results import _frame

        return _frame(isotherm_table(self), partial=False)

    def at(self, points: Bools) -> Self:
        arrays = {name: v for name, v in vars(self).items() if hasattr(v, "shape")}
        return replace(self, **{name: values[points] for name, values in arrays.items()})


def isotherm_from(table: Table, options: Options) -> Isotherm:
    if not table.has("loading"):
        raise InputError(missing(table, "loading", "'loading (mmol/g)' or 'uptake (cm3(STP)/g)'"))
    pressure = pressure_from(table, options)
    basis, columns = _loading_columns(table, options)
    named = [column.meaning.gas for column in [*columns, *table.all("x")] if column.meaning.gas]
    gases, composition = mixtures.gas_phase(table, options, named)
    loading, loadings = _loadings(table, options, columns, gases, composition)
    unnamed = [gas for gas in gases if gas not in named]
    temperature = condition(table, "temperature", "K", options)
    needed = {"pressure": pressure, "loading": loading, "composition": composition.sum(axis=1)}
    needed |= {} if temperature is None else {"temperature": temperature}
    isotherm = Isotherm(
        source=table.source,
        material=table.text("material"),
        gases=gases,
        basis=basis,
        temperature=np.full(len(table), np.nan) if temperature is None else temperature,
        pressure=pressure,
        composition=composition,
        loading=loading,
        loadings=loadings,
        by_difference=unnamed[0] if len(unnamed) == 1 < len(gases) else None,
        desorption=desorption_from(table),
    ).at(complete_rows(table, needed))
    for doubt in plausibility.doubts(isotherm):
        warn(table.source, f"{doubt}; it is read as written")
    return isotherm


def missing(table: Table, quantity: str, examples: str) -> str:
    others = f" among {shown(table.unread[:8], 120)}" if table.unread else ""
    return f"found no column of {quantity}{others}; name it like {examples}"


def pressure_from(table: Table, options: Options) -> Floats:
    mode = table.text("pressure_mode") or ""
    if not mode.startswith("relative") and (
        table.has("pressure") or not table.has("relative_pressure")
    ):
        pressure = condition(table, "pressure", "Pa", options)
        if pressure is None:
            advice = f"'pressure (bar)', or if it is constant {remedy('pressure')}"
            raise InputError(missing(table, "pressure", advice))
        return pressure
    relative = table.find("relative_pressure") or table.find("pressure")
    saturation = condition(table, "saturation_pressure", "Pa", options)
    if relative is None or saturation is None:
        raise InputError(f"its pressures are relative; {remedy('saturation_pressure')}")
    in_percent = "%" in f"{relative.heading}{relative.meaning.unit}{mode}"
    return relative.numbers() * saturation / (100 if in_percent else 1)


def _loading_columns(table: Table, options: Options) -> tuple[str | None, list[Column]]:
    """The basis and the columns on it. Of both, the one asked for, or else the absolute."""
    columns = table.all("loading")
    labels = {column.meaning.basis for column in columns}
    stated = _stated_basis(table)
    if labels & set(BASES):
        stated = next(basis for basis in (options.basis, *BASES) if basis and basis in labels)
        chosen = [column for column in columns if column.meaning.basis == stated]
        taken = {column.meaning.gas for column in chosen}
        columns = chosen + [
            c for c in columns if not c.meaning.basis and c.meaning.gas not in taken
        ]
    elif labels == {"net"}:
        stated = "net"
    else:
        columns = [column for column in columns if column.meaning.basis is None]
    differs = options.basis not in (None, stated)
    if differs and (stated is None or options.overrules("basis", stated, table.source)):
        stated = options.basis
    if stated not in (None, *BASES):
        raise InputError(f"{unknown('basis', stated, BASES)}; convert it, or {remedy('basis')}")
    return stated, columns


def _stated_basis(table: Table) -> str | None:
    column = table.find("basis")
    stated = {text.lower() for text in column.texts() if text} if column else set()
    if column and len(stated) > 1:
        raise InputError("mixes bases; keep one to a file", column.place())
    return next(iter(stated), None)


def _loadings(
    table: Table, options: Options, columns: list[Column], gases: tuple[str, ...], y: Floats
) -> tuple[Floats, Floats]:
    """The total and each gas's part, whichever of them the table gives."""
    pure = gases[0] if len(gases) == 1 else None

    def measured(gas: str | None) -> Floats:
        if not (found := [column for column in columns if column.meaning.gas == gas]):
            return np.full(len(table), np.nan)
        column = only(found).meant(unit=_loading_unit(table, found[0]))
        return in_si(table, column, spellings.LOADING, "loading_unit", options, gas or pure)

    parts = np.empty_like(y)
    for place, gas in enumerate(gases):
        parts[:, place] = measured(gas)
    parts[np.isnan(parts) & (y == 0)] = 0.0
    total = parts.sum(axis=1) if gases else np.full(len(table), np.nan)
    if np.isnan(total).any():
        total = np.where(np.isnan(total), measured(None), total)
    if table.has("x"):
        basis = columns[0].meaning.basis
        shares = [column for column in table.all("x") if column.meaning.basis in (None, basis)]
        x = mixtures.fractions(shares, gases, len(table))
        parts = np.where(np.isnan(parts), total[:, None] * x, parts)
    return total, mixtures.by_difference(parts, total)


def _loading_unit(table: Table, column: Column) -> str | None:
    """pyGAPS gives the amount's unit and the adsorbent's apart."""
    amount, per = column.meaning.unit or table.text("loading_unit"), table.text("material_unit")
    by_share = {"percent": "g/100g", "fraction": "g/g"}.get(table.text("loading_basis") or "")
    if by_share and per and per.endswith("g"):
        return by_share
    return f"{amount}/{per}" if amount and per and "/" not in amount else amount


def desorption_from(table: Table) -> Bools:
    if (column := table.find("branch")) is None:
        return np.zeros(len(table), dtype=bool)
    labels = [text.lower() for text in column.texts()]
    for label in set(labels) - set(_DESORPTION):
        problem = unknown("branch", label, ["adsorption", "desorption"])
        raise InputError(problem, column.place(labels.index(label)))
    return np.broadcast_to([_DESORPTION[label] for label in labels], len(table)).copy()


def on_branch(isotherm: Isotherm, branch: str | None) -> Isotherm:
    if branch in (None, "both"):
        return isotherm
    chosen = isotherm.at(isotherm.desorption == (branch == "desorption"))
    if not len(chosen):
        raise InputError(f"has no {branch} branch; {remedy('branch', 'both')}")
    return chosen


def comparable(isotherm: Isotherm, branch: str | None) -> Isotherm:
    """The points that a model can be held against, on a known basis."""
    isotherm = on_branch(isotherm, branch or "adsorption")
    if (isotherm.pressure < 0).any():
        warn(isotherm.source, "points at a negative pressure are left out")
        isotherm = isotherm.at(isotherm.pressure >= 0)
    if not len(isotherm):
        raise InputError("every pressure is negative; give absolute pressures")
    if isotherm.basis is None and plausibility.basis_matters(isotherm):
        raise InputError(
            "does not say whether its loadings are excess or absolute, and at "
            f"{isotherm.pressure.max() / 1e5:.3g} bar they differ; {remedy('basis')}"
        )
    return replace(isotherm, basis=isotherm.basis or "absolute")
