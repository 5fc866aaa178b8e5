"""The lumped rates and the energy balance of Wang (2004), for eight crackers at once.

    2 CH4 <-> C2H4 + 2 H2        C2H4 <-> C2H2 + H2        C2H2 -> 2 C + H2

The source equates mol/s with k times a mole fraction, which presumes one mol of natural gas. So
that reflux does not slow the reactions, every rate here is multiplied by 1 + R.
"""

import math
from typing import NamedTuple

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    exp,
    some,
    spread,
    sqrt,
    where,
    with_lane,
)
from thermosweep_core.pyrolysis.constants import (
    ACETYLENE_HEAT,
    BUTANE_HEAT,
    CARBON_HEAT,
    ENTHALPY_FITS,
    ETHANE_HEAT,
    FEED_SPECIES,
    METHANE_HEAT,
    MIN_TEMPERATURE,
    PROPANE_HEAT,
    SteamReaction,
)
from thermosweep_core.pyrolysis.streams import Inlet

# The state of a cracker: five amounts, the extent of the steam reaction, and the temperature.
STATE_SIZE = 7
CH4, C2H4, C2H2, CARBON, H2, STEAM_EXTENT, TEMPERATURE = range(STATE_SIZE)
_METHANE, _ETHANE, _PROPANE, _BUTANE, _HYDROGEN, _WATER = range(6)  # rows of FEED_SPECIES
_FEED_SIZE = len(FEED_SPECIES)
_NEWTON_STEPS = 40


class Chemistry(NamedTuple):
    """Each k is prefactor * exp(-activation/T), in rows k1, k1r, k3, k3r, k4.

    The last axis runs over points, or has one entry that serves them all.
    """

    prefactors: Floats  # 1/s
    activations: Floats  # K
    steam_factor: Floats
    steam: SteamReaction


class _Arrhenius(NamedTuple):
    prefactor: Lanes
    activation: Lanes


class _Enthalpy(NamedTuple):
    """aT + bT^2 + cT^3 + d/T, summed over the inlet."""

    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes


class Crackers(NamedTuple):
    """What stays constant along eight reactors."""

    k1: _Arrhenius
    k1r: _Arrhenius
    k3: _Arrhenius
    k3r: _Arrhenius
    k4: _Arrhenius
    steam_factor: Lanes
    steam: SteamReaction
    water: Lanes
    inerts: Lanes  # water included; the steam reactions turn it into as much CO
    enthalpy: _Enthalpy
    energy: Lanes  # the value of `_energy`, which is conserved


@inner_kernel
def gather(values: Floats, first: int) -> Lanes:
    """Eight points from `first` on. Past the end the last is repeated."""
    lanes = spread(0.0)
    for lane in range(WIDTH):
        lanes = with_lane(lanes, lane, values[min(first + lane, len(values) - 1)])
    return lanes


@inner_kernel
def start(inlet: Inlet, chemistry: Chemistry, first: int, state: LaneArray) -> Crackers:
    """Load eight points, and crack their higher alkanes, which takes no time."""
    a = b = c = d = inerts = spread(0.0)
    for species in range(_FEED_SIZE):
        amount = gather(inlet.amounts[species], first)
        a += amount * ENTHALPY_FITS[species, 0]
        b += amount * ENTHALPY_FITS[species, 1]
        c += amount * ENTHALPY_FITS[species, 2]
        d += amount * ENTHALPY_FITS[species, 3]
        if species >= _WATER:
            inerts += amount
    enthalpy = _Enthalpy(a, b, c, d)
    ethane = gather(inlet.amounts[_ETHANE], first)
    propane = gather(inlet.amounts[_PROPANE], first)
    butane = gather(inlet.amounts[_BUTANE], first)
    state[CH4] = gather(inlet.amounts[_METHANE], first)
    state[C2H4] = ethane + 1.5 * propane + 2 * butane
    state[C2H2] = state[CARBON] = state[STEAM_EXTENT] = spread(0.0)
    state[H2] = gather(inlet.amounts[_HYDROGEN], first) + ethane + propane + butane
    state[TEMPERATURE] = gather(inlet.temperature, first)
    cracking_heat = ETHANE_HEAT * ethane + PROPANE_HEAT * propane + BUTANE_HEAT * butane
    pace = 1 + gather(inlet.reflux_ratio, first)
    crackers = Crackers(
        _arrhenius(chemistry, 0, first, pace),
        _arrhenius(chemistry, 1, first, pace),
        _arrhenius(chemistry, 2, first, pace),
        _arrhenius(chemistry, 3, first, pace),
        _arrhenius(chemistry, 4, first, pace),
        gather(chemistry.steam_factor, first) * pace,
        chemistry.steam,
        gather(inlet.amounts[_WATER], first),
        inerts,
        enthalpy,
        _energy(enthalpy, chemistry.steam, state) - cracking_heat,
    )
    close_energy_balance(crackers, state)
    return crackers


