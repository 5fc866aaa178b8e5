"""The quick way through a DRA pore: by parts, along the path of `dra_path`.

    <rho_i> = rho_i,bulk + integral exp(-s^beta) d(rho_i)

A fold of the path is cut out by Maxwell's rule. A state that fails any check is declined, and
left to `layers`.
"""

import math

from thermosweep_core.adsorption.dra_path import (
    DECLINED,
    KNEE,
    Path,
    inverse_softplus,
    layers_at,
    raised,
    scout,
)
from thermosweep_core.adsorption.layers import has_one_liquid, search
from thermosweep_core.adsorption.lobatto import lobatto
from thermosweep_core.adsorption.reservoir import Bulk
from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    every,
    exp,
    float_matrix,
    float_vector,
    fma,
    lane_matrix,
    lane_numbers,
    lane_vector,
    load,
    some,
    spread,
    store,
    total,
    where,
)
from thermosweep_core.fluids.outcome import OK

_VECTORS = 4
_COUNT = _VECTORS * WIDTH  # nodes of a panel
_NODES, _WEIGHTS, _TAILS, _DERIVATIVE = lobatto(_COUNT)
# Limits on Newton's last step in ln rho, and on the last Legendre coefficients. Each error is about
# the square. The finer ones are for jumps, and for paths whose composition can turn sharply.
_NODE_STEP, _FINE_STEP = 2.5e-3, 2e-4
_TAIL, _DOUBTFUL_TAIL = 1.5e-3, 2e-4
_NEEDED_DECAY = 13.5  # of ln(rho_i exp(-s^beta)) at the end of the path
_EXTENSION = 0.25  # in xi, of a path that ended too soon
_NEAR_CRITICAL = 0.4  # in xi: the half-width of a fold that is about as wide as the nodes' spacing
_MAX_ATTEMPTS, _MAX_STEPS = 6, 20
_DEMIXES = 0.9  # in `Bulk.demixing`
_SQUEEZED_OUT = 0.2  # of a gas's bulk density; less than this is a difference of large numbers
_TIE = 1e-5  # in s
_LIKE_STEEPNESS = 1.3  # within this ratio of e_i/covolume_i, the load measures the filling
_XI, _DEPTH, _SLOPE, _LOAD, _OMEGA = range(5)  # rows of a table of nodes
_INTEGRAL, _DOUBT, _LAST_W = range(3)  # rows of the sums, with a column for each gas
_ROSE, _FOLDED, _LOST = range(3)


@inner_kernel
def _add_panel(
    fluid: Fluid, path: Path, low: float, high: float, nodes: Floats, sums: Floats
) -> bool:
    """Add the integrals between two xi to `sums`, and describe the layers in `nodes`."""
    gases = len(path.strengths)
    layers, power = lane_matrix(_VECTORS, gases), lane_vector(_VECTORS)
    for v in range(_VECTORS):
        xi = low + (high - low) * load(_NODES, v * WIDTH)
        layer = layers_at(fluid, path, xi, _FINE_STEP if path.doubtful else _NODE_STEP, layers[v])
        if not layer.found:
            return False
        power[v] = raised(layer.depth, path.exponent)
        store(nodes[_XI], v * WIDTH, xi)
        store(nodes[_DEPTH], v * WIDTH, layer.depth)
        store(nodes[_SLOPE], v * WIDTH, layer.slope)
        store(nodes[_LOAD], v * WIDTH, layer.load)
        store(nodes[_OMEGA], v * WIDTH, layer.omega)
    w, rates = float_matrix(1, _COUNT)[0], lane_vector(_VECTORS)
    for i in range(gases):
        for v in range(_VECTORS):
            store(w, v * WIDTH, layers[v, i])
        integral = tail = last_tail = spread(0.0)
        for v in range(_VECTORS):
            rates[v] = integral
        for k in range(_COUNT):  # dw/dxi, from the polynomial through the nodes
            for v in range(_VECTORS):
                rates[v] = fma(w[k], load(_DERIVATIVE[k], v * WIDTH), rates[v])
        for v in range(_VECTORS):
            integrand = rates[v] * exp(layers[v, i] - power[v])
            integral = fma(load(_WEIGHTS, v * WIDTH), integrand, integral)
            tail = fma(load(_TAILS[0], v * WIDTH), integrand, tail)
            last_tail = fma(load(_TAILS[1], v * WIDTH), integrand, last_tail)
        sums[_INTEGRAL, i] += total(integral)
        sums[_DOUBT, i] += abs(total(tail)) + abs(total(last_tail))
        sums[_LAST_W, i] = w[_COUNT - 1]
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
        store(closer[1], 0, layers_at(fluid, path, xi, _FINE_STEP, lane_vector(len(path.w))).slope)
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
        layer = layers_at(fluid, path, xi, _FINE_STEP if settled else _NODE_STEP, w)
        if not layer.found:
            break
        depth = (layer.omega[1] - layer.omega[0]) / (layer.load[1] - layer.load[0])
        if settled:
            for i in range(len(rise)):
                rise[i] = math.exp(w[i][1]) - math.exp(w[i][0])
            return depth, xi[0], xi[1]
        stretch, reach = inverse_softplus(path.kappa * layer.load)[1], min(xi[1] - xi[0], 4.0) / 5
        step = where(layer.slope > 0, (depth - layer.depth) / (layer.slope * stretch), outward)
        xi += max(min(step, reach), -reach)
        settled = every(abs(step) < 1e-2 * reach)
    return DECLINED, DECLINED, DECLINED


@inner_kernel
def _has_rival(fluid: Fluid, path: Path, low: float, high: float) -> bool:
    """Whether the general search finds a better layer at any of eight places, ends included."""
    w, potential = lane_vector(len(path.w)), lane_vector(len(path.w))
    xi = low + (high - low) / (WIDTH - 1) * lane_numbers()
    layer = layers_at(fluid, path, xi, _FINE_STEP, w)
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
    tail = _DOUBTFUL_TAIL if path.doubtful else _TAIL
    margin = _NEEDED_DECAY - last_depth**path.exponent
    for i in range(len(path.strengths)):
        if path.bulk.fractions[i] > 0:
            last = math.exp(sums[_LAST_W, i] + margin)
            short |= not last < sums[_INTEGRAL, i]
            coarse |= not sums[_DOUBT, i] < tail * sums[_INTEGRAL, i]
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
            sums[_INTEGRAL, i], sums[_DOUBT, i] = path.bulk.density + at_jump, 0.0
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
                mean[i] = sums[_INTEGRAL, i]
                if path.bulk.fractions[i] > 0 and mean[i] < _SQUEEZED_OUT * path.bulk.density:
                    return DECLINED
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
    unless there may be two liquids, or the gases differ much in their attraction per volume.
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
    doubtful = not has_one_liquid(fluid.covolume, bulk) or steepest > _LIKE_STEEPNESS * flattest
    path = Path(bulk, strengths, exponent, KNEE / steepest, doubtful, *scouts)
    for top in (0.8, 0.92, 0.98):
        end = scout(fluid, path, top)
        if end < math.inf:
            begin = inverse_softplus(spread(path.kappa * load))[0][0]
            return _integrate(fluid, path, begin, end, mean)
        if math.isnan(end):
            break
    return DECLINED
