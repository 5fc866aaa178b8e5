"""Calls a function in a forked process, so that nothing it loads or breaks stays in this one."""

import multiprocessing
import signal
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from thermosweep_core.host import ending_with_parent

_Result = TypeVar("_Result")
_LONGEST_POLL = 2e6  # seconds that fit the system call


class Overran(Exception):
    """The process gave no answer in time."""


class Died(Exception):
    """The process ended with no answer. A negative `code` is a signal's number."""

    def __init__(self, code: int) -> None:
        super().__init__(signal.strsignal(-code) if code < 0 else f"exit status {code}")
        self.code = code


def in_child(function: Callable[[], _Result], seconds: float = _LONGEST_POLL) -> _Result:
    """Returns or raises what the function does. The caller must have no threads and no store."""
    forking = multiprocessing.get_context("fork")
    receiver, sender = forking.Pipe(duplex=False)
    child = forking.Process(target=_answer, args=(function, sender))
    child.start()
    sender.close()
    try:
        if not receiver.poll(min(seconds, _LONGEST_POLL)):
            raise Overran
        outcome = receiver.recv()
    except (EOFError, OSError):
        child.join()
        raise Died(child.exitcode or 0) from None
    finally:
        child.kill()
        child.join()
        receiver.close()
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _answer(function: Callable[[], object], sender: Connection) -> None:
    if end_with_parent := ending_with_parent():
        end_with_parent()
    try:
        outcome = function()
    except Exception as error:
        error.add_note(traceback.format_exc())
        outcome = error
    sender.send(outcome)
