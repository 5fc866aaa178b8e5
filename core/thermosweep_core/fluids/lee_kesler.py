"""Lee and Kesler's corresponding states: Z = Z0 + (omega/0.3978)(Zr - Z0).

Z0 and Zr are of two fluids at the same reduced temperature and pressure, so there is no single
Helmholtz energy. With x = rho R Tc/Pc, each fluid has

    Z = 1 + B x + C x^2 + D x^5 + E x^2 (beta + gamma x^2) exp(-gamma x^2)
"""

import math
from typing import NamedTuple

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.fluids.outcome import OUT_OF_RANGE, UNSTABLE
from thermosweep_core.fluids.state import Bulk, over_gases

# b1 to b4, c1 to c4, d1, d2, beta and gamma.
_SIMPLE = (
    *(0.1181193, 0.265728, 0.154790, 0.030323, 0.0236744, 0.0186984, 0.0, 0.042724),
    *(1.55488e-5, 6.23689e-5, 0.65392, 0.060167),
)
_HEAVY = (
    *(0.2026579, 0.331511, 0.027655, 0.203488, 0.0313385, 0.0503618, 0.016901, 0.041577),
    *(4.8736e-5, 7.40336e-6, 1.226, 0.03754),
)
_HEAVY_OMEGA = 0.3978
_CRITICAL_X, _MAX_X = 3.6, 16.0
_STRIDE = 0.1  # in x, when walking along a branch
_MAX_STEPS = 200
_SAME_DENSITY = 1e-9


class _Isotherm(NamedTuple):
    b: float
    c: float
    d: float
    e: float
    beta: float
    gamma: float


class _Phase(NamedTuple):
    z: float
    ln_phi: float
    heating: float
    """The derivative of ln phi in ln Tr, which is minus the residual enthalpy over RT."""


class _PseudoFluid(NamedTuple):
    """A mixture's constants, and n times their derivatives in each n_i, as (gases, points)."""

    temperature: Floats
    pressure: Floats
    omega: Floats
    ln_temperature_slopes: Floats
    ln_pressure_slopes: Floats
    omega_slopes: Floats


def at_pressure(
    constants: Floats,
    kij: Floats,
    temperature: Floats,
    pressure: Floats,
    fractions: Floats,
    gas_root: bool,
) -> Bulk:
    """`constants` is (points, gases, Tc Pc omega) and `kij` (points, gases, gases).

    Either may have one entry that serves all points.
    """
    fluid = _mixed(constants, kij, fractions.T)
    z, ln_phi, heating, by_omega = _reduced_states(
        temperature / fluid.temperature, pressure / fluid.pressure, fluid.omega, gas_root
    )
    ln_phi = (
        (ln_phi + by_omega * fluid.omega_slopes)
        - heating * fluid.ln_temperature_slopes
        - (z - 1) * fluid.ln_pressure_slopes
    )
    density = pressure / (z * GAS_CONSTANT * temperature)
    outcome = np.where(z > 0, 0, OUT_OF_RANGE)
    return Bulk(temperature, pressure, density, ln_phi.T, outcome, np.zeros_like(outcome))


def at_density(
    constants: Floats, kij: Floats, temperature: Floats, density: Floats, fractions: Floats
) -> Bulk:
    """Finds the pressure whose stable state has this density."""
    fluid = _mixed(constants, kij, fractions.T)
    x = density * GAS_CONSTANT * fluid.temperature / fluid.pressure
    reduced = _reduced_pressures(temperature / fluid.temperature, x, fluid.omega)
    bulk = at_pressure(constants, kij, temperature, reduced * fluid.pressure, fractions, False)
    missed = abs(bulk.density - density) > _SAME_DENSITY * density
    bulk.outcome[missed & (bulk.outcome == 0)] = UNSTABLE
    return bulk._replace(density=density)


