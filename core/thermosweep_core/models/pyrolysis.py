"""`pyrolysis`: natural gas cracked to acetylene in an adiabatic plug-flow reactor."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from thermosweep_core.arrays import Floats, added
from thermosweep_core.models._cracker import RATE_CONSTANTS, Pyrolysis
from thermosweep_core.models.model import Column, Model, Points, Refusal
from thermosweep_core.models.rows import Rows
from thermosweep_core.pyrolysis.burner import FUELS
from thermosweep_core.pyrolysis.constants import (
    ALKANES,
    FEED_SPECIES,
    MAX_TEMPERATURE,
    MIN_TEMPERATURE,
    OUTLET_SPECIES,
    PRODUCTS,
    STEAM_REACTIONS,
)
from thermosweep_core.pyrolysis.process import EVERY_POINT, Burner, Process, Selection
from thermosweep_core.pyrolysis.streams import Failure, Inlet, Outlet

_CARBON_ATOMS = {"C2H2": 2, "C2H4": 2, "C": 1}
_FAILURES = {
    Failure.TOO_COLD: (
        "out_of_range",
        f"cracking the higher alkanes would cool the gas below {MIN_TEMPERATURE:g} K; "
        "raise inlet_temperature",
    ),
    Failure.NOT_INTEGRATED: (
        "not_converged",
        "the integrator could not reach the outlet; check the rate constants and residence_time",
    ),
    Failure.NO_STEADY_STATE: (
        "no_steady_state",
        "too little methane is converted for the reflux to settle; lower the recovery",
    ),
    Failure.LOOP_NOT_CLOSED: ("not_converged", "the steady reflux ratio was not found"),
}


def _columns(p: Pyrolysis) -> list[Column]:
    return [
        *(
            Column(f"outlet_{name}", "mol", f"{name} leaving the cracker, per mol of fresh gas")
            for name in OUTLET_SPECIES
        ),
        Column("outlet_temperature", "K", "Temperature at the outlet"),
        Column("conversion", "", "Share of the inlet's methane converted per pass", optional=True),
        Column("overall_conversion", "", "Methane converted over fresh methane", optional=True),
        *(
            Column(f"yield_{name}", "", f"Carbon in {name} over that of the fresh hydrocarbons")
            for name in _CARBON_ATOMS
        ),
        *(
            Column(f"selectivity_{name}", "", f"Share of cracked carbon in {name}", optional=True)
            for name in _CARBON_ATOMS
        ),
        Column("reflux_ratio", "", "Mol of methane returned per mol of fresh gas"),
        Column("feasible", "", "Whether the outlet holds the methane to return", kind="bool"),
        *_columns_on_request(p),
    ]


def _columns_on_request(p: Pyrolysis) -> Iterator[Column]:
    if p.find_max_reflux:
        yield Column("max_reflux_ratio", "", "The largest feasible reflux ratio", optional=True)
    if p.burner:
        yield Column("fuel_demand", "mol", "Fuel burnt per mol of fresh gas")
        yield Column("oxygen_demand", "mol", "Oxygen for the burner per mol of fresh gas")
    if p.mechanism == "gri30":
        yield Column("other_carbon", "mol", "Carbon atoms in species that have no column")
    if p.profile:
        yield Column("profile_time", "s", "Times along the reactor", kind="floats")
        yield Column("profile_temperature", "K", "Temperature at those times", kind="floats")
        for name in PRODUCTS:
            yield Column(f"profile_{name}", "mol", f"{name} at those times", kind="floats")


def _refusals(p: Pyrolysis, points: Points) -> Iterator[Refusal]:
    temperature = points.array(p.inlet_temperature)
    yield Refusal(
        (temperature > MAX_TEMPERATURE) | (temperature < MIN_TEMPERATURE),
        "out_of_range",
        f"the enthalpy fits hold from {MIN_TEMPERATURE:g} to {MAX_TEMPERATURE:g} K; "
        "keep inlet_temperature between them",
        ("inlet_temperature",),
    )
    yield Refusal(
        points.array(_natural_gas(p)) == 0,
        "invalid_input",
        f"the feed holds nothing to crack; add one of {', '.join(ALKANES)}",
        ("feed",),
    )
    if p.burner:
        yield Refusal(
            temperature < p.burner.preheat,
            "invalid_input",
            "a burner cannot cool; keep burner.preheat below inlet_temperature",
            ("inlet_temperature", "burner.preheat"),
        )


def _evaluate(p: Pyrolysis, points: Points) -> Rows:
    rows, process = Rows(len(points)), _process(p, points)
    ratio = points.array(0.0 if p.reflux_ratio is None else p.reflux_ratio)
    if p.recovery is not None:
        ratio, failure = process.steady_reflux(points.array(p.recovery))
        rows.fail_by_code(failure, _FAILURES)
        ratio[failure != 0] = 0.0
    inlet, burnt = process.inlet(ratio)
    outlet = process.cracker(inlet, EVERY_POINT)
    rows.fail_by_code(outlet.failure, _FAILURES)
    _fill_outlet(rows, process.feed, inlet, outlet)
    if p.burner:
        rows["fuel_demand"] = burnt
        rows["oxygen_demand"] = FUELS[p.burner.fuel].oxygen * burnt
    if p.mechanism == "gri30":
        rows["other_carbon"] = outlet.other_carbon
    else:
        _note_unchecked_range(rows, p, points, inlet)
    if p.find_max_reflux:
        rows["max_reflux_ratio"], failure = process.steady_reflux(points.array(1.0))
        rows.note(failure != 0, "no largest feasible reflux ratio was found")
    if p.profile:
        _fill_profile(rows, process, inlet, p.profile)
    return rows


def _process(p: Pyrolysis, points: Points) -> Process:
    burner = None
    if p.burner:
        settings = map(points.array, (p.burner.preheat, p.burner.efficiency))
        burner = Burner(FUELS[p.burner.fuel], *settings)
    return Process(
        feed=np.array(
            [np.broadcast_to(getattr(p.feed, name), len(points)) for name in FEED_SPECIES]
        ),
        inlet_temperature=points.array(p.inlet_temperature),
        residence_time=points.array(p.residence_time),
        burner=burner,
        cracker=_detailed_cracker() if p.mechanism == "gri30" else _lumped_cracker(p),
    )


def _lumped_cracker(p: Pyrolysis) -> Callable[[Inlet, Selection], Outlet]:
    from thermosweep_core.pyrolysis.cracker import crack
    from thermosweep_core.pyrolysis.kinetics import Chemistry

    steam = STEAM_REACTIONS[p.steam_reaction]
    constants = (
        [getattr(p.rates, f"{k}_prefactor") for k in RATE_CONSTANTS],
        [getattr(p.rates, f"{k}_activation") for k in RATE_CONSTANTS],
        [steam.factor if p.steam_factor is None else p.steam_factor],
    )

    def table(values: list[Any], chosen: Selection) -> Floats:
        rows = (value[chosen] if np.ndim(value) else [value] for value in values)
        return np.array(np.broadcast_arrays(*rows), dtype=np.float64)

    def cracker(inlet: Inlet, chosen: Selection) -> Outlet:
        prefactors, activations, factor = (table(values, chosen) for values in constants)
        return crack(inlet, Chemistry(prefactors, activations, factor[0], steam))

    return cracker


def _detailed_cracker() -> Callable[[Inlet, Selection], Outlet]:
    from thermosweep_core.pyrolysis.detailed import Gri30

    mechanism = Gri30()
    return lambda inlet, chosen: mechanism.crack(inlet)


def _fill_outlet(rows: Rows, feed: Floats, inlet: Inlet, outlet: Outlet) -> None:
    fresh, entering = (dict(zip(FEED_SPECIES, a, strict=True)) for a in (feed, inlet.amounts))
    leaving = dict(zip(OUTLET_SPECIES, outlet.amounts, strict=True))
    for name, amount in leaving.items():
        rows[f"outlet_{name}"] = amount
    rows["outlet_temperature"] = outlet.temperature
    converted = entering["CH4"] - leaving["CH4"]
    rows["conversion"] = _share(converted, entering["CH4"])
    rows["overall_conversion"] = _share(converted, fresh["CH4"])
    fresh_carbon = added(atoms * fresh[name] for atoms, name in enumerate(ALKANES, start=1))
    carbon = {name: atoms * leaving[name] for name, atoms in _CARBON_ATOMS.items()}
    oxidised = leaving["CO"] - entering["CO"] + (leaving["CO2"] - entering["CO2"])
    cracked_carbon = added(carbon.values(), oxidised + outlet.other_carbon)
    for name, atoms in carbon.items():
        rows[f"yield_{name}"] = atoms / fresh_carbon
        rows[f"selectivity_{name}"] = _share(atoms, cracked_carbon)
    rows["reflux_ratio"] = inlet.reflux_ratio
    rows["feasible"] = leaving["CH4"] >= inlet.reflux_ratio


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)


def _fill_profile(rows: Rows, process: Process, inlet: Inlet, steps: int) -> None:
    """Each time is a cracker of its own, so asking for a profile changes no other column."""
    times = np.linspace(0, 1, steps + 1)[:, None] * inlet.residence_time
    along = [process.cracker(inlet._replace(residence_time=time), EVERY_POINT) for time in times]
    for outlet in along:
        rows.fail_by_code(outlet.failure, _FAILURES)
    rows["profile_time"] = times.T
    rows["profile_temperature"] = np.column_stack([outlet.temperature for outlet in along])
    for row, name in enumerate(PRODUCTS):
        rows[f"profile_{name}"] = np.column_stack([outlet.amounts[row] for outlet in along])


def _note_unchecked_range(rows: Rows, p: Pyrolysis, points: Points, inlet: Inlet) -> None:
    temperature, time = inlet.temperature, inlet.residence_time
    rows.note(temperature > 2300, "above 2300 K the fitted heat capacities are over 10 % low")
    rows.note(temperature < 1500, "the model was checked only for inlets of 1500 to 2300 K")
    rows.note((time < 0.5e-3) | (time > 20e-3), "the model was checked only for 0.5 to 20 ms")
    rows.note(inlet.reflux_ratio > 10, "the model was checked only for reflux ratios up to 10")
    natural_gas = points.array(_natural_gas(p))
    rows.note(
        (natural_gas < 0.8) | (natural_gas > 1.02),
        "the rates presume 1 mol of natural gas: twice the feed acts like half the time",
    )


def _natural_gas(p: Pyrolysis) -> float:
    return added(getattr(p.feed, name) for name in ALKANES)


def _cost(p: Pyrolysis) -> float:
    one_pass = 3e-2 if p.mechanism == "gri30" else 5e-3 if p.residence_time > 3 else 3e-6
    return one_pass * (1 + p.profile + 12 * (p.find_max_reflux + (p.recovery is not None)))


MODEL = Model(
    name="pyrolysis",
    version=1,
    summary="Natural gas cracked to acetylene in an adiabatic reactor, with methane reflux",
    parameters=Pyrolysis,
    columns=_columns,
    evaluate=_evaluate,
    cost=_cost,
    example={
        "feed": "rich",
        "inlet_temperature": "2000 K",
        "residence_time": "4 ms",
        "reflux_ratio": 3,
    },
    headline=lambda p: "yield_C2H2",
    refusals=_refusals,
    extra=lambda p: "cantera" if p.mechanism == "gri30" else None,
)
