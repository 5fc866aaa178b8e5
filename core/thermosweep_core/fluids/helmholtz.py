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

2. A kernel `prepare(fluid, state)`. It computes all that depends on temperature alone into the
   record's own arrays, `covolume` among them. Solvers keep `sum(covolume * rho)` below one, so
   that is the pole of a cubic, or a density past which the equation has false roots. It is zero
   for the ideal gas. Solvers call `prepare` once per state, so a record serves one thread.

3. A kernel `helmholtz(fluid, rho, gradient, hessian) -> f` for the prepared state. It fills
   `gradient[i]` and the whole of the symmetric `hessian[i, j]`. Any `rho[i]` may be zero, though
   not all of them, and the derivatives for that gas must still be right. It runs in the innermost
   loops and must not allocate: take scratch from `lanes.float_vector(n)` and `float_matrix(n, n)`.

4. `register(Virial, prepare=_prepare, helmholtz=_helmholtz)` at the end of the module.

An equation that is written in `Lanes` registers `helmholtz_lanes` instead. Either form is derived
from the other. The solvers are in `density` and `stability`.
"""

from collections.abc import Callable
from typing import Any, Protocol

from numba.extending import overload

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.inner import inner_kernel
from thermosweep_core.fluids.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    float_matrix,
    float_vector,
    lane_matrix,
    lane_vector,
    spread,
    with_lane,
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


def helmholtz(fluid: Fluid, rho: Floats, gradient: Floats, hessian: Floats) -> float:
    """Return f and fill its first and second derivatives in the partial densities."""
    raise NotImplementedError


def helmholtz_lanes(fluid: Fluid, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    """`helmholtz` at eight densities at once."""
    raise NotImplementedError


_KERNELS: dict[tuple[type, str], Callable[..., Any]] = {}


def register(
    record: type,
    *,
    prepare: Callable[..., None],
    helmholtz: Callable[..., float] | None = None,
    helmholtz_lanes: Callable[..., Lanes] | None = None,
) -> None:
    """Name the kernels of the equation whose record is of this class."""
    if helmholtz is None and helmholtz_lanes is None:
        raise TypeError(f"{record.__name__} needs helmholtz or helmholtz_lanes")
    _KERNELS[record, "prepare"] = prepare
    _KERNELS[record, "floats"] = helmholtz or _in_one_lane
    _KERNELS[record, "lanes"] = helmholtz_lanes or _lane_by_lane


_THIN = {"forceinline": True, "no_cfunc_wrapper": True}


# Not strict: numba would want the annotations repeated on each lambda.
@overload(prepare, strict=False, jit_options=_THIN)
def _choose_prepare(fluid: Any, state: Any) -> Any:
    chosen = _KERNELS[fluid.instance_class, "prepare"]
    return lambda fluid, state: chosen(fluid, state)


@overload(helmholtz, strict=False, jit_options=_THIN)
def _choose_floats(fluid: Any, rho: Any, gradient: Any, hessian: Any) -> Any:
    chosen = _KERNELS[fluid.instance_class, "floats"]
    return lambda fluid, rho, gradient, hessian: chosen(fluid, rho, gradient, hessian)


@overload(helmholtz_lanes, strict=False, jit_options=_THIN)
def _choose_lanes(fluid: Any, rho: Any, gradient: Any, hessian: Any) -> Any:
    chosen = _KERNELS[fluid.instance_class, "lanes"]
    return lambda fluid, rho, gradient, hessian: chosen(fluid, rho, gradient, hessian)


@inner_kernel
def _in_one_lane(fluid: Fluid, rho: Floats, gradient: Floats, hessian: Floats) -> float:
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


@inner_kernel
def _lane_by_lane(
    fluid: Fluid, rhos: LaneArray, gradients: LaneArray, hessians: LaneArray
) -> Lanes:
    gases = len(rhos)
    rho, gradient, hessian = float_vector(gases), float_vector(gases), float_matrix(gases, gases)
    energy = spread(0.0)
    for lane in range(WIDTH):
        for i in range(gases):
            rho[i] = rhos[i][lane]
        energy = with_lane(energy, lane, helmholtz(fluid, rho, gradient, hessian))
        for i in range(gases):
            gradients[i] = with_lane(gradients[i], lane, gradient[i])
            for j in range(gases):
                hessians[i, j] = with_lane(hessians[i, j], lane, hessian[i, j])
    return energy