@inner_kernel
def _arrhenius(chemistry: Chemistry, row: int, first: int, pace: Lanes) -> _Arrhenius:
    prefactor = gather(chemistry.prefactors[row], first)
    return _Arrhenius(prefactor * pace, gather(chemistry.activations[row], first))


@inline_kernel
def derivatives(crackers: Crackers, state: LaneArray, slope: LaneArray) -> None:
    """Fill `slope` with the rate of change of `state`."""
    t, steam = state[TEMPERATURE], crackers.steam
    per_t = 1 / t
    per_mol = 1 / (state[CH4] + state[C2H4] + state[C2H2] + state[H2] + crackers.inerts)
    x_ch4, x_c2h4 = state[CH4] * per_mol, state[C2H4] * per_mol
    x_c2h2, x_h2 = state[C2H2] * per_mol, state[H2] * per_mol
    r1 = _k(crackers.k1, per_t) * x_ch4 - _k(crackers.k1r, per_t) * x_h2 * sqrt(max(x_c2h4, 0.0))
    r3 = _k(crackers.k3, per_t) * x_c2h4 - _k(crackers.k3r, per_t) * x_c2h2 * x_h2
    r4 = _k(crackers.k4, per_t) * x_c2h2
    r6 = spread(0.0)
    if steam.carbon_monoxide > 0:
        x_h2o = (crackers.water - steam.carbon_monoxide * state[STEAM_EXTENT]) * per_mol
        r6 = crackers.steam_factor * 5.9e-6 * t * t * t * exp(1010 * per_t) * x_h2o * x_c2h2
    slope[CH4] = steam.methane * r6 - r1
    slope[C2H4] = 0.5 * r1 - r3
    slope[C2H2] = r3 - r4 - r6
    slope[CARBON] = 2 * r4
    slope[H2] = r1 + r3 + r4 + steam.hydrogen * r6
    slope[STEAM_EXTENT] = r6
    per_heat_capacity = 1 / _heat_capacity(crackers.enthalpy, t, per_t)
    slope[TEMPERATURE] = -_reaction_heat(steam, slope) * per_heat_capacity


@inner_kernel
def close_energy_balance(crackers: Crackers, state: LaneArray) -> None:
    """Move the temperature to the root of the energy balance, or to NaN if it has none."""
    moving = state[TEMPERATURE] > 0
    for _ in range(_NEWTON_STEPS):
        t = state[TEMPERATURE]
        surplus = _energy(crackers.enthalpy, crackers.steam, state) - crackers.energy
        step = surplus / _heat_capacity(crackers.enthalpy, t, 1 / t)
        state[TEMPERATURE] = where(moving, max(t - step, MIN_TEMPERATURE), t)
        moving &= abs(step) > 1e-6  # K; the next step would be its square
        if not some(moving):
            return
    state[TEMPERATURE] = where(moving, math.nan, state[TEMPERATURE])


@inline_kernel
def _k(constant: _Arrhenius, per_t: Lanes) -> Lanes:
    return constant.prefactor * exp(-constant.activation * per_t)


@inline_kernel
def _heat_capacity(h: _Enthalpy, t: Lanes, per_t: Lanes) -> Lanes:
    return h.a + t * (2 * h.b + 3 * h.c * t) - h.d * per_t * per_t


@inline_kernel
def _reaction_heat(steam: SteamReaction, amounts: LaneArray) -> Lanes:
    made = ACETYLENE_HEAT * amounts[C2H2] + CARBON_HEAT * amounts[CARBON]
    return made + steam.heat * amounts[STEAM_EXTENT] - METHANE_HEAT * amounts[CH4]


@inner_kernel
def _energy(h: _Enthalpy, steam: SteamReaction, state: LaneArray) -> Lanes:
    """Equation V.8, with its constant terms left out."""
    t = state[TEMPERATURE]
    return t * (h.a + t * (h.b + t * h.c)) + h.d / t + _reaction_heat(steam, state)
