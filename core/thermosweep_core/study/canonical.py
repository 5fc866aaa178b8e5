"""A study in SI and standard spelling, without what only repeats a default.

This form is what is hashed, sent and stored, so it must read back as the same study.
"""

from typing import Any

from thermosweep_core.study.factor import Factor
from thermosweep_core.study.variants import Variant


def canonical(
    fixed: dict[str, Any], factors: list[Factor], variants: dict[tuple[int, ...], Variant]
) -> dict[str, Any]:
    """The keys parameters, cases, grid and sample."""
    document: dict[str, Any] = {"parameters": _fixed(fixed, list(variants.values()))}
    for place, factor in enumerate(factors):
        checked = [
            variants[tuple(choice * (other == place) for other in range(len(factors)))].dump
            for choice in range(len(factor.choices))
        ]
        if factor.kind in ("cases", "sample"):
            document[factor.kind] = factor.canonical(checked)
        else:
            axis = factor.place.removeprefix("grid.")
            document.setdefault("grid", {})[axis] = factor.canonical(checked)
    return document


def _verbatim(variants: list[Variant]) -> set[str]:
    """Parameters whose checked value in one variant would be wrong as a base for the others.

    That is so where a part of one is swept by name, or is set in some cases only.
    """
    always = set.intersection(*(set(variant.assigned) for variant in variants))
    parts = {slot for variant in variants for slot in variant.assigned if len(slot.path) > 1}
    return {str(slot.path[0]) for slot in parts if slot not in always or not slot.is_number}


def _fixed(given: dict[str, Any], variants: list[Variant]) -> dict[str, Any]:
    fixed, verbatim = {}, _verbatim(variants)
    given = {name.strip().lower(): value for name, value in given.items()}
    for name in variants[0].dump:
        unswept = (v for v in variants if all(slot.path != (name,) for slot in v.assigned))
        if (variant := next(unswept, None)) is None:
            continue
        if name in verbatim:
            if name.lower() in given:
                fixed[name] = given[name.lower()]
        elif not variant.is_default(name):
            fixed[name] = variant.dump[name]
    return fixed
