"""Models that are slow, crash or hang on request, installed as any user's model would be."""

import os
import signal
import time
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

import thermosweep as ts


class ProbeParameters(ts.Parameters):
    x: Annotated[float, ts.Unit("m"), Field(ge=0)] = 1.0
    gain: Annotated[float, ts.Unit()] = 1.0
    label: str = ""
    pieces: int = 4

    # None of the following changes a healthy point's row.
    seconds: float = 0.0
    """How long each point, or each piece of it, takes."""
    cost: float | None = None
    """What the model claims that a point takes, if not the truth."""
    crash_at: list[int] = Field(default_factory=list)
    hang_at: list[int] = Field(default_factory=list)
    slow_at: list[int] = Field(default_factory=list)
    """These take two seconds each, whatever the model claims."""
    raise_at: list[int] = Field(default_factory=list)
    broken_while: str | None = None
    """While this file exists, points from `broken_from` on meet a fault of the machine."""
    broken_from: int = 0
    journal: str | None = None
    """A file that gets a line as each call starts: its process, first point and point count."""


def _misbehave(p, points):
    if p.journal:
        with Path(p.journal).open("a") as journal:
            journal.write(f"{os.getpid()} {points.index[0]} {len(points)}\n")
    if p.broken_while and Path(p.broken_while).exists() and points.index[-1] >= p.broken_from:
        raise ImportError("libprobe.so is missing")
    if np.isin(points.index, p.raise_at).any():
        raise ZeroDivisionError("this point divides by zero")
    if np.isin(points.index, p.crash_at).any():
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(2 * np.isin(points.index, p.slow_at).sum())
    time.sleep(3600 if np.isin(points.index, p.hang_at).any() else p.seconds * len(points))


def _rows(points, y):
    rows = ts.Rows(len(points))
    rows["y"] = y
    return rows


def _evaluate(p, points):
    _misbehave(p, points)
    return _rows(points, points.array(p.gain) * np.sqrt(points.array(p.x)))


def _piece(p, points, number):
    _misbehave(p, points)
    streams = (np.random.default_rng([points.seed, int(index), number]) for index in points.index)
    return np.array([stream.normal() for stream in streams]) * 10.0 ** (number % 7) + points.array(
        p.x
    )


def _model(name, evaluate, pieces):
    return ts.Model(
        name=name,
        version=int(os.environ.get("PROBE_VERSION", "1")),
        summary="A model for tests.",
        parameters=ProbeParameters,
        columns=lambda p: [ts.Column("y", "m", "The output.")],
        evaluate=evaluate,
        cost=lambda p: p.cost or max(p.seconds * pieces(p), 1e-7),
    )


PROBE = _model("probe", _evaluate, lambda p: 1)
# The pieces differ so much in size that a sum in another order has other bits.
_SUMMED = ts.Pieces(lambda p: p.pieces, _piece, lambda p, points, parts: _rows(points, sum(parts)))
PROBE_PIECES = _model("probe-pieces", _SUMMED, lambda p: p.pieces)
