"""Commands for measurements: converting their files, and fitting models to them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from thermosweep._cli.common import AsJson, show


def _text(help: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


_Pressure = Annotated[str | None, _text("The pressure of every point, as in '65 bar'.")]
_Saturation = Annotated[str | None, _text("p0, for a file of relative pressures.")]
_Branch = Annotated[str | None, _text("adsorption, desorption or both.")]
_PressureUnit = Annotated[str | None, _text("Such as bar, kPa, psia or torr.", "UNIT")]
_LoadingUnit = Annotated[str | None, _text("Such as mmol/g, 'cm3(STP)/g' or mg/g.", "UNIT")]
_TemperatureUnit = Annotated[str | None, _text("K, degC or degF.", "UNIT")]
_Sheet = Annotated[str | None, _text("The sheet of a workbook.", "NAME")]
_AdsorbedDensity = Annotated[
    list[str] | None,
    _text("Of the adsorbed phase: '421 kg/m3', 'CH4=421 kg/m3' for each gas, or covolume."),
]
_GAS = "The gas, by formula or name."
_TEMPERATURE = "The temperature, as in '25 degC'."
_BASIS = "Whether the file's loadings are excess or absolute."
_EACH = " Give it once, or once for each file."


def convert(
    file: Annotated[Path, typer.Argument(help="An isotherm, dosing record or pore-size table.")],
    out: Annotated[Path, _text("A .parquet, .csv or .aif file.", "FILE")],
    to: Annotated[str | None, _text("Turn the loadings into absolute or excess ones.")] = None,
    adsorbed_density: _AdsorbedDensity = None,
    equation: Annotated[str, typer.Option(help="Gives the gas's density for --to.")] = "reference",
    gas: Annotated[str | None, _text(_GAS)] = None,
    temperature: Annotated[str | None, _text(_TEMPERATURE)] = None,
    basis: Annotated[str | None, _text(_BASIS)] = None,
    pressure: _Pressure = None,
    saturation_pressure: _Saturation = None,
    branch: _Branch = None,
    pressure_unit: _PressureUnit = None,
    loading_unit: _LoadingUnit = None,
    temperature_unit: _TemperatureUnit = None,
    width_unit: Annotated[str | None, _text("Of pores: nm or angstrom.", "UNIT")] = None,
    volume_unit: Annotated[str | None, _text("Of pores or a pump, such as cm3/g.", "UNIT")] = None,
    sheet: _Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Write a file of measurements in SI. The options say what the file does not."""
    arguments = dict(locals())
    from thermosweep._files import converting
    from thermosweep._files.options import Options

    options = Options.of(_file_options(arguments))
    written = converting.convert(
        file, out, options, to=to, adsorbed_density=adsorbed_density, equation=equation
    )
    show(as_json, written, f"{written['summary']}\nSaved {written['out']}")


def fit(
    files: Annotated[list[Path], typer.Argument(help="Isotherms, or for eos tables of density.")],
    model: Annotated[
        str,
        typer.Option(
            help="langmuir, sips, toth, modified-langmuir, dra, pore-distribution or eos."
        ),
    ] = "langmuir",
    out: Annotated[Path | None, _text("A .yaml or .json file for studies to take.", "FILE")] = None,
    sites: Annotated[int | None, _text("The number of sites of each isotherm.", "N")] = None,
    equation: Annotated[str | None, _text("The equation of state.")] = None,
    residual: Annotated[
        str | None, _text("relative or absolute; for eos, density or pressure.")
    ] = None,
    free: Annotated[
        list[str] | None, _text("For dra and eos, what to fit, or all. For isotherms, covolume.")
    ] = None,
    adsorbed_density: _AdsorbedDensity = None,
    widths: Annotated[str | None, _text("The pore widths to try: '0.7 nm, 1 nm, 2 nm'.")] = None,
    smoothing: Annotated[float | None, _text("The weight of the pores' roughness.", "X")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A fixed parameter, as in a study."),
    ] = None,
    gas: Annotated[list[str] | None, _text(_GAS + _EACH)] = None,
    temperature: Annotated[list[str] | None, _text(_TEMPERATURE + _EACH)] = None,
    basis: Annotated[list[str] | None, _text(_BASIS + _EACH)] = None,
    pressure: _Pressure = None,
    saturation_pressure: _Saturation = None,
    branch: _Branch = None,
    pressure_unit: _PressureUnit = None,
    loading_unit: _LoadingUnit = None,
    temperature_unit: _TemperatureUnit = None,
    density_unit: Annotated[str | None, _text("Such as mol/L or kg/m3.", "UNIT")] = None,
    sheet: _Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model to measurements, and save it for a study to take."""
    arguments = dict(locals())
    from thermosweep import _fit, _fit_result
    from thermosweep._files.text import refuse_to_replace
    from thermosweep._saving import checked_output

    if out:
        refuse_to_replace(checked_output(out, _fit_result.ENDINGS), files)
    fitted = _fit.fit(
        files,
        model,
        sites=sites,
        equation=equation,
        residual=residual,
        free=free or None,
        adsorbed_density=adsorbed_density or None,
        widths=widths.split(",") if widths else None,
        smoothing=smoothing,
        parameters=_parameters(settings) if settings else None,
        **_file_options(arguments),
    )
    if out:
        fitted.save(out)
    show(as_json, fitted.to_dict(), f"{fitted}\n\nSaved {out}" if out else str(fitted))


def _file_options(arguments: dict[str, Any]) -> dict[str, Any]:
    from thermosweep._files.options import Options

    return {name: value for name, value in arguments.items() if value and hasattr(Options, name)}


def _parameters(settings: list[str]) -> dict[str, Any]:
    from thermosweep_core.errors import InputError, located, shown
    from thermosweep_core.study.document import parse

    parameters = {}
    with located("--set"):
        for setting in settings:
            name, is_pair, value = setting.partition("=")
            if not is_pair:
                raise InputError(f"expected NAME=VALUE, got {shown(setting)}")
            parameters[name.strip()] = parse(value)
    return parameters
