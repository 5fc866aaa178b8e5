"""Commands that run the service and its workers, and check on them."""

import os
import sys
import time
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from thermosweep._cli.common import AsJson, connect, has_service, show
from thermosweep._text import counted, table
from thermosweep_core.errors import InputError, ThermosweepError, unknown
from thermosweep_core.host import QUEUES, is_loopback, python, usable_cores

if TYPE_CHECKING:
    from thermosweep._local.supervisor import Program

_WORKER_START_SECONDS = 30


def serve(
    host: Annotated[
        str, typer.Option(help="Any but loopback needs THERMOSWEEP_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8750,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0, help="Processes here; by default one per core, or 0 with THERMOSWEEP_REDIS_URL."
        ),
    ] = None,
) -> None:
    """Run the service and its dashboard. With no THERMOSWEEP_REDIS_URL, start Redis too."""
    from thermosweep._local import programs
    from thermosweep._local.stack import Stack

    if not is_loopback(host) and not os.environ.get("THERMOSWEEP_TOKEN", "").strip():
        raise InputError(
            f"anyone who can reach {host} could use the service; set THERMOSWEEP_TOKEN to a long "
            "random secret, or keep to 127.0.0.1",
            "--host",
        )
    own_redis = not os.environ.get("THERMOSWEEP_REDIS_URL")
    workers = usable_cores() * own_redis if workers is None else workers
    with programs.listen(host, port) as listener:
        address = f"[{host}]" if ":" in host else host
        url = f"http://{address}:{listener.getsockname()[1]}"
        print(f"Serving at {url} with {counted(workers, 'worker')}", flush=True)
        if sys.stderr.isatty():  # elsewhere it is a log, in JSON
            print("Other commands reach it if THERMOSWEEP_URL is set to that.", file=sys.stderr)
        if not own_redis and not workers:
            listener.set_inheritable(True)
            _become(programs.service(listener))
        stack = Stack(listener, workers, programs.environment(), private=False)
    try:
        try:
            status = stack.wait()
        except KeyboardInterrupt:
            print("Stopping once the running chunks are stored.", file=sys.stderr)
            stack.drain()
            status = stack.wait()
    finally:
        stack.close()
    raise typer.Exit(status)


def worker(
    workers: Annotated[
        int | None,
        typer.Option(
            "--workers",
            "--concurrency",
            min=1,
            help="Processes; by default one per core that this container or job may use.",
        ),
    ] = None,
    queues: Annotated[
        str | None, typer.Option(help="Of plain, dask and mpi; by default all that it can serve.")
    ] = None,
    idle_exit: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Leave after so long unused.")
    ] = None,
) -> None:
    """Compute chunks for a service. It must share its Redis and its store."""
    from thermosweep._local import programs

    wanted = [queue.strip().lower() for queue in queues.split(",")] if queues else None
    for queue in set(wanted or ()) - set(QUEUES.values()):
        raise InputError(unknown("queue", queue, QUEUES.values()), "--queues")
    _become(programs.worker(slots=workers or usable_cores(), queues=wanted, idle_exit=idle_exit))


def _become(program: "Program") -> NoReturn:
    """Replace this process, so that a container's or Slurm's signals reach the program itself."""
    from thermosweep._local import programs

    os.execve(program.command[0], program.command, programs.environment())


def doctor(as_json: AsJson = False) -> None:
    """Check Redis, the store, the workers, Dask and MPI. Says what to do."""
    checks = _checks()
    rows = [[check["part"], check["verdict"], check["detail"]] for check in checks]
    show(as_json, checks, table(["part", "verdict", "detail"], rows))
    raise typer.Exit(int(any(check["verdict"] == "failed" for check in checks)))


def _checks() -> list[dict[str, Any]]:
    """Of the service named, or else of the Redis and store named, or else of a private stack."""
    if not has_service() and os.environ.get("THERMOSWEEP_REDIS_URL"):
        return _checks_without_service()
    try:
        with connect(workers=1) as client:
            deadline = time.monotonic() + _WORKER_START_SECONDS * (not has_service())
            while time.monotonic() < deadline and not client._transport.json("GET", "/v1/workers"):
                time.sleep(0.1)
            checks = client._transport.json("GET", "/v1/doctor")
    except ThermosweepError as error:
        return [{"part": "service", "verdict": "failed", "detail": str(error)}]
    answers = f"answers at {client.url}" if has_service() else "a private stack starts"
    return [{"part": "service", "verdict": "ok", "detail": answers}, *checks]


def _checks_without_service() -> list[dict[str, Any]]:
    import json
    import subprocess

    command = python("thermosweep_service.doctor")
    examined = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if examined.returncode:
        raise typer.Exit(examined.returncode)
    return list(json.loads(examined.stdout))
