"""Measured densities, or compressibility factors, of a bulk fluid."""

import numpy as np

from thermosweep._files import mixtures, spellings
from thermosweep._files.isotherms import missing, pressure_from
from thermosweep._files.options import Options, complete_rows, condition, in_si, remedy
from thermosweep._files.tables import Column, Table, only
from thermosweep_core.arrays import Floats
from thermosweep_core.errors import InputError
from thermosweep_core.fitting.data import Densities
from thermosweep_core.fluids.constants import GAS_CONSTANT
from thermosweep_core.gases import molar_mass


def densities_from(table: Table, options: Options) -> Densities:
    if not table.has("density", "z"):
        raise InputError(missing(table, "density", "'density (mol/L)', 'density (kg/m3)' or 'Z'"))
    gases, composition = mixtures.gas_phase(table, options)
    if not gases:
        raise InputError(f"does not name its gas; {remedy('gas')}")
    pressure, temperature = (
        pressure_from(table, options),
        condition(table, "temperature", "K", options),
    )
    if temperature is None:
        raise InputError(missing(table, "temperature", f"'T (K)', or {remedy('temperature')}"))
    if table.has("density"):
        density = _molar(table, only(table.all("density")), options, gases, composition)
    else:
        with np.errstate(all="ignore"):
            density = pressure / (only(table.all("z")).numbers() * GAS_CONSTANT * temperature)
    state = {"temperature": temperature, "pressure": pressure, "density": density}
    for name, values in state.items():
        for row in np.flatnonzero((values <= 0) | np.isinf(values))[:1]:
            place = f"{table.columns[0].row_word} {table.columns[0].lines[row]}"
            raise InputError(f"the {name} is not above zero; correct or remove the row", place)
    complete = complete_rows(table, state | {"composition": composition.sum(axis=1)})
    return Densities(gases=gases, composition=composition, **state).at(complete)


def _molar(
    table: Table, column: Column, options: Options, gases: tuple[str, ...], composition: Floats
) -> Floats:
    unit = spellings.spelt(column.meaning.unit or options.density_unit or "mol")
    if "mol" in unit:
        return in_si(table, column, "mol/m3", "density_unit", options)
    by_mass = in_si(table, column, "kg/m3", "density_unit", options)
    return by_mass / (composition @ [molar_mass(gas) for gas in gases])
