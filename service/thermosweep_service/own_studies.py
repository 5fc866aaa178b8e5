"""Which of the store's studies a service runs."""

from pathlib import Path


class OwnStudies:
    """All of them, except in a private stack, which shares its store with others of the same user.

    That marks its own with empty files in its folder, which outlive a restart of its service and
    a wipe of its Redis.
    """

    def __init__(self, private_folder: Path | None) -> None:
        self._folder = private_folder

    def __contains__(self, study: str) -> bool:
        return self._folder is None or (self._folder / f"{study}.adopted").exists()

    def add(self, study: str) -> None:
        if self._folder:
            (self._folder / f"{study}.adopted").touch()

    def marked(self) -> list[str]:
        return [path.stem for path in self._folder.glob("*.adopted")] if self._folder else []
