"""The parameters that choose an equation of state, and their way into the kernels."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.errors import InputError, shown
from thermosweep_core.fluids.constants import CRITICAL_POINTS, CUBICS, GAS_CONSTANT
from thermosweep_core.fluids.saft_constants import MOLECULES, Molecule
from thermosweep_core.gases import formula, require_gases
from thermosweep_core.models._fluid_constants import (
    IDEAL,
    SAFT,
    SOAVE_BWR,
    STARLING,
    FluidConstants,
    built_in,
    constants,
    lacking,
)
from thermosweep_core.models.model import Points, Refusal
from thermosweep_core.models.parameters import Doubt, Gas, OneOf, Parameters, PerGas, Unit

if TYPE_CHECKING:
    from thermosweep_core.fluids.helmholtz import Fluid

# In kT/epsilon. The stable liquid of CO2 is a false one up to 0.29, and of the others up to less.
_COLDEST_SAFT = 0.3
_PAIR_SEPARATOR = re.compile(r"[-/,]")


def _pair_name(name: object) -> str:
    """`CH4-CO2` for any spelling of that pair. A gas's own name may hold a hyphen."""
    text = name if isinstance(name, str) and len(name) < 130 else ""
    cuts = [(text[: cut.start()], text[cut.end() :]) for cut in _PAIR_SEPARATOR.finditer(text)]
    pairs = [sorted(map(formula, cut)) for cut in cuts if all(map(str.strip, cut))]
    if not pairs or "." in text:
        raise InputError(f"expected a pair of gases such as CH4-CO2, got {shown(name)}")
    first, second = min(pairs, key=lambda pair: len("".join(pair)) + 9 * "".join(pair).count("-"))
    if first == second:
        raise InputError(f"{shown(name)} pairs a gas with itself; name two gases")
    return f"{first}-{second}"


def _distinct_pairs(given: Any) -> Any:
    if isinstance(given, Mapping):
        names = [_pair_name(name) for name in given]
        if len(set(names)) < len(names):
            raise InputError(f"{max(names, key=names.count)} is given twice; keep one")
    return given


_Pair = Annotated[str, BeforeValidator(_pair_name)]
_Kij = Annotated[float, Unit(), Field(gt=-1, lt=1)]


class FluidParameters(Parameters):
    """Base of the parameters of a model that takes a Helmholtz energy of any mixture."""

    equation: Annotated[str, OneOf(SAFT, IDEAL, *CUBICS, SOAVE_BWR)] = SAFT
    """The equation of state."""
    kij: Annotated[dict[_Pair, _Kij], BeforeValidator(_distinct_pairs)] = Field(default={})
    """Binary interaction parameters, such as {CH4-CO2: 0.05}. Other pairs have zero."""
    fluids: Annotated[dict[Gas, FluidConstants], PerGas()] = Field(default={})
    """Fluids of your own, or changes to the constants of built-in ones."""

    def _doubts(self) -> Iterator[Doubt]:
        yield from super()._doubts()
        temperature = getattr(self, "temperature", None)
        if self.equation != SAFT or temperature is None:
            return
        shares = getattr(self, "composition", None) or getattr(self, "amounts", {})
        # A gas that some points lack may be absent from all the cold ones.
        for gas in (gas for gas, share in shares.items() if np.min(share) > 0):
            epsilon = constants(SAFT, gas, self.fluids.get(gas))["epsilon"]
            coldest = 0 if epsilon is None else _COLDEST_SAFT * np.max(epsilon)
            if np.min(temperature) < coldest:
                yield Doubt(
                    "temperature",
                    f"below {coldest:.0f} K, where {gas} is solid, {SAFT} can give it a false "
                    "liquid; do not trust those rows",
                )


def check(parameters: FluidParameters, gases: Sequence[str], place: str = "composition") -> None:
    """Refuse gases, named at `place`, for which the equation lacks constants. For validators."""
    equation = parameters.equation
    if equation != IDEAL:
        known = [*built_in(equation), *parameters.fluids]
        remedy = "give its constants under `fluids`"
        if equation == SAFT and all(gas in CRITICAL_POINTS for gas in gases):
            remedy += ", or choose `equation: pr`"
        require_gases(gases, known, place, equation, remedy)
    check_names(parameters, gases, place)
    for gas in gases:
        _require_constants(equation, gas, parameters.fluids.get(gas))


def check_names(parameters: FluidParameters, gases: Sequence[str], place: str) -> None:
    """Refuse gases and pairs that no equation knows, and two gases that both associate."""
    known = list({**CRITICAL_POINTS, **MOLECULES, **parameters.fluids})
    require_gases(gases, known, place, remedy="give a fluid of your own under `fluids`")
    pairs = {f"{first}-{second}" for first in known for second in known} if parameters.kij else ()
    for pair in parameters.kij:
        if pair not in pairs:
            require_gases(pair.rsplit("-", 1), known, f"kij.{pair}", parameters.equation)
    if parameters.equation == SAFT:
        sites = {gas: constants(SAFT, gas, parameters.fluids.get(gas)) for gas in gases}
        associating = [gas for gas in gases if sites[gas]["donors"] * sites[gas]["acceptors"]]
        if len(associating) > 1:
            raise InputError(f"{' and '.join(associating)} all associate; keep one of them", place)


