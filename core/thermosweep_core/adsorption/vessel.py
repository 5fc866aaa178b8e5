"""A closed vessel of gas and solids at its minimum of Helmholtz energy.

There every layer of every pore is in equilibrium with the free gas, so the only unknowns are the
free gas's partial densities, in

    n_i = V rho_i + sum over solids of mass * loading_i(rho).

The amounts are the gradient of a convex function of the chemical potentials. A solution whose
free gas passes the stability test is therefore the global minimum, however it was found.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermosweep_core.adsorption.distribution import Uptake
from thermosweep_core.adsorption.reservoir import Reservoirs, at_density
from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.fluids.helmholtz import Fluid
from thermosweep_core.fluids.outcome import NOT_CONVERGED, OK, OUT_OF_RANGE, UNSTABLE

_CONVERGED = 1e-10  # in ln n_i
_NOISE = 2e-6  # of the pores' quadrature, at which Newton's method may stall
_PROBE = 1e-4  # in ln rho_i, for the Jacobian
_LONGEST_STEP, _SHORTEST_SHARE = 4.0, 1e-3
_THIN_GAS = 1.0  # mol/m3
_MAX_STEPS = 100


class Solid(NamedTuple):
    mass: Floats
    uptake: Callable[[Reservoirs, Ints], Uptake]
    """Given reservoirs, and for each the number of its point."""


class Equilibrium(NamedTuple):
    gas: Reservoirs
    solids: list[Uptake]


@dataclass(frozen=True)
class Vessels:
    """One vessel for each point."""

    fluid: Fluid
    state: Ints
    volume: Floats
    amounts: Floats  # (points, gases)
    solids: Sequence[Solid]

    def equilibrium(self) -> Equilibrium:
        """The state of each vessel. The gas's outcome says which were found."""
        rho, outcome = np.zeros_like(self.amounts), np.full(len(self.volume), OK)
        points = np.flatnonzero(self.amounts.any(axis=1))
        outcome[points] = NOT_CONVERGED
        for guess in (self._thin_guess, self._dense_guess):
            rho[points], error = self._newton(points, guess(points))
            verdict = self._gas(points, rho[points], tested=True).outcome
            found = (error <= _NOISE) & (verdict == OK)
            verdict[np.isinf(error)] = OUT_OF_RANGE
            told = found | ((verdict != OK) & (outcome[points] != UNSTABLE))
            outcome[points[told]] = verdict[told]
            points = points[~found]
        return self._closed(rho, outcome)

    def _gas(self, points: Ints, rho: Floats, *, tested: bool = False) -> Reservoirs:
        density = _row_sums(rho)
        fractions = rho / np.where(density > 0, density, 1.0)[:, None]
        return at_density(self.fluid, self.state[points], fractions, density, tested=tested)

    def _contents(self, points: Ints, rho: Floats) -> tuple[Floats, list[Uptake]]:
        """The amounts that the vessels would hold, NaN where a solid fails, and each solid's."""
        gas = self._gas(points, rho)
        amounts = self.volume[points, None] * rho
        uptakes = [solid.uptake(gas, points) for solid in self.solids]
        amounts[gas.outcome != OK] = np.nan
        for solid, uptake in zip(self.solids, uptakes, strict=True):
            amounts += solid.mass[points, None] * uptake.absolute
            amounts[uptake.outcome != OK] = np.nan
        return amounts, uptakes

    def _surplus(self, points: Ints, rho: Floats) -> Floats:
        """ln of the amounts at these densities over the amounts that are there."""
        wanted = self.amounts[points]
        with np.errstate(all="ignore"):
            return np.where(wanted > 0, np.log(self._contents(points, rho)[0] / wanted), 0.0)

    def _all_free(self, points: Ints) -> Floats:
        return self.amounts[points] / self.volume[points, None]

    def _thin_guess(self, points: Ints) -> Floats:
        rho = self._all_free(points)
        return rho * np.minimum(_THIN_GAS / _row_sums(rho), 1.0)[:, None]

    def _dense_guess(self, points: Ints) -> Floats:
        """Everything spread evenly over the free volume and the pores, as far as they allow."""
        volume = self.volume[points]
        uptakes = self._contents(points, self._thin_guess(points))[1]
        for solid, uptake in zip(self.solids, uptakes, strict=True):
            volume = volume + solid.mass[points] * uptake.open_volume
        rho = self.amounts[points] / volume[:, None]
        for _ in range(3):
            crowded = np.isnan(self._surplus(points, rho)).any(axis=1)
            rho[crowded] *= 0.9
        return rho

    def _newton(self, points: Ints, rho: Floats) -> tuple[Floats, Floats]:
        """Newton's method in ln rho, shortening any step that does not lessen the error.

        The error is infinite where the way was barred by the ceiling of the equation of state.
        """
        step, share = np.zeros_like(rho), np.ones(len(points))
        error, active = np.full(len(points), np.inf), np.arange(len(points))
        for _ in range(_MAX_STEPS):
            if not len(active):
                break
            trial = rho[active] * np.exp(share[active, None] * step[active])
            trial = np.minimum(trial, self._all_free(points[active]))
            surplus = self._surplus(points[active], trial)
            trial_error = np.sqrt(_row_sums(surplus * surplus))
            better = trial_error < error[active]
            rho[active[better]], error[active[better]] = trial[better], trial_error[better]
            share[active] = np.where(better, np.minimum(4 * share[active], 1.0), share[active] / 4)
            going = np.where(better, error[active] > _CONVERGED, error[active] > _NOISE)
            stalled = going & (share[active] < _SHORTEST_SHARE)
            error[active[stalled & np.isnan(trial_error)]] = np.inf
            going &= ~stalled
            moved = active[better & going]
            step[moved] = self._step(points[moved], rho[moved], surplus[better & going])
            active = active[going]
        return rho, error

    def _step(self, points: Ints, rho: Floats, surplus: Floats) -> Floats:
        identity = np.eye(rho.shape[1])
        jacobian = np.tile(identity, (len(points), 1, 1))
        for gas, unit in enumerate(identity):
            held = rho[:, gas] > 0
            probed = self._surplus(points[held], rho[held] * np.exp(-_PROBE * unit))
            jacobian[held, :, gas] = (surplus[held] - probed) / _PROBE
        with np.errstate(all="ignore"):
            jacobian[~(np.abs(np.linalg.det(jacobian)) > 0)] = identity
        step = -np.linalg.solve(jacobian, surplus[:, :, None])[:, :, 0]
        return step * (_LONGEST_STEP / np.maximum(np.abs(step).max(axis=1), _LONGEST_STEP))[:, None]

    def _closed(self, rho: Floats, outcome: Ints) -> Equilibrium:
        """Share out the last imbalance, which is within the noise, so that nothing is lost."""
        points = np.arange(len(rho))
        rho[outcome != OK] = 0.0
        amounts, uptakes = self._contents(points, rho)
        factor = np.divide(self.amounts, amounts, out=np.zeros_like(rho), where=amounts > 0)
        gas = self._gas(points, rho * factor)._replace(outcome=outcome)
        return Equilibrium(gas, [u._replace(absolute=u.absolute * factor) for u in uptakes])


def _row_sums(matrix: Floats) -> Floats:
    """From left to right, whatever the number of rows."""
    return sum(matrix.T, np.zeros(len(matrix)))
