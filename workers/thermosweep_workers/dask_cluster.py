"""The Dask scheduler and workers of a local stack: `python -m ... SCHEDULER_FILE WORKERS`."""

import logging
import signal
import sys
import threading
from pathlib import Path

import dask
from distributed import LocalCluster, Security

from thermosweep_workers.dask_fanout import security


def main(scheduler_file: Path, workers: int) -> None:
    key = scheduler_file.with_suffix(".pem")
    if not key.exists():
        temporary = Security.temporary()
        key.touch(mode=0o600)
        key.write_text(temporary.tls_client_key + temporary.tls_client_cert)
    scheduler_file.unlink(missing_ok=True)
    unannounced = scheduler_file.with_suffix(".starting")  # until every worker is up
    # Dask opens HTTP ports even with no dashboard. They would show tasks to other users.
    dask.config.set({f"distributed.{role}.http.routes": [] for role in ("scheduler", "worker")})
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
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
        silence_logs=logging.WARNING,
    ):
        unannounced.rename(scheduler_file)
        stopping.wait()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
