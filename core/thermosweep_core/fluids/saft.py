"""SAFT-VR Mie (Lafitte et al., 2013) as an equation of state for the solvers."""

from functools import cache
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
from thermosweep_core.fluids.saft_constants import MOLECULES
from thermosweep_core.fluids.saft_energy import residual_energy
from thermosweep_core.fluids.saft_terms import Terms, as_records, empty_terms, fill_terms

MAX_PACKING = 0.65  # past 0.68 the chain term has false roots


class Saft(NamedTuple):
    temperature: Floats
    covolume: Floats
    molecules: Any  # (states, gases) records with the fields of Molecule
    kij: Floats  # (states, gases, gases)
    terms: Terms
    terms_kernel: int
    energy_kernel: int


def saft(temperature: Floats, molecules: Floats, kij: Floats) -> Saft:
    """The record of these states. `molecules` is (states, gases, the fields of `Molecule`).

    At most one of the gases may associate.
    """
    records = as_records(molecules)
    gases = records.shape[1]
    return Saft(
        np.array(temperature, dtype=np.float64),
        np.zeros(gases),
        records,
        np.array(kij, dtype=np.float64, order="C"),
        empty_terms(gases),
        *_kernels(),
    )


@cache
def _kernels() -> tuple[int, int]:
    terms, molecules = typeof(empty_terms(1)), typeof(as_records(np.array([MOLECULES["CH4"]])))
    return (
        address(fill_terms, terms, molecules, typeof(np.zeros((1, 1))), typeof(0.0)),
        address(residual_energy, terms, LANE_VECTOR, LANE_VECTOR, LANE_MATRIX),
    )


@inline_kernel
def _prepare(fluid: Saft, state: int) -> None:
    arguments = (fluid.terms, fluid.molecules[state], fluid.kij[state], fluid.temperature[state])
    call(fluid.terms_kernel, None, arguments)
    for i, gas in enumerate(fluid.terms.gases):
        fluid.covolume[i] = gas.segments * gas.diameter**3 / MAX_PACKING


@inline_kernel
def _helmholtz(fluid: Saft, rho: LaneArray, gradient: LaneArray, hessian: LaneArray) -> Lanes:
    return call(fluid.energy_kernel, rho[0], (fluid.terms, rho, gradient, hessian))


register(Saft, prepare=_prepare, helmholtz_lanes=_helmholtz)
