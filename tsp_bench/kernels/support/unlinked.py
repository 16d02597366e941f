"""Compiles a subroutine to LLVM IR and no further.

Numba optimises each function and makes machine code of it, and then does both again inside every caller.
Only kernels are ever run, so for the rest that is waste: about half of all compiling.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_SKIPPED = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


class _Library(JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda name, environment: None)  # there is no code to hold one

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Compiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


# These methods are private, so a numba that lacks one compiles as usual.
OPTIONS = {"pipeline_class": _Compiler} if all(hasattr(JITCodeLibrary, name) for name in _SKIPPED) else {}
