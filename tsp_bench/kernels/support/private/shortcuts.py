"""Calls a kernel without compiling it into its caller, and starts the compiler sooner."""

import sys
from typing import Any

import numba
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic


def address_of(compiled: Any, signature: tuple[Any, ...]) -> int:
    """Return where a kernel's code lies, once it is compiled for this signature."""
    result = compiled.overloads[signature]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@intrinsic
def call_at(typing: Any, address: Any, arguments: Any) -> Any:
    """Call a kernel that returns a bool, by its address. Nothing checks the types of the arguments."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = numba.boolean, arguments.types
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(*kinds).as_pointer())
        return context.call_conv.call_function(builder, function, *kinds, unpack_tuple(builder, values[1]))[1]

    return numba.boolean(address, arguments), emit


def skip_linear_algebra() -> None:
    """Set up numba's compiler without scipy's BLAS, whose import takes longer than a small kernel.

    Numba then cannot compile `np.dot`, so this suits only a process that compiles nothing but kernels.
    """
    name = "scipy.linalg.cython_blas"
    if name not in sys.modules:
        sys.modules[name] = None  # type: ignore[assignment]
        try:
            numba.core.registry.cpu_target.target_context.refresh()
        finally:
            del sys.modules[name]
