"""The columns of `volumetric`, and what one experiment puts in them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from thermosweep_core import gases
from thermosweep_core.adsorption.volumetric.experiment import FIXED_PRESSURE, MANIFOLD
from thermosweep_core.adsorption.volumetric.reduction import Reduction
from thermosweep_core.errors import InputError
from thermosweep_core.models._volumetric_experiment import Experiment
from thermosweep_core.models._volumetric_parameters import VolumetricParameters
from thermosweep_core.models.model import Column

if TYPE_CHECKING:
    from thermosweep_core.adsorption.volumetric.replay import Tally

Values = Iterator[tuple[str, Any]]
"""Columns by name, with an entry for each step or one for all."""


def _optional(name: str, unit: str, description: str) -> Column:
    return Column(name, unit, description, optional=True)


_COMMON = (
    Column("step", "", "The step's number, from 1", kind="int"),
    Column("pressure", "Pa", "Equilibrium pressure in the sample cell"),
    Column("excess", "mol/kg", "Excess loading of the dry sample"),
    _optional("absolute", "mol/kg", "Absolute loading, for `adsorbed_density`"),
    Column("sigma_analytic", "mol/kg", "First-order standard deviation of the excess"),
    _optional("sigma_monte_carlo", "mol/kg", "Standard deviation of the replicates' excess"),
    _optional("sigma_standard_error", "mol/kg", "Standard error of `sigma_monte_carlo`"),
    _optional("sigma_relative", "", "`sigma_analytic` over the size of the excess"),
    _optional("sigma_absolute", "mol/kg", "First-order standard deviation of the absolute loading"),
    _optional("mean_monte_carlo", "mol/kg", "Mean of the replicates' excess"),
    _optional("quantile_low", "mol/kg", "Lower end of the central interval of `coverage`"),
    _optional("median", "mol/kg", "Median of the replicates' excess"),
    _optional("quantile_high", "mol/kg", "Upper end of that interval"),
    Column("gas_density", "mol/m3", "Density of the gas in the sample cell"),
    _optional("adsorbed_density", "kg/m3", "Density taken for the adsorbed phase"),
    Column("injected", "mol", "Gas that has passed the dosing valve so far"),
    Column("sigma_injected", "mol", "Its first-order standard deviation"),
)
_COVARIANCE = Column(
    "covariance",
    "mol2/kg2",
    "Covariance of the replicates' excess with that of each step; 0 for a failed step",
    kind="floats",
    optional=True,
)


def _sources(p: VolumetricParameters) -> list[str]:
    """The entries of `sigma` that this experiment feels."""
    dosing = "pump_reading" if p.method == FIXED_PRESSURE else "reference_volume"
    return [
        *("temperature", "pressure", dosing, "void_volume", "sample_mass"),
        *(("upper_stem_volume", "lower_stem_volume") if p.method == MANIFOLD else ()),
        *(("water_fraction", "solubility") if p.water_fraction is not None else ()),
        *(("composition", "feed") if p.feed else ()),
    ]


def columns(p: VolumetricParameters) -> list[Column]:
    found = list(_COMMON)
    for gas in p.feed or ():
        found += [
            Column(f"y_{gas}", "", f"Mole fraction of {gas} in the cell's gas"),
            Column(f"excess_{gas}", "mol/kg", f"Excess loading of {gas}"),
            _optional(f"absolute_{gas}", "mol/kg", f"Absolute loading of {gas}"),
            Column(f"sigma_analytic_{gas}", "mol/kg", f"`sigma_analytic` of {gas}"),
            _optional(f"sigma_monte_carlo_{gas}", "mol/kg", f"`sigma_monte_carlo` of {gas}"),
        ]
    if p.water_fraction is not None:
        found.append(Column("dissolved", "mol", "Gas dissolved in the sample's water"))
    if p.uses_helium:
        found.append(Column("helium_void_volume", "m3", "Void volume from the helium steps"))
        found.append(Column("sigma_helium_void_volume", "m3", "Its first-order standard deviation"))
        if p.method == MANIFOLD:
            found.append(Column("helium_lower_stem_volume", "m3", "The lower stem's, likewise"))
    if not p.record and p.method == FIXED_PRESSURE:
        found.append(Column("pump_load", "", "The number of the pump's load, from 1", kind="int"))
        found.append(Column("pump_reading", "m3", "The piston's reading after the dose"))
    elif not p.record:
        found.append(Column("reference_pressure_before", "Pa", "The pressure to dose from"))
    shares = (
        _optional(f"share_{name}", "", f"Share of the first-order variance from `sigma.{name}`")
        for name in _sources(p)
    )
    return [*found, *shares, _COVARIANCE]


def first_order(experiment: Experiment, reduced: Reduction) -> Values:
    p, steps = experiment.parameters, experiment.steps
    fractions = np.array([step.fractions for step in steps])
    yield "step", np.arange(len(steps)) + 1
    yield "pressure", [step.cell_pressure for step in steps]
    yield "excess", reduced.excess
    yield "absolute", reduced.absolute
    yield "sigma_analytic", reduced.sigma_excess
    yield (
        "sigma_relative",
        reduced.sigma_excess / np.where(reduced.excess, abs(reduced.excess), np.nan),
    )
    yield "sigma_absolute", reduced.sigma_absolute
    yield "gas_density", reduced.density
    molar_mass = (fractions * [_molar_mass(gas) for gas in experiment.gases]).sum(axis=1)
    yield "adsorbed_density", molar_mass / reduced.adsorbed_volume
    yield "injected", reduced.injected
    yield "sigma_injected", reduced.sigma_injected
    yield "dissolved", reduced.dissolved
    yield "helium_void_volume", reduced.void_volume
    yield "sigma_helium_void_volume", reduced.sigma_void_volume
    yield "helium_lower_stem_volume", reduced.lower_stem_volume
    yield "pump_load", np.cumsum([step.before is not None for step in steps])
    yield "pump_reading", [step.after.piston for step in steps]
    yield "reference_pressure_before", [step.before and step.before.pressure for step in steps]
    for name in _sources(p):
        yield f"share_{name}", reduced.share(name)
    yield from _per_gas(experiment, "y", fractions.T)
    yield from _per_gas(experiment, "excess", reduced.excesses)
    yield from _per_gas(experiment, "sigma_analytic", reduced.sigma_excesses)
    if len(reduced.absolutes):
        yield from _per_gas(experiment, "absolute", reduced.absolutes)


def monte_carlo(experiment: Experiment, reduced: Reduction, tally: "Tally | None") -> Values:
    """With no tally, nothing was uncertain, and every replicate is the nominal experiment."""
    p, steps = experiment.parameters, len(experiment.steps)
    if tally is None:
        for name in ("sigma_monte_carlo", "sigma_standard_error", "covariance"):
            yield name, 0.0
        for name in ("mean_monte_carlo", "quantile_low", "median", "quantile_high"):
            yield name, reduced.excess
        yield from _per_gas(experiment, "sigma_monte_carlo", np.zeros(len(experiment.gases)))
        return
    from thermosweep_core.adsorption.volumetric.monte_carlo import Statistics

    found = Statistics(tally, p.replicates, reduced.sigma_excess)
    yield "sigma_monte_carlo", found.sigma[:steps]
    yield "sigma_standard_error", found.standard_error[:steps]
    yield "mean_monte_carlo", reduced.excess + found.mean[:steps]
    yield "quantile_low", reduced.excess + found.quantile((1 - p.coverage) / 2)
    yield "median", reduced.excess + found.quantile(0.5)
    yield "quantile_high", reduced.excess + found.quantile((1 + p.coverage) / 2)
    yield "covariance", found.covariance
    by_gas = found.sigma[-steps * len(experiment.gases) :].reshape(steps, -1).T
    yield from _per_gas(experiment, "sigma_monte_carlo", by_gas)


def _per_gas(experiment: Experiment, name: str, values: Any) -> Values:
    present = dict(zip(experiment.gases, values, strict=True))
    for gas in experiment.parameters.feed or ():
        yield f"{name}_{gas}", present.get(gas, 0.0)


def _molar_mass(gas: str) -> float:
    try:
        return gases.molar_mass(gas)
    except InputError:
        return np.nan
