"""Short ways to run a model and to read a published table."""

import csv
from pathlib import Path

import thermosweep as ts

ROOT = Path(__file__).parents[2]


def published(name, source="wang2004"):
    with (ROOT / "tests" / "data" / source / f"{name}.csv").open() as file:
        return [{key: _cell(text) for key, text in line.items()} for line in csv.DictReader(file)]


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def sweep(model, grid=None, cases=None, **parameters):
    study = ts.Study(model=model, parameters=parameters, grid=grid, cases=cases)
    return ts.evaluate(study).to_arrow().to_pylist()


def point(model, **parameters):
    (row,) = sweep(model, **parameters)
    return row


def example(name):
    return ts.evaluate(ts.Study.load(ROOT / "examples" / f"{name}.yaml"))


def assert_rows_stand_alone(model, cases, **parameters):
    """Each row of a sweep has the bits that its point has alone."""
    for row, case in zip(sweep(model, cases=cases, **parameters), cases, strict=True):
        alone = point(model, **parameters, **case)
        outputs = alone.keys() - case.keys() - {"point"}
        assert {name: row[name] for name in outputs} == {name: alone[name] for name in outputs}
