"""The worker process. `thermosweep worker` starts it, with its options as one JSON argument."""

import json
import sys
import tempfile

from celery import signals

from thermosweep_core.errors import ThermosweepError
from thermosweep_service.ledger import RESCUE
from thermosweep_service.logs import configure_logging
from thermosweep_service.settings import load_settings, refuse_to_start
from thermosweep_service.startup import check_store
from thermosweep_service.store import Store
from thermosweep_service.tickets import queue_name


def main(slots: int, queues: list[str] | None = None, idle_exit: float | None = None) -> int:
    from thermosweep_workers.identity import discover
    from thermosweep_workers.presence import Presence

    configure_logging()
    with tempfile.TemporaryDirectory(prefix="thermosweep-worker-") as folder:
        try:
            settings = load_settings()
            me = discover(settings, slots, queues, folder)
            presence = Presence(settings, me, idle_exit)
            check_store(Store(settings.store))
        except ThermosweepError as error:
            refuse_to_start(error)
        me.publish()
        from thermosweep_workers.app import app

        app.steps["consumer"].add(presence.consumer_step())
        signals.worker_ready.connect(presence.arrive)
        worker = app.Worker(
            hostname=f"thermosweep@{me.name}",
            concurrency=slots,
            queues=[queue_name(lane) for lane in [*me.queues, RESCUE]],
            quiet=True,
            without_mingle=True,  # these three add a second to the start, and the roster does
            without_gossip=True,  # their job
            without_heartbeat=True,
        )
        try:
            worker.start()
        finally:
            presence.leave()
        return int(worker.exitcode or 0)


if __name__ == "__main__":
    sys.exit(main(**json.loads(sys.argv[1])))
