"""The one record that the ideal gas, the cubics, and the BWR and hard-chain equations share.

Each equation is two kernels, which the record holds by address. So every solver is compiled once
for all of them:

    prepare(terms, constants, kij, temperature)     fills `terms` from (gases, ...) arrays
    energy(terms, rho, gradient, hessian) -> f      in lanes, as `helmholtz` describes
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import typeof

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids.by_address import address, call
from thermosweep_core.fluids.helmholtz import register
from thermosweep_core.fluids.inner import inline_kernel
from thermosweep_core.fluids.lanes import (
    LANE_MATRIX,
    LANE_VECTOR,
    LaneArray,
    Lanes,
)

_VECTORS, _MATRICES = 12, 2  # the most that an equation uses


class Terms(NamedTuple):
    """An equation at one temperature. Its module names the vectors and matrices."""

    form: Floats
    """Constants of the equation itself."""
    covolume: Floats
    vectors: Floats  # (_VECTORS, gases)
    matrices: Floats  # (_MATRICES, gases, gases)


class Classical(NamedTuple):
    temperature: Floats
    covolume: Floats
    constants: Floats  # (states, gases, the equation's)
    kij: Floats  # (states, gases, gases)
    terms: Terms
    prepare_kernel: int
    energy_kernel: int


def classical(
    prepare: Callable[..., None],
    energy: Callable[..., Any],
    temperature: Floats,
    constants: Floats,
    kij: Floats,
    form: Sequence[float] = (),
) -> Classical:
    gases = kij.shape[1]
    terms = Terms(
        np.array(form, dtype=np.float64),
        np.zeros(gases),
        np.zeros((_VECTORS, gases)),
        np.zeros((_MATRICES, gases, gases)),
    )
    kind, matrix = typeof(terms), typeof(terms.vectors)
    return Classical(
        np.array(temperature, dtype=np.float64),
        terms.covolume,
        np.array(constants, dtype=np.float64, order="C"),
        np.array(kij, dtype=np.float64, order="C"),
        terms,
        address(prepare, kind, matrix, matrix, typeof(0.0)),
        address(energy, kind, LANE_VECTOR, LANE_VECTOR, LANE_MATRIX),
    )


@inline_kernel
def _prepare(fluid: Classical, state: int) -> None:
    arguments = (fluid.terms, fluid.constants[state], fluid.kij[state], fluid.temperature[state])
    call(fluid.prepare_kernel, None, arguments)


@inline_kernel
def _helmholtz(fluid: Classical, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    return call(fluid.energy_kernel, rho[0], (fluid.terms, rho, gradient, hessian))


register(Classical, prepare=_prepare, helmholtz_lanes=_helmholtz)