def _require_constants(equation: str, gas: str, own: FluidConstants | None) -> None:
    if missing := lacking(equation, gas, own):
        raise InputError(f"{equation} needs {', '.join(missing)} too", f"fluids.{gas}")


def molecule(parameters: FluidParameters, gas: str) -> Molecule:
    """The SAFT-VR Mie constants of a gas. Those that are swept are arrays."""
    _require_constants(SAFT, gas, parameters.fluids.get(gas))
    return Molecule(**constants(SAFT, gas, parameters.fluids.get(gas)))


def refusals(
    parameters: FluidParameters,
    gases: Sequence[str] | Mapping[str, Any],
    place: str = "composition",
) -> Iterator[Refusal]:
    """The points whose constants contradict each other, or do not mix.

    Where `gases` maps to fractions or amounts, a gas with none is not counted in a mixture.
    """
    present = {gas: gases[gas] > 0 if isinstance(gases, Mapping) else True for gas in gases}
    equation = parameters.equation
    for gas in gases:
        own = parameters.fluids.get(gas)
        if equation not in (SAFT, SOAVE_BWR, *CUBICS) or lacking(equation, gas, own):
            continue
        values = constants(equation, gas, own)
        if equation == SOAVE_BWR:
            yield Refusal(
                present[gas] & (values["acentric_factor"] < 0) & (sum(present.values()) > 1),
                "unsupported",
                f"{equation} has no mixing rule for {gas}, whose acentric factor is negative; "
                "choose another equation",
                ("equation", place, f"fluids.{gas}"),
            )
        elif own and equation == SAFT:
            yield Refusal(
                values["lambda_r"] <= values["lambda_a"],
                "invalid_input",
                f"lambda_r of {gas} must be greater than its lambda_a",
                (f"fluids.{gas}.lambda_r", f"fluids.{gas}.lambda_a"),
            )
        elif own:
            volume = GAS_CONSTANT * values["critical_temperature"] / values["critical_pressure"]
            yield Refusal(
                values["volume_shift"] >= CUBICS[equation].omega_b * volume,
                "invalid_input",
                f"the volume shift of {gas} must be less than its co-volume",
                (f"fluids.{gas}", "equation"),
            )


class FluidStates(NamedTuple):
    """The record of an equation of state, and for each point the number of its state."""

    fluid: "Fluid"
    state: Ints


class ConstantSets(NamedTuple):
    """The distinct sets of temperature and constants, and for each point the number of its set."""

    temperature: Floats
    constants: Floats  # (sets, gases, the equation's)
    kij: Floats  # (sets, gases, gases)
    which: Ints


def constant_sets(
    parameters: FluidParameters, gases: Sequence[str], temperature: ArrayLike, points: Points
) -> ConstantSets:
    count, equation = len(gases), parameters.equation
    by_gas = [constants(equation, gas, parameters.fluids.get(gas)).values() for gas in gases]
    pairs = [_kij(parameters, first, second) for first in gases for second in gases]
    table, which = points.distinct([temperature, *pairs, *chain(*by_gas)])
    kij = table[:, 1 : 1 + len(pairs)].reshape(-1, count, count)
    values = table[:, 1 + len(pairs) :].reshape(len(table), count, len(by_gas[0]))
    return ConstantSets(table[:, 0], values, kij, np.ascontiguousarray(which))


def states(
    parameters: FluidParameters, gases: Sequence[str], temperature: ArrayLike, points: Points
) -> FluidStates:
    """The kernels' input: one state for each distinct temperature and set of constants."""
    sets = constant_sets(parameters, gases, temperature, points)
    build = _builder(parameters.equation)
    return FluidStates(build(sets.temperature, sets.constants, sets.kij), sets.which)


def _builder(equation: str) -> Callable[[Floats, Floats, Floats], Any]:
    if equation == SAFT:
        from thermosweep_core.fluids.saft import saft

        return saft
    from thermosweep_core.fluids import cubic, hard_chain, ideal, soave_bwr, starling

    if equation in CUBICS:
        return partial(cubic.cubic, CUBICS[equation])
    others = {IDEAL: ideal.ideal, SOAVE_BWR: soave_bwr.soave_bwr, STARLING: starling.starling}
    return others.get(equation) or partial(hard_chain.hard_chain, equation)


def _kij(parameters: FluidParameters, first: str, second: str) -> float:
    return parameters.kij.get(f"{first}-{second}", parameters.kij.get(f"{second}-{first}", 0.0))
