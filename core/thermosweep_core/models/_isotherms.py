"""An adsorbent described by pure-gas isotherms, as `langmuir`, `iast` and `volumetric` take it."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from thermosweep_core import gases
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError, shown
from thermosweep_core.models.model import Points
from thermosweep_core.models.parameters import (
    Gas,
    OneOf,
    Parameters,
    PerGas,
    Preset,
    Temperature,
    Unit,
)

if TYPE_CHECKING:
    from thermosweep_core.adsorption import iast

Capacity = Annotated[float, Unit("mol/kg"), Field(gt=0)]
Affinity = Annotated[float, Unit("1/Pa"), Field(gt=0)]
Exponent = Annotated[float, Unit(), Field(ge=0.01, le=100)]
MAX_SITES = 8


class Site(Parameters):
    """One of the sites of a multi-site isotherm."""

    capacity: Capacity
    """Loading of the site at saturation."""
    affinity: Affinity
    """b in the reduced pressure bP."""
    exponent: Exponent | None = None
    """The exponent of bP, for `sips` and `toth`."""


class Isotherm(Parameters):
    """The absolute isotherm of one gas: `capacity` and `affinity`, or a list of `sites`."""

    form: Annotated[str, OneOf("langmuir", "sips", "toth")] = "langmuir"
    """L bP/(1 + bP), L (bP)^t/(1 + (bP)^t) or L bP/(1 + (bP)^t)^(1/t)."""
    capacity: Capacity | None = None
    """L, the loading at saturation."""
    affinity: Affinity | None = None
    """b in the reduced pressure bP."""
    exponent: Exponent | None = None
    """t, for `sips` and `toth`."""
    sites: Annotated[list[Site], Field(min_length=1, max_length=MAX_SITES)] | None = None
    """Sites whose loadings add, in place of `capacity`, `affinity` and `exponent`."""
    adsorbed_density: Annotated[float, Unit("kg/m3"), Field(gt=0)] | None = None
    """Mass density of the adsorbed phase. Excess loadings need this or `covolume`."""
    covolume: Annotated[float, Unit("m3/mol"), Field(gt=0)] | None = None
    """Molar volume of the adsorbed phase, such as the van der Waals co-volume."""
    max_pressure: Annotated[float, Unit("Pa"), Field(gt=0)] | None = None
    """The highest pressure of the fit. Rows beyond it carry a warning."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.sites is None:
            if self.capacity is None or self.affinity is None:
                raise InputError("give `capacity` and `affinity`, or a list of `sites`")
        elif any(value is not None for value in (self.capacity, self.affinity, self.exponent)):
            raise InputError("give `sites` or `capacity` and `affinity`, not both")
        for site in self._sites():
            if self.form == "langmuir" and site.exponent is not None:
                raise InputError("a Langmuir isotherm has no `exponent`; set `form`: sips or toth")
            if self.form != "langmuir" and site.exponent is None:
                raise InputError(f"a {self.form} isotherm needs an `exponent`")
        return self

    def constants(self) -> list[tuple[Any, Any, Any]]:
        """Capacity, affinity and exponent of each site, as floats or as arrays over points."""
        return [
            (site.capacity, site.affinity, 1.0 if site.exponent is None else site.exponent)
            for site in self._sites()
        ]

    def _sites(self) -> "Sequence[Site | Isotherm]":
        return self.sites if self.sites else [self]

    def loading(self, pressure: ArrayLike) -> Floats:
        """Absolute loading of the pure gas, mol/kg."""
        from thermosweep_core.adsorption import isotherms

        sites = [isotherms.Site(*site) for site in self.constants()]
        return isotherms.loading(self.form, sites, pressure)


def for_iast(pure: Sequence[Isotherm], points: Points) -> "iast.Isotherms":
    """The isotherms of a mixture's gases, as the solver takes them."""
    from thermosweep_core.adsorption import iast, isotherms

    sites = [isotherm.constants() for isotherm in pure]
    table, which = points.distinct(chain(*chain(*sites)))
    return iast.Isotherms(
        forms=np.array([isotherms.FORMS[isotherm.form] for isotherm in pure]),
        first=np.cumsum([0, *map(len, sites)]),
        sites=table.reshape(len(table), -1, 3),
        which=which,
    )


class CrossTerm(Parameters):
    """The two constants that the modified Langmuir model adds for a pair of gases."""

    m: Annotated[float, Unit("mol/(kg Pa)")] = 0.0
    """M_ij, of either sign."""
    b: Annotated[float, Unit("1/Pa")] | None = None
    """B_ij; by default the mean of the two affinities."""


class CrossConstants(CrossTerm):
    """The cross constants of a pair, and any that were fitted to one gas's loading alone."""

    per_gas: Annotated[dict[Gas, CrossTerm], PerGas()] = Field(default_factory=dict)
    """Constants that replace `m` and `b` in the loading of one gas of the pair."""


_PSIA = 6894.757293168


