"""A range of a study's points, in the form that can be handed to another process."""

import json
import os
import signal
import subprocess
import tempfile
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from thermosweep_core.host import ending_with_parent
from thermosweep_core.study.plan import Plan
from thermosweep_service.manifest import model_offer
from thermosweep_workers.faults import CannotRun, ProcessLost

_JOB, _ROWS, _REFUSAL = "job.json", "rows.arrow", "refusal.txt"
_OUTPUT_KEPT = 400


@lru_cache(maxsize=8)
def planned(study: str, model: str) -> Plan:
    """The plan of a study in canonical JSON, if this process has the model at that version."""
    plan = Plan(json.loads(study))
    if model_offer(plan.model) != model:
        raise CannotRun(
            f"{os.uname().nodename} has the model {model_offer(plan.model)}, not {model}; "
            "install the same release everywhere"
        )
    return plan


@dataclass(frozen=True)
class Job:
    study: str
    model: str
    start: int
    stop: int

    @property
    def plan(self) -> Plan:
        return planned(self.study, self.model)

    def run_in(self, command: list[str]) -> pa.Table:
        """Run a program on this job, which gets a folder to read it from and answer in."""
        with tempfile.TemporaryDirectory(prefix="thermosweep-job-") as name:
            folder = Path(name)
            (folder / _JOB).write_text(json.dumps(asdict(self)))
            with (folder / "output").open("w+", errors="replace") as output:
                subprocess.run(
                    [*command, name],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,  # a signal to the worker's group lets it finish
                    preexec_fn=ending_with_parent(signal.SIGTERM),  # a launcher passes this on
                    check=False,  # some MPI launchers exit 0 when a rank is killed
                )
                output.seek(0)
                if (folder / _ROWS).exists():
                    return pa.ipc.open_stream((folder / _ROWS).read_bytes()).read_all()
                if (folder / _REFUSAL).exists():
                    raise CannotRun((folder / _REFUSAL).read_text())
                said = " ".join(output.read()[-_OUTPUT_KEPT:].split())
                if not (folder / _JOB).exists():
                    raise ProcessLost(f"{Path(command[0]).name} ended without rows: {said}")
                raise CannotRun(f"{Path(command[0]).name} did not start the job: {said}")

    @classmethod
    def take(cls, folder: Path) -> "Job":
        """Removes the file, by which `run_in` knows that the program got this far."""
        job = cls(**json.loads((folder / _JOB).read_text()))
        (folder / _JOB).unlink()
        return job


def answer(folder: Path, table: pa.Table) -> None:
    scratch = folder / f"{_ROWS}.part"
    with pa.ipc.new_stream(str(scratch), table.schema) as writer:
        writer.write_table(table)
    scratch.rename(folder / _ROWS)


def refuse(folder: Path, reason: str) -> None:
    (folder / _REFUSAL).write_text(reason)
