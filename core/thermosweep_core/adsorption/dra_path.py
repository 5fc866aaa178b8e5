"""The layers of a DRA pore as a function of their load, L = sum e_i rho_i.

In the field E_i/RT = e_i s, the density rises almost vertically with the depth s near a critical
point, and jumps below one. Both are smooth functions of the load, which rises along every stable
branch; a jump becomes a fold of s(L). The path's coordinate is xi, with kappa L = ln(1 + e^xi):
logarithmic in a gas and linear in a liquid. Eight scouts find its end and guess its course.
"""

import math
from typing import NamedTuple

from thermosweep_core.adsorption.reservoir import Bulk
from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import inline_kernel, inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    every,
    exp,
    fma,
    lane_matrix,
    lane_numbers,
    lane_vector,
    log,
    some,
    spread,
    store,
    where,
)
from thermosweep_core.fluids.open_fluid import (
    densities,
    factorise,
    linearise,
    rescale,
    substitute,
    weighted,
)

DECLINED = math.nan
KNEE = 6.5  # xi turns from logarithmic to linear at a filling of 1/KNEE
_STIFFENING = 1e3
_MAX_STEPS = 20
_MAX_TRADE = 0.25
_FULL = 0.995  # the highest filling
_SCOUT_STEP = 0.2  # limit on Newton's last step in ln rho; the error is about its square
_AIMED_DECAY = 16.0  # of ln(rho_i exp(-s^beta)) at the end of the path
_DENSE = 0.55  # a filling beyond any fold
_SCOUT_REACH = 2.5  # in xi: a fold that hides between scouts this close is too small to matter


class Path(NamedTuple):
    bulk: Bulk
    strengths: Floats  # e_i
    exponent: float  # beta
    kappa: float
    doubtful: bool
    """Whether a fluid of another composition might be more stable than the path's."""
    # The scouts: their xi, and for each gas w = ln(rho_i/y_i) and dw/dxi.
    xi: Floats
    w: Floats
    rate: Floats


class Layer(NamedTuple):
    found: bool
    depth: Lanes  # s
    slope: Lanes  # ds/d(ln L)
    load: Lanes
    omega: Lanes  # at the bulk's chemical potentials, so that d(omega)/dL = s


@inline_kernel
def _softplus(x: Lanes) -> Lanes:
    power = exp(x)
    return where(power < 1e-4, power * (1 - power * (0.5 - power / 3)), log(1 + power))


@inner_kernel
def inverse_softplus(y: Lanes) -> tuple[Lanes, Lanes]:
    """x, and d(ln y)/dx."""
    share = where(y < 1e-4, y * (1 - y * (0.5 - y / 6)), 1 - exp(-y))
    return y + log(share), share / y


@inline_kernel
def raised(depth: Lanes, exponent: float) -> Lanes:
    return exp(exponent * log(max(depth, 1e-300)))


@inner_kernel
def _settle(
    fluid: Fluid,
    path: Path,
    gauge: Floats,
    level: Lanes,
    limit: float,
    w: LaneArray,
    rate: LaneArray,
) -> Layer:
    """Solve for the layers with sum(gauge * rho) = level. Fills `rate` with dw/d(ln L)."""
    gases, strengths = len(w), path.strengths
    rho, potential, step = lane_vector(gases), lane_vector(gases), lane_vector(gases)
    jacobian = lane_matrix(gases, gases)
    for i in range(gases):
        potential[i] = spread(path.bulk.potential[i])
    for _ in range(_MAX_STEPS):
        densities(path.bulk.fractions, w, rho)
        wanted, allowed = level / weighted(gauge, rho), _FULL / weighted(fluid.covolume, rho)
        rescale(min(wanted, allowed), w, rho)
        omega = linearise(fluid, potential, w, rho, step, jacobian)
        # A penalty on leaving the level changes no step, and keeps the matrix regular in a fold.
        penalty = _STIFFENING / level
        for i in range(gases):
            rate[i] = spread(strengths[i])
            for j in range(gases):
                jacobian[i, j] = fma(strengths[i] * gauge[j] * penalty, rho[j], jacobian[i, j])
        convex = factorise(jacobian)
        substitute(jacobian, step)
        substitute(jacobian, rate)
        drift = lift = load = load_rate = largest = spread(0.0)
        for i in range(gases):
            part = gauge[i] * rho[i]
            drift, lift = fma(part, step[i], drift), fma(part, rate[i], lift)
            part = strengths[i] * rho[i]
            load, load_rate = load + part, fma(part, rate[i], load_rate)
        depth = -drift / lift
        for i in range(gases):
            step[i] = fma(depth, rate[i], step[i])
            largest = max(largest, abs(step[i]))
        if some(largest > _MAX_TRADE):
            _restrain(step, rho, gauge, level)
        scale = load / load_rate
        for i in range(gases):
            w[i] += step[i]
            rate[i] *= scale
        if every((largest < limit) & (wanted <= allowed)):
            found = every(convex & (abs(depth) < math.inf))
            return Layer(found, depth, scale * (1 - penalty * lift), load, omega)
    return Layer(False, level, level, level, level)


