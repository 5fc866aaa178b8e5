"""Logs as one JSON object a line, on standard error."""

import json
import logging
import os
from datetime import UTC, datetime

from thermosweep_service.redaction import redacted

_CONTEXT = ("study", "chunk", "seconds")  # passed as `extra`


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": redacted(record.getMessage()),
            **{key: getattr(record, key) for key in _CONTEXT if hasattr(record, key)},
        }
        if record.exc_info:
            entry["traceback"] = redacted(self.formatException(record.exc_info))
        return json.dumps(entry)


def configure_logging(**_: object) -> None:
    """Libraries report warnings; THERMOSWEEP_LOG_LEVEL sets how much thermosweep says."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    wanted = os.environ.get("THERMOSWEEP_LOG_LEVEL", "info").upper()
    for package in ("thermosweep_service", "thermosweep_workers"):
        logging.getLogger(package).setLevel(logging.getLevelNamesMapping().get(wanted, "INFO"))
