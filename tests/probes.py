"""Studies of the probe models, and what their rows must be."""

from pathlib import Path

import thermosweep as ts

_OF_THE_ROWS = ("gain", "label", "pieces")


def probe(points=40, *, model="probe", name=None, fanout="none", **parameters):
    axis = {"linspace": [0, points - 1, points]}
    return ts.Study(model, name=name, parameters=parameters, grid={"x": axis}, fanout=fanout)


def undisturbed(study):
    """The rows of the same points, computed in this process with no delay and no fault."""
    document = study.to_dict()
    kept = {name: value for name, value in document["parameters"].items() if name in _OF_THE_ROWS}
    return ts.evaluate(ts.Study(**document | {"parameters": kept})).to_arrow()


def assert_whole(run, study):
    """The run finishes with the rows of an undisturbed one: none missing, doubled or changed."""
    status = run.wait(180, progress=False).status()
    assert (status.points_done, status.chunks_done) == (study.points, status.chunks)
    assert run.results().to_arrow().equals(undisturbed(study))
    assert run.results().summary()["rows"] == study.points


def calls(journal):
    """(process, first point, points) of each call that has started."""
    lines = Path(journal).read_text().splitlines() if Path(journal).exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def with_a_bit_flipped(part):
    data = bytearray(part.read_bytes())
    footer = int.from_bytes(data[-8:-4], "little")
    data[(len(data) - footer) * 3 // 4] ^= 1  # among the values of y
    part.write_bytes(data)
