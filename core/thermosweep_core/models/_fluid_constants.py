"""The constants of one fluid under each equation of state: built in, or the user's."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from thermosweep_core.fluids.constants import (
    CRITICAL_POINTS,
    CUBICS,
    GAS_CONSTANT,
    CriticalPoint,
    Cubic,
)
from thermosweep_core.fluids.fitted_constants import COOLPROP_NAMES, PER_GAS, UNIVERSAL
from thermosweep_core.fluids.saft_constants import MOLECULES, Molecule
from thermosweep_core.models.parameters import Number, Parameters, Temperature, Unit

IDEAL, SAFT, REFERENCE = "ideal", "saft-vr-mie", "reference"
LEE_KESLER, SOAVE_BWR, STARLING = "lee-kesler", "soave-bwr", "bwr-starling"
HARD_CHAINS = ("sphct", "msphct", "prg")
EQUATIONS = (IDEAL, *CUBICS, LEE_KESLER, SOAVE_BWR, STARLING, *HARD_CHAINS, SAFT, REFERENCE)

_Positive = Annotated[float, Unit(), Field(gt=0)]


class StarlingConstants(Parameters):
    """The eleven constants of `bwr-starling`, in SI."""

    b0: Annotated[float, Unit("m3/mol")] | None = None
    """B0"""
    a0: Annotated[float, Unit("Pa m6/mol2")] | None = None
    """A0"""
    c0: Annotated[float, Unit("Pa K2 m6/mol2")] | None = None
    """C0"""
    d0: Annotated[float, Unit("Pa K3 m6/mol2")] | None = None
    """D0"""
    e0: Annotated[float, Unit("Pa K4 m6/mol2")] | None = None
    """E0"""
    b: Annotated[float, Unit("m6/mol2")] | None = None
    """b"""
    a: Annotated[float, Unit("Pa m9/mol3")] | None = None
    """a"""
    d: Annotated[float, Unit("Pa K m9/mol3")] | None = None
    """d"""
    alpha: Annotated[float, Unit("m9/mol3")] | None = None
    """α"""
    c: Annotated[float, Unit("Pa K2 m9/mol3")] | None = None
    """c"""
    gamma: Annotated[float, Unit("m6/mol2"), Field(gt=0)] | None = None
    """γ"""


class ChainConstants(Parameters):
    """The constants of `sphct`."""

    t_star: Temperature | None = None
    """The characteristic temperature T*."""
    v_star: Annotated[float, Unit("m3/mol"), Field(gt=0)] | None = None
    """The close-packed volume v*."""
    c: _Positive | None = None
    """A third of the external degrees of freedom."""


class ModifiedChainConstants(ChainConstants):
    """The constants of `msphct`. The built-in b1 to b4 were fitted by this project."""

    b1: Number | None = None
    """Of h^0.5 in ln(1 + Y), where h = T*/2T."""
    b2: Number | None = None
    """Of h."""
    b3: Number | None = None
    """Of h^1.5."""
    b4: Number | None = None
    """Of h^2."""


class PrgConstants(ChainConstants):
    """The constants of `prg`. Those from a0 on are the same for every fluid."""

    a0: Number | None = None
    """In A = a0 (1 + a1 s^0.5 + a2 s + a3 s^2 + a4/s)(exp(1/s) - 1), where s = T/T*."""
    a1: Number | None = None
    """See `a0`."""
    a2: Number | None = None
    """See `a0`."""
    a3: Number | None = None
    """See `a0`."""
    a4: Number | None = None
    """See `a0`."""
    q1: Number | None = None
    """In the attraction A x/(1 - q1 x + q2 x^2) + q3 A x/(1 + q4 x), where x = ρ v*."""
    q2: _Positive | None = None
    """See `q1`."""
    q3: Number | None = None
    """See `q1`."""
    q4: _Positive | None = None
    """See `q1`."""


class FluidConstants(Parameters):
    """A fluid of the user's own, or the constants of a built-in one that are to change."""

    critical_temperature: Temperature | None = None
    """For the cubics, `lee-kesler` and `soave-bwr`."""
    critical_pressure: Annotated[float, Unit("Pa"), Field(gt=0)] | None = None
    """For the cubics, `lee-kesler` and `soave-bwr`."""
    acentric_factor: Annotated[float, Unit(), Field(gt=-0.5, le=2)] | None = None
    """For the SRK and PR families, `lee-kesler` and `soave-bwr`."""
    alpha_slope: Number | None = None
    """SRK and PR: m in Soave's alpha, by default from the acentric factor."""
    volume_shift: Annotated[float, Unit("m3/mol")] | None = None
    """Peneloux's c, which the volume loses; by default from the acentric factor."""
    starling: StarlingConstants | None = None
    """For `bwr-starling`."""
    sphct: ChainConstants | None = None
    """For `sphct`."""
    msphct: ModifiedChainConstants | None = None
    """For `msphct`."""
    prg: PrgConstants | None = None
    """For `prg`."""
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