@inner_kernel
def _restrain(step: LaneArray, rho: LaneArray, gauge: Floats, level: Lanes) -> None:
    """Let no gas gain or lose more than a fraction of the level. A trace is free to move far."""
    for i in range(len(step)):
        share = max(gauge[i] * rho[i] / level, 1e-300)
        step[i] = max(min(step[i], log(1 + _MAX_TRADE / share)), -2 * _MAX_TRADE / share)


@inner_kernel
def scout(fluid: Fluid, path: Path, top: float) -> float:
    """Send scouts to fillings from the bulk's up to `top`. Return the xi at which to end."""
    bulk, gases = path.bulk, len(path.strengths)
    w, rate = lane_vector(gases), lane_vector(gases)
    filling = strength = 0.0
    for i in range(gases):
        filling += fluid.covolume[i] * bulk.fractions[i] * bulk.density
        strength += path.strengths[i] * bulk.fractions[i]
    along = lane_numbers() / (WIDTH - 1)
    ends = inverse_softplus(KNEE * where(along > 0, filling + top * (1 - filling), filling))[0]
    level = _softplus(ends[0] + (ends[1] - ends[0]) * along) / KNEE
    depth = log(level / filling) / strength
    for i in range(gases):
        w[i] = path.strengths[i] * depth
    layer = _settle(fluid, path, fluid.covolume, level, _SCOUT_STEP, w, rate)
    if not layer.found:
        return DECLINED
    rho = lane_vector(gases)
    densities(bulk.fractions, w, rho)
    xi, stretch = inverse_softplus(path.kappa * weighted(path.strengths, rho))
    store(path.xi, 0, xi)
    for i in range(gases):
        store(path.w[i], 0, w[i])
        store(path.rate[i], 0, rate[i] * stretch)
    end = _end(path, w, raised(layer.depth, path.exponent))
    # A path that ends in the gas may already be metastable there.
    unseen = some((xi > end) & ~(layer.slope > 0)) or xi[1] - xi[0] > _SCOUT_REACH
    return DECLINED if unseen and _softplus(spread(end))[0] < KNEE * _DENSE else end


@inner_kernel
def _end(path: Path, w: LaneArray, power: Lanes) -> float:
    """Where every gas's integrand has died away; infinite if that is beyond the last scout."""
    decay = spread(math.inf)
    for i in range(len(w)):
        if path.bulk.fractions[i] > 0:
            integrand, peak = w[i] - power, -math.inf
            for k in range(WIDTH):
                peak = max(peak, integrand[k])
            decay = min(decay, peak - integrand)
    last = 0
    for k in range(1, WIDTH):
        if not path.xi[k] > path.xi[k - 1]:
            return DECLINED
        if decay[k] < _AIMED_DECAY:
            last = k
    if last == WIDTH - 1:
        return math.inf
    ln_decay = log(max(decay, 0.5) / _AIMED_DECAY)
    along = ln_decay[last] / (ln_decay[last] - ln_decay[last + 1])
    return path.xi[last] + along * (path.xi[last + 1] - path.xi[last])


@inner_kernel
def layers_at(fluid: Fluid, path: Path, xi: Lanes, limit: float, w: LaneArray) -> Layer:
    """The layers at `xi`, starting from Hermite's cubic through the scouts."""
    for k in range(WIDTH - 1):
        here = xi >= (path.xi[k] if k else -math.inf)
        if some(here & (xi < (path.xi[k + 1] if k < WIDTH - 2 else math.inf))):
            length = path.xi[k + 1] - path.xi[k]
            u = (xi - path.xi[k]) * (1 / length)
            rise, bow = u * u * (3 - 2 * u), length * u * (1 - u)
            for i in range(len(w)):
                bend = path.rate[i, k] - u * (path.rate[i, k] + path.rate[i, k + 1])
                guess = path.w[i, k] + rise * (path.w[i, k + 1] - path.w[i, k]) + bow * bend
                w[i] = where(here, guess, w[i])
    level = _softplus(xi) / path.kappa
    return _settle(fluid, path, path.strengths, level, limit, w, lane_vector(len(w)))
