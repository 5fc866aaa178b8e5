"""A pool process inherits nothing from the worker that could hang it or change its rows."""

RESTLESS = """
import os, time, numpy as np, thermosweep as ts

with open("importers", "a") as importers:
    print(os.getpid(), file=importers)


class Nothing(ts.Parameters):
    n: int = 0


def evaluate(p, points):
    time.sleep(0.3)
    rows = ts.Rows(len(points))
    rows["draw"], rows["process"] = np.random.random(len(points)), os.getpid()
    return rows


MODEL = ts.Model(
    name="own", version=1, summary="Unseeded.", parameters=Nothing, evaluate=evaluate,
    columns=lambda p: [ts.Column("draw"), ts.Column("process", kind="int")], cost=lambda p: 0.3,
)
"""


def install(machine, code, startup=""):
    site = machine.folder / "site"
    (about := site / "own-0.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text("Name: own\nVersion: 0\n")
    (about / "entry_points.txt").write_text("[thermosweep.models]\nown = own_model:MODEL\n")
    (site / "own_model.py").write_text(code)
    (site / "sitecustomize.py").write_text(startup)
    machine.env["PYTHONPATH"] = str(site)


def test_the_main_process_loads_no_users_model_and_its_children_draw_apart(deployment):
    install(deployment, RESTLESS, startup="import numpy.random")  # seeded before the fork
    study = {"model": "own", "grid": {"n": list(range(8))}}
    run = deployment.client.get(deployment.up().http.post("/v1/studies", json=study).json()["id"])
    rows = run.wait(120, progress=False).results().to_pandas()
    assert rows.process.nunique() == 2 and rows.draw.is_unique
    importers = set(map(int, (deployment.folder / "importers").read_text().split()))
    assert set(rows.process) <= importers and deployment.workers[0].pid not in importers


def test_a_package_that_crashes_on_import_is_refused_in_words(machine):
    install(machine, "import os; os._exit(7)")
    refused = machine.cli("worker", env={"THERMOSWEEP_REDIS_URL": f"unix://{machine.folder}/none"})
    assert refused.returncode == 2
    assert "(exit status 7); mend or remove the package" in refused.stderr
