"""What is decided once, when a study is first submitted: above all, where its chunks begin."""

import math
import platform
from datetime import UTC, datetime
from importlib import metadata
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from thermosweep_core.host import QUEUES
from thermosweep_core.study.layout import Layout

if TYPE_CHECKING:
    from thermosweep_core.study.plan import Plan

FORMAT = 1
MAX_CHUNKS = 100_000
MAX_CHUNK_ROWS = 2**17
MAX_CHUNK_CELLS = 2**22
_CELLS_OF_A_LIST = 100
# A chunk that fans out must be long enough to pay for spreading it, or for starting its ranks.
_LENGTHENING = {"none": 1, "dask": 8, "mpi": 30}
_LIBRARIES = ("thermosweep", "numpy", "scipy", "numba", "CoolProp", "pyarrow")


class Manifest(BaseModel):
    """A stored manifest also holds the study itself, which only workers need."""

    model_config = ConfigDict(frozen=True)

    format: int
    created: datetime
    layout: Layout
    chunk_points: int
    seconds_per_point: float
    queue: str
    needs: list[str]
    """What a worker must offer: the model at its version, and any optional dependency."""
    versions: dict[str, str]

    @property
    def id(self) -> str:
        return self.layout.id

    @property
    def chunks(self) -> int:
        return -(-self.layout.points // self.chunk_points)

    @property
    def generation(self) -> str:
        """Tells this submission from an earlier one of the same study, since deleted."""
        return self.created.isoformat()

    def points_of(self, chunk: int) -> range:
        start = chunk * self.chunk_points
        return range(start, min(start + self.chunk_points, self.layout.points))


def model_offer(model: Any) -> str:
    return f"{model.name}@{model.version}"


def new_manifest(plan: "Plan", fewest_chunks: int, chunk_seconds: float) -> Manifest:
    return Manifest(
        format=FORMAT,
        created=datetime.now(UTC),
        layout=plan.layout,
        chunk_points=_chunk_points(plan, fewest_chunks, chunk_seconds),
        seconds_per_point=plan.seconds_per_point,
        queue=QUEUES[plan.fanout],
        needs=[model_offer(plan.model), *sorted(plan.extras)],
        versions={
            "python": platform.python_version(),
            **{n: metadata.version(n) for n in _LIBRARIES},
        },
    )


def _chunk_points(plan: "Plan", fewest_chunks: int, chunk_seconds: float) -> int:
    layout = plan.layout
    cells = sum(_CELLS_OF_A_LIST if c.is_list else 1 for c in layout.columns)
    fewest = fewest_chunks if plan.fanout == "none" else 1
    wanted = min(
        chunk_seconds * _LENGTHENING[plan.fanout] / plan.seconds_per_point,
        min(MAX_CHUNK_ROWS, MAX_CHUNK_CELLS / cells) / layout.rows_per_point,
        plan.points / fewest,
    )
    return max(int(wanted), math.ceil(plan.points / MAX_CHUNKS))
