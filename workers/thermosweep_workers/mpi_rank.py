"""What every MPI rank runs: `python -m mpi4py -m thermosweep_workers.mpi_rank RANKS FOLDER`.

All ranks take the same path through the job, and each computes every n-th share. Only rank 0
needs the folder. `-m mpi4py` turns an exception in one rank into an abort instead of a hang.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mpi4py import MPI

from thermosweep_core.errors import InputError
from thermosweep_workers.faults import CannotRun
from thermosweep_workers.job import Job, answer, refuse
from thermosweep_workers.spreading import Share, compute_share, spread

WORLD = MPI.COMM_WORLD


def main(ranks: int, folder: Path) -> None:
    if WORLD.size != ranks:
        if WORLD.rank == 0 and folder.exists():
            refuse(
                folder,
                f"MPI started a world of {WORLD.size}, not {ranks}; the launcher must belong to "
                "the MPI that mpi4py uses (for srun with MPICH, add --mpi=pmi2): "
                "correct THERMOSWEEP_MPI_LAUNCHER",
            )
        return
    job = WORLD.bcast(Job.take(folder) if WORLD.rank == 0 else None)

    def map_shares(shares: Sequence[Share]) -> Iterator[Any]:
        for first in range(0, len(shares), ranks):
            turn = shares[first : first + ranks]
            own = _outcome(job, turn[WORLD.rank]) if WORLD.rank < len(turn) else None
            for outcome in WORLD.allgather(own)[: len(turn)]:
                if isinstance(outcome, Exception):
                    raise outcome  # on every rank, so that they stay in step
                yield outcome

    if troubles := [trouble for trouble in WORLD.allgather(_trouble(job)) if trouble]:
        if WORLD.rank == 0:
            refuse(folder, troubles[0])
        return
    table = spread(job, ranks, map_shares)
    if WORLD.rank == 0:
        answer(folder, table)


def _trouble(job: Job) -> str | None:
    try:
        return None if job.plan else ""
    except (CannotRun, InputError) as error:
        return f"rank {WORLD.rank} on {os.uname().nodename}: {error}"


def _outcome(job: Job, share: Share) -> Any:
    try:
        return compute_share(job.study, job.model, share)
    except Exception as error:
        return error


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
