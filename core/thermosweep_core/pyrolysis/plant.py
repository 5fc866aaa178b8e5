"""Element and heat balances of a plant in which a flame heats natural gas (Wang 2004, V.12-22).

    fuel, oxygen, nitrogen, steam -> burner -> flame + natural gas -> cracker -> dry gas + steam

Everything is per mol of natural gas fed to the cracker.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from thermosweep_core import gases, units
from thermosweep_core.arrays import added
from thermosweep_core.errors import InputError, shown
from thermosweep_core.pyrolysis.constants import (
    FEED_SPECIES,
    HEATING_VALUES,
    MIN_TEMPERATURE,
    amounts,
    enthalpy,
)

Quantity = float | str
Stream = dict[str, float]
_ELEMENT = re.compile(r"([CHON])([1-9]\d?)?")
_ISOMER = re.compile(r"^(?:iso|neo|[in])-?(?=C)")
_MAX_FLAME_TEMPERATURE = 3500.0  # K


class Elements(NamedTuple):
    """Mol of atoms in a stream."""

    carbon: float
    hydrogen: float
    oxygen: float
    nitrogen: float


@dataclass(frozen=True)
class PlantBalance:
    """Amounts in mol per mol of natural gas, heats in J and temperatures in K."""

    oxygen: float
    """O2 fed to the burner; `nitrogen` and `steam_in` come with it."""
    nitrogen: float
    steam_in: float
    dry_gas: float
    """Cracked gas without its water, which is `steam_out`."""
    steam_out: float
    products: Stream
    """Each species that leaves the cracker, to compare with the model's `outlet_<species>`."""
    flame: Stream
    heat_released: float
    burner_inlet_temperature: float
    flame_temperature: float
    inlet_temperature: float
    """Of the flame mixed with the natural gas: the `inlet_temperature` of `pyrolysis`."""
    cracker_feed: Stream
    """That mixture, with C4 and heavier as butane: the `feed` of `pyrolysis`."""


def plant_balance(
    *,
    natural_gas: Mapping[str, Quantity],
    cracked_gas: Mapping[str, Quantity],
    fuel_ratio: Quantity,
    steam_to_oxygen: Quantity,
    gas_temperature: Quantity,
    oxidant_temperature: Quantity,
    efficiency: Quantity = 0.8,
    fuel: Mapping[str, Quantity] | None = None,
    flame: Mapping[str, Quantity] | None = None,
    heat_released: Quantity | None = None,
) -> PlantBalance:
    """The unmetered flows of a pyrolysis plant, and its cracker's feed and inlet temperature.

    `natural_gas`, `fuel` (by default the same) and the dry `cracked_gas` are analyses by formula,
    in mole fractions or percent. `fuel_ratio` is mol of fuel per mol of natural gas; both arrive
    at `gas_temperature`. Oxygen, nitrogen and `steam_to_oxygen` mol of steam per mol of O2 arrive
    at `oxidant_temperature`. The flame keeps a share `efficiency` of the heat released. All carbon
    is taken to leave in the gas. `flame` (mol) and `heat_released` replace the computed ones.
    """
    gas, dry = _analysis(natural_gas, "natural_gas"), _analysis(cracked_gas, "cracked_gas")
    if "H2O" in dry:
        raise InputError("give the analysis on a dry basis, without H2O", "cracked_gas")
    fuel_gas = gas if fuel is None else _analysis(fuel, "fuel")
    burnt = _scaled(fuel_gas, _number(fuel_ratio, "", "fuel_ratio"))
    steam_ratio = _number(steam_to_oxygen, "", "steam_to_oxygen")
    cold = _temperature(gas_temperature, "gas_temperature")
    warm = _temperature(oxidant_temperature, "oxidant_temperature")
    kept = _number(efficiency, "", "efficiency", high=1.0)

    oxidant, dry_gas, steam_out = _element_balances(_mixed(gas, burnt), dry, steam_ratio)
    products = _mixed(_scaled(dry, dry_gas), {"H2O": steam_out})
    spare_oxygen = products.get("O2", 0.0) - gas.get("O2", 0.0)
    hot = _flame(_mixed(burnt, oxidant), spare_oxygen) if flame is None else _stream(flame, "flame")
    heat = _heating_value(burnt) - _heating_value(hot)
    if heat_released is not None:
        heat = _number(heat_released, "J", "heat_released")

    burner_inlet = _mixing_temperature([(burnt, cold), (oxidant, warm)])
    flame_temperature = _mixing_temperature([(hot, burner_inlet)], kept * heat)
    return PlantBalance(
        oxygen=oxidant["O2"],
        nitrogen=oxidant["N2"],
        steam_in=oxidant["H2O"],
        dry_gas=dry_gas,
        steam_out=steam_out,
        products=products,
        flame=hot,
        heat_released=heat,
        burner_inlet_temperature=burner_inlet,
        flame_temperature=flame_temperature,
        inlet_temperature=_mixing_temperature([(gas, cold), (hot, flame_temperature)]),
        cracker_feed=_lumped(_mixed(gas, hot)),
    )


def elements(stream: Mapping[str, float]) -> Elements:
    """The atoms in amounts of species named by formula."""
    atoms = dict.fromkeys("CHON", 0.0)
    for species, amount in stream.items():
        for element, count in _ELEMENT.findall(species):
            atoms[element] += amount * int(count or 1)
    return Elements(*atoms.values())


