"""Kernels that only other kernels call, and that allocate nothing.

Numba optimises every kernel together with all its callees and turns it into machine code, so a
solver ten levels deep is compiled ten times over. These are only translated; they are optimised,
and cached, as part of the `@kernel` that Python calls. That halves the wait at first use.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _LinkOnly(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _translated(function: Callable[..., Any], inline: bool, *arguments: types.Type) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _LinkOnly(target.codegen(), function.__name__)
    return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)


def _teach(name: Callable[..., Any], translate: Callable[..., Any]) -> None:
    """In kernels, a call of `name` runs what `translate` gives for the arguments' types."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        return None if keywords else translate(*map(types.unliteral, arguments)).signature

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translate(*signature.args)
        context.add_linking_libs([result.library])
        value = context.call_internal(builder, result.fndesc, signature, values)
        return impl_ret_borrowed(context, builder, signature.return_type, value)

    template = type(name.__name__, (AbstractTemplate,), {"key": name, "generic": generic})
    infer_global(name, types.Function(template))
    lower_builtin(name, types.VarArg(types.Any))(lower)


def by_record(name: Callable[..., Any]) -> dict[type, Callable[..., Any]]:
    """A table in which the NamedTuple class of its first argument chooses what `name` runs."""
    table: dict[type, Callable[..., Any]] = {}
    _teach(name, lambda *kinds: _translated(table[kinds[0].instance_class], True, *kinds))
    return table


def inner_kernel(function: _Function) -> _Function:
    """Let kernels call this function, with positional arguments."""
    _teach(function, partial(_translated, function, False))
    return function


def inline_kernel(function: _Function) -> _Function:
    """An `inner_kernel` that is always inlined."""
    _teach(function, partial(_translated, function, True))
    return function
