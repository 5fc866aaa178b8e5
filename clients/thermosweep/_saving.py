"""Writes a user's output file whole or not at all."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING

from thermosweep_core.errors import InputError, ThermosweepError, unknown
from thermosweep_core.host import user_path

if TYPE_CHECKING:
    import pyarrow as pa

TABLE_ENDINGS = (".parquet", ".csv")


def checked_output(path: str | os.PathLike[str], endings: Collection[str]) -> Path:
    """Refuses a path that could not be written, so that this is known before the work is done."""
    path = user_path(path)
    if path.suffix.lower() not in endings:
        raise InputError(unknown("file ending", path.suffix, endings), str(path))
    try:
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        writable = not path.is_dir() and folder.is_dir() and os.access(folder, os.W_OK)
    except (OSError, ValueError):  # a name that is too long, or a closed folder on the way
        writable = False
    if not writable:
        raise InputError("no file can be written there; choose another path", str(path))
    return path


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """An open file that takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.name[:200]}.{os.urandom(4).hex()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("wb") as file:
                yield file
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        problem = error.strerror or error
        raise ThermosweepError(f"{path}: cannot be written ({problem}); try elsewhere") from error


def save_tables(
    path: str | os.PathLike[str], schema: "pa.Schema", tables: Iterable["pa.Table"]
) -> None:
    from thermosweep_core.results import export

    path = checked_output(path, TABLE_ENDINGS)
    form: export.Format = "csv" if path.suffix.lower() == ".csv" else "parquet"
    with replacing(path) as file:
        for _ in export.write(tables, schema, file, form):
            pass
