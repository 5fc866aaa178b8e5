"""The JSON files of the NIST/ARPA-E database of adsorbent materials (ISODB)."""

import json
from typing import Any

from thermosweep._files.aif import require_mole_fractions
from thermosweep._files.grids import as_cell
from thermosweep._files.headings import Meaning
from thermosweep._files.tables import Column, Table, fact
from thermosweep_core.errors import InputError, shown
from thermosweep_core.models.parameters import distinct_gases


def table(text: str, source: str) -> Table:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        problem = f"is not valid JSON: {error.msg}; remove comments and trailing commas"
        raise InputError(problem, f"line {error.lineno}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}") from None
    try:
        return _table(document, source)
    except KeyError as error:
        problem = f"lacks {shown(error.args[0])}"
    except (TypeError, AttributeError, OverflowError):
        problem = "is laid out differently"
    raise InputError(f"is JSON, but for an ISODB isotherm it {problem}; download it again")


def _table(document: Any, source: str) -> Table:
    points = document["isotherm_data"]
    adsorbates = document["adsorbates"]
    if not points or not adsorbates:
        raise InputError("has no points; download it again")
    names = distinct_gases(adsorbate["name"] for adsorbate in adsorbates)
    if len(names) > 1:
        require_mole_fractions(document.get("compositionType"), "compositionType")

    def column(key: str, meaning: Meaning, holders: list[Any], unit_key: str = "") -> Column:
        if unit_key:
            meaning = meaning._replace(unit=str(document.get(unit_key) or "") or None)
        values = [as_cell(holder.get(key)) for holder in holders]
        return Column(key, meaning, values, range(1, len(points) + 1), "point", unit_key=unit_key)

    columns = [
        column("pressure", Meaning("pressure"), points, "pressureUnits"),
        column("total_adsorption", Meaning("loading"), points, "adsorptionUnits"),
    ]
    by_key = [{part["InChIKey"]: part for part in p.get("species_data") or []} for p in points]
    for gas, adsorbate in zip(names, adsorbates, strict=True):
        parts = [species.get(adsorbate["InChIKey"], {}) for species in by_key]
        columns.append(column("adsorption", Meaning("loading", gas=gas), parts, "adsorptionUnits"))
        if len(names) > 1:
            columns.append(column("composition", Meaning("composition", gas=gas), parts))
    material = (document.get("adsorbent") or {}).get("name")
    facts = [
        fact("temperature", Meaning("temperature", "K"), as_cell(document.get("temperature"))),
        fact("isotherm_type", Meaning("basis"), as_cell(document.get("isotherm_type"))),
        fact("adsorbent", Meaning("material"), as_cell(material)),
    ]
    return Table(source, columns, facts)
