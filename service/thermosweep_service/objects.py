"""A folder or an S3 bucket as keys and bytes, with the one guarantee we need: put-if-absent."""

import contextlib
import os
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from obstore.exceptions import AlreadyExistsError, BaseError, NotSupportedError
from obstore.store import LocalStore, S3Store

from thermosweep_core.errors import InputError, ServiceError
from thermosweep_core.host import user_path
from thermosweep_service.redaction import brief, redacted

_STAGING = "staging"
_ABANDONED_SECONDS = 24 * 3600


class StoreError(ServiceError):
    """The store cannot be reached or written just now. Nothing is lost by trying again."""


class Stored(NamedTuple):
    name: str
    size: int
    modified: datetime


class Objects:
    """A missing key raises FileNotFoundError, and any other trouble StoreError."""

    def __init__(self, location: str) -> None:
        self._folder: Path | None = None
        self._store: LocalStore | S3Store
        try:
            if location.startswith("s3://"):
                self._store = _bucket(location)
            elif "://" in location and not location.startswith("file://"):
                raise ValueError("give a folder, or s3://BUCKET/PREFIX")
            else:
                self._folder = user_path(location.removeprefix("file://")).absolute()
                self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
                self._store = LocalStore(self._folder)
        except (BaseError, OSError, ValueError) as error:
            problem = f"{redacted(location)} cannot be used as the store: {brief(error)}"
            raise InputError(problem, "THERMOSWEEP_STORE") from None
        self.location = str(self._folder or redacted(location).rstrip("/"))

    @contextlib.contextmanager
    def _errors_translated(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, AlreadyExistsError):
            raise
        except NotSupportedError:
            raise self._unfit() from None
        except (BaseError, OSError) as error:
            raise StoreError(f"the store at {self.location} failed: {brief(error)}") from None

    def get(self, key: str, last: int | None = None) -> memoryview:
        """An object, or its `last` bytes."""
        with self._errors_translated():
            options = {"range": {"suffix": last}} if last else {}
            return memoryview(self._store.get(key, options=options).bytes())  # type: ignore[arg-type]

    def exists(self, key: str) -> bool:
        with contextlib.suppress(FileNotFoundError), self._errors_translated():
            self._store.head(key)
            return True
        return False

    def put(self, key: str, data: bytes | memoryview | Path, *, overwrite: bool = False) -> bool:
        """Whether this call wrote it. Readers see the whole object or none of it."""
        try:
            with self._errors_translated():
                if self._folder:
                    self._put_durably(self._folder, key, data, overwrite)
                else:
                    self._store.put(key, data, mode="overwrite" if overwrite else "create")
        except AlreadyExistsError:
            return False
        except FileNotFoundError as error:  # no bucket, or a folder removed under us
            raise StoreError(f"the store at {self.location} failed: {brief(error)}") from None
        return True

    def _put_durably(
        self, folder: Path, key: str, data: bytes | memoryview | Path, overwrite: bool
    ) -> None:
        """obstore does not flush to disk, and a killed writer would leave scraps among parts."""
        staged = f"{_STAGING}/{os.urandom(12).hex()}"
        try:
            self._store.put(staged, data, use_multipart=isinstance(data, Path))
            _flush(folder / staged)
            self._store.rename(staged, key, overwrite=overwrite)
            _flush((folder / key).parent)
        finally:
            (folder / staged).unlink(missing_ok=True)

    def list(self, prefix: str) -> list[Stored]:
        """Every object below a prefix, by name."""
        with self._errors_translated():
            found = self._store.list(prefix).collect()
        cut = len(prefix) + 1
        return sorted(Stored(o["path"][cut:], o["size"], o["last_modified"]) for o in found)

    def folders(self, prefix: str) -> set[str]:
        with self._errors_translated():
            found = self._store.list_with_delimiter(prefix)["common_prefixes"]
        return {path.rpartition("/")[2] for path in found}

    def delete(self, key: str) -> None:
        with contextlib.suppress(FileNotFoundError), self._errors_translated():
            self._store.delete(key)

    def delete_all(self, prefix: str) -> None:
        keys = [f"{prefix}/{found.name}" for found in self.list(prefix)]
        with contextlib.suppress(FileNotFoundError), self._errors_translated():
            self._store.delete(keys)
        if self._folder:
            for folder in [*(self._folder / prefix).glob("*/"), self._folder / prefix]:
                with contextlib.suppress(OSError):
                    folder.rmdir()

    def probe(self) -> None:
        """Some S3 servers accept the condition and overwrite all the same."""
        key = f"{_STAGING}/probe-{os.urandom(12).hex()}"
        try:
            self.put(key, b"first")
            if self.put(key, b"second") or self.get(key) != b"first":
                raise self._unfit()
        finally:
            self.delete(key)
        for scrap in (self._folder / _STAGING).iterdir() if self._folder else ():
            with contextlib.suppress(OSError):
                if time.time() - scrap.stat().st_mtime > _ABANDONED_SECONDS:
                    scrap.unlink()

    def _unfit(self) -> InputError:
        return InputError(
            f"{self.location} ignores put-if-absent (If-None-Match), without which two workers "
            "could overwrite each other; use a folder, AWS S3 or SeaweedFS 4.48 or later",
            "THERMOSWEEP_STORE",
        )


def _bucket(url: str) -> S3Store:
    """Keys, region and endpoint come from the usual AWS_* variables."""
    endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
    return S3Store.from_url(
        url,
        client_options={
            "allow_http": endpoint.startswith("http://"),
            "connect_timeout": timedelta(seconds=5),
            "timeout": timedelta(seconds=60),
        },
        # Callers wait out an outage themselves, and say why they are waiting.
        retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
    )


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
