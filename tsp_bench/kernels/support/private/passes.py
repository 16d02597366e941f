"""Leaves out the work that numba does for nothing on kernels, which is over half of all compiling.

Numba optimises each function and makes machine code of it, and then does both again inside every caller,
though only kernels are ever run. It also inlines before it simplifies, for the sake of reference counts,
which kernels lack, and works out the type of each call again and again.
"""

from types import SimpleNamespace
from typing import Any, ClassVar

from numba.core import codegen
from numba.core.compiler import Compiler
from numba.core.typed_passes import NativeLowering

from tsp_bench.kernels.support.private.lowering import LeanLowering

# These serve closures, array expressions, parallel loops and reference counts, which kernels do not use.
_NEEDLESS_PASSES = {
    "inline_closure_likes",
    "nopython_rewrites",
    "ir_legalization",
    "inline_overloads",
    "with_lifting",
    "ir_processing",
}


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _KernelLibrary(_Library):
    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self.enable_object_caching()

    def _optimize_final_module(self) -> None:
        passes = self._codegen._module_pass_manager()
        manager, *builder = passes if isinstance(passes, tuple) else (passes,)  # older ones have no builder
        manager.run(self._final_module, *builder)


class _SubroutineLibrary(_Library):
    """Stops at LLVM IR."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)  # there is no code to hold one

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Typing:
    """A typing context that works out each kind of call once."""

    signatures: ClassVar[dict[tuple[Any, ...], Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        call = function, tuple(arguments), tuple(dict(keywords).items())
        if self.signatures.get(call) is None:
            self.signatures[call] = self._context.resolve_function_type(function, arguments, keywords)
        return self.signatures[call]


def _options(library: type) -> dict[str, Any]:
    class Pipeline(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            (manager,) = super().define_pipelines()
            manager.passes = [
                (LeanLowering if step is NativeLowering else step, purpose)
                for step, purpose in manager.passes
                if step.name() not in _NEEDLESS_PASSES
            ]
            manager.finalize()
            return [manager]

        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.typingctx = _Typing(self.state.typingctx)
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline, "_nrt": False, "no_cfunc_wrapper": True}


FOR_KERNELS = _options(_KernelLibrary)
FOR_SUBROUTINES = _options(_SubroutineLibrary) | {"no_cpython_wrapper": True}
