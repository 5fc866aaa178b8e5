"""The density of a uniform fluid at a given pressure, for any prepared equation of state.

The pressure enters as `ideal` = P/RT, the density of the ideal gas, which must be positive.
A density that cannot be found is NaN. These kernels are for other kernels to call.
"""

import math

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.helmholtz import Fluid, helmholtz
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import float_matrix, float_vector

_LIQUID_START = 0.75  # of the ceiling
_TOLERANCE = 1e-7  # on Newton's last step, so the error is its square
_ROUNDING = 4e-16
_MAX_STEPS = 200


@inner_kernel
def ceiling(fluid: Fluid, fractions: Floats) -> float:
    """The total density that this composition cannot reach."""
    covolume = 0.0
    for i in range(len(fractions)):
        covolume += fluid.covolume[i] * fractions[i]
    return 1 / covolume


@inner_kernel
def isotherm(
    fluid: Fluid, density: float, fractions: Floats, gradient: Floats
) -> tuple[float, float, float]:
    """P/RT, its slope in the density, and f. Fills `gradient` with mu_res/RT."""
    return _isotherm(fluid, density, fractions, gradient, float_vector(len(fractions)))


@inner_kernel
def _isotherm(
    fluid: Fluid, density: float, fractions: Floats, gradient: Floats, rates: Floats
) -> tuple[float, float, float]:
    """The same, and fills `rates` with the slope of `gradient`."""
    gases = len(fractions)
    rho, hessian = float_vector(gases), float_matrix(gases, gases)
    for i in range(gases):
        rho[i] = density * fractions[i]
    energy = helmholtz(fluid, rho, gradient, hessian)
    pressure, slope = density - energy, 1.0
    for i in range(gases):
        rates[i] = 0.0
        for j in range(gases):
            rates[i] += hessian[i, j] * fractions[j]
        pressure, slope = pressure + rho[i] * gradient[i], slope + rho[i] * rates[i]
    return pressure, slope, energy


@inner_kernel
def _root(
    fluid: Fluid, ideal: float, fractions: Floats, density: float, known: float, gradient: Floats
) -> tuple[float, float]:
    """A rising root by Newton's method inside a bracket, and its Gibbs energy. Fills `gradient`.

    The gas branch is concave and the liquid branch convex, so from outside neither is overshot.
    Given a `known` root, the search is for a denser one, and ends when that pattern breaks.
    """
    top = ceiling(fluid, fractions)
    low, high, last_step = known, top, math.inf
    rates = float_vector(len(fractions))
    for _ in range(_MAX_STEPS):
        pressure, slope, energy = _isotherm(fluid, density, fractions, gradient, rates)
        if pressure < ideal:
            low = density
        else:
            high = density
        step = (ideal - pressure) / slope if slope > 0 else math.inf
        if 0.5 < slope < 1.5 and abs(step) < 0.5 * density:
            step /= 1 + 0.5 * (1 - 1 / slope) * step / density  # Halley's, for a second virial gas
        converged = abs(step) <= _TOLERANCE * density
        if converged or (high < top and high - low <= _ROUNDING * density):
            gibbs = (energy + ideal) / density + math.log(density)
            step = step if converged else 0.0
            for i in range(len(rates)):
                gradient[i] += step * rates[i]
            return density + step, gibbs
        inside = low < density + step < high
        if known > 0 and low == known and not inside:
            break
        if not inside or (low > known and high < top and abs(step) > 0.75 * last_step):
            step = (low + high) / 2 - density
        density, last_step = density + step, abs(step)
    return math.nan, math.inf


@inner_kernel
def gas_root(
    fluid: Fluid, ideal: float, fractions: Floats, gradient: Floats
) -> tuple[float, float]:
    """`gas_density` and its Gibbs energy over RT. Fills `gradient` with mu_res/RT."""
    top = ceiling(fluid, fractions)
    # An ideal-gas guess could lie beyond the gas root of a fluid with Z > 1, but never beyond a
    # loop of the isotherm, which only fluids with Z < 1 have.
    return _root(fluid, ideal, fractions, min(ideal, _LIQUID_START * top), 0.0, gradient)


@inner_kernel
def gas_density(fluid: Fluid, ideal: float, fractions: Floats) -> float:
    """The lowest root: the gas, stable or not, and the liquid only where there is no gas."""
    return gas_root(fluid, ideal, fractions, float_vector(len(fractions)))[0]


@inner_kernel
def stable_density(fluid: Fluid, ideal: float, fractions: Floats) -> float:
    """The root of lowest Gibbs energy. Whether the mixture would split is for `stability`."""
    gradient = float_vector(len(fractions))
    gas, gas_gibbs = gas_root(fluid, ideal, fractions, gradient)
    start = _LIQUID_START * ceiling(fluid, fractions)
    if not gas < start < math.inf:
        return gas
    liquid, liquid_gibbs = _root(fluid, ideal, fractions, start, gas * (1 + 1e-6), gradient)
    return liquid if liquid_gibbs < gas_gibbs else gas


@inner_kernel
def fill_ln_phi(
    fluid: Fluid, ideal: float, density: float, fractions: Floats, ln_phi: Floats
) -> None:
    """The fugacity coefficients at a root. Those of absent gases are of infinite dilution."""
    isotherm(fluid, density, fractions, ln_phi)
    ln_z = math.log(ideal / density)
    for i in range(len(fractions)):
        ln_phi[i] -= ln_z