def _coal_isotherm(
    mmol_per_g: float, per_psia: float, density: float, covolume: float, max_psia: float
) -> dict[str, float]:
    return {
        "capacity": mmol_per_g,
        "affinity": per_psia / _PSIA,
        "adsorbed_density": density,
        "covolume": covolume,
        "max_pressure": max_psia * _PSIA,
    }


def _coal_pair(total: tuple[float, float], **per_gas: tuple[float, float]) -> dict[str, Any]:
    def term(m: float, b: float) -> dict[str, float]:
        return {"m": m / _PSIA, "b": b / _PSIA}

    return {**term(*total), "per_gas": {gas: term(*pair) for gas, pair in per_gas.items()}}


# Vellanki (1995): wet Fruitland coal at 115 degF.
_FRUITLAND_COAL = {
    "temperature": 319.26,
    "isotherms": {
        "CH4": _coal_isotherm(1.084, 0.001989, 421.0, 43.10e-6, 1800),
        "N2": _coal_isotherm(0.8976, 0.0006566, 808.0, 38.64e-6, 1800),
        "CO2": _coal_isotherm(1.481, 0.004838, 1180.0, 42.82e-6, 1010),
    },
    "cross_constants": {
        "CH4-N2": _coal_pair(
            (0.0000019, 0.0013494), CH4=(0.0001694, 0.0017712), N2=(0.0000962, 0.0021225)
        ),
        "CH4-CO2": _coal_pair(
            (0.0003327, 0.0047119), CH4=(-0.0001965, 0.0034598), CO2=(0.00048403, 0.0046531)
        ),
        "N2-CO2": _coal_pair(
            (0.0002887, 0.0042890), N2=(-0.0001769, 0.0046966), CO2=(0.0010441, 0.0049988)
        ),
    },
}


class Adsorbent(Preset):
    """Pure-gas isotherms at one temperature: `fruitland-coal`, or a mapping."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {"fruitland-coal": _FRUITLAND_COAL}

    isotherms: Annotated[dict[Gas, Isotherm], PerGas(), Field(min_length=1)]
    """The isotherm of each gas."""
    temperature: Temperature | None = None
    """The temperature of the isotherms. Excess loadings and fugacities need it."""
    adsorbed_phase: Annotated[str, OneOf("density", "covolume")] = "density"
    """Which of `adsorbed_density` and `covolume` to use for a gas that has both."""
    cross_constants: dict[str, CrossConstants] = Field(default_factory=dict)
    """For `mixing: modified`, by pair of gases such as `CH4-CO2`."""

    @model_validator(mode="after")
    def _known_gases(self) -> Self:
        for gas, isotherm in self.isotherms.items():
            if gas == "total":
                raise InputError("`total` names the sum over gases; rename the gas", "isotherms")
            if self._chosen_density(isotherm) is not None:
                try:
                    gases.molar_mass(gas)
                except InputError as error:
                    problem = f"{error.problem}; with no molar mass, give `covolume` instead"
                    raise InputError(problem, f"isotherms.{gas}.adsorbed_density") from None
        pairs = [self._pair(name) for name in self.cross_constants]
        for pair, (name, constants) in zip(pairs, self.cross_constants.items(), strict=True):
            place = f"cross_constants.{name}"
            if pairs.count(pair) > 1:
                raise InputError("this pair is named twice; keep one", place)
            if not pair.issuperset(constants.per_gas):
                raise InputError(f"`per_gas` takes only {' and '.join(sorted(pair))}", place)
        return self

    def require(self, wanted: Iterable[str], place: str = "composition") -> None:
        """Refuse a gas that has no isotherm."""
        remedy = "add its isotherm under adsorbent.isotherms"
        gases.require_gases(wanted, self.isotherms, place, self.preset or "the adsorbent", remedy)

    def adsorbed_volume(self, gas: str) -> Any:
        """Molar volume of a gas's adsorbed phase in m3/mol, NaN if it was not given."""
        isotherm = self.isotherms[gas]
        if (density := self._chosen_density(isotherm)) is not None:
            return gases.molar_mass(gas) / density
        return np.nan if isotherm.covolume is None else isotherm.covolume

    def cross(self, first: str, second: str) -> CrossConstants | None:
        """The cross constants of two gases, in either order."""
        for name, constants in self.cross_constants.items():
            if self._pair(name) == {first, second}:
                return constants
        return None

    def _chosen_density(self, isotherm: Isotherm) -> float | None:
        preferred = self.adsorbed_phase == "density" or isotherm.covolume is None
        return isotherm.adsorbed_density if preferred else None

    def _pair(self, name: str) -> set[str]:
        # Every hyphen is tried, since names such as n-butane hold one.
        for at in (at for at, letter in enumerate(name[:130]) if letter == "-"):
            pair = {gases.formula(name[:at]), gases.formula(name[at + 1 :])}
            if len(pair) == 2 and pair.issubset(self.isotherms):
                return pair
        raise InputError(
            f"expected two of {', '.join(self.isotherms)} joined by '-', got {shown(name)}",
            "cross_constants",
        )
