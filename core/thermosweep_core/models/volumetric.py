"""A volumetric adsorption experiment, measured or designed, with its errors."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel

from thermosweep_core.adsorption.volumetric import solubility
from thermosweep_core.adsorption.volumetric.experiment import FIXED_PRESSURE
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.fluids.constants import CRITICAL_POINTS, GAS_CONSTANT
from thermosweep_core.models import _bulk
from thermosweep_core.models._volumetric_columns import columns, first_order, monte_carlo
from thermosweep_core.models._volumetric_experiment import Experiment, helium_parameters
from thermosweep_core.models._volumetric_parameters import VolumetricParameters
from thermosweep_core.models.model import Model, Pieces, Points, Refusal
from thermosweep_core.models.rows import Rows

if TYPE_CHECKING:
    from thermosweep_core.adsorption.volumetric.replay import Tally

Tallies = list["Tally | None"]
"""One for each point."""

_STEPS_PER_BLOCK = 2**23  # replicates times steps
_CRITICAL_Z = 0.27
_ISOTHERM_TEMPERATURE_MARGIN = 5.0  # K


def _at(value: Any, point: int) -> Any:
    """Parameters with the numbers of one point in place of arrays."""
    if isinstance(value, np.ndarray):
        return float(value[point] if value.ndim else value)
    if isinstance(value, BaseModel):
        return value.model_copy(update=_at(vars(value), point))
    if isinstance(value, dict):
        return {key: _at(member, point) for key, member in value.items()}
    return [_at(member, point) for member in value] if isinstance(value, list) else value


@dataclass(frozen=True)
class _Point:
    text: str
    parameters: VolumetricParameters = field(compare=False)


@lru_cache(maxsize=32)
def _prepared(point: _Point) -> Experiment:
    """Every block of a point, and their merger, needs the same reduction and polynomials."""
    return Experiment(point.parameters)


def _experiments(p: VolumetricParameters, points: Points) -> Iterator[Experiment]:
    for point in range(len(points)):
        own = _at(p, point)
        yield _prepared(_Point(own.model_dump_json(), own))


def _block_size(p: VolumetricParameters) -> int:
    covariance_work = 1 + p.steps // 100
    return max(_STEPS_PER_BLOCK // (p.steps * len(p.composition) * covariance_work), 1024)


def _blocks(p: VolumetricParameters) -> int:
    return -(-p.replicates // _block_size(p))


def _block(p: VolumetricParameters, points: Points, number: int) -> Tallies:
    from thermosweep_core.adsorption.volumetric.normals import stream

    count = min(_block_size(p), p.replicates - number * _block_size(p))
    prepared = (experiment.replicates for experiment in _experiments(p, points))
    return [
        replicates.block(stream(points.seed, index, number), count) if replicates else None
        for index, replicates in zip(points.index.tolist(), prepared, strict=True)
    ]


def _merge(p: VolumetricParameters, points: Points, blocks: Iterator[Tallies]) -> Rows:
    tallies: Tallies = next(blocks, [None] * len(points))
    for block in blocks:
        tallies = [a and b and a.merged(b) for a, b in zip(tallies, block, strict=True)]
    rows = Rows(len(points) * p.steps)
    for column in columns(p):
        shape = (rows.count, p.steps) if column.kind == "floats" else rows.count
        rows[column.name] = np.full(shape, np.nan)
    for point, (experiment, tally) in enumerate(zip(_experiments(p, points), tallies, strict=True)):
        _fill(rows, np.arange(p.steps) + point * p.steps, experiment, tally)
    return rows


def _fill(rows: Rows, own: Ints, experiment: Experiment, tally: "Tally | None") -> None:
    """Write one experiment into its rows, `own`."""
    for first, last, status, message in sorted(experiment.faults, key=lambda fault: fault.first):
        rows.fail(own[first : None if last is None else last + 1], status, message)
    if not (reduced := experiment.reduction):
        return
    own, values = own[: len(experiment.steps)], dict(first_order(experiment, reduced))
    if experiment.parameters.replicates:
        values |= dict(monte_carlo(experiment, reduced, tally))
        for step in np.flatnonzero(~np.isfinite(values["sigma_monte_carlo"])):
            message = (
                f"step {step + 1}: in some replicates the equation of state has no single phase; "
                "narrow `sigma`, or set `replicates` to 0"
            )
            rows.fail(own[step], "out_of_range", message)
        covariance = np.zeros((len(own), experiment.parameters.steps))
        covariance[:, : len(own)] = np.where(rows.verdict[own], 0.0, values["covariance"])
        values["covariance"] = covariance
    for name in values.keys() & rows.values.keys():
        rows.values[name][own] = np.asarray(values[name], dtype=np.float64)
    for where, warning in _warnings(experiment, reduced.density):
        if np.any(where):
            rows.note(own[np.broadcast_to(where, len(own))], warning)


def _warnings(experiment: Experiment, density: Floats) -> Iterator[tuple[Any, str]]:
    p = experiment.parameters
    pressure = np.array([step.cell_pressure for step in experiment.steps])
    if len(experiment.gases) == 1 and (critical := CRITICAL_POINTS.get(experiment.gases[0])):
        temperature = np.array([step.cell_temperature for step in experiment.steps])
        liquid = pressure < _CRITICAL_Z * density * GAS_CONSTANT * temperature
        yield (
            liquid & (temperature < critical.critical_temperature),
            "by this equation the cell holds liquid; if it does not, set `root` to gas",
        )
    yield from _bulk.warnings(p, p.composition, p.temperature)
    if p.adsorbent and not p.record:
        for gas in experiment.gases:
            if limit := p.adsorbent.isotherms[gas].max_pressure:
                yield pressure > limit, f"the isotherm of {gas} was fitted only to {limit:.4g} Pa"
        if fitted := p.adsorbent.temperature:
            far = abs(p.temperature - fitted) > _ISOTHERM_TEMPERATURE_MARGIN
            yield far, f"the adsorbent's isotherms are those of {fitted:g} K"
    if p.water_fraction and p.solubility != solubility.NONE:
        inside = solubility.MIN_TEMPERATURE <= p.temperature <= solubility.MAX_TEMPERATURE
        yield (pressure > solubility.MAX_PRESSURE) | (not inside), "the solubility is extrapolated"


def _refusals(p: VolumetricParameters, points: Points) -> Iterator[Refusal]:
    yield from _bulk.refusals(p, p.composition, p.gas_place)
    for refusal in _bulk.refusals(helium_parameters(p), {"He": 1.0}) if p.uses_helium else ():
        yield refusal._replace(parameters=("helium_equation", "fluids.He"))
    if p.water_fraction is not None and p.solubility != solubility.NONE:
        for gas in (gas for gas in p.composition if gas not in solubility.POTENTIALS):
            yield Refusal(
                (p.composition[gas] > 0) & (p.water_fraction > 0),
                "unsupported",
                f"the solubility of {gas} in water is not built in; set `solubility` to none",
                ("solubility", "water_fraction", p.gas_place),
            )
    if p.method == FIXED_PRESSURE:
        yield Refusal(
            p.pump_start_reading >= p.reference_volume,
            "invalid_input",
            "pump_start_reading must be less than reference_volume, the pump's whole stroke",
            ("pump_start_reading", "reference_volume", "method"),
        )


def _cost(p: VolumetricParameters) -> float:
    gases = len(p.composition)
    states = (120 if p.replicates else 15) * gases
    setup = 3e-4 + states * _bulk.cost(p.equation, gases)
    return p.steps * (setup + p.replicates * 1e-8 * gases * (1 + p.steps / 100))


MODEL = Model(
    name="volumetric",
    version=1,
    summary="Reduces or designs a volumetric adsorption experiment, with its error bars",
    parameters=VolumetricParameters,
    columns=columns,
    evaluate=Pieces(_blocks, _block, _merge),
    cost=_cost,
    example={
        "gas": "CO2",
        "temperature": "318.15 K",
        "sample_mass": "65 g",
        "void_volume": "78.6 cm3",
        "reference_volume": "125 cm3",
        "adsorbent": "fruitland-coal",
        "cell_pressures": ["2 MPa", "4 MPa", "6 MPa"],
        "sigma": {"temperature": "0.05 K", "pressure": "7 kPa", "void_volume": "0.2 cm3"},
    },
    headline=lambda p: "excess",
    refusals=_refusals,
    rows_per_point=lambda p: p.steps,
)
