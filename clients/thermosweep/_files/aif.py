"""The Adsorption Information Format (Evans, Bon, Senkovska and Kaskel, 2021), old keys and new."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thermosweep._files import cells
from thermosweep._files.headings import Meaning
from thermosweep._files.tables import Column, Table, fact
from thermosweep._text import printable
from thermosweep_core import gases
from thermosweep_core.errors import InputError, shown

if TYPE_CHECKING:
    from thermosweep._files.isotherms import Isotherm

_VERSION = "d546195"  # of the dictionary whose keys pyGAPS reads
# Without these, pyGAPS 4.6 takes bar and mmol/g whatever the file's units are.
_PYGAPS_UNITS = {
    "pressure_mode": "absolute",
    "pressure_unit": "Pa",
    "loading_basis": "molar",
    "loading_unit": "mol",
    "material_basis": "mass",
    "material_unit": "kg",
    "temperature_unit": "K",
}
_BRANCHES = {"_adsorp_": "adsorption", "_desorp_": "desorption"}
_FACTS = {
    "gas": ["_adsorptive_name", "_exptl_adsorptive"],
    "material": ["_adsnt_material_name", "_adsnt_material_id", "_sample_material_id"],
    "temperature": ["_exptl_temperature"],
    "saturation_pressure": ["_exptl_p0"],
    "basis": ["_exptl_isotherm_type"],
}
_UNIT_KEYS = {
    "temperature": "_units_temperature",
    "pressure": "_units_pressure",
    "saturation_pressure": "_units_pressure",
    "loading": "_units_loading",
}
_TAG = re.compile(
    r"(pressure|p0|pressure_saturation|amount|loading|composition)"
    r"(?:_(excess|absolute|net))?(?:_component_(\d{1,2}))?"
)
_QUANTITIES = {"p0": "saturation_pressure", "pressure_saturation": "saturation_pressure"}
_QUANTITIES["amount"] = "loading"


def table(text: str, source: str) -> Table:
    block = _block(text)
    loops = {prefix: _loop(block, prefix) for prefix in _BRANCHES}
    counts = {prefix: len(next(iter(loop.values()), [])) for prefix, loop in loops.items()}
    if not any(counts.values()):
        raise InputError("has no loop of _adsorp_ or _desorp_ values; export it again")
    points = range(1, sum(counts.values()) + 1)
    branches = [_BRANCHES[prefix] for prefix, count in counts.items() for _ in range(count)]
    columns = [Column("branch", Meaning("branch"), branches, points, "point")]
    for tag in dict.fromkeys(tag for loop in loops.values() for tag in loop):
        if meaning := _meaning(block, tag):
            values = [cell for p, loop in loops.items() for cell in loop.get(tag, [""] * counts[p])]
            unit_key = _UNIT_KEYS.get(meaning.quantity, "")
            columns.append(Column(tag, meaning, values, points, "point", unit_key=unit_key))
    decimal = cells.decimal_mark((column.cells for column in columns), semicolons=False)
    return Table(source, [replace(c, decimal=decimal) for c in columns], _facts(block))


def _block(text: str) -> Any:
    from gemmi import cif

    try:
        document = cif.read_string(text + "\n")
    except (ValueError, RuntimeError) as error:
        problem = re.sub(r"^\w+:(\d+)\S*", r"line \1:", str(error))[:200]
        raise InputError(f"is not valid AIF: {problem}; quote values that hold spaces") from None
    if len(document) != 1:
        raise InputError(f"has {len(document)} data_ blocks; keep one to a file")
    return document[0]


def _values(block: Any, key: str) -> list[str]:
    from gemmi import cif

    return [cif.as_string(value) for value in block.find_values(key)]


def _value(block: Any, key: str) -> str | None:
    return next(iter(_values(block, key)), "").strip() or None if key else None


def _loop(block: Any, prefix: str) -> dict[str, list[str]]:
    tags = [tag.lower() for item in block if item.loop is not None for tag in item.loop.tags]
    loop = {tag.removeprefix(prefix): _values(block, tag) for tag in tags if tag.startswith(prefix)}
    if len(set(map(len, loop.values()))) > 1:
        raise InputError(f"its {prefix} loops differ in length; put the values in one loop")
    return loop


def _meaning(block: Any, tag: str) -> Meaning | None:
    if not (parts := _TAG.fullmatch(tag)):
        return None
    quantity, basis, component = _QUANTITIES.get(parts[1], parts[1]), parts[2], parts[3]
    unit = _value(block, _UNIT_KEYS.get(quantity, ""))
    if quantity == "pressure" and re.search("relative|p/p[0o]", unit or "", re.IGNORECASE):
        quantity = "relative_pressure"
    if quantity == "composition":
        require_mole_fractions(_value(block, "_units_composition_type"), "_units_composition_type")
        if not component:
            return None
    return Meaning(quantity, unit, _component(block, component) if component else None, basis)


def require_mole_fractions(kind: object, key: str) -> None:
    if re.sub("[ _]", "", str(kind)).lower() != "molefraction":
        raise InputError(f"expected mole fractions, got {shown(kind)}; convert them", key)


def _component(block: Any, number: str) -> str:
    names = _values(block, "_adsorptive_component_name")
    numbers = _values(block, "_adsorptive_component_index") or map(str, range(1, len(names) + 1))
    if name := dict(zip(numbers, names, strict=False)).get(number):
        return gases.formula(name)
    raise InputError(f"component {number} has no name; add it", "_adsorptive_component_name")


def _facts(block: Any) -> list[Column]:
    facts = []
    for quantity, keys in _FACTS.items():
        if key := next((key for key in keys if _value(block, key)), None):
            unit_key = _UNIT_KEYS.get(quantity, "")
            meaning = Meaning(quantity, _value(block, unit_key))
            facts.append(fact(key, meaning, _value(block, key) or "", unit_key))
    return facts


def written(isotherm: "Isotherm", temperature: float) -> str:
    """A pure gas gets the keys that pyGAPS knows; only the newer ones can hold a mixture."""
    from gemmi import cif

    def quoted(text: str) -> str:
        return cif.quote(printable(" ".join(text.split())))

    document = cif.Document()
    block = document.add_new_block("thermosweep")
    pairs = {
        "_audit_aif_version": _VERSION,
        "_exptl_adsorptive": " + ".join(isotherm.gases),
        "_exptl_temperature": repr(temperature),
        "_exptl_isotherm_type": isotherm.basis,
        "_adsnt_material_id": isotherm.material or "unknown",
        "_units_temperature": "K",
        "_units_pressure": "Pa",
        "_units_mass": "kg",
        "_units_loading": "mol/kg",
        **{f"_pygaps_{key}": unit for key, unit in _PYGAPS_UNITS.items()},
    }
    columns = {"pressure": isotherm.pressure, "amount": isotherm.loading}
    if len(isotherm.gases) > 1:
        pairs["_units_composition_type"] = "mole_fraction"
        for number in range(len(isotherm.gases)):
            columns[f"composition_component_{number + 1}"] = isotherm.composition[:, number]
            columns[f"loading_component_{number + 1}"] = isotherm.loadings[:, number]
        components = block.init_loop("_adsorptive_component_", ["index", "name"])
        for number, gas in enumerate(isotherm.gases, 1):
            components.add_row([str(number), quoted(gas)])
    for key, value in pairs.items():
        if value:
            block.set_pair(key, quoted(value))
    for prefix, rows in zip(_BRANCHES, (~isotherm.desorption, isotherm.desorption), strict=True):
        if np.any(rows):
            texts = [
                [repr(v) if v == v else "?" for v in c[rows].tolist()] for c in columns.values()
            ]
            block.init_loop(prefix, list(columns)).set_all_values(texts)
    return str(document.as_string())
