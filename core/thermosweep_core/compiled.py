"""The decorator of every compiled kernel, and the disk cache behind it.

Numba's own cache has two faults that matter to a pool of workers. It notices a change only in a
kernel's own file, so it serves stale code after a callee is corrected. And its index is read and
rewritten without a lock, so two processes that compile different signatures can swap their code.
Here each signature has its own file, named after all the sources that it was built from.
"""

import contextlib
import fcntl
import hashlib
import os
import pickle
import re
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import caching, serialize, types
from numba.core.runtime import rtsys

from thermosweep_core import notices

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LONGEST_WAIT_SECONDS = 90
_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from (thermosweep_core[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached, without the GIL, and with IEEE results where Python would raise.

    Leave `fastmath` off: it lets the last bit depend on what the compiler happened to inline.
    """

    def compiled(function: _Function) -> _Function:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
            dispatcher._cache = _Cache(function)
        return cast(_Function, dispatcher)

    return compiled(function) if function else compiled


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(function, Path(self.cache_path))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it can compile, which finished code never needs."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class _CacheFiles:
    """Stands in for numba's index and data files."""

    def __init__(self, function: Callable[..., Any], writable: Path) -> None:
        self._function = function
        self._writable = writable
        self._turn = contextlib.ExitStack()
        # An image may hold kernels compiled beside their source, on a read-only root.
        self._folders = (Path(function.__code__.co_filename).parent / "__pycache__", writable)

    def load(self, key: tuple[Any, ...]) -> Any:
        """None tells numba to compile. One process does, while any others wait for its file."""
        stem, version = self._name(key)
        if (found := self._read(f"{stem}.{version}")) is None:
            notices.compiling()
            self._take_turn(stem)
            if (found := self._read(f"{stem}.{version}")) is not None:
                self._turn.close()
        return found

    def _read(self, name: str) -> Any:
        for folder in self._folders:
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                return pickle.loads((folder / name).read_bytes())
        return None

    def _take_turn(self, stem: str) -> None:
        self._turn.close()
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        with contextlib.suppress(OSError):  # without a lock, work is doubled and no more
            lock = self._turn.enter_context((self._writable / f"{stem}.lock").open("a"))
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    return
                time.sleep(0.05)

    def save(self, key: tuple[Any, ...], data: Any) -> None:
        stem, version = self._name(key)
        with self._turn, contextlib.suppress(OSError):  # a full disk only costs a recompilation
            for stale in self._writable.glob(f"{stem}.*.kernel"):
                stale.unlink(missing_ok=True)
            scratch = self._writable / f"{stem}.{os.urandom(8).hex()}.tmp"
            scratch.write_bytes(serialize.dumps(data))
            scratch.replace(self._writable / f"{stem}.{version}")

    def _name(self, key: tuple[Any, ...]) -> tuple[str, str]:
        signature, processor, (_, closure) = key
        records = list(_record_classes(signature))
        modules = {self._function.__module__, *(record.__module__ for record in records)}
        sources = {path for module in modules for path in _sources(module)}
        sources.add(Path(self._function.__code__.co_filename))
        variant = _digest(repr((signature, records, processor, closure)))
        version = _digest(numba.__version__ + "".join(sorted(map(_text, sources))))
        stem = f"{self._function.__module__}.{self._function.__name__}.{variant}"
        return stem, f"{version}.kernel"


def _record_classes(argument: Any) -> Iterator[type]:
    """The named tuples among a kernel's arguments: their modules may overload what it calls."""
    if isinstance(argument, types.NamedTuple | types.NamedUniTuple):
        yield argument.instance_class
    if isinstance(argument, tuple | list | types.BaseTuple):
        for member in cast(Any, argument):
            yield from _record_classes(member)


@cache
def _sources(module: str) -> frozenset[Path]:
    """The files of a module and of all that it imports from this package, however indirectly."""
    found: set[Path] = set()
    pending = [module]
    while pending:
        path = _PACKAGE.parent.joinpath(*pending.pop().split(".")).with_suffix(".py")
        if path in found or not path.is_file():
            continue
        found.add(path)
        for parent, names in _IMPORT.findall(_text(path)):
            pending += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return frozenset(found)


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