def _element_balances(fed: Stream, dry: Stream, steam_ratio: float) -> tuple[Stream, float, float]:
    """The oxidant, dry gas and steam that close the balances of C, H, O and N."""
    entering, per_mol = elements(fed), elements(dry)
    if per_mol.carbon == 0:
        raise InputError("it holds no carbon, from which its flow would follow", "cracked_gas")
    dry_gas = entering.carbon / per_mol.carbon
    water_made = (entering.hydrogen - dry_gas * per_mol.hydrogen) / 2
    oxygen = (dry_gas * per_mol.oxygen + water_made - entering.oxygen) / 2
    nitrogen = (dry_gas * per_mol.nitrogen - entering.nitrogen) / 2
    steam_out = steam_ratio * oxygen + water_made
    for name, flow in (("oxygen", oxygen), ("nitrogen", nitrogen), ("outlet steam", steam_out)):
        if flow < -1e-9:
            raise InputError(
                f"the element balances need {flow:.3g} mol of {name}, which is negative; "
                "check the analyses and `fuel_ratio`"
            )
    return {"O2": oxygen, "N2": max(nitrogen, 0.0), "H2O": steam_ratio * oxygen}, dry_gas, steam_out


def _flame(burner_feed: Stream, spare_oxygen: float) -> Stream:
    """Hydrogen burns to water. The O2 that is not found again at the outlet turns CO into CO2."""
    carbon, hydrogen, oxygen, nitrogen = elements(burner_feed)
    beyond_co = oxygen - hydrogen / 2 - carbon
    if beyond_co < -1e-9:
        raise InputError(
            "the oxygen that the balances give cannot burn the fuel even to CO and water; "
            "check `fuel_ratio`, or give the `flame`"
        )
    beyond_co = max(beyond_co, 0.0)
    co2 = min(max(beyond_co - 2 * max(spare_oxygen, 0.0), 0.0), carbon)
    return {
        "H2O": hydrogen / 2,
        "CO2": co2,
        "CO": carbon - co2,
        "N2": nitrogen / 2,
        "O2": (beyond_co - co2) / 2,
    }


def _mixing_temperature(streams: list[tuple[Stream, float]], heat: float = 0.0) -> float:
    """Where streams at their own temperatures settle once mixed and given `heat`."""
    from scipy.optimize import brentq

    parts = [(amounts(_lumped(stream)), temperature) for stream, temperature in streams]

    def surplus(t: float) -> float:
        return heat + added(enthalpy(part, own) - enthalpy(part, t) for part, own in parts)

    highest = _MAX_FLAME_TEMPERATURE if heat else max(own for _, own in parts) + 1
    if not surplus(MIN_TEMPERATURE - 1) > 0 > surplus(highest):
        raise InputError(
            f"the flame's heat balance has no root below {_MAX_FLAME_TEMPERATURE:g} K, where "
            "dissociation, which it leaves out, rules; check `efficiency` and `steam_to_oxygen`"
        )
    return brentq(surplus, MIN_TEMPERATURE - 1, highest, xtol=1e-9)


def _lumped(stream: Stream) -> Stream:
    """Over the species of the enthalpy fits, in which butane stands for heavier alkanes too."""
    gases.require_gases(stream, [*FEED_SPECIES, "C5H12", "C6H14"], lacks="the heat balance")
    return _mixed(*({name if name in FEED_SPECIES else "C4H10": n} for name, n in stream.items()))


def _heating_value(stream: Stream) -> float:
    return added(amount * HEATING_VALUES.get(species, 0.0) for species, amount in stream.items())


def _scaled(stream: Stream, factor: float) -> Stream:
    return {species: factor * amount for species, amount in stream.items()}


def _mixed(*streams: Stream) -> Stream:
    total: Counter[str] = Counter()
    for stream in streams:
        total.update(stream)
    return {species: amount for species, amount in total.items() if amount}


def _analysis(given: Mapping[str, Quantity], place: str) -> Stream:
    stream = _stream(given, place)
    total = added(stream.values())
    for whole in (1, 100):
        if abs(total / whole - 1) <= 0.02:
            return _scaled(stream, 1 / whole)
    raise InputError(f"the analysis sums to {total:.6g}; it should sum to 1 or to 100", place)


def _stream(given: Mapping[str, Quantity], place: str) -> Stream:
    if not isinstance(given, Mapping):
        raise InputError(f"expected a mapping such as {{'CH4': 0.9}}, got {shown(given)}", place)
    parts = []
    for name, amount in given.items():
        formula = _ISOMER.sub("", gases.formula(str(name)))
        if not formula or _ELEMENT.sub("", formula):
            problem = f"{shown(name)} is no formula of C, H, O and N; count a noble gas as N2"
            raise InputError(problem, place)
        parts.append({formula: _number(amount, "", f"{place}.{name}")})
    return _mixed(*parts)


def _temperature(value: Quantity, place: str) -> float:
    return _number(value, "K", place, low=MIN_TEMPERATURE, high=1500.0)


def _number(
    value: Quantity, unit: str, place: str, low: float = 0.0, high: float = math.inf
) -> float:
    try:
        number = units.to_si(value, unit)
    except InputError as error:
        raise error.within(place) from None
    if not low <= number <= high:
        raise InputError(f"{shown(value)} is outside {low:g} to {high:g} {unit}".strip(), place)
    return number
