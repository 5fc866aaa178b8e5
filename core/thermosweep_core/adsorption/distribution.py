"""The loading of a solid whose pores are slits of several widths."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.reservoir import Reservoirs
from thermosweep_core.adsorption.slit import Walls, fill_slits
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.fluids.outcome import OK


class Uptake(NamedTuple):
    """What a kilogram of solid, or some of its pores, holds at each point."""

    absolute: Floats  # (points, gases), mol/kg
    open_volume: Floats  # m3/kg that the fluid can fill, on which the excess is based
    outcome: Ints


def fill_bin(
    reservoirs: Reservoirs, walls: Walls, widths: Floats, case: Ints, volumes: Floats
) -> Uptake:
    """The uptake of a few widths, each solved once for all the points that share a `case`.

    The first three have a row for each case, and `volumes` a row for each point and a column for
    each width. A volume spans the whole width between the walls' atoms.
    """
    absolute = np.zeros((len(case), reservoirs.fractions.shape[1]))
    open_volume, outcome = np.zeros(len(case)), reservoirs.outcome[case]
    for width, volume in zip(widths.T, volumes.T, strict=True):
        used = volume != 0
        needed = np.flatnonzero(np.bincount(case[used]))
        pores = fill_slits(reservoirs.take(needed), walls.take(needed), width[needed])
        density, verdict = np.zeros_like(reservoirs.fractions), np.full(len(width), OK)
        density[needed] = np.where(pores.outcome[:, None] == OK, pores.density, 0.0)
        verdict[needed] = pores.outcome
        filled = volume * np.maximum(1 - walls.atom / width, 0.0)[case]
        absolute += filled[:, None] * density.take(case, axis=0)
        open_volume += filled
        outcome = np.maximum(outcome, np.where(used, verdict[case], OK))
    # A cubic can dip below zero where molecules only just begin to fit.
    return Uptake(np.maximum(absolute, 0.0), open_volume, outcome)


def added(parts: Iterable[Uptake], points: int, gases: int) -> Uptake:
    whole = Uptake(np.zeros((points, gases)), np.zeros(points), np.full(points, OK))
    for part in parts:
        np.add(whole.absolute, part.absolute, out=whole.absolute)
        np.add(whole.open_volume, part.open_volume, out=whole.open_volume)
        np.maximum(whole.outcome, part.outcome, out=whole.outcome)
    return whole
