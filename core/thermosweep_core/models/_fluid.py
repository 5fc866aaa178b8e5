"""The parameters that choose an equation of state, and their way into the kernels."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field

from thermosweep_core.arrays import Floats, Ints
from thermosweep_core.errors import InputError, shown
from thermosweep_core.fluids.saft_constants import MOLECULES, Molecule
from thermosweep_core.gases import formula, require_gases
from thermosweep_core.models.model import Points, Refusal
from thermosweep_core.models.parameters import Gas, OneOf, Parameters, PerGas, Unit

if TYPE_CHECKING:
    from thermosweep_core.fluids.helmholtz import Fluid

SAFT = "saft-vr-mie"
_PAIR_SEPARATOR = re.compile(r"[-/,]")


class FluidConstants(Parameters):
    """A fluid of the user's own, or the constants of a built-in one that are to change."""

    segments: Annotated[float, Unit(), Field(ge=1)] | None = None
    """SAFT-VR Mie: the number of segments in a molecule, m."""
    sigma: Annotated[float, Unit("m"), Field(gt=0, lt=1e-8)] | None = None
    """SAFT-VR Mie: the diameter of a segment."""
    epsilon: Annotated[float, Unit("K", difference=True), Field(gt=0)] | None = None
    """SAFT-VR Mie: the depth of the potential well over Boltzmann's constant."""
    lambda_r: Annotated[float, Unit(), Field(gt=4, le=100)] | None = None
    """SAFT-VR Mie: the repulsive exponent."""
    lambda_a: Annotated[float, Unit(), Field(gt=4, le=100)] | None = None
    """SAFT-VR Mie: the attractive exponent, 6 for a new fluid."""
    donors: Annotated[int, Field(ge=0, le=8)] | None = None
    """SAFT-VR Mie: the number of sites that bond with acceptors."""
    acceptors: Annotated[int, Field(ge=0, le=8)] | None = None
    """SAFT-VR Mie: the number of sites that bond with donors."""
    bond_energy: Annotated[float, Unit("K", difference=True), Field(ge=0)] | None = None
    """SAFT-VR Mie: the energy of a bond over Boltzmann's constant."""
    bond_range: Annotated[float, Unit(), Field(ge=0, le=0.8)] | None = None
    """SAFT-VR Mie: the range of a site in units of `sigma`."""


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
    """Base of the parameters of a model that takes an equation of state."""

    equation: Annotated[str, OneOf(SAFT)] = SAFT
    """The equation of state."""
    kij: Annotated[dict[_Pair, _Kij], BeforeValidator(_distinct_pairs)] = Field(default={})
    """Binary interaction parameters, such as {CH4-CO2: 0.05}. Other pairs have zero."""
    fluids: Annotated[dict[Gas, FluidConstants], PerGas()] = Field(default={})
    """Fluids of your own, or changes to the constants of built-in ones."""


def check(parameters: FluidParameters, gases: Sequence[str], place: str = "composition") -> None:
    """Refuse gases, named at `place`, for which the equation lacks constants. For validators."""
    known = [*MOLECULES, *parameters.fluids]
    require_gases(gases, known, place, parameters.equation, "give its constants under `fluids`")
    associating = [gas for gas in gases if _associates(molecule(parameters, gas))]
    if len(associating) > 1:
        raise InputError(f"{' and '.join(associating)} all associate; keep one of them", place)
    pairs = {f"{first}-{second}" for first in known for second in known}
    for pair in parameters.kij:
        if pair not in pairs:
            require_gases(pair.rsplit("-", 1), known, f"kij.{pair}", parameters.equation)


def _associates(constants: Molecule) -> bool:
    return constants.donors * constants.acceptors > 0


def molecule(parameters: FluidParameters, gas: str) -> Molecule:
    """The SAFT-VR Mie constants of a gas. Those that are swept are arrays."""
    constants = MOLECULES[gas]._asdict() if gas in MOLECULES else dict(Molecule._field_defaults)
    for name in Molecule._fields:
        if (value := getattr(parameters.fluids.get(gas), name, None)) is not None:
            constants[name] = value
    if missing := [name for name in Molecule._fields if name not in constants]:
        raise InputError(f"{SAFT} needs {', '.join(missing)} too", f"fluids.{gas}")
    return Molecule(**constants)


def refusals(parameters: FluidParameters, gases: Sequence[str]) -> Iterator[Refusal]:
    """The points whose constants contradict each other."""
    for gas in gases:
        if gas in parameters.fluids and parameters.equation == SAFT:
            constants = molecule(parameters, gas)
            yield Refusal(
                constants.lambda_r <= constants.lambda_a,
                "invalid_input",
                f"lambda_r of {gas} must be greater than its lambda_a",
                (f"fluids.{gas}.lambda_r", f"fluids.{gas}.lambda_a"),
            )


class FluidStates(NamedTuple):
    """The record of an equation of state, and for each point the number of its state."""

    fluid: "Fluid"
    state: Ints


def states(
    parameters: FluidParameters, gases: Sequence[str], temperature: ArrayLike, points: Points
) -> FluidStates:
    """The kernels' input: one state for each distinct temperature and set of constants."""
    from thermosweep_core.fluids.saft import saft

    count = len(gases)
    constants = [value for gas in gases for value in molecule(parameters, gas)]
    pairs = [_kij(parameters, first, second) for first in gases for second in gases]
    table, state = points.distinct([temperature, *pairs, *constants])
    kij: Floats = table[:, 1 : 1 + len(pairs)].reshape(-1, count, count)
    by_gas = table[:, 1 + len(pairs) :].reshape(len(table), count, -1)
    return FluidStates(saft(table[:, 0], by_gas, kij), np.ascontiguousarray(state))


def _kij(parameters: FluidParameters, first: str, second: str) -> float:
    return parameters.kij.get(f"{first}-{second}", parameters.kij.get(f"{second}-{first}", 0.0))
