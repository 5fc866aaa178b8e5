"""Cuts a job into shares for Dask or MPI, and joins them in a fixed order."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from thermosweep_core.arrays import Ints
from thermosweep_core.models.model import Pieces
from thermosweep_core.models.rows import Rows
from thermosweep_core.study.evaluation import evaluate_range, split
from thermosweep_core.study.plan import Batch
from thermosweep_workers.job import Job, planned

_SLICES_PER_WAY = 2  # points differ in cost


class Piece(NamedTuple):
    points: Ints
    number: int


Share = range | Piece
# Runs `compute_share` on each share, anywhere, and yields the outcomes in order.
Map = Callable[[Sequence[Share]], Iterator[Any]]


def compute_share(study: str, model: str, share: Share) -> Any:
    plan = planned(study, model)
    if isinstance(share, range):
        return evaluate_range(plan, share.start, share.stop)
    batch, pieces = plan.batch(share.points), plan.model.evaluate
    assert isinstance(pieces, Pieces)
    with np.errstate(all="ignore"):
        return pieces.piece(batch.parameters, batch.points, share.number)


def spread(job: Job, ways: int, map_shares: Map) -> pa.Table:
    """Spreads the model's pieces if that occupies more of the `ways` than spreading points."""
    plan, points = job.plan, range(job.start, job.stop)
    pieces = plan.model.evaluate
    if isinstance(pieces, Pieces):
        most = max(pieces.count(variant.parameters) for variant in plan.variants.values())
        if most > 1 and most >= min(ways, len(points)):

            def by_pieces(batch: Batch) -> Rows:
                shares = [
                    Piece(batch.points.index, n) for n in range(pieces.count(batch.parameters))
                ]
                return pieces.merge(batch.parameters, batch.points, map_shares(shares))

            return evaluate_range(plan, job.start, job.stop, by_pieces)
    return pa.concat_tables(map_shares(split(points, ways * _SLICES_PER_WAY))).combine_chunks()