def _mixed(constants: Floats, kij: Floats, y: Floats) -> _PseudoFluid:
    critical_temperature, critical_pressure, omegas = constants.T
    edges = np.cbrt((0.2905 - 0.085 * omegas) * critical_temperature / critical_pressure)
    roots = np.sqrt(critical_temperature)
    volumes = energies = np.zeros_like(y)
    for j in range(len(y)):
        mean = (edges + edges[j]) / 2
        pair = y[j] * mean * mean * mean
        volumes, energies = volumes + pair, energies + pair * roots * roots[j] * (1 - kij.T[j])
    volume, energy, omega = (
        over_gases(y * volumes),
        over_gases(y * energies),
        over_gases(y * omegas),
    )
    temperature, zc = energy / volume, 0.2905 - 0.085 * omega
    ln_volume_slopes = 2 * (volumes / volume - 1)
    ln_temperature_slopes = 2 * (energies / energy - 1) - ln_volume_slopes
    ln_pressure_slopes = ln_temperature_slopes - ln_volume_slopes - 0.085 * (omegas - omega) / zc
    slopes = (ln_temperature_slopes, ln_pressure_slopes, omegas - omega)
    return _PseudoFluid(temperature, zc * temperature / volume, omega, *slopes)


@kernel
def _isotherms(constants: tuple[float, ...], reduced: float) -> tuple[_Isotherm, _Isotherm]:
    """A fluid's coefficients, and their derivatives in ln Tr."""
    b1, b2, b3, b4, c1, c2, c3, c4, d1, d2, beta, gamma = constants
    t = 1 / reduced
    b, c = b1 - t * (b2 + t * (b3 + t * b4)), c1 - c2 * t + c3 * t**3
    b_slope, c_slope = t * (b2 + t * (2 * b3 + 3 * t * b4)), c2 * t - 3 * c3 * t**3
    return (
        _Isotherm(b, c, d1 + d2 * t, c4 * t**3, beta, gamma),
        _Isotherm(b_slope, c_slope, -d2 * t, -3 * c4 * t**3, beta, gamma),
    )


@kernel
def _energy(fluid: _Isotherm, x: float) -> float:
    """The residual Helmholtz energy over RT, which is linear in B, C, D and E."""
    u = fluid.gamma * x * x
    gaussian = (fluid.beta + 1 - (fluid.beta + 1 + u) * math.exp(-u)) / (2 * fluid.gamma)
    return x * (fluid.b + x * (fluid.c / 2 + fluid.d * x**3 / 5)) + fluid.e * gaussian


@kernel
def _pressure(fluid: _Isotherm, x: float) -> tuple[float, float]:
    """x Z, which is Pr/Tr, and its slope."""
    u = fluid.gamma * x * x
    second, third, sixth = fluid.b * x, fluid.c * x * x, fluid.d * x**5
    gaussian = fluid.e * x * x * math.exp(-u)
    z = 1 + second + third + sixth + gaussian * (fluid.beta + u)
    steep = gaussian * (fluid.beta * (3 - 2 * u) + u * (5 - 2 * u))
    return x * z, 1 + 2 * second + 3 * third + 6 * sixth + steep


@kernel
def _root_between(fluid: _Isotherm, target: float, low: float, high: float) -> float:
    x = min(max(target, low), high)
    for _ in range(_MAX_STEPS):
        pressure, slope = _pressure(fluid, x)
        low, high = (x, high) if pressure < target else (low, x)
        step = (target - pressure) / slope
        if slope > 0 and abs(step) <= 1e-11 * x:
            return x + step
        if high - low <= 1e-15 * x:
            return x if high < _MAX_X else math.nan
        x = x + step if low < x + step < high else (low + high) / 2
    return math.nan


