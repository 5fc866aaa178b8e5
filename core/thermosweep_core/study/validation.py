"""Turns pydantic's findings into one message with the place, the value and the remedy."""

from collections.abc import Callable, Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from thermosweep_core.errors import InputError, shown, unknown

_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_EXPECTED = {"model_type": "a mapping", "dict_type": "a mapping", "list_type": "a list"}


BoundNote = Callable[[str, Any, str], str]
"""What to say after a bound, given the place, the value as typed, and the kind of bound."""


def explained(
    error: ValidationError, given: Any, bound_note: BoundNote | None = None
) -> InputError:
    """The most telling finding. Of a union's members, that is the one that got furthest."""
    findings = [(_place(finding, given), finding) for finding in error.errors()]
    first = findings[0][0][0][:1]
    (path, value), finding = max(
        (found for found in findings if found[0][0][:1] == first),
        key=lambda found: (len(found[0][0]), not found[1]["type"].endswith("_type")),
    )
    place, kind = ".".join(path), finding["type"]
    if kind in _BOUNDS:
        (bound,) = finding["ctx"].values()
        note = bound_note(place, value, _BOUNDS[kind]) if bound_note else ""
        allowed = f"{_BOUNDS[kind]} {bound:g}{note}"
        return InputError(f"{shown(value)} is out of range; it must be {allowed}", place)
    return _worded(finding, value).within(place)


def _place(finding: ErrorDetails, given: Any) -> tuple[list[str], Any]:
    """The location without pydantic's labels of union members, and the value as it was typed."""
    path = []
    for key in finding["loc"]:
        members = dict(enumerate(given)) if isinstance(given, list) else given
        if isinstance(members, Mapping) and key in members:
            given = members[key]
        elif isinstance(key, str) and _is_label(key):
            continue
        else:
            given = None
        path.append(str(key)[:60])
    return path, finding["input"] if given is None else given


def _is_label(key: str) -> bool:
    is_class = key[:1].isupper() and key.isalpha() and len(key) > 3
    return "[" in key or is_class or key in ("str", "int", "float", "bool", "constrained-str")


def _worded(finding: ErrorDetails, value: Any) -> InputError:
    kind, context = finding["type"], finding.get("ctx", {})
    if isinstance(cause := context.get("error"), Exception):
        return cause if isinstance(cause, InputError) else InputError(str(cause))
    if kind == "missing":
        return InputError("is required; give it a value")
    if kind == "literal_error":
        names = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return InputError(unknown("name", value, names))
    if kind in _EXPECTED:
        return InputError(f"expected {_EXPECTED[kind]}, got {shown(value)}")
    return InputError(f"{finding['msg'].replace('Input should', 'should')}; got {shown(value)}")


def whole_number(given: object, least: int, most: float = 1e18) -> int:
    """A count or a seed. 1e6 is whole, though YAML reads it as a float."""
    if isinstance(given, bool) or not isinstance(given, int | float) or given % 1 != 0:
        raise InputError(f"expected a whole number, got {shown(given)}")
    if given < least:
        raise InputError(f"{shown(given)} is too small; give at least {least}")
    if given > most:
        raise InputError(f"{shown(given)} is past the limit of {most:,.0f}; give less")
    return int(given)
