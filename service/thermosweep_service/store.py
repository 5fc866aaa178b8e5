"""What is kept of each study, and under which keys. The store is the truth.

thermosweep.json                      the format version
webhook.json                          when a webhook was first set
studies/<id>/manifest.json            written once
             parts/<first>-<stop>.parquet
             failed/<chunk>.json      a chunk that was given up
             control.json             paused or cancelled, and the weight
             events/<time>.json       the history
             announced/<time>.json    an event that the webhook has received
             replicates.parquet       statistics of a sampled study
             summary.json             written last; it marks the study finished
"""

import json
import os
import re
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

from thermosweep_core.errors import InputError, ServiceError
from thermosweep_core.study.layout import part_name
from thermosweep_service.manifest import FORMAT, Manifest
from thermosweep_service.objects import Objects, Stored

Wish = Literal["run", "paused", "cancelled"]
_MARKER = "thermosweep.json"
_PART_NAME = re.compile(r"\d{11}-\d{11}\.parquet")
_EVENTS_SHOWN = 200


class Control(NamedTuple):
    """What the user last asked of a study."""

    wish: Wish = "run"
    weight: float = 1.0


class UnreadableStudy(ServiceError):
    """One of a study's own JSON files is damaged, or of a newer format."""


class Store:
    def __init__(self, location: str) -> None:
        self._objects = Objects(location)
        self.location = self._objects.location

    def check_format(self) -> None:
        """Refuse a store that a later release wrote."""
        try:
            found = json.loads(bytes(self._objects.get(_MARKER)))["format"]
        except FileNotFoundError:
            self._objects.put(_MARKER, json.dumps({"format": FORMAT}).encode())
        except (ValueError, KeyError, TypeError):
            problem = f"{self.location}/{_MARKER} is damaged; restore or remove it"
            raise InputError(problem, "THERMOSWEEP_STORE") from None
        else:
            if found != FORMAT:
                raise InputError(_too_new(self.location, found), "THERMOSWEEP_STORE")

    def probe(self) -> None:
        """Refuse a store that cannot be written safely."""
        self._objects.probe()

    def webhook_first_set(self, now: datetime) -> datetime:
        self._objects.put("webhook.json", json.dumps({"since": now.isoformat()}).encode())
        return datetime.fromisoformat(json.loads(bytes(self._objects.get("webhook.json")))["since"])

    def ids(self) -> set[str]:
        return self._objects.folders("studies")

    def study(self, study_id: str) -> "StoredStudy":
        return StoredStudy(self._objects, study_id)


