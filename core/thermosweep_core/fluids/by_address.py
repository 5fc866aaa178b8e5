"""Calls to a large kernel through its address.

Numba copies a callee into each kernel that uses it. Called by address, a large one is compiled and
cached once for all of them.
"""

from typing import Any

from numba.core import types

from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.lanes import intrinsic

# The decorator of such a kernel. It allocates nothing, and Python cannot call it.
addressable = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def address(function: Any, *arguments: types.Type) -> int:
    """Where this process holds the kernel for these argument types, compiled if need be."""
    if arguments not in function.overloads:
        function.compile(arguments)
    compiled = function.overloads[arguments]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name))


@intrinsic
def call(typing: Any, target: Any, like: Any, arguments: Any) -> Any:
    """Call the kernel at `target`, whose result is of the type of `like`.

    The tuple of `arguments` must have exactly the types that were given to `address`.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, tuple(arguments)
        function = builder.inttoptr(
            values[0], convention.get_function_type(like, kinds).as_pointer()
        )
        unpacked = [builder.extract_value(values[2], k) for k in range(len(kinds))]
        return convention.call_function(builder, function, like, kinds, unpacked)[1]

    return like(types.intp, like, arguments), lower
