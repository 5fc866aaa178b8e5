"""Gas dissolved in the water of a wet sample: molality = f exp(-mu), with the fugacity f in bar.

The gas is taken as dry. Temperatures `t` are in K and pressures `p` in bar.
"""

import numpy as np

from thermosweep_core.adsorption.volumetric.experiment import Gas
from thermosweep_core.arrays import Floats

FUGACITY, PARTIAL_PRESSURE, NONE = RULES = ("fugacity", "partial-pressure", "none")
# The range of the nitrogen correlation, which is the narrowest.
MIN_TEMPERATURE, MAX_TEMPERATURE, MAX_PRESSURE = 273.0, 400.0, 60e6
_BAR = 1e5


def _carbon_dioxide(t: Floats, p: Floats) -> Floats:
    """Duan and Sun (2003), Chem. Geol. 193, 257."""
    below = 630 - t
    return (
        (28.9447706 - 0.0354581768 * t - 4770.67077 / t + 1.02782768e-5 * t**2 + 33.8126098 / below)
        + p * (9.04037140e-3 - 1.14934031e-3 * np.log(t) - 0.307405726 / t - 0.0907301486 / below)
        + 9.32713393e-4 * (p / below) ** 2
    )


def _methane(t: Floats, p: Floats) -> Floats:
    """Duan and Mao (2006), Geochim. Cosmochim. Acta 70, 3369."""
    dilute = 8.3143711 - 7.2772168e-4 * t + 2148.9858 / t - 1.4019672e-5 * t**2 - 667434.49 / t**2
    return dilute + p * (7.6985890e-3 - 5.0253331e-6 * t - 3.0092013 / t + 484.68502 / t**2)


def _nitrogen(t: Floats, p: Floats) -> Floats:
    """Mao and Duan (2006), Fluid Phase Equilib. 248, 103."""
    dilute = -23.093813 + 0.056048525 * t + 9880.8898 / t - 5.1091621e-5 * t**2 - 1322029.8 / t**2
    return dilute + p * (-4.9542866e-4 + 1.2698747e-6 * t + (0.51411144 - 6.4733978e-5 * p) / t)


POTENTIALS = {"CH4": _methane, "N2": _nitrogen, "CO2": _carbon_dioxide}


def molality(
    gas: Gas, component: int, rule: str, temperature: Floats, pressure: Floats, fractions: Floats
) -> Floats:
    """Moles of one component per kilogram of water.

    By the `partial-pressure` rule it dissolves as the pure gas would at its partial pressure.
    """
    if rule == PARTIAL_PRESSURE:
        pressure = pressure * fractions[:, component]
        fractions = np.zeros_like(fractions)
        fractions[:, component] = 1.0
    # A gauge may read below zero; ln phi is odd in the pressure there.
    ln_phi = np.sign(pressure) * gas.ln_phi(temperature, abs(pressure), fractions)[:, component]
    potential = POTENTIALS[gas.names[component]](temperature, pressure / _BAR)
    return fractions[:, component] * pressure / _BAR * np.exp(ln_phi - potential)