class StoredStudy:
    """One study's objects. What is absent raises FileNotFoundError."""

    def __init__(self, objects: Objects, study_id: str) -> None:
        self._objects = objects
        self._root = f"studies/{study_id}"
        self.parts_location = f"{objects.location}/{self._root}/parts"

    def _read(self, name: str) -> Any:
        try:
            return json.loads(bytes(self._objects.get(f"{self._root}/{name}")))
        except ValueError:
            raise UnreadableStudy(
                f"{self._root}/{name} is damaged; delete the study", 409
            ) from None

    def _write(self, name: str, data: Any, *, overwrite: bool = False) -> bool:
        text = json.dumps(data, allow_nan=False).encode()
        return self._objects.put(f"{self._root}/{name}", text, overwrite=overwrite)

    def create(self, manifest: Manifest, definition: dict[str, Any]) -> bool:
        """False if another submission came first; its chunks then stand."""
        return self._write(
            "manifest.json", {**manifest.model_dump(mode="json"), "study": definition}
        )

    def exists(self) -> bool:
        return self._objects.exists(f"{self._root}/manifest.json")

    def manifest_and_definition(self) -> tuple[Manifest, dict[str, Any]]:
        stored = self._read("manifest.json")
        if stored.get("format") != FORMAT:
            raise UnreadableStudy(_too_new(self._root, stored.get("format")), 409)
        return Manifest.model_validate(stored), stored["study"]

    def control(self) -> Control:
        try:
            return Control(**self._read("control.json"))
        except FileNotFoundError:
            return Control()

    def set_control(self, control: Control) -> None:
        self._write("control.json", control._asdict(), overwrite=True)

    def _part(self, points: range) -> str:
        return f"{self._root}/parts/{part_name(points)}"

    def has_part(self, points: range) -> bool:
        return self._objects.exists(self._part(points))

    def put_part(self, points: range, data: memoryview) -> None:
        """If the part is there already, it holds the same rows."""
        self._objects.put(self._part(points), data)

    def part(self, points: range, last: int | None = None) -> memoryview:
        return self._objects.get(self._part(points), last)

    def remove_part(self, points: range) -> None:
        self._objects.delete(self._part(points))

    def parts(self, manifest: Manifest) -> dict[int, Stored]:
        """The stored parts by chunk. A file that the manifest does not call for is no part."""
        parts = {}
        for found in self._objects.list(f"{self._root}/parts"):
            if (first := found.name[:11]).isdecimal():
                chunk = int(first) // manifest.chunk_points
                if chunk < manifest.chunks and found.name == part_name(manifest.points_of(chunk)):
                    parts[chunk] = found
        return parts

    def remove_strays(self, manifest: Manifest) -> None:
        """A late chunk of a deleted submission would double rows for other readers."""
        wanted = {part_name(manifest.points_of(chunk)) for chunk in range(manifest.chunks)}
        for found in self._objects.list(f"{self._root}/parts"):
            if found.name not in wanted and _PART_NAME.fullmatch(found.name):
                self._objects.delete(f"{self._root}/parts/{found.name}")

    def mark_failed(self, chunk: int, message: str) -> None:
        self._write(f"failed/{chunk:06}.json", {"chunk": chunk, "message": message})

    def failed_chunks(self) -> list[int]:
        names = (
            found.name.removesuffix(".json") for found in self._objects.list(f"{self._root}/failed")
        )
        return [int(name) for name in names if name.isdecimal()]

    def failure(self, chunk: int) -> str:
        return str(self._read(f"failed/{chunk:06}.json")["message"])

    def forget_failures(self) -> None:
        self._objects.delete_all(f"{self._root}/failed")

    def put_replicates(self, file: Path) -> None:
        self._objects.put(f"{self._root}/replicates.parquet", file, overwrite=True)

    def replicates(self) -> memoryview:
        return self._objects.get(f"{self._root}/replicates.parquet")

    def finish(self, summary: dict[str, Any]) -> bool:
        return self._write("summary.json", summary)

    def is_finished(self) -> bool:
        return self._objects.exists(f"{self._root}/summary.json")

    def summary(self) -> dict[str, Any]:
        return dict(self._read("summary.json"))

    def reopen(self) -> None:
        self._objects.delete(f"{self._root}/summary.json")

    def add_event(self, event: str, detail: str = "") -> None:
        entry = {"time": datetime.now(UTC).isoformat(), "event": event, "detail": detail}
        self._write(f"events/{time.time_ns()}-{os.urandom(4).hex()}.json", entry)

    def events(self) -> list[dict[str, str]]:
        """The latest events, oldest first."""
        found = self._objects.list(f"{self._root}/events")[-_EVENTS_SHOWN:]
        return [self._read(f"events/{event.name}") for event in found]

    def unannounced_events(self, since: datetime) -> Iterator[tuple[str, dict[str, str]]]:
        """Each with its name, oldest first."""
        first = str(int(since.timestamp() * 1e9))  # names begin with the time, at a fixed width
        for found in self._objects.list(f"{self._root}/events"):
            name = found.name.removesuffix(".json")
            if name >= first and not self.is_announced(name):
                yield name, self._read(f"events/{found.name}")

    def is_announced(self, event: str) -> bool:
        return self._objects.exists(f"{self._root}/announced/{event}.json")

    def mark_announced(self, event: str) -> None:
        self._write(f"announced/{event}.json", {})

    def delete(self) -> None:
        """The manifest goes first, so that an interrupted deletion leaves no half of a study."""
        self._objects.delete(f"{self._root}/manifest.json")
        self._objects.delete_all(self._root)


def _too_new(place: str, found: object) -> str:
    return (
        f"{place} has store format {found}, and this release reads format {FORMAT}; "
        "upgrade thermosweep"
    )
