"""The bulk fluid under any equation of state, for the models that need no more than its state.

A model derives its parameters from `BulkParameters`, validates with `check_names`, passes on
`refusals`, calls `bulk_state`, and gives its rows their verdicts with `report`.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from thermosweep_core.arrays import Floats
from thermosweep_core.fluids import cubic_roots, fitted_constants, outcome
from thermosweep_core.fluids.constants import CUBICS, GAS_CONSTANT
from thermosweep_core.fluids.cubic_convexity import never_splits
from thermosweep_core.fluids.state import EXTRAPOLATED, NOT_STABLE, Bulk
from thermosweep_core.models import _fluid
from thermosweep_core.models._fluid import FluidParameters
from thermosweep_core.models._fluid import check_names as check_names
from thermosweep_core.models._fluid_constants import (
    EQUATIONS,
    HARD_CHAINS,
    IDEAL,
    LEE_KESLER,
    REFERENCE,
    SAFT,
    built_in,
    lacking,
)
from thermosweep_core.models.model import Points, Refusal
from thermosweep_core.models.parameters import OneOf
from thermosweep_core.models.rows import Rows

Equation = Annotated[str, OneOf(*EQUATIONS)]
Root = Annotated[str, OneOf("stable", "gas")]
Fractions = Mapping[str, Any]
"""By gas, a float or an array over points."""

_REFERENCE_REASONS = {
    **outcome.REASONS,
    outcome.OUT_OF_RANGE: (
        "out_of_range",
        "the reference equation does not reach this state, which may be solid; change the "
        "temperature or pressure, or choose another equation",
    ),
}


class BulkParameters(FluidParameters):
    """Base of the parameters of a model that takes any equation of state."""

    equation: Equation = SAFT
    """The equation of state."""


def cost(equation: str, gases: int) -> float:
    """Rough seconds for one state."""
    if equation == REFERENCE:
        return 2e-5 if gases == 1 else 1e-3
    if equation == IDEAL or equation in CUBICS:
        return 1e-7 if gases == 1 or equation == IDEAL else 3e-7 * gases
    return 2e-6 * gases


def _why_not(parameters: FluidParameters, gas: str) -> str | None:
    equation, own = parameters.equation, parameters.fluids.get(gas)
    missing = lacking(equation, gas, own)
    if missing and own:
        return f"{equation} needs {', '.join(missing)} under fluids.{gas}"
    if missing or (equation == REFERENCE and gas not in built_in(equation)):
        remedy = "" if equation == REFERENCE else ", or give its constants under `fluids`"
        known = ", ".join(built_in(equation))
        return f"{equation} has no constants for {gas}, only for {known}; choose another{remedy}"
    return None


def refusals(
    parameters: FluidParameters, composition: Fractions, place: str = "composition"
) -> Iterator[Refusal]:
    """The points whose gases the equation cannot treat. A gas with no share does not count."""
    equation, names = parameters.equation, ("equation", place)
    present = {gas: fraction > 0 for gas, fraction in composition.items()}
    for gas in composition:
        if problem := _why_not(parameters, gas):
            yield Refusal(present[gas], "unsupported", problem, names)
    if equation in HARD_CHAINS:
        problem = f"{equation} has no mixing rules; give a pure gas, or choose another equation"
        yield Refusal(sum(present.values()) > 1, "unsupported", problem, names)
    for first, second in combinations(composition, 2) if equation == REFERENCE else ():
        if frozenset((first, second)) in fitted_constants.COOLPROP_LACKS_PAIRS:
            problem = f"{equation} cannot mix {first} with {second}; choose another equation"
            yield Refusal(present[first] & present[second], "unsupported", problem, names)
    yield from _fluid.refusals(parameters, composition, place)


def bulk_state(
    parameters: FluidParameters,
    points: Points,
    composition: Fractions,
    temperature: ArrayLike,
    pressure: ArrayLike | None = None,
    *,
    density: ArrayLike | None = None,
    gas_root: bool = False,
    fugacities: bool = True,
) -> Bulk:
    """The state of points that passed `refusals`, at a pressure or else at a density.

    With `gas_root` it is the gas wherever there is one, stable or not. Without `fugacities`,
    `ln_phi` may be left NaN.
    """
    gases = list(composition)
    usable = [gas for gas in gases if not _why_not(parameters, gas)]
    request = _Request(parameters, points, temperature, pressure, density, gas_root, fugacities)
    if parameters.equation not in HARD_CHAINS and usable == gases:
        return request.solve(composition)
    bulk = Bulk.empty(points.array(temperature), len(gases))
    for group in [[gas] for gas in usable] if parameters.equation in HARD_CHAINS else [usable]:
        if (rows := points.array(sum(composition[gas] for gas in group)) > 0).any():
            part = request.solve({gas: composition[gas] if group[1:] else 1.0 for gas in group})
            bulk.ln_phi[np.ix_(rows, np.isin(gases, group))] = part.ln_phi[rows]
            for name in ("pressure", "density", "outcome", "caveats"):
                getattr(bulk, name)[rows] = getattr(part, name)[rows]
    return bulk


class _Request:
    """Sends states to the solver that suits the equation."""

    def __init__(
        self,
        parameters: FluidParameters,
        points: Points,
        temperature: ArrayLike,
        pressure: ArrayLike | None,
        density: ArrayLike | None,
        gas_root: bool,
        fugacities: bool,
    ) -> None:
        self.parameters, self.points, self.temperature = parameters, points, temperature
        self.at_density = pressure is None
        self.given = points.array(density if pressure is None else pressure)  # type: ignore[arg-type]
        self.gas_root, self.fugacities = gas_root, fugacities

    def solve(self, composition: Fractions) -> Bulk:
        own = {IDEAL: self._ideal, REFERENCE: self._reference, LEE_KESLER: self._lee_kesler}
        method = own.get(self.parameters.equation, self._helmholtz)
        return method(list(composition), self.points.matrix(composition.values()))

    def _ideal(self, gases: Sequence[str], fractions: Floats) -> Bulk:
        bulk = Bulk.empty(self.points.array(self.temperature), len(gases))
        bulk.ln_phi[:] = 0.0
        thermal = GAS_CONSTANT * bulk.temperature
        if self.at_density:
            return bulk._replace(density=self.given, pressure=self.given * thermal)
        return bulk._replace(pressure=self.given, density=self.given / thermal)

    def _reference(self, gases: Sequence[str], fractions: Floats) -> Bulk:
        from thermosweep_core.fluids import reference

        state = (self.points.array(self.temperature), self.given, fractions)
        if self.at_density:
            return reference.at_density(gases, *state, self.fugacities)
        return reference.at_pressure(gases, *state, self.gas_root, self.fugacities)

    def _by_point(self, gases: Sequence[str], fractions: Floats) -> tuple[Floats, ...]:
        """The arguments of the solvers that prepare nothing for a temperature."""
        _, constants, kij, which = _fluid.constant_sets(self.parameters, gases, 0.0, self.points)
        if len(constants) > 1:
            constants, kij = constants[which], kij[which]
        return constants, kij, self.points.array(self.temperature), self.given, fractions

    def _lee_kesler(self, gases: Sequence[str], fractions: Floats) -> Bulk:
        from thermosweep_core.fluids import lee_kesler

        constants, kij, temperature, given, _ = self._by_point(gases, fractions)
        if self.at_density:
            return lee_kesler.at_density(constants, kij, temperature, given, fractions)
        return lee_kesler.at_pressure(constants, kij, temperature, given, fractions, self.gas_root)

    def _helmholtz(self, gases: Sequence[str], fractions: Floats) -> Bulk:
        form = None if self.at_density else CUBICS.get(self.parameters.equation)
        tested = np.zeros(len(fractions), dtype=bool)
        if len(gases) > 1 and not self.gas_root:
            tested = np.count_nonzero(fractions, axis=1) > 1
        if form:
            constants, kij, temperature, pressure, _ = self._by_point(gases, fractions)
            found = cubic_roots.at_pressure(
                form, constants, kij, temperature, pressure, fractions, self.gas_root
            )
            if tested.any():
                tested &= ~never_splits(form, constants, kij, temperature)
            if not tested.any():
                return found
        from thermosweep_core.fluids import bulk

        fluid, state = _fluid.states(self.parameters, gases, self.temperature, self.points)
        if self.at_density:
            return bulk.at_density(fluid, state, self.given, fractions)
        if not form:
            found = bulk.at_pressure(fluid, state, self.given, fractions, self.gas_root)
        if len(rows := np.flatnonzero(tested & (found.outcome == outcome.OK))):
            verdicts = bulk.stability(fluid, state[rows], found.density[rows], fractions[rows])
            found.outcome[rows] = verdicts
        return found


def report(rows: Rows, parameters: FluidParameters, composition: Fractions, bulk: Bulk) -> None:
    """Fail the rows that have no state, and warn on those whose state is doubtful."""
    reasons = _REFERENCE_REASONS if parameters.equation == REFERENCE else outcome.REASONS
    rows.fail_by_code(bulk.outcome, reasons)
    if bulk.caveats.any():
        extrapolated, not_stable = (bulk.caveats & bit > 0 for bit in (EXTRAPOLATED, NOT_STABLE))
        rows.note(extrapolated, "outside the range for which the reference equation is stated")
        rows.note(not_stable, "no stable phase has this density")
    for where, warning in warnings(parameters, composition, bulk.temperature):
        rows.note(np.broadcast_to(where, rows.count), warning)


def warnings(
    parameters: FluidParameters, composition: Fractions, temperature: Any
) -> Iterator[tuple[Any, str]]:
    """What users should know of the constants in use, and where it applies."""
    equation, hottest = parameters.equation, fitted_constants.OUR_FITS_MAX_TEMPERATURE
    for gas, fraction in composition.items():
        if gas in fitted_constants.OUR_FITS.get(equation, ()):
            yield (
                fraction > 0,
                f"built-in {equation} constants for {gas} were fitted by thermosweep",
            )
            yield (fraction > 0) & (temperature > hottest), f"they hold only to {hottest:g} K"
    if equation == REFERENCE and (parameters.kij or parameters.fluids.keys() & composition.keys()):
        yield True, "the reference equation takes nothing from `kij` or `fluids`"
