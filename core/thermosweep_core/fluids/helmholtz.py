"""What an equation of state supplies, so that every solver works with every equation.

Densities `rho` are the partial molar densities, mol/m3. An equation gives its residual Helmholtz
energy per volume over RT, `f(rho)` in mol/m3, and everything follows from it:

    mu_res_i/RT = df/drho_i        P/RT = sum rho_i (1 + df/drho_i) - f
    ln phi_i    = df/drho_i - ln Z

To add an equation, write one module:

1. A `NamedTuple` class of C-contiguous arrays and numbers. Its class selects the code, so only
   the equation in use is compiled. A *state* is one distinct set of temperature and constants.
   Two fields are required; add what the equation needs, and a function that builds the record.

       class Virial(NamedTuple):
           temperature: Floats  # (states,) K
           covolume: Floats     # (gases,) m3/mol, of the prepared state
           constants: Floats    # (states, gases, ...)
           second: Floats       # (gases, gases), of the prepared state

2. An `inner_kernel` `prepare(fluid, state)`. It computes all that depends on temperature alone
   into the record's own arrays, `covolume` among them. Solvers keep `sum(covolume * rho)` below
   one, so that is the pole of a cubic, or a density past which the equation has false roots. It
   is zero for the ideal gas. The record is its workspace, so it serves one thread.

3. An `inner_kernel` `helmholtz_lanes(fluid, rho, gradient, hessian) -> f` for the prepared state,
   written in `Lanes` as it would be in floats. It fills `gradient[i]` and the whole of the
   symmetric `hessian[i, j]`. Any `rho[i]` may be zero, though not all of them, and the derivatives
   for that gas must still be right. Its scratch comes from `lane_vector` and `lane_matrix`.

4. `register(Virial, prepare=_prepare, helmholtz_lanes=_helmholtz)` at the end of the module.

The solvers are in `density`, `stability` and `open_fluid`.
"""

from collections.abc import Callable
from typing import Protocol

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.inner import by_record, inline_kernel
from thermosweep_core.fluids.lanes import (
    LaneArray,
    Lanes,
    lane_matrix,
    lane_vector,
    spread,
)


class Fluid(Protocol):
    """The fields that the record of every equation has."""

    @property
    def temperature(self) -> Floats: ...
    @property
    def covolume(self) -> Floats: ...


def prepare(fluid: Fluid, state: int) -> None:
    """Compute the terms of `fluid.temperature[state]`. Like the next two, for kernels only."""
    raise NotImplementedError


def helmholtz_lanes(fluid: Fluid, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    """Return f and fill its derivatives in the partial densities, at eight densities at once."""
    raise NotImplementedError


@inline_kernel
def helmholtz(fluid: Fluid, rho: Floats, gradient: Floats, hessian: Floats) -> float:
    """The same at one density."""
    gases = len(rho)
    rhos, gradients, hessians = lane_vector(gases), lane_vector(gases), lane_matrix(gases, gases)
    for i in range(gases):
        rhos[i] = spread(rho[i])
    energy = helmholtz_lanes(fluid, rhos, gradients, hessians)
    for i in range(gases):
        gradient[i] = gradients[i][0]
        for j in range(gases):
            hessian[i, j] = hessians[i, j][0]
    return energy[0]


_PREPARE, _HELMHOLTZ = by_record(prepare), by_record(helmholtz_lanes)


def register(
    record: type, *, prepare: Callable[..., None], helmholtz_lanes: Callable[..., Lanes]
) -> None:
    """Name the kernels of the equation whose record is of this class."""
    _PREPARE[record], _HELMHOLTZ[record] = prepare, helmholtz_lanes
