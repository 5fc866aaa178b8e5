"""A study as YAML for people to read, with its long tables cut short."""

import io
from typing import Any

_LONGEST_LIST = 24
_KEPT = 6


def as_text(definition: dict[str, Any]) -> str:
    from ruamel.yaml import YAML

    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.width = 52
    yaml.dump(_abridged(definition), text)
    return text.getvalue()


def _abridged(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _abridged(item) for key, item in value.items() if item is not None}
    if isinstance(value, list) and len(value) > _LONGEST_LIST:
        return [*_abridged(value[:_KEPT]), f"... and {len(value) - _KEPT:,} more"]
    return [_abridged(item) for item in value] if isinstance(value, list) else value
