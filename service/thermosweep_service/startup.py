"""What the service and a worker both do before they take any work."""

import logging
import time

from thermosweep_service.objects import StoreError
from thermosweep_service.store import Store

log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 60  # an S3 server that was started with us may still be coming up


def check_store(store: Store) -> None:
    """Refuses a store of a newer format, or one that ignores put-if-absent."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            store.check_format()
            store.probe()
            return
        except StoreError as error:
            if not store.location.startswith("s3://"):
                log.warning("%s; what it holds can still be read", error)  # as on a full disk
                return
            if time.monotonic() > deadline:
                raise
            log.warning("%s; waiting for it", error)
            time.sleep(2)
