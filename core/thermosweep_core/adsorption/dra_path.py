"""The quick way through a DRA pore, which follows the layers by their load instead of their depth.

In the field E_i/RT = e_i s, the density rises almost vertically with the depth s near a critical
point, and jumps below one. Both are smooth functions of the load L = sum e_i rho_i, which rises
along every stable branch; a jump becomes a fold of s(L). So the integral is taken by parts,

    <rho_i> = rho_i,bulk + integral exp(-s^beta) d(rho_i),

in xi, where kappa L = ln(1 + e^xi): logarithmic in a gas and linear in a liquid. Eight scouts
find the end of the path and guess its course. A state that fails any check is declined, and
left to `layers`.
"""

import math
from typing import NamedTuple

from thermosweep_core.adsorption.layers import search
from thermosweep_core.adsorption.lobatto import lobatto
from thermosweep_core.adsorption.reservoir import NEARLY_DEMIXES, Bulk
from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    every,
    exp,
    float_matrix,
    float_vector,
    fma,
    lane_matrix,
    lane_numbers,
    lane_vector,
    load,
    log,
    some,
    spread,
    store,
    total,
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
from thermosweep_core.fluids.outcome import OK

DECLINED = math.nan
_VECTORS = 4
_COUNT = _VECTORS * WIDTH  # nodes of a panel
_NODES, _WEIGHTS, _TAILS, _DERIVATIVE = lobatto(_COUNT)
_KNEE = 6.5  # xi turns from logarithmic to linear at a filling of 1/_KNEE
_STIFFENING = 1e3
_MAX_STEPS = 20
_MAX_TRADE = 0.25
_FULL = 0.995  # the highest filling
# Limits on Newton's last step in ln rho. The error is about its square.
_SCOUT_STEP, _NODE_STEP, _FINE_STEP = 0.1, 2.5e-3, 2e-4
_TAIL = 1.5e-3  # limit on the last Legendre coefficients; here too the error is about the square
_DOUBTFUL_TAIL = 2e-4  # where the composition can turn sharply
_AIMED_DECAY, _NEEDED_DECAY = 16.0, 13.5  # of ln(rho_i exp(-s^beta)) at the end of the path
_DENSE = 0.55  # a filling beyond any fold
_SCOUT_REACH = 2.5  # in xi: a fold that hides between scouts this close is too small to matter
_EXTENSION = 0.25  # in xi, of a path that ended too soon
_NEAR_CRITICAL = 0.4  # in xi: the half-width of a fold that is about as wide as the nodes' spacing
_MAX_ATTEMPTS = 6
_DEMIXES = 0.9
_SQUEEZED_OUT = 0.2  # of a gas's bulk density; less than this is a difference of large numbers
_TIE = 1e-5  # in s
_LIKE_STEEPNESS = 1.3  # within this ratio of e_i/covolume_i, the load measures the filling
_XI, _DEPTH, _SLOPE, _LOAD, _OMEGA = range(5)  # rows of a table of nodes
_ROSE, _FOLDED, _LOST = range(3)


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


@inner_kernel
def _softplus(x: Lanes) -> Lanes:
    power = exp(x)
    return where(power < 1e-4, power * (1 - power * (0.5 - power / 3)), log(1 + power))


@inner_kernel
def _inverse_softplus(y: Lanes) -> tuple[Lanes, Lanes]:
    """x, and d(ln y)/dx."""
    share = where(y < 1e-4, y * (1 - y * (0.5 - y / 6)), 1 - exp(-y))
    return y + log(share), share / y


