"""Adsorption on a solid whose pores are slits of many widths."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.outcome import REASONS
from thermosweep_core.models import _fluid, _loadings, _open_system
from thermosweep_core.models._open_system import BULK_DENSITY, OpenSystem
from thermosweep_core.models._pores import Bins, Pores
from thermosweep_core.models._wall import Wall
from thermosweep_core.models.model import Column, Model, Pieces, Points, Refusal
from thermosweep_core.models.rows import Rows

if TYPE_CHECKING:
    from thermosweep_core.adsorption.distribution import Uptake


class PoreDistributionParameters(OpenSystem):
    pores: Pores
    """`table_4_4`, rows of width and volume, a median, spread and volume, or several modes."""
    wall: Wall = Field(default="eos")  # type: ignore[assignment]
    """The walls: `eos`, `table_4_2` (methane only), or a mapping."""
    shares: bool = False
    """Whether to list what the pores of each width hold."""

    @model_validator(mode="after")
    def _check_wall(self) -> Self:
        self.wall.check(self, self.gases)
        return self


class _Bin(NamedTuple):
    uptake: "Uptake"
    width: Floats
    """The mean over the bin's volume; NaN for a point whose modes do not reach the bin."""
    volume: Floats


def _columns(parameters: PoreDistributionParameters) -> list[Column]:
    shares = [
        Column("bin_width", "m", "Width of each row or bin of pores", kind="floats"),
        Column("bin_volume", "m3/kg", "Volume of each", kind="floats"),
        Column("bin_share", "", "Share of each in the total absolute loading", kind="floats"),
        *(
            Column(f"bin_absolute_{gas}", "mol/kg", f"Loading of {gas} in each", kind="floats")
            for gas in parameters.gases
        ),
    ]
    return [*_loadings.columns(parameters.gases), BULK_DENSITY, *shares * parameters.shares]


class _Solver:
    """Fills bins. Points that differ only in their volumes are one case, which is solved once."""

    def __init__(self, parameters: PoreDistributionParameters, points: Points) -> None:
        from thermosweep_core.adsorption.reservoir import at_pressure

        gases, pores = parameters.gases, parameters.pores
        fluid, state = _fluid.states(parameters, gases, parameters.temperature, points)
        walls = parameters.wall.build(parameters, gases, points)
        pressure = points.array(parameters.pressure)
        fractions = points.matrix(parameters.composition.values())
        columns = np.column_stack([state, pressure, fractions, *walls]).T
        varied = [column for column in columns if (column != column[0]).any()]
        _, self.case = points.distinct([*varied, *(row.width for row in pores.table)])
        self.first = first = np.unique(self.case, return_index=True)[1]
        self.bulk = at_pressure(fluid, state[first], fractions[first], pressure[first])
        self.walls, self.bins, self.rows = walls.take(first), Bins(pores, points), len(pores.table)

    def fill(self, number: int) -> _Bin | None:
        from thermosweep_core.adsorption.distribution import fill_bin

        widths, volumes = self.bins.at(number)
        if number >= self.rows and not volumes.any():
            return None
        uptake = fill_bin(self.bulk, self.walls, widths[self.first], self.case, volumes)
        volume = _loadings.sum_over_gases(volumes)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = np.where(volume > 0, _loadings.sum_over_gases(widths * volumes) / volume, np.nan)
        return _Bin(uptake, widths[:, 0] if number < self.rows else mean, volume)


class _ByBin(Pieces[PoreDistributionParameters]):
    def __call__(self, parameters: PoreDistributionParameters, points: Points) -> Rows:
        """Without fan-out, one solver serves all the bins."""
        bins = map(_Solver(parameters, points).fill, range(self.count(parameters)))
        return self.merge(parameters, points, bins)


def _merge(
    parameters: PoreDistributionParameters, points: Points, pieces: Iterator[_Bin | None]
) -> Rows:
    from thermosweep_core.adsorption.distribution import added

    gases, bulk = parameters.gases, _open_system.reservoirs(parameters, points)
    bins = filter(None, pieces)
    kept = list(bins) if parameters.shares else []
    whole = added((piece.uptake for piece in kept or bins), len(points), len(gases))

    rows = Rows(len(points))
    rows.fail_by_code(bulk.outcome, REASONS)
    rows.fail_by_code(whole.outcome, REASONS)
    excess = whole.absolute - whole.open_volume[:, None] * bulk.partial_densities()
    _loadings.fill(rows, gases, bulk.fractions, whole.absolute, excess)
    rows[BULK_DENSITY.name] = bulk.density
    if parameters.shares:
        _fill_shares(rows, gases, points, kept)
    return rows


def _fill_shares(rows: Rows, gases: list[str], points: Points, bins: list[_Bin]) -> None:
    rows["bin_width"] = width = points.matrix(piece.width for piece in bins)
    padding = 0 * width
    rows["bin_volume"] = padding + points.matrix(piece.volume for piece in bins)
    held = padding
    for i, gas in enumerate(gases):
        absolute = points.matrix(piece.uptake.absolute[:, i] for piece in bins)
        rows[f"bin_absolute_{gas}"], held = padding + absolute, held + absolute
    total = rows.values["absolute_total"]
    rows["bin_share"] = held / np.where(total > 0, total, 1.0)[:, None]


def _refusals(parameters: PoreDistributionParameters, points: Points) -> list[Refusal]:
    return [*_open_system.refusals(parameters, points), *parameters.pores.refusals("pores")]


def _cost(parameters: PoreDistributionParameters) -> float:
    # Modes are mostly swept at a few states, and only large chunks can share their slits.
    gases, pores = len(parameters.gases), parameters.pores
    return 4e-5 * gases**2 * len(pores.table) + (5e-4 * gases if pores.all_modes() else 0.0)


MODEL = Model(
    name="pore-distribution",
    version=1,
    summary="Adsorption on a solid with a distribution of slit pores",
    parameters=PoreDistributionParameters,
    columns=_columns,
    evaluate=_ByBin(
        count=lambda parameters: parameters.pores.bin_count(),
        piece=lambda parameters, points, number: _Solver(parameters, points).fill(number),
        merge=_merge,
    ),
    refusals=_refusals,
    cost=_cost,
    headline=lambda parameters: _loadings.HEADLINE,
    example={
        "temperature": "298 K",
        "pressure": "3.5 MPa",
        "composition": "CH4",
        "pores": {"median": "1.2 nm", "spread": 0.2, "volume": "0.5 cm3/g"},
    },
)
