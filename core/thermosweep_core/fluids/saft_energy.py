"""The SAFT-VR Mie Helmholtz energy of Lafitte et al. (2013), with analytic derivatives.

In the segment densities q_i = m_i rho_i, with r = 1/sum q:

    f = f_HS + sum q_i q_j [A_ij(u, v) + r B_ij(v)] + sum q_i C_i(u, v) + f_assoc

A holds the first two orders of dispersion, B the third, and C the chain. The packing fractions u
and v are the paper's zeta_x, without and with a bar. Each term is differentiated in u and v, and
the chain rule is applied once at the end. A *jet* is a value followed by its derivatives.
"""

from typing import Any

from thermosweep_core.fluids.association import add_association
from thermosweep_core.fluids.by_address import addressable
from thermosweep_core.fluids.inner import inline_kernel
from thermosweep_core.fluids.lanes import (
    LaneArray,
    Lanes,
    exp,
    fma,
    lane_vector,
    log,
    some,
    spread,
    where,
)
from thermosweep_core.fluids.saft_terms import Terms

Jet = tuple[Lanes, Lanes, Lanes, Lanes]
Partials = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]  # the value; by u, v, uu, uv and vv
_SERIES_BELOW = 1e-3  # packing fraction under which the hard-sphere term cancels badly


@inline_kernel
def _plus(jet: Jet, factor: float, other: Jet) -> Jet:
    return (
        fma(factor, other[0], jet[0]),
        fma(factor, other[1], jet[1]),
        fma(factor, other[2], jet[2]),
        fma(factor, other[3], jet[3]),
    )


@inline_kernel
def _scaled(factor: float, jet: Jet) -> Jet:
    return factor * jet[0], factor * jet[1], factor * jet[2], factor * jet[3]


@inline_kernel
def _product(a: Jet, b: Jet) -> Jet:
    return (
        a[0] * b[0],
        fma(a[1], b[0], a[0] * b[1]),
        fma(a[2], b[0], fma(2 * a[1], b[1], a[0] * b[2])),
        fma(a[3], b[0], fma(3, fma(a[2], b[1], a[1] * b[2]), a[0] * b[3])),
    )


@inline_kernel
def _quartic(u: Lanes, c1: float, c2: float, c3: float, c4: float) -> Jet:
    """c1 u + c2 u^2 + c3 u^3 + c4 u^4, by repeated synthetic division."""
    a3 = fma(c4, u, c3)
    a2, b3 = fma(a3, u, c2), fma(c4, u, a3)
    a1, b2, d3 = fma(a2, u, c1), fma(b3, u, a2), fma(c4, u, b3)
    return a1 * u, fma(b2, u, a1), 2 * fma(d3, u, b2), 6 * fma(c4, u, d3)


@inline_kernel
def _contact(t: Jet) -> Jet:
    """h(t) = (1 - t/2)/(1 - t)^3."""
    y = 1 / (1 - t[0])
    y2 = y * y
    y3, rate = y2 * y, t[1] * y
    h1, h2, h3 = fma(1.5, y, 1), fma(6, y, 3) * rate, fma(30, y, 12) * rate
    return (
        fma(0.5, y, 0.5) * y2,
        y3 * h1 * t[1],
        y3 * fma(h2, t[1], h1 * t[2]),
        y3 * fma(h3 * rate, t[1], fma(3 * h2, t[2], h1 * t[3])),
    )


@inline_kernel
def _shell(y: Lanes) -> Jet:
    """p(u) = 9u(1 + u)/(2(1 - u)^3), from y = 1/(1 - u)."""
    y2 = y * y
    return (
        y * fma(fma(9, y, -13.5), y, 4.5),
        y2 * fma(fma(27, y, -27), y, 4.5),
        y2 * y * fma(fma(108, y, -81), y, 9),
        y2 * y2 * fma(fma(540, y, -324), y, 27),
    )


@inline_kernel
def _compressibility(u: Lanes) -> Jet:
    """K_HS = (1 - u)^4/(1 + 4u + 4u^2 - 4u^3 + u^4)."""
    w = 1 - u
    d0, d1, d2, d3 = _quartic(u, 4.0, 4.0, -4.0, 1.0)
    inverse, w2 = 1 / (1 + d0), w * w
    k0 = w2 * w2 * inverse
    k1 = (-4 * w2 * w - k0 * d1) * inverse
    k2 = (12 * w2 - 2 * k1 * d1 - k0 * d2) * inverse
    return k0, k1, k2, (-24 * w - 3 * (k2 * d1 + k1 * d2) - k0 * d3) * inverse


