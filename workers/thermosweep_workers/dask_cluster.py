"""The Dask scheduler and workers of a local stack: `python -m ... SCHEDULER_FILE WORKERS`."""

import contextlib
import logging
import signal
import sys
import threading
import warnings
from pathlib import Path

import dask
from distributed import LocalCluster, Security

from thermosweep_workers.dask_fanout import security

_SECONDS_SHORT_OF_WORKERS = 20


def main(scheduler_file: Path, workers: int) -> None:
    key = scheduler_file.with_suffix(".pem")
    if not key.exists():
        temporary = Security.temporary()
        key.touch(mode=0o600)
        key.write_text(temporary.tls_client_key + temporary.tls_client_cert)
    # Dask opens HTTP ports even with no dashboard. They would show tasks to other users.
    dask.config.set({f"distributed.{role}.http.routes": [] for role in ("scheduler", "worker")})
    warnings.filterwarnings("ignore", "Setting `dashboard`")  # its address must still be loopback
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    while not stopping.is_set():
        with contextlib.suppress(RuntimeError, TimeoutError):  # a worker died as it started
            _serve_while_whole(scheduler_file, workers, stopping)
        stopping.wait(1)


def _serve_while_whole(scheduler_file: Path, workers: int, stopping: threading.Event) -> None:
    """A nanny replaces a worker that dies, unless that one was still starting."""
    scheduler_file.unlink(missing_ok=True)
    unannounced = scheduler_file.with_suffix(".starting")  # until every worker is up
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tls://",
        security=security(scheduler_file),
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"scheduler_file": str(unannounced), "dashboard": False},
        dashboard=False,
        death_timeout=60,
        silence_logs=logging.WARNING,
    ) as cluster:
        unannounced.rename(scheduler_file)
        seconds_short = 0
        while seconds_short < _SECONDS_SHORT_OF_WORKERS and not stopping.wait(1):
            seconds_short = seconds_short + 1 if len(cluster.scheduler.workers) < workers else 0


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
