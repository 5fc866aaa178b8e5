"""A cubic equation at saturation, and the three ways in which Wang (2004) tunes it.

    P = RT/(V - b) - A/D(V)        D = (V + δ1 b)(V + δ2 b)

Whatever does not exist, or is not found, is NaN.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.constants import GAS_CONSTANT, Cubic
from thermosweep_core.phase import equal_areas
from thermosweep_core.phase.correlations import Saturation

_HIGHEST_THETA = 400.0  # the pressure is then below 1e-90 Pa


@dataclass(frozen=True)
class Isotherms:
    """One cubic equation with its constants, at each of a batch of temperatures."""

    cubic: Cubic
    temperature: Floats  # K
    attraction: Floats  # A, Pa m6/mol2
    covolume: Floats  # b, m3/mol
    attraction_slope: Floats  # dA/dT
    covolume_slope: Floats  # db/dT

    @property
    def a(self) -> Floats:
        """The equation's own constant: A, but for Redlich-Kwong A √T."""
        return self.attraction / self.temperature**self.cubic.alpha_exponent

    def with_slopes(self, a_slope: Floats | float, b_slope: Floats | float) -> "Isotherms":
        """The same equation, with given da/dT and db/dT."""
        t, power = self.temperature, self.cubic.alpha_exponent
        slope = a_slope * t**power + power * self.attraction / t
        return replace(self, attraction_slope=slope, covolume_slope=b_slope + np.zeros(len(t)))

    def saturated(self) -> Saturation:
        """The state of equal areas (I.1), with the equation's own latent heat."""
        pressure, liquid, vapor = equal_areas.coexistence(self._shape, self._theta)
        return self._state(pressure * self._rt / self.covolume, liquid, vapor)

    def at_pressure(self, pressure: Floats) -> Saturation:
        """The outer roots at any pressure, with the equation's own latent heat between them."""
        reduced = pressure * self.covolume / self._rt
        return self._state(pressure, *equal_areas.packings(self._shape, self._theta, reduced))

    def latent_heat(self, liquid: Floats, vapor: Floats) -> Floats:
        """T times the integral of (dP/dT) dV from liquid to vapour (II.3)."""
        b, cubic = self.covolume, self.cubic
        integral = _attraction_integral(cubic, b, liquid, vapor)

        def over_d(v: Floats) -> Floats:
            return v / (v + cubic.delta_1 * b) / (v + cubic.delta_2 * b)

        per_covolume_slope = self._rt * (1 / (liquid - b) - 1 / (vapor - b))
        per_covolume_slope += self.attraction / b * (integral + over_d(vapor) - over_d(liquid))
        entropy = GAS_CONSTANT * np.log((vapor - b) / (liquid - b))
        entropy += self.covolume_slope * per_covolume_slope - self.attraction_slope * integral
        return self.temperature * entropy

    def _state(self, pressure: Floats, liquid_packing: Floats, vapor_packing: Floats) -> Saturation:
        liquid, vapor = self.covolume / liquid_packing, self.covolume / vapor_packing
        return Saturation(pressure, liquid, vapor, self.latent_heat(liquid, vapor))

    @property
    def _rt(self) -> Floats:
        return GAS_CONSTANT * self.temperature

    @property
    def _theta(self) -> Floats:
        return self.attraction / (self.covolume * self._rt)

    @property
    def _shape(self) -> equal_areas.Shape:
        return equal_areas.shape_of(self.cubic)


def untuned(cubic: Cubic, temperature: Floats, tc: Floats, pc: Floats, omega: Floats) -> Isotherms:
    """The constants that follow from the critical point and the acentric factor."""
    constant, linear, square = cubic.m_coefficients
    m, root_tr = constant + omega * (linear + omega * square), np.sqrt(temperature / tc)
    root_alpha = 1 + m * (1 - root_tr)
    attraction = cubic.omega_a * (GAS_CONSTANT * tc) ** 2 / pc * root_alpha**2
    attraction *= (temperature / tc) ** cubic.alpha_exponent
    slope = attraction * (cubic.alpha_exponent - m * root_tr / root_alpha) / temperature
    covolume = cubic.omega_b * GAS_CONSTANT * tc / pc
    return Isotherms(cubic, temperature, attraction, covolume, slope, np.zeros(len(temperature)))


def tuned_to_pressure(base: Isotherms, pressure: Floats) -> Isotherms:
    """Case I: the A that gives this saturation pressure, with b kept."""
    rt = GAS_CONSTANT * base.temperature
    theta = _theta_at(base.cubic, lambda b, liquid: b, pressure * base.covolume / rt)
    return _tuned(base, theta * base.covolume * rt, base.covolume)


def tuned_to_volume(base: Isotherms, pressure: Floats, liquid_volume: Floats) -> Isotherms:
    """Case II: the A and b that give this saturation pressure and liquid volume."""
    rt = GAS_CONSTANT * base.temperature
    theta = _theta_at(base.cubic, lambda b, liquid: b / liquid, pressure * liquid_volume / rt)
    _, liquid_packing, _ = equal_areas.coexistence(equal_areas.shape_of(base.cubic), theta)
    covolume = liquid_packing * liquid_volume
    return _tuned(base, theta * covolume * rt, covolume)


def tuned_to_heat(base: Isotherms, data: Saturation) -> Isotherms:
    """Case III: equal areas and the latent heat at the given volumes, for constant a and b."""
    pressure, liquid, vapor, heat = data
    work = pressure * (vapor - liquid)
    energy = (heat - work) / (1 - base.cubic.alpha_exponent)  # A times the attraction integral
    growth = np.exp((energy + work) / (GAS_CONSTANT * base.temperature))  # (VV - b)/(VL - b)
    covolume = (vapor - liquid * growth) / (1 - growth)
    covolume[~((covolume > 0) & (covolume < liquid) & (energy > 0))] = np.nan
    integral = _attraction_integral(base.cubic, covolume, liquid, vapor)
    return _tuned(base, energy / integral, covolume)


def _tuned(base: Isotherms, attraction: Floats, covolume: Floats) -> Isotherms:
    return replace(base, attraction=attraction, covolume=covolume).with_slopes(0.0, 0.0)


def _theta_at(cubic: Cubic, measure: Callable[[Floats, Floats], Floats], target: Floats) -> Floats:
    """The θ at which a `measure` of B and the liquid's packing, falling with θ, meets `target`."""
    from scipy.optimize.elementwise import find_root

    shape = equal_areas.shape_of(cubic)

    def miss(theta: Floats, wanted: Floats) -> Floats:
        pressure, liquid, _ = equal_areas.coexistence(shape, np.array(theta))
        return np.log(measure(pressure, liquid) / wanted)

    bracket = shape.theta, _HIGHEST_THETA
    root = find_root(miss, bracket, args=(target,), tolerances={"xrtol": 1e-14})
    return np.where(root.success, root.x, np.nan)


def _attraction_integral(cubic: Cubic, b: Floats, liquid: Floats, vapor: Floats) -> Floats:
    """The integral of dV/D from liquid to vapour."""
    first, second = cubic.delta_1 * b, cubic.delta_2 * b
    if cubic.delta_1 == cubic.delta_2:
        return 1 / (liquid + first) - 1 / (vapor + first)
    ratio = (vapor + first) / (vapor + second) * (liquid + second) / (liquid + first)
    return np.log(ratio) / (second - first)