@inline_kernel
def _own(term: Any, u: Lanes) -> Jet:
    """h at the effective packing fraction of a Sutherland term."""
    return _contact(_quartic(u, term.c1, term.c2, term.c3, term.c4))


@inline_kernel
def _combined(weights: Any, common: Any, own: Any) -> tuple[Jet, Jet]:
    """A pair's sums of the first and the second order."""
    contact, shell, stiffness = common
    first = _plus(_scaled(weights.first_i, contact), weights.first_j, shell)
    first = _plus(_plus(first, weights.a, own[0]), weights.r, own[1])
    second = _plus(_scaled(weights.second_i, contact), weights.second_j, shell)
    second = _plus(_plus(_plus(second, weights.aa, own[2]), weights.ar, own[3]), weights.rr, own[4])
    return first, _product(stiffness, second)


@inline_kernel
def _damped(factor: float, linear: float, quadratic: float, v: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """factor v exp(linear v + quadratic v^2), the form of both a_3 and gamma_c."""
    scale = factor * exp(fma(quadratic, v, linear) * v)
    rate = fma(2 * quadratic, v, linear)
    rise = fma(v, rate, 1)
    return scale * v, scale * rise, scale * fma(rate, rise + 1, 2 * quadratic * v)


@inline_kernel
def _corrected_sum(first: Any, second: Any, factor: tuple[Lanes, Lanes, Lanes]) -> Partials:
    """first(u) + factor(v) second(u)."""
    return (
        fma(factor[0], second[0], first[0]),
        fma(factor[0], second[1], first[1]),
        factor[1] * second[0],
        fma(factor[0], second[2], first[2]),
        factor[1] * second[1],
        factor[2] * second[0],
    )


@inline_kernel
def _fluctuation(pair: Any, v: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """1 + chi."""
    v3 = v * v * v
    high = pair.f3 * v3
    return (
        fma(fma((pair.f2 + high) * v3, v, pair.f1), v, 1),
        fma(fma(8, high, 5 * pair.f2) * v3, v, pair.f1),
        fma(56, high, 20 * pair.f2) * v3,
    )


@inline_kernel
def _contact_order(u: Lanes, plain: Jet, virial: Jet) -> tuple[Lanes, Lanes, Lanes]:
    """g_1 or g_2, from the sums of that order."""
    return (
        fma(3, fma(u, plain[1], plain[0]), -virial[0]),
        fma(3, fma(u, plain[2], 2 * plain[1]), -virial[1]),
        fma(3, fma(u, plain[3], 3 * plain[2]), -virial[2]),
    )


@inline_kernel
def _ln_contact(
    gas: Any, u: Lanes, v: Lanes, y: Lanes, ln_y: Lanes, sums: Any, virials: Any
) -> Partials:
    """ln g_Mie = ln g_HS + (g_1 + (1 + gamma_c) g_2)/g_HS."""
    y3 = y * y * y
    cube = (y3, 3 * y3 * y, 12 * y3 * y * y, y3)  # the third derivative is never used
    hard = _product(_quartic(u, gas.n1, gas.n2, gas.n3, gas.n4), cube)
    ln_hard, slope, bend = hard[0] + ln_y, hard[1] + y, fma(y, y, hard[2])
    gamma = _damped(gas.gamma, -6.7, -8.0, v)
    g, g_u, g_v, g_uu, g_uv, g_vv = _corrected_sum(
        _contact_order(u, sums[0], virials[0]),
        _contact_order(u, sums[1], virials[1]),
        (1 + gamma[0], gamma[1], gamma[2]),
    )
    inverse = exp(-ln_hard)
    return (
        fma(inverse, g, ln_hard),
        fma(inverse, g_u - slope * g, slope),
        inverse * g_v,
        fma(inverse, g_uu - 2 * slope * g_u + (slope * slope - bend) * g, bend),
        inverse * (g_uv - slope * g_v),
        inverse * g_vv,
    )


@inline_kernel
def _pairs_and_chains(
    terms: Terms, q: LaneArray, r: Lanes, gradient: LaneArray, hessian: LaneArray
) -> Lanes:
    """Dispersion and chains. Sets the derivatives in q, the Hessian in its lower triangle."""
    count, zero = len(q), spread(0.0)
    share, u_by, v_by = lane_vector(count), lane_vector(count), lane_vector(count)
    # Mixed derivatives: once by q_i where it stands as a factor, and once by u, v or sum q.
    with_u, with_v, with_sum = lane_vector(count), lane_vector(count), lane_vector(count)
    for i in range(count):
        share[i] = q[i] * r
        gradient[i] = with_u[i] = with_v[i] = with_sum[i] = zero
    u = v = zero
    for i in range(count):
        mean_d3 = mean_sigma3 = zero
        for j in range(count):
            pair = terms.pairs[max(i, j), min(i, j)]
            mean_d3 = fma(pair.d3, share[j], mean_d3)
            mean_sigma3 = fma(pair.sigma3, share[j], mean_sigma3)
        u_by[i], v_by[i] = 2 * mean_d3, 2 * mean_sigma3
        u, v = fma(q[i], mean_d3, u), fma(q[i], mean_sigma3, v)

    y = 1 / (1 - u)
    ln_y = log(y)
    common = (_contact((u, spread(1.0), zero, zero)), _shell(y), _compressibility(u))
    attractive, own_a, own_aa = 0.0, common[0], common[0]
    f = f_u = f_v = f_uu = f_uv = f_vv = third = third_v = zero  # per segment
    for i in range(count):
        gas = terms.gases[i]
        for j in range(i + 1):
            pair = terms.pairs[i, j]
            term, weights = terms.sutherland[i, j], terms.weights[i, j]
            if pair.attractive != attractive:  # most pairs have the same, 6
                attractive, own_a, own_aa = pair.attractive, _own(term[0], u), _own(term[2], u)
            # Both branches form the same sums, but the compiler drops the third derivatives here.
            if j < i or gas.segments == 1:
                own = (own_a, _own(term[1], u), own_aa, _own(term[3], u), _own(term[4], u))
                first, second = _combined(weights[0], common, own)
            else:
                own = (own_a, _own(term[1], u), own_aa, _own(term[3], u), _own(term[4], u))
                first, second = sums = _combined(weights[0], common, own)
                chain = _ln_contact(gas, u, v, y, ln_y, sums, _combined(weights[1], common, own))
                bonds = 1 / gas.segments - 1
                gradient[i] = fma(bonds, chain[0], gradient[i])
                with_u[i] = fma(bonds, chain[1], with_u[i])
                with_v[i] = fma(bonds, chain[2], with_v[i])
                weight = bonds * share[i]
                f, f_u = fma(weight, chain[0], f), fma(weight, chain[1], f_u)
                f_v, f_uu = fma(weight, chain[2], f_v), fma(weight, chain[3], f_uu)
                f_uv, f_vv = fma(weight, chain[4], f_uv), fma(weight, chain[5], f_vv)

            a = _corrected_sum(first, second, _fluctuation(pair, v))
            b, volume = _damped(pair.f4, pair.f5, pair.f6, v), 12 * pair.d3
            b_r = b[0] * r
            m, m_u, m_v = fma(volume, a[0], b_r), volume * a[1], fma(volume, a[2], b[1] * r)
            hessian[i, j] = 2 * m
            repeats = 1.0 if i == j else 2.0
            for one, other in ((i, j), (j, i)):
                partner = repeats * q[other]
                gradient[one] = fma(partner, m, gradient[one])
                with_u[one] = fma(partner, m_u, with_u[one])
                with_v[one] = fma(partner, m_v, with_v[one])
                with_sum[one] = fma(-repeats * share[other], b_r, with_sum[one])
            shares, weight = repeats * share[i] * share[j], repeats * share[i] * q[j]
            f, f_u, f_v = fma(weight, m, f), fma(weight, m_u, f_u), fma(weight, m_v, f_v)
            weight *= volume
            f_uu, f_uv = fma(weight, a[3], f_uu), fma(weight, a[4], f_uv)
            f_vv = fma(weight, a[5], fma(shares, b[2], f_vv))
            third, third_v = fma(shares, b[0], third), fma(shares, b[1], third_v)

    # The chain rule, with d2u/dq_i dq_j = r (2 d_ij^3 - du/dq_i - du/dq_j), and so for v.
    segments = 1 / r
    for i in range(count):
        u_i, v_i = u_by[i] - u * r, v_by[i] - v * r
        u_by[i], v_by[i] = u_i, v_i
        linear = fma(f_u, u_i, f_v * v_i)
        gradient[i] += segments * linear - third
        with_u[i] = fma(0.5 * segments, fma(f_uu, u_i, f_uv * v_i), with_u[i])
        with_v[i] = fma(0.5 * segments, fma(f_uv, u_i, f_vv * v_i), with_v[i])
        with_sum[i] += third * r - third_v * v_i - linear
        for j in range(i + 1):
            pair = terms.pairs[i, j]
            h = fma(2 * pair.d3, f_u, fma(2 * pair.sigma3, f_v, hessian[i, j]))
            h = fma(with_u[i], u_by[j], fma(with_u[j], u_i, h + with_sum[i] + with_sum[j]))
            hessian[i, j] = fma(with_v[i], v_by[j], fma(with_v[j], v_i, h))
    return f * segments


@inline_kernel
def _boublik(z: Lanes, y: Lanes, ln_y: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Y(z) = [ln(1 - z) + z/(1 - z)^2]/z^2."""
    inverse, y2 = 1 / z, y * y
    value = (z * y2 - ln_y) * inverse * inverse
    slope = (y2 * fma(2, y, 1) - 2 * value) * inverse
    bend = (y2 * y * fma(6, y, 2) - 3 * slope) * inverse
    dilute = z < _SERIES_BELOW
    if not some(dilute):
        return value, slope, bend
    series = _quartic(z, 8 / 3, 15 / 4, 24 / 5, 35 / 6)
    return (
        where(dilute, 1.5 + series[0], value),
        where(dilute, series[1], slope),
        where(dilute, series[2], bend),
    )


@inline_kernel
def _add_hard_spheres(gases: Any, q: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    """f_HS = -z0 ln(1 - z3) + 3 z1 z2/(1 - z3) + z2^3 Y(z3), with z_l = sum q_i d_i^l."""
    z0 = z1 = z2 = z3 = spread(0.0)
    for i in range(len(q)):
        d = gases[i].diameter
        z0, z1 = z0 + q[i], fma(d, q[i], z1)
        z2, z3 = fma(d * d, q[i], z2), fma(d * d * d, q[i], z3)
    y = 1 / (1 - z3)
    ln_y, square = log(y), z2 * z2
    value, slope, bend = _boublik(z3, y, ln_y)
    f_1, f_2 = 3 * z2 * y, 3 * fma(z1, y, square * value)
    f_3 = y * fma(z1, f_1, z0) + square * z2 * slope
    f_12, f_13, f_22 = 3 * y, f_1 * y, 6 * z2 * value
    f_23 = 3 * fma(z1 * y, y, square * slope)
    f_33 = y * y * fma(2 * z1, f_1, z0) + square * z2 * bend
    for i in range(len(q)):
        d = gases[i].diameter
        gradient[i] += fma(fma(fma(f_3, d, f_2), d, f_1), d, ln_y)
        by_0, by_1 = d * d * d * y, d * d * fma(f_13, d, f_12)
        by_2 = d * fma(fma(f_23, d, f_22), d, f_12)
        by_3 = fma(fma(fma(f_33, d, f_23), d, f_13), d, y)
        for j in range(i + 1):
            d = gases[j].diameter
            hessian[i, j] += fma(fma(fma(by_3, d, by_2), d, by_1), d, by_0)
    return z0 * ln_y + z1 * f_1 + square * z2 * value


@addressable
def residual_energy(terms: Terms, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    count, gases = len(rho), terms.gases
    q, segments = lane_vector(count), spread(0.0)
    for i in range(count):
        q[i] = gases[i].segments * rho[i]
        segments += q[i]
    energy = _pairs_and_chains(terms, q, 1 / segments, gradient, hessian)
    energy += _add_hard_spheres(gases, q, gradient, hessian)
    for i in range(count):
        gradient[i] *= gases[i].segments
        for j in range(i + 1):
            hessian[i, j] *= gases[i].segments * gases[j].segments
    for i in range(count):
        if gases[i].bond_volume > 0:
            energy += add_association(gases, i, rho, gradient, hessian)
    for i in range(count):
        for j in range(i):
            hessian[j, i] = hessian[i, j]
    return energy
