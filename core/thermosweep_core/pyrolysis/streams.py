"""What enters and leaves a batch of crackers, whichever chemistry runs in them."""

from enum import IntEnum
from typing import NamedTuple

from thermosweep_core.arrays import Floats, Ints


class Failure(IntEnum):
    """Why a point has no outlet. Zero means that it has one."""

    TOO_COLD = 1
    NOT_INTEGRATED = 2
    NO_STEADY_STATE = 3
    LOOP_NOT_CLOSED = 4


class Inlet(NamedTuple):
    """The last axis of each array runs over points."""

    amounts: Floats  # mol of FEED_SPECIES, reflux and flue gas included
    temperature: Floats  # K
    residence_time: Floats  # s
    reflux_ratio: Floats


class Outlet(NamedTuple):
    """The gas before methane is taken off for reflux."""

    amounts: Floats  # mol of OUTLET_SPECIES
    other_carbon: Floats  # mol of carbon atoms in any further species
    temperature: Floats  # K
    failure: Ints
