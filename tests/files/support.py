"""What the tests of files share."""

from pathlib import Path

import pytest

from thermosweep._cli.app import app

PUBLIC = Path(__file__).parents[3] / "shared" / "public-data"
needs_public_data = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public data is not here")

PSI = 6894.757293168  # Pa
MOLAR_VOLUME_STP = 22.41397  # L/mol, of an ideal gas at 273.15 K and 1 atm
SCF_PER_TON = 28.316847 * 101.325 / (8.314463 * 288.70556) / 907.18474  # mol/kg, at 60 degF


def written(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def command(*arguments):
    """Runs a command in this process. Bad input raises InputError."""
    app([str(argument) for argument in arguments], standalone_mode=False)
