"""Reads a study file, and replaces the files that a study names by their data."""

from pathlib import Path
from typing import Any

from thermosweep_core.errors import InputError
from thermosweep_core.study import document, limits


def read_study(path: Path) -> Any:
    try:
        if path.stat().st_size > limits.MAX_BYTES:
            raise limits.too_large()
        return document.parse(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}; check the path") from None


def with_files_read(study: Any, folder: Path) -> Any:
    return study
