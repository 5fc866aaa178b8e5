"""The cubic equations of state, with van der Waals's mixing rules and Peneloux's volume shift.

With B = Σ b_i rho_i, C = Σ c_i rho_i and Q = ΣΣ a_ij rho_i rho_j / RT,

    f = -rho ln(1 - B + C) - Q g,      g = (2/N) atanh(N/M)

where M = 2 + 2C + (delta_1 + delta_2) B and N = (delta_2 - delta_1) B.
"""

import math

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.classical import Classical, Terms, classical
from thermosweep_core.fluids.constants import GAS_CONSTANT, Cubic
from thermosweep_core.fluids.inner import inline_kernel
from thermosweep_core.fluids.lanes import (
    LaneArray,
    Lanes,
    fma,
    lane_vector,
    log,
    spread,
    where,
)

_M_SLOPE, _N_SLOPE = range(2)  # vectors: the derivatives in rho_i
_ATTRACTION = 0  # matrix: a_ij/RT
_SERIES_BELOW = 0.1
_SERIES_TERMS = 10


def cubic(form: Cubic, temperature: Floats, constants: Floats, kij: Floats) -> Classical:
    shape = (form.omega_a, form.omega_b, form.delta_1, form.delta_2, form.alpha_exponent)
    return classical(_prepare, _energy, temperature, constants, kij, shape)


@addressable
def _prepare(terms: Terms, constants: Floats, kij: Floats, temperature: float) -> None:
    omega_a, omega_b, delta_1, delta_2, alpha_exponent = terms.form
    attraction = terms.matrices[_ATTRACTION]
    for i in range(len(constants)):
        critical_temperature, critical_pressure, m, c = constants[i]
        reduced = temperature / critical_temperature
        volume = GAS_CONSTANT * critical_temperature / critical_pressure
        alpha = (1 + m * (1 - math.sqrt(reduced))) ** 2
        if alpha_exponent:
            alpha *= reduced**alpha_exponent
        attraction[i, i] = omega_a * alpha * volume / reduced
        b = omega_b * volume
        terms.covolume[i] = b - c
        terms.vectors[_M_SLOPE, i] = 2 * c + (delta_1 + delta_2) * b
        terms.vectors[_N_SLOPE, i] = (delta_2 - delta_1) * b
        for j in range(i):
            geometric = math.sqrt(attraction[i, i] * attraction[j, j])
            attraction[i, j] = attraction[j, i] = geometric * (1 - kij[i, j])


@inline_kernel
def _atanh_ratio(w: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """atanh(w)/w and its two derivatives. The series serves thin gases, and w = 0 of `vdw`."""
    square = w * w
    value = slope = curvature = spread(0.0)
    for k in range(_SERIES_TERMS, 0, -1):
        value = fma(value, square, 1 / (2 * k - 1))
        slope = fma(slope, square, 2 * k / (2 * k + 1))
        curvature = fma(curvature, square, 2 * k * (2 * k - 1) / (2 * k + 1))
    small, inverse, pole = w < _SERIES_BELOW, 1 / w, 1 / (1 - square)
    exact = 0.5 * inverse * log((1 + w) / (1 - w))
    exact_slope = (pole - exact) * inverse
    return (
        where(small, value, exact),
        where(small, slope * w, exact_slope),
        where(small, curvature, 2 * (pole * pole - exact_slope * inverse)),
    )


@addressable
def _energy(terms: Terms, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    gases = len(rho)
    covolume, attraction = terms.covolume, terms.matrices[_ATTRACTION]
    m_slope, n_slope = terms.vectors[_M_SLOPE], terms.vectors[_N_SLOPE]
    q_slope, g_slope = lane_vector(gases), lane_vector(gases)
    density = n = q = spread(0.0)
    free, m = spread(1.0), spread(2.0)
    for i in range(gases):
        density += rho[i]
        free -= covolume[i] * rho[i]
        m += m_slope[i] * rho[i]
        n += n_slope[i] * rho[i]
        row = spread(0.0)
        for j in range(gases):
            row = fma(attraction[i, j], rho[j], row)
        q_slope[i] = 2 * row
        q = fma(row, rho[i], q)
    ln_free, crowding, by_m = log(free), 1 / free, 1 / m
    w = n * by_m
    h, h1, h2 = _atanh_ratio(w)
    g, scale = 2 * h * by_m, 2 * by_m * by_m
    g_m, g_n = -scale * (h + w * h1), scale * h1
    scale *= q * by_m
    qg_mm, qg_mn, qg_nn = (
        scale * (2 * h + w * (4 * h1 + w * h2)),
        -scale * (2 * h1 + w * h2),
        scale * h2,
    )
    for i in range(gases):
        g_slope[i] = g_m * m_slope[i] + g_n * n_slope[i]
        repulsion = covolume[i] * crowding
        gradient[i] = density * repulsion - ln_free - q_slope[i] * g - q * g_slope[i]
        with_m = qg_mm * m_slope[i] + qg_mn * n_slope[i]
        with_n = qg_mn * m_slope[i] + qg_nn * n_slope[i]
        for j in range(i + 1):
            other = covolume[j] * crowding
            hessian[i, j] = hessian[j, i] = (
                (repulsion + other + density * repulsion * other)
                - (2 * attraction[i, j] * g + q_slope[i] * g_slope[j])
                - (q_slope[j] * g_slope[i] + with_m * m_slope[j] + with_n * n_slope[j])
            )
    return -density * ln_free - q * g
