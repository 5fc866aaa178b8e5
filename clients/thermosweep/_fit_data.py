"""Gathers the points of several files for a fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thermosweep._files.densities import densities_from
from thermosweep._files.isotherms import Isotherm, comparable
from thermosweep._files.options import Options, remedy
from thermosweep._files.sources import label, opened, to_isotherm
from thermosweep._files.text import warn
from thermosweep._text import counted
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, located
from thermosweep_core.fitting.data import Densities, Loadings
from thermosweep_core.models.parameters import distinct_gases

Sources = Sequence[tuple[Any, Options]]
_EXTREME = 1e30  # in SI; the squares of ratios of such numbers still fit a float


def loadings(sources: Sources, residual: str) -> Loadings:
    isotherms = []
    for source, options in sources:
        with located(label(source), ": "):
            isotherms.append(_usable(to_isotherm(source, options), options, residual))
    if len(materials := {isotherm.material for isotherm in isotherms} - {None}) > 1:
        warn("", f"the files name different materials: {', '.join(sorted(map(str, materials)))}")
    states = _states(isotherms)
    gases = states["gases"]
    return Loadings(
        **states,
        total=np.concatenate([isotherm.loading for isotherm in isotherms]),
        parts=np.concatenate([_widened(i.loadings, i.gases, gases) for i in isotherms]),
        stated=np.concatenate([_widened(_stated(i), i.gases, gases) > 0 for i in isotherms]),
        excess=np.concatenate([np.full(len(i), i.basis == "excess") for i in isotherms]),
    )


def _stated(isotherm: Isotherm) -> Floats:
    own = [gas != isotherm.by_difference for gas in isotherm.gases]
    return own * isotherm.composition * ~np.isnan(isotherm.loadings)


def _usable(isotherm: Isotherm, options: Options, residual: str) -> Isotherm:
    if not isotherm.gases:
        raise InputError(f"does not name its gas; {remedy('gas')}")
    isotherm = comparable(isotherm, options.branch)
    # The origin lies on every isotherm, so it says nothing.
    useful = (isotherm.pressure > 0) & ((isotherm.loading > 0) | (residual == "absolute"))
    if not useful.any() or isotherm.loading.max() <= 0:
        raise InputError("has no point with a pressure and a loading above zero")
    sizes = abs(np.concatenate([isotherm.loading[useful], isotherm.pressure[useful]]))
    if sizes.max() > _EXTREME or sizes[sizes > 0].min() < 1 / _EXTREME:
        raise InputError("has numbers too large or too small to be measurements; check its units")
    if lost := int(np.count_nonzero(~useful & (isotherm.pressure > 0))):
        problem = f"left out {counted(lost, 'point')} with no positive loading"
        warn(isotherm.source, f"{problem}; --residual absolute would keep them")
    return isotherm.at(useful)


def densities(sources: Sources) -> Densities:
    parts = []
    for source, options in sources:
        with located(label(source), ": "):
            parts.append(densities_from(opened(source, options), options))
    return Densities(**_states(parts), density=np.concatenate([part.density for part in parts]))


def _states(parts: Sequence[Isotherm] | Sequence[Densities]) -> dict[str, Any]:
    gases = tuple(distinct_gases(dict.fromkeys(gas for part in parts for gas in part.gases)))
    composition = np.concatenate([_widened(p.composition, p.gases, gases) for p in parts])
    return {
        "gases": gases,
        "temperature": np.concatenate([part.temperature for part in parts]),
        "pressure": np.concatenate([part.pressure for part in parts]),
        "composition": composition / composition.sum(axis=1, keepdims=True),
    }


def _widened(matrix: Floats, own: Sequence[str], gases: Sequence[str]) -> Floats:
    wide = np.zeros((len(matrix), len(gases)))
    wide[:, [gases.index(gas) for gas in own]] = matrix
    return wide
