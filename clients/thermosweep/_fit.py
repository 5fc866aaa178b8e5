"""Fits a model to measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thermosweep import _fit_data
from thermosweep._files.adsorbed import COVOLUME, adsorbed_volumes
from thermosweep._files.options import Options, flag, quantity
from thermosweep._files.sources import label
from thermosweep._files.study_files import with_files_read
from thermosweep._files.text import warn
from thermosweep._fit_result import FORMAT, FORMAT_KEY, Fit
from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.fitting import prediction, pure
from thermosweep_core.fitting.data import Loadings, Outcome
from thermosweep_core.models._isotherms import MAX_SITES
from thermosweep_core.models.parameters import known_key
from thermosweep_core.study.document import plain
from thermosweep_core.study.validation import whole_number

_OF_ISOTHERMS = ("sites", "free", "adsorbed_density")
# For each fit: the model of the catalogue that takes its result, and the settings that it has.
MODELS = {
    "langmuir": ("langmuir", _OF_ISOTHERMS),
    "sips": ("langmuir", _OF_ISOTHERMS),
    "toth": ("langmuir", _OF_ISOTHERMS),
    "modified-langmuir": ("langmuir", ("adsorbed_density", "parameters")),
    "dra": ("dra", ("free", "parameters")),
    "pore-distribution": ("pore-distribution", ("widths", "smoothing", "parameters")),
    "eos": ("eos", ("free", "parameters")),
}
_OF_LOADINGS = ("relative", "absolute")
_LOOSE = 0.5  # a relative error beyond which a first-order covariance means little


def fit(
    files: Any,
    model: str = "langmuir",
    *,
    sites: int | None = None,
    equation: str | None = None,
    residual: str | None = None,
    free: str | Sequence[str] | None = None,
    adsorbed_density: Any = None,
    widths: Sequence[float | str] | None = None,
    smoothing: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    **options: Any,
) -> Fit:
    """Fit a model to one file or several, or to data frames. No starting guess is needed.

        fitted = fit(["ch4.csv", "co2.aif"], model="toth")
        fitted.save("fit.yaml")

    model: langmuir, sips, toth, modified-langmuir, dra, pore-distribution or eos.
    sites: how many sites a Langmuir, Sips or Toth isotherm has.
    equation: the equation of state.
    residual: `relative` or `absolute` errors of loading; for eos, `density` or `pressure`.
    free: for dra and eos, which parameters to fit, or `all`; for isotherms, `covolume` too.
    adsorbed_density: for excess loadings; a density, `covolume`, or a mapping by gas.
    widths, smoothing: the pore widths to try, and the weight of the distribution's roughness.
    parameters: the model's other parameters, as in a study, which stay fixed.
    options: what the files do not say, as for `read_isotherm`. A list has one for each file.
    """
    if "site" in str(model).lower():
        raise InputError("give the form, such as langmuir, and its number of --sites", "model")
    model = known_key(model, list(MODELS), "model")
    target, allowed = MODELS[model]
    settings = {"sites": sites, "free": free, "adsorbed_density": adsorbed_density}
    settings |= {"widths": widths, "smoothing": smoothing, "parameters": parameters}
    for name, value in settings.items():
        if value is not None and name not in allowed:
            raise InputError(f"does not apply to {model}; leave it out", flag(name))
    request = _Request(
        sources=_sources(files, options),
        given=_fixed(target, parameters, equation),
        residual=residual,
        free=[n.strip() for item in _listed(free or []) for n in str(item).split(",")],
        adsorbed_density=adsorbed_density,
    )
    if model == "eos":
        outcome = request.fluid()
    elif model == "dra":
        outcome = request.dra()
    elif model == "pore-distribution":
        outcome = request.pores(widths, smoothing)
    elif model == "modified-langmuir":
        outcome = request.cross_constants()
    else:
        with located("--sites"):
            count = whole_number(1 if sites is None else sites, least=1, most=MAX_SITES)
        outcome = request.isotherms(request.loadings(), model, count)
    return Fit(_document(model, outcome, request))


def _listed(given: Any) -> list[Any]:
    is_many = isinstance(given, list | tuple | set) or hasattr(given, "__next__")
    return list(given) if is_many else [given]


def _sources(files: Any, options: Mapping[str, Any]) -> _fit_data.Sources:
    if not (files := _listed(files)):
        raise InputError("there is nothing to fit; give at least one file")
    by_file: list[dict[str, Any]] = [{} for _ in files]
    for name, given in options.items():
        values = _listed(given)
        if len(values) not in (1, len(files)):
            problem = f"is given {len(values)} times for {len(files)} files"
            raise InputError(f"{problem}; give it once, or once for each file", flag(name))
        for place, own in enumerate(by_file):
            own[name] = values[place % len(values)]
    shared = len(files) > 1
    return [(f, Options.of(own, shared=shared)) for f, own in zip(files, by_file, strict=True)]


def _fixed(model: str, parameters: Any, equation: str | None) -> dict[str, Any]:
    if not isinstance(parameters or {}, Mapping):
        raise InputError(f"expected a mapping by name, got {shown(parameters)}", "parameters")
    given = {**(parameters or {}), **({"equation": equation} if equation else {})}
    study = with_files_read({"model": model, "parameters": given}, Path())
    fixed = prediction.checked(model, plain(study["parameters"]))
    for name in fixed.keys() & {"temperature", "pressure", "density", "composition"}:
        raise InputError("belongs to the measurements; put it in their files", f"parameters.{name}")
    return fixed


@dataclass(frozen=True, kw_only=True)
class _Request:
    sources: _fit_data.Sources
    given: dict[str, Any]
    residual: str | None
    free: list[str]
    adsorbed_density: Any

    @property
    def _loading_residual(self) -> str:
        return known_key(self.residual or _OF_LOADINGS[0], _OF_LOADINGS, "residual")

    def loadings(self) -> Loadings:
        return _fit_data.loadings(self.sources, self._loading_residual)

    def isotherms(self, data: Loadings, form: str, sites: int) -> Outcome:
        free = [known_key(name, [COVOLUME], "parameter to fit") for name in self.free]
        shape = pure.Shape(form, sites, self._loading_residual, free_volume=bool(free))
        volumes = adsorbed_volumes(self.adsorbed_density, data.gases)
        of_excess = {gas for system, _ in data.at(data.excess).systems() for gas in system}
        unknown = sorted(of_excess - set(volumes))
        if shape.free_volume and not of_excess:
            raise InputError("only excess loadings can decide the covolume; leave it out", "--free")
        if unknown and not shape.free_volume:
            warn(
                "",
                f"adsorbed {', '.join(unknown)} is given its van der Waals co-volume; "
                "to change that, give --adsorbed-density or --free covolume",
            )
        volumes |= adsorbed_volumes(COVOLUME, unknown)
        return pure.fit(data, shape, volumes, self.given.get("equation", "reference"))

    def cross_constants(self) -> Outcome:
        from thermosweep_core.fitting import cross

        data, given, first = self.loadings(), self.given, None
        if "adsorbent" not in given:
            if data.is_mixed.all():
                raise InputError("add each gas's own isotherm, or give --set adsorbent=FILE")
            first = self.isotherms(data.at(~data.is_mixed), "langmuir", 1)
            given = given | first.parameters
        data.one_temperature()
        return cross.fit(data.at(data.is_mixed), given, first, self._loading_residual)

    def dra(self) -> Outcome:
        from thermosweep_core.fitting import dra

        return dra.fit(self.loadings(), self.given, self._loading_residual, self.free)

    def pores(self, widths: Any, smoothing: float | None) -> Outcome:
        from thermosweep_core.fitting import pores

        with located("--widths"):
            widths = None if widths is None else [quantity(w, "m") for w in _listed(plain(widths))]
        with located("--smoothing"):
            if smoothing is not None and (smoothing := quantity(smoothing, "")) < 0:
                raise InputError("is negative; give 0 or more")
        return pores.fit(self.loadings(), self.given, self._loading_residual, widths, smoothing)

    def fluid(self) -> Outcome:
        from thermosweep_core.fitting import fluid

        if "equation" not in self.given:
            raise InputError("is required: say whose constants to fit, such as pr", "--equation")
        residual = known_key(self.residual or fluid.RESIDUALS[0], fluid.RESIDUALS, "residual")
        return fluid.fit(_fit_data.densities(self.sources), self.given, self.free, residual)


def _document(model: str, outcome: Outcome, request: _Request) -> dict[str, Any]:
    estimate = outcome.estimate
    numbers = np.array([estimate.values, estimate.errors, *estimate.intervals()]).T.tolist()
    estimates: dict[str, dict[str, Any]] = {
        unknown.name: dict(zip(("value", "error", "low", "high"), row, strict=True))
        | {"unit": unknown.unit, "log": unknown.scale is None}
        for unknown, row in zip(estimate.unknowns, numbers, strict=True)
    }
    loose = [n for n, e in estimates.items() if e["log"] and e["error"] > _LOOSE * e["value"]]
    if loose:
        warn(
            "",
            f"the data leave {', '.join(loose)} uncertain by over {_LOOSE:.0%}, so error bands "
            "from this fit are unreliable; fit fewer parameters, or measure a wider range",
        )
    return {
        FORMAT_KEY: FORMAT,
        "model": model,
        "files": [Path(label(source)).name for source, _ in request.sources],
        "parameters": plain(outcome.parameters),
        "deviations": outcome.deviations,
        "notes": outcome.notes,
        "estimates": estimates,
        "covariance": estimate.covariance.tolist(),
    }
