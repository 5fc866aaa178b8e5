"""The cubic equations at a given pressure, in closed form.

This is plain NumPy on blocks that fit the cache. It is several times quicker than the general
density solver, and a study of pure gases never loads numba.
"""

import numpy as np

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.constants import GAS_CONSTANT, Cubic
from thermosweep_core.fluids.outcome import OUT_OF_RANGE
from thermosweep_core.fluids.state import Bulk, over_gases

_BLOCK = 4096
_MAX_POLISH = 1e-4  # relative; a longer Newton step comes from a double root, and would mislead


def at_pressure(
    form: Cubic,
    constants: Floats,
    kij: Floats,
    temperature: Floats,
    pressure: Floats,
    fractions: Floats,
    gas_root: bool,
) -> Bulk:
    """`constants` is (points, gases, Tc Pc m c) and `kij` (points, gases, gases).

    Either may have one entry that serves all points.
    """
    count, gases = fractions.shape
    density, ln_phi = np.empty(count), np.empty((gases, count))
    with np.errstate(all="ignore"):
        for start in range(0, count, _BLOCK):
            block = slice(start, start + _BLOCK)
            own = block if len(constants) > 1 else slice(None)
            state = (temperature[block], pressure[block], fractions[block].T)
            density[block], ln_phi[:, block] = _solve(
                form, constants[own], kij[own], *state, gas_root
            )
    outcome = np.where(np.isfinite(ln_phi[0]) & (density >= 0), 0, OUT_OF_RANGE)
    return Bulk(temperature, pressure, density, ln_phi.T, outcome, np.zeros(count, dtype=np.int64))


def covolumes(form: Cubic, constants: Floats) -> Floats:
    """b of each gas, before any shift."""
    return form.omega_b * GAS_CONSTANT * constants[..., 0] / constants[..., 1]


def root_attractions(form: Cubic, constants: Floats, temperature: Floats) -> Floats:
    """sqrt(a/RT) of each gas, as (gases, points)."""
    critical_temperature, critical_pressure, m, _ = constants.T
    root_reduced = np.sqrt(temperature / critical_temperature)
    critical = np.sqrt(form.omega_a * GAS_CONSTANT * critical_temperature / critical_pressure)
    roots = critical * abs((1 + m) / root_reduced - m)
    return roots * root_reduced**form.alpha_exponent if form.alpha_exponent else roots


def _solve(
    form: Cubic,
    constants: Floats,
    kij: Floats,
    temperature: Floats,
    pressure: Floats,
    y: Floats,
    gas_root: bool,
) -> tuple[Floats, Floats]:
    """The density and ln phi. Gases lie along the first axis, and are summed in their order."""
    ideal = pressure / (GAS_CONSTANT * temperature)
    b_each, c_each = covolumes(form, constants).T, constants[:, :, 3].T
    roots = root_attractions(form, constants, temperature)
    weighted = y * roots
    a_each = ideal * roots * sum(part * (1 - k) for part, k in zip(weighted, kij.T, strict=True))
    a, covolume = over_gases(y * a_each), over_gases(y * b_each)
    b = covolume * ideal
    z = _compressibility(form, a, b, gas_root)
    relative = b_each / covolume
    ln_phi = relative * (z - 1) - np.log(z - b) - (2 * a_each - a * relative) * _g(form, z, b)
    if c_each.any():
        z, ln_phi = z - over_gases(y * c_each) * ideal, ln_phi - c_each * ideal
    return ideal / z, ln_phi


def _g(form: Cubic, z: Floats, b: Floats) -> Floats:
    """The integral of 1/((Z + delta_1 B)(Z + delta_2 B)) from Z upward."""
    nearer = z + form.delta_1 * b
    gap = np.maximum((form.delta_2 - form.delta_1) * b / nearer, 1e-100)
    return np.log1p(gap) / (gap * nearer)


def _compressibility(form: Cubic, a: Floats, b: Floats, gas_root: bool) -> Floats:
    """The stable, or else the largest, root of Z^3 + c2 Z^2 + c1 Z + c0."""
    u, w = form.delta_1 + form.delta_2, form.delta_1 * form.delta_2
    c2 = (u - 1) * b - 1
    c1 = a + b * ((w - u) * b - u)
    c0 = -b * (a + w * b * (1 + b))
    z = _largest_root(c2, c1, c0)
    if gas_root:
        return z
    # The other two, from their product and sum, keep their digits however low the pressure.
    product = -c0 / z
    half_sum = 0.5 * (c1 - product) / z
    least = product / (half_sum + np.sqrt(half_sum * half_sum - product))
    if len(both := np.flatnonzero(least > b)):
        roots, a, b = np.array([z[both], least[both]]), a[both], b[both]
        gibbs = roots - np.log(roots - b) - a * _g(form, roots, b)
        z[both] = np.where(gibbs[1] < gibbs[0], roots[1], roots[0])
    return z


def _largest_root(c2: Floats, c1: Floats, c0: Floats) -> Floats:
    shift = c2 / 3
    q = shift * shift - c1 / 3
    r = shift * (shift * shift - 0.5 * c1) + 0.5 * c0
    excess = r * r - q * q * q
    cardano = -np.cbrt(r + np.copysign(np.sqrt(abs(excess)), r))
    z = cardano + np.where(cardano == 0, 0.0, q / cardano)
    if len(three := np.flatnonzero(excess < 0)):
        radius = np.sqrt(q[three])
        cosine = np.clip(-r[three] / (radius * q[three]), -1, 1)
        z[three] = 2 * radius * np.cos(np.arccos(cosine) / 3)
    z -= shift
    step = (c0 + z * (c1 + z * (c2 + z))) / (c1 + z * (2 * c2 + 3 * z))
    return np.where(abs(step) < _MAX_POLISH * z, z - step, z)
