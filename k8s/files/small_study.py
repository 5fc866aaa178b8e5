"""What `helm test` runs: a small study on each queue that is named, checked and then deleted."""

import random
import sys

import thermosweep as ts

# Peng-Robinson CO2 at 280 K is a vapour at the first pressure and a liquid at the second.
EXPECTED_Z = {"4.0 MPa": 0.662, "4.3 MPa": 0.095}

with ts.Client() as client:
    for queue in sys.argv[1:] or ["plain"]:
        study = ts.Study(
            "eos",
            name=f"helm-test-{queue}",
            parameters={"equation": "pr", "composition": "CO2", "temperature": "280 K"},
            grid={"pressure": list(EXPECTED_Z)},
            seed=random.getrandbits(31),  # or the rows of an earlier test would be served
            fanout="none" if queue == "plain" else queue,
        )
        run = client.submit(study)
        try:
            found = run.wait(600, progress=False).results().to_arrow()["z"].to_pylist()
        finally:
            run.delete()
        if [z and round(z, 3) for z in found] != list(EXPECTED_Z.values()):
            sys.exit(f"{queue}: expected Z of {EXPECTED_Z}, got {found}")
        print(f"{queue}: ok")
