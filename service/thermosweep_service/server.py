"""Serves the API on an inherited socket."""

import socket

import uvicorn

from thermosweep_core.errors import ThermosweepError
from thermosweep_service.api.app import create_app
from thermosweep_service.logs import configure_logging
from thermosweep_service.settings import load_settings, refuse_to_start
from thermosweep_service.startup import check_store
from thermosweep_service.studies import Studies


def serve(descriptor: int) -> None:
    configure_logging()
    try:
        studies = Studies(load_settings())
        check_store(studies.store)
    except ThermosweepError as error:
        refuse_to_start(error)
    config = uvicorn.Config(
        create_app(studies),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=5,
    )
    uvicorn.Server(config).run([socket.socket(fileno=descriptor)])
