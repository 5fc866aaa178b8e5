"""The example studies, for the command line and the dashboard."""

from pathlib import Path


def folder() -> Path:
    """The checkout's own if this runs from one; a wheel carries a copy."""
    checkout = Path(__file__).parents[2] / "examples"
    if (checkout.parent / "pyproject.toml").exists() and checkout.exists():
        return checkout
    return Path(__file__).parent / "_examples"


def by_name() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder().glob("*.yaml"))}


def first_comment(example: Path) -> str:
    return example.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def data_files(example: Path) -> list[Path]:
    """Those that it names."""
    text = example.read_text(encoding="utf-8")
    return [path for path in sorted(folder().glob("data/*")) if path.name in text]