@inner_kernel
def _power(depth: Lanes, exponent: float) -> Lanes:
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
def _scout(fluid: Fluid, path: Path, top: float) -> float:
    """Send scouts to fillings from the bulk's up to `top`. Return the xi at which to end."""
    bulk, gases = path.bulk, len(path.strengths)
    w, rate = lane_vector(gases), lane_vector(gases)
    filling = strength = 0.0
    for i in range(gases):
        filling += fluid.covolume[i] * bulk.fractions[i] * bulk.density
        strength += path.strengths[i] * bulk.fractions[i]
    along = lane_numbers() / (WIDTH - 1)
    ends = _inverse_softplus(_KNEE * where(along > 0, filling + top * (1 - filling), filling))[0]
    level = _softplus(ends[0] + (ends[1] - ends[0]) * along) / _KNEE
    depth = log(level / filling) / strength
    for i in range(gases):
        w[i] = path.strengths[i] * depth
    layer = _settle(fluid, path, fluid.covolume, level, _SCOUT_STEP, w, rate)
    if not layer.found:
        return DECLINED
    rho = lane_vector(gases)
    densities(bulk.fractions, w, rho)
    xi, stretch = _inverse_softplus(path.kappa * weighted(path.strengths, rho))
    store(path.xi, 0, xi)
    for i in range(gases):
        store(path.w[i], 0, w[i])
        store(path.rate[i], 0, rate[i] * stretch)
    end = _end(path, w, _power(layer.depth, path.exponent))
    # A path that ends in the gas may already be metastable there.
    unseen = some((xi > end) & ~(layer.slope > 0)) or xi[1] - xi[0] > _SCOUT_REACH
    return DECLINED if unseen and _softplus(spread(end))[0] < _KNEE * _DENSE else end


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
def _layers_at(fluid: Fluid, path: Path, xi: Lanes, limit: float, w: LaneArray) -> Layer:
    """The layers at `xi`, starting from Hermite's cubic through the scouts."""
    for k in range(WIDTH - 1):
        length = path.xi[k + 1] - path.xi[k]
        u = (xi - path.xi[k]) * (1 / length)
        here = (u >= 0) | (spread(k) < 1)
        if some(here & ((u < 1) | (spread(k) > WIDTH - 3))):
            rise, bow = u * u * (3 - 2 * u), length * u * (1 - u)
            for i in range(len(w)):
                bend = path.rate[i, k] - u * (path.rate[i, k] + path.rate[i, k + 1])
                guess = path.w[i, k] + rise * (path.w[i, k + 1] - path.w[i, k]) + bow * bend
                w[i] = where(here, guess, w[i])
    level = _softplus(xi) / path.kappa
    return _settle(fluid, path, path.strengths, level, limit, w, lane_vector(len(w)))


@inner_kernel
def _add_panel(
    fluid: Fluid, path: Path, low: float, high: float, nodes: Floats, sums: Floats
) -> bool:
    """Add the integrals between two xi to `sums[0]`, and their doubt to `sums[1]`.

    `sums[2]` becomes the last layers' w, and `nodes` describes the layers.
    """
    gases = len(path.strengths)
    layers, power = lane_matrix(_VECTORS, gases), lane_vector(_VECTORS)
    for v in range(_VECTORS):
        xi = low + (high - low) * load(_NODES, v * WIDTH)
        layer = _layers_at(fluid, path, xi, _FINE_STEP if path.doubtful else _NODE_STEP, layers[v])
        if not layer.found:
            return False
        power[v] = _power(layer.depth, path.exponent)
        store(nodes[_XI], v * WIDTH, xi)
        store(nodes[_DEPTH], v * WIDTH, layer.depth)
        store(nodes[_SLOPE], v * WIDTH, layer.slope)
        store(nodes[_LOAD], v * WIDTH, layer.load)
        store(nodes[_OMEGA], v * WIDTH, layer.omega)
    w = float_matrix(1, _COUNT)[0]
    for i in range(gases):
        for v in range(_VECTORS):
            store(w, v * WIDTH, layers[v, i])
        integral = tail = last_tail = spread(0.0)
        for v in range(_VECTORS):
            rate = spread(0.0)
            for k in range(_COUNT):
                rate = fma(w[k], load(_DERIVATIVE[k], v * WIDTH), rate)
            integrand = rate * exp(layers[v, i] - power[v])
            integral = fma(load(_WEIGHTS, v * WIDTH), integrand, integral)
            tail = fma(load(_TAILS[0], v * WIDTH), integrand, tail)
            last_tail = fma(load(_TAILS[1], v * WIDTH), integrand, last_tail)
        sums[0, i] += total(integral)
        sums[1, i] += abs(total(tail)) + abs(total(last_tail))
        sums[2, i] = w[_COUNT - 1]
    return True


