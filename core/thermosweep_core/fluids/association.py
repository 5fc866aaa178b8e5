"""Wertheim's association term for one self-associating gas among inert ones."""

from typing import Any

from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    LaneArray,
    Lanes,
    lane_vector,
    log,
    spread,
    sqrt,
)


@inner_kernel
def _bonding(fewer: float, more: float, x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """a_assoc per associating molecule, and its two derivatives in x = rho Delta."""
    linear = 1 + (more - fewer) * x
    free_of_fewer = 2 / (linear + sqrt(linear * linear + 4 * fewer * x))
    free_of_more = 1 / (1 + fewer * x * free_of_fewer)
    free_pairs = fewer * more * free_of_fewer * free_of_more
    free_sites = fewer * free_of_fewer + more * free_of_more
    energy = fewer * log(free_of_fewer) + more * log(free_of_more) + x * free_pairs
    return energy, -free_pairs, free_sites * free_pairs / (1 + x * free_sites)


@inner_kernel
def add_association(
    gases: Any, bonder: int, rho: LaneArray, gradient: LaneArray, hessian: LaneArray
) -> Lanes:
    """Return the term of gas `bonder`, and add its derivatives to the lower triangle."""
    count, gas = len(rho), gases[bonder]
    # Boublik's contact value g depends on s = zeta_2 d/2 and z = zeta_3, both linear in rho.
    s = z = spread(0.0)
    s_by, z_by, x_by = lane_vector(count), lane_vector(count), lane_vector(count)
    for i in range(count):
        area = gases[i].segments * gases[i].diameter ** 2
        s_by[i], z_by[i] = spread(area * gas.diameter / 2), spread(area * gases[i].diameter)
        s += s_by[i] * rho[i]
        z += z_by[i] * rho[i]
    y = 1 / (1 - z)
    t, scale = s * y, gas.bond_volume * y
    delta = scale * (1 + t * (3 + 2 * t))
    delta_s, delta_z = scale * y * (3 + 4 * t), scale * y * (1 + 6 * t * (1 + t))
    scale *= y * y
    delta_ss, delta_sz, delta_zz = 4 * scale, scale * (6 + 12 * t), scale * (2 + t * (18 + 24 * t))

    own = rho[bonder]
    energy, slope, curvature = _bonding(gas.fewer_sites, gas.more_sites, own * delta)
    for i in range(count):
        x_by[i] = own * (delta_s * s_by[i] + delta_z * z_by[i])
    x_by[bonder] += delta
    for i in range(count):
        gradient[i] += own * slope * x_by[i]
        by_s = delta_ss * s_by[i] + delta_sz * z_by[i]
        by_z = delta_sz * s_by[i] + delta_zz * z_by[i]
        for j in range(i + 1):
            bend = own * slope * (by_s * s_by[j] + by_z * z_by[j])
            hessian[i, j] += own * (curvature * x_by[i] * x_by[j] + bend)
        # The factor rho of the associating gas stands both in front of the term and inside x.
        cross = slope * (x_by[i] + own * (delta_s * s_by[i] + delta_z * z_by[i]))
        hessian[max(i, bonder), min(i, bonder)] += 2 * cross if i == bonder else cross
    gradient[bonder] += energy
    return own * energy
