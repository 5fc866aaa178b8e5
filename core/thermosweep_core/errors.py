"""The errors a user can meet, and the wording they share.

ThermosweepError
    InputError      a study, file or argument is wrong; nothing was queued
    ServiceError    the service could not be reached, or refused a request
    RunError        a study ended without finishing
"""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

_MEANT = {"sweep": "grid"}  # where the nearest spelling would mislead


class ThermosweepError(Exception):
    """Base of every error that thermosweep raises."""


class InputError(ThermosweepError, ValueError):
    """Bad input. `place` says where, `problem` what was given and what to do instead."""

    def __init__(self, problem: str, place: str = "") -> None:
        super().__init__(problem, place)
        self.problem = problem
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}" if self.place else self.problem

    def within(self, outer: str, separator: str = ".") -> "InputError":
        """The same error, placed inside `outer`."""
        return InputError(self.problem, separator.join(filter(None, [outer, self.place])))


class ServiceError(ThermosweepError):
    """The service could not be reached, or refused a request."""

    def __init__(self, message: str, status_code: int | None = None) -> None:
        super().__init__(message)
        self.status_code = status_code


class RunError(ThermosweepError):
    """A study ended without finishing."""


@contextmanager
def located(place: str, separator: str = ".") -> Iterator[None]:
    """Put any InputError raised in the block inside `place`."""
    try:
        yield
    except InputError as error:
        raise error.within(place, separator) from None


def shown(value: object, width: int = 60) -> str:
    """A user's value, short and free of control characters, for quoting in a message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown(kind: str, given: object, known: Iterable[str]) -> str:
    """Words for a name that is not among the known ones, with the nearest as a suggestion."""
    names = list(known)
    by_lower = {name.lower(): name for name in names}
    typed = str(given)[:100].lower()
    close = difflib.get_close_matches(_MEANT.get(typed, typed), by_lower, n=1)
    hint = f"did you mean {by_lower[close[0]]!r}? Known" if close else "known"
    listed = ", ".join(names[:24]) + (", ..." if len(names) > 24 else "")
    return f"unknown {kind} {shown(given)}; {hint}: {listed or 'none'}"


def missing_extra(extra: str, purpose: str) -> str:
    """Words for an optional dependency that is not installed."""
    return (
        f"{purpose} needs the {extra!r} extra; "
        f"in the thermosweep checkout run: pip install '.[{extra}]'"
    )


def has_extra(extra: str) -> bool:
    return find_spec({"dask": "distributed", "mpi": "mpi4py"}.get(extra, extra)) is not None


def require_extras(extras: Iterable[str], purpose: str) -> None:
    for extra in extras:
        if not has_extra(extra):
            raise InputError(missing_extra(extra, purpose))