@inner_kernel
def _dip(xi: Floats, slope: Floats) -> tuple[float, float]:
    """The parabola through the lowest slope: its middle, and its roots' half-distance squared."""
    k = 1
    for other in range(2, len(xi) - 1):
        if slope[other] < slope[k]:
            k = other
    before = (slope[k] - slope[k - 1]) / (xi[k] - xi[k - 1])
    after = (slope[k + 1] - slope[k]) / (xi[k + 1] - xi[k])
    if not before < 0 < after:
        return xi[k], -math.inf if slope[0] > 0 and slope[-1] > 0 else math.inf
    bend = (after - before) / (xi[k + 1] - xi[k - 1])
    offset = (before / bend + xi[k] - xi[k - 1]) / 2
    return xi[k] - offset, offset * offset - slope[k] / bend


@inner_kernel
def _fold(fluid: Fluid, path: Path, nodes: Floats) -> tuple[float, float]:
    """The middle and half-width in xi of the stretch on which s falls. The width is NaN if none."""
    middle, square = _dip(nodes[_XI], nodes[_SLOPE])
    if abs(square) < _NEAR_CRITICAL**2:  # the nodes are too far apart to tell
        closer = float_matrix(2, WIDTH)
        xi = middle + _NEAR_CRITICAL * (lane_numbers() / (WIDTH - 1) - 0.5)
        store(closer[0], 0, xi)
        store(closer[1], 0, _layers_at(fluid, path, xi, _FINE_STEP, lane_vector(len(path.w))).slope)
        middle, square = _dip(closer[0], closer[1])
    return middle, math.sqrt(square) if square >= 0 else math.nan


@inner_kernel
def _coexisting_guess(nodes: Floats, middle: float, half_width: float) -> tuple[float, float]:
    """xi on either side of the fold, at roughly equal depth and pressure."""
    if half_width < _NEAR_CRITICAL:  # s is a cubic there
        return middle - math.sqrt(3) * half_width, middle + math.sqrt(3) * half_width
    omega, loads, gas, liquid = nodes[_OMEGA], nodes[_LOAD], 0, _COUNT - 1
    for _ in range(6):  # the common tangent to omega(L)
        depth = (omega[liquid] - omega[gas]) / (loads[liquid] - loads[gas])
        for k in range(_COUNT):
            before = nodes[_XI, k] < middle
            rival = gas if before else liquid
            if omega[k] - depth * loads[k] < omega[rival] - depth * loads[rival]:
                gas, liquid = (k, liquid) if before else (gas, k)
    return nodes[_XI, gas], nodes[_XI, liquid]


@inner_kernel
def _jump(fluid: Fluid, path: Path, nodes: Floats, rise: Floats) -> tuple[float, float, float]:
    """Maxwell's construction: the depth of the jump, xi on either side, and each gas's `rise`."""
    middle, half_width = _fold(fluid, path, nodes)
    gas, liquid = _coexisting_guess(nodes, middle, half_width)
    outward, xi = where(lane_numbers() < 1, -1.0, 1.0), where(lane_numbers() < 1, gas, liquid)
    w, settled = lane_vector(len(rise)), False
    for _ in range(_MAX_STEPS):
        layer = _layers_at(fluid, path, xi, _FINE_STEP, w)
        if not layer.found:
            break
        depth = (layer.omega[1] - layer.omega[0]) / (layer.load[1] - layer.load[0])
        if settled:
            for i in range(len(rise)):
                rise[i] = math.exp(w[i][1]) - math.exp(w[i][0])
            return depth, xi[0], xi[1]
        stretch, reach = _inverse_softplus(path.kappa * layer.load)[1], min(xi[1] - xi[0], 4.0) / 5
        step = where(layer.slope > 0, (depth - layer.depth) / (layer.slope * stretch), outward)
        xi += max(min(step, reach), -reach)
        settled = every(abs(step) < 2e-3 * reach)
    return DECLINED, DECLINED, DECLINED


@inner_kernel
def _has_rival(fluid: Fluid, path: Path, low: float, high: float) -> bool:
    """Whether the general search finds a better layer at any of eight places, ends included."""
    w, potential = lane_vector(len(path.w)), lane_vector(len(path.w))
    xi = low + (high - low) / (WIDTH - 1) * lane_numbers()
    layer = _layers_at(fluid, path, xi, _FINE_STEP, w)
    for i in range(len(w)):
        potential[i] = path.bulk.potential[i] + path.strengths[i] * layer.depth
    to_beat = layer.omega - (layer.depth + _TIE) * layer.load
    omega, outcome = search(fluid, path.bulk, potential, w, to_beat)
    return not layer.found or outcome != OK or some(omega < to_beat)