@kernel
def _outer_root(fluid: _Isotherm, target: float, liquid: bool) -> float:
    """Walks inward along the gas or the liquid branch, so as never to reach an inner loop."""
    x = _MAX_X if liquid else min(target, _CRITICAL_X)  # a gas below Tc has Z < 1
    outer = _MAX_X if liquid else 0.0
    while True:
        pressure, slope = _pressure(fluid, x)
        if slope <= 0:
            return math.nan
        if pressure <= target if liquid else pressure >= target:
            return _root_between(fluid, target, min(x, outer), max(x, outer))
        if x == _CRITICAL_X or math.isnan(pressure):
            return math.nan
        outer = x
        x = max(x - _STRIDE, _CRITICAL_X) if liquid else min(x + _STRIDE * min(x, 1), _CRITICAL_X)


@kernel
def _phases(constants: tuple[float, ...], reduced: float, target: float) -> tuple[_Phase, _Phase]:
    """The gas and the liquid of one fluid; NaN for one that does not exist."""
    fluid, slopes = _isotherms(constants, reduced)
    gas = liquid = math.nan
    if reduced < 1:
        gas, liquid = _outer_root(fluid, target, False), _outer_root(fluid, target, True)
    if math.isnan(gas) and math.isnan(liquid):
        gas = liquid = _root_between(fluid, target, 0.0, _MAX_X)
    return _phase(fluid, slopes, target, gas), _phase(fluid, slopes, target, liquid)


@kernel
def _phase(fluid: _Isotherm, slopes: _Isotherm, target: float, x: float) -> _Phase:
    z = target / x
    return _Phase(z, _energy(fluid, x) + z - 1 - math.log(z), _energy(slopes, x) + 1 - z)


@kernel
def _reduced_state(
    temperature: float, pressure: float, omega: float, gas_root: bool
) -> tuple[float, float, float, float]:
    """Z, ln phi, and its derivatives in ln Tr and omega.

    The two fluids boil at different pressures, so both take the phase that their blend prefers.
    """
    target, weight = pressure / temperature, omega / _HEAVY_OMEGA
    if target < 1e-100:
        return 1.0, 0.0, 0.0, 0.0
    simple, simple_liquid = _phases(_SIMPLE, temperature, target)
    heavy, heavy_liquid = _phases(_HEAVY, temperature, target)
    gas = simple.ln_phi + weight * (heavy.ln_phi - simple.ln_phi)
    liquid = simple_liquid.ln_phi + weight * (heavy_liquid.ln_phi - simple_liquid.ln_phi)
    if (liquid < gas and not gas_root) or (math.isnan(gas) and not math.isnan(liquid)):
        simple, heavy = simple_liquid, heavy_liquid
    elif math.isnan(gas):  # just below Tc, they may have no phase in common
        simple = simple_liquid if math.isnan(simple.z) else simple
        heavy = heavy_liquid if math.isnan(heavy.z) else heavy
    return (
        simple.z + weight * (heavy.z - simple.z),
        simple.ln_phi + weight * (heavy.ln_phi - simple.ln_phi),
        simple.heating + weight * (heavy.heating - simple.heating),
        (heavy.ln_phi - simple.ln_phi) / _HEAVY_OMEGA,
    )


@kernel
def _reduced_states(temperature: Floats, pressure: Floats, omega: Floats, gas_root: bool) -> Floats:
    states = np.empty((4, len(temperature)))
    for point in range(len(temperature)):
        state = _reduced_state(temperature[point], pressure[point], omega[point], gas_root)
        for k in range(len(state)):
            states[k, point] = state[k]
    return states


@kernel
def _reduced_pressures(temperature: Floats, x: Floats, omega: Floats) -> Floats:
    """By bisection in ln Z, as the stable density jumps at saturation."""
    pressures = np.empty(len(x))
    for point in range(len(x)):
        ideal, low, high = x[point] * temperature[point], 1e-30, 1e3
        for _ in range(60):
            trial = math.sqrt(low * high)
            z = _reduced_state(temperature[point], trial * ideal, omega[point], False)[0]
            low, high = (trial, high) if z > trial else (low, trial)
        pressures[point] = high * ideal
    return pressures
