"""Puts the routes, the guard and the dispatcher together."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import redis
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from thermosweep_core.errors import InputError, ServiceError, ThermosweepError
from thermosweep_service.api import (
    dashboard_routes,
    figure_routes,
    metric_routes,
    page_routes,
    result_routes,
    service_routes,
    study_routes,
)
from thermosweep_service.api.access import Guard
from thermosweep_service.dispatcher import Dispatcher
from thermosweep_service.historian import Historian
from thermosweep_service.ledger import redis_trouble
from thermosweep_service.studies import Studies
from thermosweep_service.webhook import Webhook

_DESCRIPTION = """Send `Authorization: Bearer TOKEN` if the service has a token. Every error is
`{"detail": "what is wrong and what to do"}`. After a 503, try again: nothing is lost."""


def create_app(studies: Studies) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with _duties_running(studies):
            yield

    app = FastAPI(
        title="thermosweep",
        version="1",
        description=_DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,  # those pages load their scripts from other hosts
        redoc_url=None,
    )
    app.state.studies = studies
    app.add_middleware(Guard, settings=studies.settings)
    public = (study_routes, result_routes, service_routes, metric_routes)
    for routes in (*public, page_routes, dashboard_routes, figure_routes):
        app.include_router(routes.router)
    for kind in (ThermosweepError, redis.RedisError, FileNotFoundError, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    return app


@contextmanager
def _duties_running(studies: Studies) -> Iterator[None]:
    dispatcher = Dispatcher(studies)
    dispatcher.start()
    url = studies.settings.webhook_url
    webhook = Webhook(studies, url.get_secret_value()) if url else None
    historian = Historian(studies, webhook.look_at if webhook else lambda study: None)
    dispatcher.repeat(historian.record_history, studies.settings.lease_seconds / 2)
    if webhook:
        dispatcher.repeat(webhook.call_webhook, 0.5)
    yield
    dispatcher.stop()
    if webhook:  # a private stack stops the moment that its study ends
        with suppress(ThermosweepError, redis.RedisError):
            historian.record_history()
            webhook.call_webhook(last_chance=True)


async def _refusal(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        finding = error.errors()[0]
        error = InputError(finding["msg"], str(finding["loc"][-1]))
    if isinstance(error, InputError):
        return JSONResponse({"detail": str(error)}, 422)
    if isinstance(error, redis.RedisError):
        return JSONResponse({"detail": redis_trouble(error)}, 503)
    if isinstance(error, ServiceError):
        return JSONResponse({"detail": str(error)}, error.status_code or 503)
    return JSONResponse({"detail": "that is no longer in the store; submit the study again"}, 404)
