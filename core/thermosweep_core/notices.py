"""Tells whoever is waiting that kernels are being compiled."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

COMPILING = "Compiling numerical kernels; this happens once and takes up to half a minute."


@cache
def _print_once(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)


_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=_print_once)


def compiling() -> None:
    _listener.get()(COMPILING)


@contextmanager
def sent_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Send notices to `listener` instead of standard error."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