# Equations whose constants have a mapping of their own under a fluid, and its class.
GROUPS: dict[str, tuple[str, type[Parameters]]] = {
    STARLING: ("starling", StarlingConstants),
    "sphct": ("sphct", ChainConstants),
    "msphct": ("msphct", ModifiedChainConstants),
    "prg": ("prg", PrgConstants),
}


def built_in(equation: str) -> Mapping[str, Any]:
    """The gases that an equation knows by name."""
    tables: dict[str, Mapping[str, Any]] = {SAFT: MOLECULES, REFERENCE: COOLPROP_NAMES, **PER_GAS}
    return tables.get(equation, CRITICAL_POINTS)


def constants(equation: str, gas: str, own: FluidConstants | None = None) -> dict[str, Any]:
    """A gas's constants by name, in the order of the kernels: an array if swept, None if lacking.

    For an equation in `GROUPS` the names are those of its group.
    """
    if equation in (IDEAL, REFERENCE):
        return {}
    if equation == SAFT:
        known = MOLECULES[gas]._asdict() if gas in MOLECULES else Molecule._field_defaults
        return _overlaid(Molecule._fields, known, own)
    if equation in GROUPS:
        group, kind = GROUPS[equation]
        known = UNIVERSAL.get(equation, {}) | PER_GAS[equation].get(gas, {})
        return _overlaid(kind.model_fields, known, getattr(own, group, None))
    known = CRITICAL_POINTS[gas]._asdict() if gas in CRITICAL_POINTS else {}
    critical = _overlaid(CriticalPoint._fields, known, own)
    return _of_cubic(CUBICS[equation], critical, own) if equation in CUBICS else critical


def _overlaid(names: Any, known: Mapping[str, Any], own: Parameters | None) -> dict[str, Any]:
    given = {name: getattr(own, name, None) for name in names}
    return {name: known.get(name) if value is None else value for name, value in given.items()}


def _of_cubic(form: Cubic, critical: dict[str, Any], own: FluidConstants | None) -> dict[str, Any]:
    temperature, pressure, omega = critical.values()
    values = {"critical_temperature": temperature, "critical_pressure": pressure}
    wanted = {"alpha_slope": form.m_coefficients[0], "volume_shift": form.shift_coefficients[0]}
    values |= {name: getattr(own, name, None) if used else 0.0 for name, used in wanted.items()}
    if all(values[name] is not None for name in wanted):
        return values
    if any(value is None for value in critical.values()):
        return critical
    m0, m1, m2 = form.m_coefficients
    factor, offset = form.shift_coefficients
    rackett = 0.29056 - 0.08775 * omega
    correlated = {
        "alpha_slope": m0 + omega * (m1 + omega * m2),
        "volume_shift": factor * (offset - rackett) * GAS_CONSTANT * temperature / pressure,
    }
    return {name: correlated[name] if value is None else value for name, value in values.items()}


def lacking(equation: str, gas: str, own: FluidConstants | None) -> list[str]:
    """The constants that have no value, as they are spelt under the fluid."""
    prefix = f"{GROUPS[equation][0]}." if equation in GROUPS else ""
    return [prefix + name for name, value in constants(equation, gas, own).items() if value is None]
