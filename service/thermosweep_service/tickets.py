"""The Celery application as both sides see it.

A message is a blank ticket that says "take one chunk". The ledger says which, so a ticket that is
lost, doubled or held by a dead worker strands no work, and a study of any size queues only a few.
"""

from typing import Any
from urllib.parse import parse_qsl, urlsplit

from celery import Celery

from thermosweep_service.settings import Settings

TASK = "thermosweep.take_chunk"
_TIME_LIMIT_IN_CHUNKS = 20


def queue_name(lane: str) -> str:
    return f"thermosweep.{lane}"


def time_limit(settings: Settings, estimated_seconds: float) -> float:
    return max(settings.time_limit, _TIME_LIMIT_IN_CHUNKS * estimated_seconds)


def celery_app(settings: Settings) -> Any:
    app = Celery("thermosweep", set_as_current=False, fixups=[])
    app.conf.update(
        **_broker(settings.redis_url.get_secret_value()),
        accept_content=["json"],  # pickle would run whatever is in Redis
        task_ignore_result=True,
        task_acks_late=False,  # leases do the redelivery: Celery's has one timeout for all tasks
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_proc_alive_timeout=60,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_transport_options={
            "socket_timeout": 5,
            "socket_connect_timeout": 5,
            "socket_keepalive": True,
            "health_check_interval": 10,
        },
    )
    return app


def _broker(url: str) -> dict[str, Any]:
    """The URL that redis-py takes, in kombu's terms, which by default would trust any server."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    if parts.scheme == "unix":
        password = parts.netloc.rpartition("@")[0] or (
            "password" in query and f":{query['password']}"
        )
        credentials = f"{password}@" if password else ""
        database = query.get("db", "0")
        return {"broker_url": f"redis+socket://{credentials}{parts.path}?virtual_host={database}"}
    address = f"{parts.scheme}://{parts.netloc}/{query.get('db') or parts.path.strip('/') or 0}"
    if parts.scheme == "redis":
        return {"broker_url": address}
    tls = {key: value for key, value in query.items() if key.startswith("ssl_")}
    return {"broker_url": address, "broker_use_ssl": {"ssl_cert_reqs": "required", **tls}}
