"""A proof that a cubic mixture is one phase at any pressure, which spares it the stability test.

No split is possible where the Helmholtz energy is convex in the partial densities. Let
e_i = sqrt(a_i/RT)/b_i, with mean e and deviation s over the co-volume fractions, and let β be the
filled share of the volume. Split a change of densities into a compression and an exchange of gases.
By Cauchy and Schwarz, the energy is convex if the larger eigenvalue of

    | G'' β (1 - β)^2 e^2       2 β (1 - β) e s/D |       D = (1 + delta_1 β)(1 + delta_2 β)
    | 2 β (1 - β) e s/D         2 s^2 ∫ dβ/D      |       G = β ∫ dβ/D

is below 1/max b_i. By Bhatia and Davis, s^2 <= (max e_i - e)(e - min e_i), so two numbers remain to
be scanned, e and β. The k_ij widen each entry by a bound on their part. For a pure gas this gives
its critical temperature, and for similar gases little more than the highest of theirs.
"""

from functools import lru_cache

import numpy as np

from thermosweep_core.arrays import Bools, Floats
from thermosweep_core.fluids.constants import Cubic
from thermosweep_core.fluids.cubic_roots import covolumes, root_attractions

_LEVELS = 32  # the range of the e_i, and that of the k_ij, are rounded outward to these parts of 1
_MARGIN = 1.005  # for what lies between the points of the scan


def never_splits(form: Cubic, constants: Floats, kij: Floats, temperature: Floats) -> Bools:
    """Where the proof holds. The arguments are those of `cubic_roots.at_pressure`."""
    volumes = covolumes(form, constants).T
    strengths = root_attractions(form, constants, temperature) / volumes
    strongest = strengths.max(axis=0)
    level = np.nan_to_num(strengths.min(axis=0) / strongest * _LEVELS).astype(np.int64)
    attraction = strongest * strongest * volumes.max(axis=0)
    lowest, highest = (
        np.floor(kij.min(axis=(1, 2)) * _LEVELS),
        np.ceil(kij.max(axis=(1, 2)) * _LEVELS),
    )
    proven = np.zeros(len(temperature), dtype=bool)
    for low, high in np.unique([lowest, highest], axis=1).T:
        eigenvalues = _eigenvalues(form, low / _LEVELS, high / _LEVELS)
        proven |= (lowest == low) & (highest == high) & (attraction * eigenvalues[level] < 1)
    return proven


@lru_cache(maxsize=1024)
def _eigenvalues(form: Cubic, lowest_kij: float, highest_kij: float) -> Floats:
    """The largest over e and β, with max e_i = 1, for each level of min e_i."""
    weakest = np.linspace(0, 1, _LEVELS + 1)[:, None, None]
    mean = weakest + (1 - weakest) * np.linspace(0, 1, 33)[:, None]
    deviation = np.sqrt(abs((1 - mean) * (mean - weakest)))
    filled = np.linspace(0, 1, 51)
    near, far = 1 + form.delta_1 * filled, 1 + form.delta_2 * filled
    d, gap = near * far, form.delta_2 - form.delta_1
    integral = np.log(far / near) / gap if gap else filled / near
    curvature = (2 - filled * (form.delta_1 * far + form.delta_2 * near) / d) / d
    unlike = (highest_kij - lowest_kij) / 2
    compression = curvature * filled * (1 - filled) ** 2 * mean**2 * (1 - lowest_kij)
    exchange = 2 * integral * (deviation**2 + unlike)
    coupling = 2 * filled * (1 - filled) / d * mean * (deviation + unlike)
    larger = (compression + exchange) / 2 + np.hypot((compression - exchange) / 2, coupling)
    return _MARGIN * larger.max(axis=(1, 2))
