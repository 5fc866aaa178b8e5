"""The forecast, on ledger fields as a uniform study would leave them."""

import pytest

from thermosweep_service.progress import status_of
from thermosweep_service.roster import Worker

CHUNK_POINTS, CHUNK_SECONDS = 100, 10.0


def forecast(slots, stagger, now, waves=20, between_chunks=0):
    """Slot n starts `n * stagger` late. Returns the forecast, and the true time left."""
    ends = sorted(
        slot * stagger + wave * CHUNK_SECONDS
        for slot in range(slots)
        for wave in range(1, waves + 1)
    )
    done = [end for end in ends if end <= now]
    fields = {
        **dict.fromkeys(["failed", "finished"], 0),
        **dict.fromkeys(["name", "model", "queue", "needs"], "any"),
        "generation": "2026-01-01T00:00:00+00:00",
        "wish": "run",
        "weight": 1,
        "points": len(ends) * CHUNK_POINTS,
        "points_done": len(done) * CHUNK_POINTS,
        "chunks": len(ends),
        "done": len(done),
        "running": slots - between_chunks,
        "chunk_seconds": CHUNK_SECONDS,
        "progressed": done[-1],
        "rate_since": done[0],
        "rate_points": CHUNK_POINTS,
    }
    workers = [Worker("w", slots, ["any"], ["any"])]
    status = status_of("id", {key: str(value) for key, value in fields.items()}, workers, now)
    return status.seconds_left, ends[-1] - now


@pytest.mark.parametrize(("slots", "stagger"), [(1, 0), (2, 0.01), (64, 0.001), (64, 0.15)])
@pytest.mark.parametrize("now", [21, 29, 55, 149])
def test_the_time_left_is_right_whether_or_not_workers_finish_together(slots, stagger, now):
    expected, true = forecast(slots, stagger, now)
    assert expected == pytest.approx(true, rel=0.05)


@pytest.mark.parametrize(("now", "between_chunks"), [(40.005, 1), (30.02, 1), (30.02, 2)])
def test_it_is_right_in_the_moment_between_two_waves(now, between_chunks):
    expected, true = forecast(2, 0.01, now, between_chunks=between_chunks)
    assert expected == pytest.approx(true, rel=0.05)