@inner_kernel
def _add_branch(
    fluid: Fluid, path: Path, low: float, high: float, panels: int, nodes: Floats, sums: Floats
) -> int:
    """Add the integrals over a stretch on which s should rise, and say how that went."""
    length = (high - low) / panels
    for panel in range(panels):
        first = low + panel * length
        if not _add_panel(fluid, path, first, first + length, nodes, sums):
            return _LOST
        if _fold(fluid, path, nodes)[1] >= 0:
            return _FOLDED
    return _ROSE


@inner_kernel
def _shortcomings(path: Path, last_depth: float, sums: Floats) -> tuple[bool, bool]:
    """Whether the path ended too soon for some gas, and whether it had too few nodes."""
    short = coarse = False
    for i in range(len(path.strengths)):
        if path.bulk.fractions[i] > 0:
            last = math.exp(sums[2, i] - last_depth**path.exponent + _NEEDED_DECAY)
            short |= not last < sums[0, i]
            coarse |= not sums[1, i] < (_DOUBTFUL_TAIL if path.doubtful else _TAIL) * sums[0, i]
    return short, coarse


@inner_kernel
def _integrate(fluid: Fluid, path: Path, begin: float, end: float, mean: Floats) -> float:
    gases = len(mean)
    nodes, sums, rise = float_matrix(5, _COUNT), float_matrix(3, gases), float_vector(gases)
    depth, gas_end, liquid_begin, panels = math.inf, math.inf, math.inf, 1
    for _ in range(_MAX_ATTEMPTS):
        jumps = depth < math.inf
        for i in range(gases):
            at_jump = math.exp(-(depth**path.exponent)) * rise[i] if jumps else 0.0
            sums[0, i], sums[1, i] = path.bulk.density + at_jump, 0.0
        course = _add_branch(fluid, path, begin, min(gas_end, end), panels, nodes, sums)
        if course == _ROSE and jumps:
            course = _add_branch(fluid, path, liquid_begin, end, panels, nodes, sums)
        elif course == _FOLDED and not jumps and panels == 1:
            depth, gas_end, liquid_begin = _jump(fluid, path, nodes, rise)
            if depth > 0 and begin < gas_end < liquid_begin:
                end = max(end, liquid_begin + _EXTENSION)
                continue
        if course != _ROSE:
            break
        short, coarse = _shortcomings(path, nodes[_DEPTH, -1], sums)
        if not (short or coarse):
            for i in range(gases):
                if path.bulk.fractions[i] > 0 and sums[0, i] < _SQUEEZED_OUT * path.bulk.density:
                    return DECLINED
                mean[i] = sums[0, i]
            for low, high in ((begin, min(gas_end, end)), (liquid_begin, end)):
                if path.doubtful and low < high and _has_rival(fluid, path, low, high):
                    return DECLINED
            return depth
        end += _EXTENSION if short else 0.0
        panels *= 2 if coarse else 1
    return DECLINED


@inner_kernel
def follow(fluid: Fluid, bulk: Bulk, strengths: Floats, exponent: float, mean: Floats) -> float:
    """Fill in the mean of rho_i/y_i. Return the depth of the jump, infinity for none, or NaN.

    The path holds every stable layer if no other fluid of the same load can be one. That is so
    unless two gases come near to demixing, or differ much in their attraction per volume.
    """
    gases, steepest, flattest, load = len(mean), 0.0, math.inf, 0.0
    for i in range(gases):
        if bulk.fractions[i] > 0:
            steepest = max(steepest, strengths[i] / fluid.covolume[i])
            flattest = min(flattest, strengths[i] / fluid.covolume[i])
            load += strengths[i] * bulk.fractions[i] * bulk.density
    if not 0 < steepest < math.inf or bulk.demixing > _DEMIXES:
        return DECLINED
    scouts = float_vector(WIDTH), float_matrix(gases, WIDTH), float_matrix(gases, WIDTH)
    doubtful = bulk.demixing > NEARLY_DEMIXES or steepest > _LIKE_STEEPNESS * flattest
    path = Path(bulk, strengths, exponent, _KNEE / steepest, doubtful, *scouts)
    for top in (0.8, 0.92, 0.98):
        end = _scout(fluid, path, top)
        if end < math.inf:
            begin = _inverse_softplus(spread(path.kappa * load))[0][0]
            return _integrate(fluid, path, begin, end, mean)
        if math.isnan(end):
            break
    return DECLINED
