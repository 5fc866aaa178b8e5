"""Critical constants and the constants of the cubic equations. Nothing here needs numba."""

import math
from typing import NamedTuple

GAS_CONSTANT = 8.314462618  # J/(mol K)


class CriticalPoint(NamedTuple):
    """What the corresponding-states equations know of a fluid."""

    critical_temperature: float  # K
    critical_pressure: float  # Pa
    acentric_factor: float


# Those of the reference equations in CoolProp. It has no acetylene, which is from Poling,
# Prausnitz and O'Connell, The Properties of Gases and Liquids (2001).
CRITICAL_POINTS = {
    "He": CriticalPoint(5.1953, 228320.0, -0.3836),
    "H2": CriticalPoint(33.145, 1296400.0, -0.219),
    "Ar": CriticalPoint(150.687, 4863000.0, -0.00219),
    "N2": CriticalPoint(126.192, 3395800.0, 0.0372),
    "O2": CriticalPoint(154.599, 5046400.0, 0.0222),
    "CO": CriticalPoint(132.86, 3498200.0, 0.0497),
    "CO2": CriticalPoint(304.1282, 7377300.0, 0.22394),
    "H2O": CriticalPoint(647.096, 22064000.0, 0.3443),
    "CH4": CriticalPoint(190.564, 4599200.0, 0.01142),
    "C2H2": CriticalPoint(308.3, 6114000.0, 0.189),
    "C2H4": CriticalPoint(282.35, 5041800.0, 0.0866),
    "C2H6": CriticalPoint(305.322, 4872200.0, 0.099),
    "C3H6": CriticalPoint(364.211, 4555000.0, 0.146),
    "C3H8": CriticalPoint(369.89, 4251200.0, 0.1521),
    "C4H10": CriticalPoint(425.125, 3796000.0, 0.2008),
    "iC4H10": CriticalPoint(407.81, 3629000.0, 0.1835),
    "C6H6": CriticalPoint(562.02, 4906300.0, 0.2108),
    "CH3OH": CriticalPoint(513.38, 8215900.0, 0.5649),
}


class Cubic(NamedTuple):
    """P = RT/(v - b) - a/((v + delta_1 b)(v + delta_2 b)).

    a = omega_a alpha (R Tc)^2/Pc and b = omega_b R Tc/Pc, with Soave's
    alpha = (1 + m (1 - sqrt(Tr)))^2 times Tr to the `alpha_exponent`.
    """

    omega_a: float
    omega_b: float
    delta_1: float
    delta_2: float
    m_coefficients: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """m as a quadratic in the acentric factor, constant term first."""
    alpha_exponent: float = 0.0
    shift_coefficients: tuple[float, float] = (0.0, 0.0)
    """Peneloux's c = first * (second - Z_RA) R Tc/Pc."""


_RK = Cubic(0.4274802335403414, 0.08664034996495772, 0.0, 1.0)
_SRK = _RK._replace(m_coefficients=(0.480, 1.574, -0.176))
_PR = Cubic(
    0.4572355289213822,
    0.07779607390388846,
    1 - math.sqrt(2),
    1 + math.sqrt(2),
    m_coefficients=(0.37464, 1.54226, -0.26992),
)
CUBICS = {
    "vdw": Cubic(27 / 64, 1 / 8, 0.0, 0.0),
    "rk": _RK._replace(alpha_exponent=-0.5),
    "srk": _SRK,
    "pr": _PR,
    "srk-peneloux": _SRK._replace(shift_coefficients=(0.40768, 0.29441)),
    "pr-peneloux": _PR._replace(shift_coefficients=(0.50033, 0.25969)),
}
