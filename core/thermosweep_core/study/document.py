"""A study as plain data, from YAML, JSON or Python objects, within the limits."""

import datetime
import json
import os
import re
from collections.abc import Mapping
from typing import Any

from thermosweep_core.errors import InputError, located, shown
from thermosweep_core.study import limits

_CASES = re.compile(r"^cases:[^\n]*\n( *)- ", re.MULTILINE)
_NEXT_KEY = re.compile(r"\n\w")
_NUMBERS = {int, float}


def parse(text: str) -> Any:
    """The data in a YAML 1.2 or JSON text."""
    if len(text) > limits.MAX_BYTES:
        raise limits.too_large()
    try:
        if text.lstrip().startswith(("{", "[")):
            try:
                return json.loads(text, object_pairs_hook=_without_repeats)
            except json.JSONDecodeError:
                pass  # YAML's flow style opens the same way, and its errors give the line
        return _parse_yaml(text)
    except RecursionError:
        raise limits.too_deep() from None
    except InputError:
        raise
    except (ValueError, TypeError) as error:  # a day 32, a number of 5,000 digits, a list as key
        raise InputError(f"a value cannot be read: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"key {shown(key)} is given twice; keep one")
            seen.add(key)
    return mapping


def _parse_yaml(text: str) -> Any:
    from ruamel.yaml import YAML
    from ruamel.yaml.composer import MaxDepthExceededError
    from ruamel.yaml.error import YAMLError

    _count_listed_cases(text)
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = limits.MAX_DEPTH + 1
    try:
        root = yaml.compose(text)
        if root is None:
            return None
        # Before anything is built, because merge keys copy what they refer to.
        if _expanded_size(root, {}) > max(100 * len(text), 10**6):
            raise InputError(
                "YAML aliases expand this study past the limit of 100 times its size; "
                "write the values out, or use a grid"
            )
        return yaml.constructor.construct_document(root)
    except MaxDepthExceededError:
        raise limits.too_deep() from None
    except YAMLError as error:
        raise _yaml_error(error) from None
    except (AssertionError, LookupError, AttributeError) as error:  # a tag that its value misfits
        raise InputError(f"not valid YAML: {error!r}") from None


def _count_listed_cases(text: str) -> None:
    """Parsing a million lines of YAML takes minutes; counting them does not."""
    if (opening := _CASES.search(text)) is not None:
        following = _NEXT_KEY.search(text, opening.end())
        end = following.start() if following else len(text)
        with located("cases"):
            limits.check_cases(text.count(f"\n{opening[1]}- ", opening.start(), end))


def _yaml_error(error: Exception) -> InputError:
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    remedy = "indent with spaces" if "'\\t'" in problem else "check indentation and brackets"
    if "duplicate key" in problem:
        remedy = "keep one"
    place = f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""
    return InputError(f"not valid YAML: {problem[:200]}; {remedy}", place)


def _expanded_size(node: Any, sizes: dict[int, int]) -> int:
    if isinstance(node.value, str):
        return len(node.value) + 1
    if id(node) not in sizes:
        children = node.value if node.id == "sequence" else [n for p in node.value for n in p]
        sizes[id(node)] = 1 + sum(_expanded_size(child, sizes) for child in children)
    return sizes[id(node)]


def plain(value: Any) -> Any:
    """A copy made of JSON's types only. Takes arrays, tables, paths and pint quantities too."""
    return _Copier().copy(value, 0)


class _Copier:
    def __init__(self) -> None:
        self._budget = limits.MAX_BYTES // 4  # values; a smaller one cannot hold a real number

    def copy(self, value: Any, depth: int) -> Any:
        if value is None or type(value) in (float, int, bool):
            return value
        if isinstance(value, str):
            return _text(value)
        if isinstance(value, Mapping):
            self._enter(len(value), depth)
            return {_text(str(key)): self.copy(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            self._enter(len(value), depth)
            if set(map(type, value)) <= _NUMBERS:
                return list(value)
            return [self.copy(item, depth + 1) for item in value]
        return self.copy(_unwrapped(value), depth)

    def _enter(self, size: int, depth: int) -> None:
        self._budget -= size
        if depth >= limits.MAX_DEPTH:
            raise limits.too_deep()
        if self._budget < 0:
            raise limits.too_large()


def _text(value: str) -> str:
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{shown(value)} is not valid Unicode; retype it") from None
    return str(value)


def _unwrapped(value: Any) -> Any:
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        magnitude = plain(value.magnitude)
        if isinstance(magnitude, list):
            return [f"{number!r} {value.units:D}" for number in magnitude]
        return f"{magnitude!r} {value.units:D}"
    if hasattr(value, "to_pydict"):
        return value.to_pydict()
    if hasattr(value, "columns") and hasattr(value, "notna"):
        return value.astype(object).where(value.notna(), None).to_dict("list")
    if hasattr(value, "tolist") and not isinstance(listed := value.tolist(), type(value)):
        return listed
    if isinstance(value, os.PathLike | datetime.date):
        return str(value)
    raise InputError(
        f"{shown(value)} cannot be part of a study; use numbers, text, lists and mappings"
    )
