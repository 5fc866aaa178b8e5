"""Langmuir, multi-site, Sips and Toth isotherms, each gas on its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy import optimize

from thermosweep_core.adsorption import isotherms
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, located
from thermosweep_core.fitting import estimation
from thermosweep_core.fitting.data import Loadings, Outcome, deviation
from thermosweep_core.fitting.estimation import Estimate, Unknown
from thermosweep_core.fitting.prediction import gas_density

_TRIAL_AFFINITIES = 12
_TRIAL_EXPONENTS = (0.3, 0.6, 1.0, 2.0)
_MOST_STARTS = 4
_BEYOND_DATA = 1e6  # how far a constant may stray from what the measured range can show


@dataclass(frozen=True)
class Shape:
    form: str = "langmuir"
    sites: int = 1
    residual: str = "relative"
    free_volume: bool = False
    """Whether excess points decide the molar volume of the adsorbed phase too."""


def fit(data: Loadings, shape: Shape, volumes: Mapping[str, float], equation: str) -> Outcome:
    """`volumes` are those of the adsorbed phases, m3/mol; a gas with excess points needs one."""
    if data.is_mixed.any():
        raise InputError(
            f"{shape.form} fits pure gases, and these points include a mixture; "
            "leave it out, or use --model modified-langmuir or dra"
        )
    adsorbent: dict[str, Any] = {"temperature": data.one_temperature(), "isotherms": {}}
    estimates, deviations = [], []
    for (gas,), points in data.systems():
        with located(gas):
            problem = _Problem(gas, data.at(points), shape, volumes.get(gas), equation)
            estimate = problem.solve()
        adsorbent["isotherms"][gas] = problem.isotherm(estimate.values)
        estimates.append(estimate)
        found = problem.loading(estimate.values)
        deviations.append(deviation([gas], "AAD_n", found, data.total[points]))
    parameters: dict[str, Any] = {"adsorbent": {k: v for k, v in adsorbent.items() if v}}
    if data.excess.any():
        parameters["equation"] = equation
    return Outcome(parameters, estimation.joined(estimates), deviations)


class _Problem:
    def __init__(
        self, gas: str, data: Loadings, shape: Shape, volume: float | None, equation: str
    ) -> None:
        self._data, self._shape, self._volume = data, shape, volume
        self._place = f"adsorbent.isotherms.{gas}"
        self._names = ["capacity", "affinity", "exponent"][: 2 if shape.form == "langmuir" else 3]
        self._density = np.zeros(len(data))  # zero leaves an absolute point as it is
        if data.excess.any():
            self._density[data.excess] = gas_density(data.at(data.excess), equation)
        self._frees_volume = shape.free_volume and bool(data.excess.any())
        self._weights = data.weights(shape.residual)

    def solve(self) -> Estimate:
        unknowns = self._unknowns()
        estimation.require_points(len(self._data), len(unknowns))
        found = estimation.solve(self._residuals, unknowns, self._starts())
        # Sites are listed strongest first, whichever start found them.
        order, count = np.arange(len(unknowns)), len(self._names) * self._shape.sites
        strongest = np.argsort(-self._by_site(found.values)[:, 1])
        order[:count] = self._by_site(order)[strongest].ravel()
        covariance = found.covariance[np.ix_(order, order)]
        return Estimate(unknowns, found.values[order], covariance, found.freedom)

    def _unknowns(self) -> list[Unknown]:
        most, pressure = abs(self._data.total).max(), self._data.pressure
        ranges = {
            "capacity": ("mol/kg", most / _BEYOND_DATA, most * _BEYOND_DATA),
            "affinity": (
                "1/Pa",
                1 / (_BEYOND_DATA * pressure.max()),
                1e3 * _BEYOND_DATA / pressure.min(),
            ),
            "exponent": ("", 0.02, 50.0),
        }
        sites = self._shape.sites
        places = [f"{self._place}.sites.{n}" for n in range(sites)] if sites > 1 else [self._place]
        unknowns = [Unknown(f"{p}.{name}", *ranges[name]) for p in places for name in self._names]
        volume = Unknown(f"{self._place}.covolume", "m3/mol", 1e-7, 1e-2)
        return [*unknowns, volume] if self._frees_volume else unknowns

    def _by_site(self, values: np.ndarray) -> np.ndarray:
        return values[: len(self._names) * self._shape.sites].reshape(self._shape.sites, -1)

    def loading(self, values: Floats) -> Floats:
        sites = [isotherms.Site(*site) for site in self._by_site(values)]
        return self._loading(sites, values[-1] if self._frees_volume else self._volume)

    def _loading(self, sites: list[isotherms.Site], volume: float | None) -> Floats:
        absolute = isotherms.loading(self._shape.form, sites, self._data.pressure)
        return absolute * isotherms.excess_factor(self._density, volume or 0.0)

    def _residuals(self, values: Floats) -> Floats:
        return (self.loading(values) - self._data.total) * self._weights

    def _starts(self) -> list[Floats]:
        """The best of a grid of affinities and exponents, on which capacities are linear."""
        pressure, target = self._data.pressure, self._data.total * self._weights
        affinities = np.geomspace(0.1 / pressure.max(), 10 / pressure.min(), _TRIAL_AFFINITIES)
        exponents = _TRIAL_EXPONENTS if len(self._names) == 3 else (1.0,)
        curves = {
            (b, t): self._loading([isotherms.Site(1.0, b, t)], self._volume) * self._weights
            for b, t in product(affinities, exponents)
        }
        least = abs(self._data.total).max() / 1000
        trials = []
        for chosen, t in product(combinations(affinities, self._shape.sites), exponents):
            capacities, misfit = optimize.nnls(np.array([curves[b, t] for b in chosen]).T, target)
            sites = [(max(c, least), b, t) for c, b in zip(capacities, chosen, strict=True)]
            start = [value for site in sites for value in site[: len(self._names)]]
            # A start with an idle site would stay a fit of fewer sites.
            trials.append((np.count_nonzero(capacities == 0), misfit, start))
        last = [self._volume] if self._frees_volume else []
        count = min(len(start) - 1, _MOST_STARTS)
        best = [*sorted(trials)[:count], min(trials, key=lambda trial: trial[1])]
        distinct = dict.fromkeys(tuple(start + last) for _, _, start in best)
        return [np.array(start) for start in distinct]

    def isotherm(self, values: Floats) -> dict[str, Any]:
        sites = [dict(zip(self._names, s, strict=True)) for s in self._by_site(values).tolist()]
        isotherm = {"form": self._shape.form, **(sites[0] if len(sites) == 1 else {"sites": sites})}
        if volume := values[-1] if self._frees_volume else self._volume:
            isotherm["covolume"] = float(volume)
        return isotherm | {"max_pressure": float(self._data.pressure.max())}
