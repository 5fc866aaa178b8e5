"""What must hold for every built-in model and every example."""

import runpy
import subprocess
import sys

import numpy as np
import pytest

import thermosweep as ts
from tests.deployment import ROOT
from thermosweep_core.models import catalogue
from thermosweep_core.study.description import describe_model
from thermosweep_core.study.evaluation import evaluate_range
from thermosweep_core.study.slots import Slot

EXAMPLES = sorted((ROOT / "examples").glob("*.yaml"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs_and_its_rows_do_not_depend_on_their_chunk(path):
    study = ts.Study.load(path)
    table = ts.evaluate(study).to_arrow()
    statuses = table["status"].to_pylist()
    assert not {"error", "not_finite", "not_converged"} & set(statuses)
    assert statuses.count("ok") > len(statuses) / 2

    as_a_worker_reads_it = ts.Study(**study.to_dict())
    assert as_a_worker_reads_it.id == study.id
    points = table["point"].to_numpy()
    for start in np.random.default_rng(0).integers(study.points, size=4).tolist():
        stop = min(start + 1 + start % 3, study.points)
        chunk = evaluate_range(as_a_worker_reads_it._plan, start, stop)
        assert chunk.equals(table.filter((start <= points) & (points < stop)))


def real_numbers(value, path=()):
    if isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from real_numbers(member, (*path, str(key)))
    elif isinstance(value, float):
        yield ".".join(path), value


@pytest.mark.parametrize("name", catalogue.BUILT_IN)
def test_every_real_parameter_can_be_swept(name):
    """Swept over two values, its rows are those of fixing it at each."""
    model = catalogue.find(name)
    parameters = model.parameters.model_validate(model.example).model_dump()
    for dotted, value in real_numbers(parameters):
        if dotted.startswith("solids.0.wall"):
            continue  # the example's solid has no slit pores
        slot = Slot(model.parameters).find(dotted)
        values = [value * 0.999, value]  # point 0 has the random stream of a fixed study
        swept = ts.evaluate(ts.Study(name, parameters=parameters, grid={dotted: values})).to_arrow()
        assert "error" not in swept["status"].to_pylist(), (dotted, swept["message"])
        if not slot.is_fraction:
            fixed = ts.Study(name, parameters=slot.assigned(parameters, values[0]))
            expected = ts.evaluate(fixed).to_arrow().drop_columns("point")
            found = swept[: expected.num_rows].select(expected.column_names)
            assert found.to_pylist() == expected.to_pylist(), dotted


@pytest.mark.parametrize("name", catalogue.BUILT_IN)
def test_a_model_describes_every_parameter_and_output(name):
    described = describe_model(catalogue.find(name))
    entries = [*described["parameters"], *described["outputs"]]
    assert described["outputs"] and not [e["name"] for e in entries if not e["description"]]


def test_checking_a_study_loads_no_numerics():
    code = (
        "import sys; from thermosweep_core.models import catalogue\n"
        "catalogue.available(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "CoolProp", "pandas", "cantera"} & set(loaded)


def test_the_page_of_models_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "generate_models.py"))["page"]()
    assert (ROOT / "docs" / "models.md").read_text() == page, "run `make docs`"
