"""Turns kernels into far less LLVM code than numba would write, so that they compile sooner.

Numba's code suits any program. It takes a named tuple apart for each call, keeps variables in memory, and
copies an array's description for each element that is read. LLVM would undo all that, but slowly.
"""

from typing import Any

from numba import types
from numba.core import cgutils, ir_utils, lowering, typed_passes
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel import models
from numba.extending import register_model


def _passed_whole(model: Any) -> Any:
    """Return a data model by which our own named tuples are one argument. Those of users stay as they are."""

    class Whole(model):  # type: ignore[misc]
        def get_argument_type(self) -> Any:
            return self.get_value_type()

        def as_argument(self, builder: Any, value: Any) -> Any:
            return value

        from_argument = as_argument

    def choose(manager: Any, kind: Any) -> Any:
        is_ours = kind.instance_class.__module__.startswith("tsp_bench.")
        return (Whole if is_ours else model)(manager, kind)

    return choose


register_model(types.NamedTuple)(_passed_whole(models.TupleModel))
register_model(types.NamedUniTuple)(_passed_whole(models.UniTupleModel))


class _Lower(lowering.Lower):  # type: ignore[misc]
    def _find_singly_assigned_variable(self) -> None:
        """Keep every variable that is assigned once out of memory, and not only those within one block."""
        definitions = self.func_ir._definitions
        self._singly_assigned_vars = {name for name, values in definitions.items() if len(values) == 1}
        self._blk_local_varmap: dict[str, Any] = {}

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._is_element(array, index):
            return super().lower_getitem(result_type, expression, array, index, signature)
        element = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, element, self._address(array, index))
        return self.context.cast(self.builder, value, element, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not self._is_element(array, index):
            return super().lower_setitem(array, index, value, signature)
        element = self.typeof(array.name).dtype
        cast = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), element)
        return self.context.pack_value(self.builder, element, cast, self._address(array, index))

    def _is_element(self, array: Any, index: Any) -> bool:
        """Return whether an index names one element of a contiguous array, with no bounds to check."""
        kind = self.typeof(array.name)
        indices = _index_types(self.typeof(index.name))
        return (
            isinstance(kind, types.Array)
            and (kind.layout, kind.ndim) == ("C", len(indices))
            and all(isinstance(each, types.Integer) for each in indices)
            and not self.context.enable_boundscheck
        )

    def _address(self, array: Any, index: Any) -> Any:
        builder = self.builder
        fields = self.context.data_model_manager[self.typeof(array.name)]
        description = self.loadvar(array.name)
        given = self.loadvar(index.name)
        is_tuple = isinstance(self.typeof(index.name), types.BaseTuple)
        offset = cgutils.intp_t(0)
        for axis, kind in enumerate(_index_types(self.typeof(index.name))):
            size = builder.extract_value(description, [fields.get_field_position("shape"), axis])
            at = self.context.cast(
                builder, builder.extract_value(given, axis) if is_tuple else given, kind, types.intp
            )
            if kind.signed:  # a negative index counts from the end
                at = builder.select(builder.icmp_signed("<", at, at.type(0)), builder.add(at, size), at)
            offset = builder.add(builder.mul(offset, size), at) if axis else at
        return builder.gep(fields.get(builder, description, "data"), [offset])


def _index_types(index: Any) -> list[Any]:
    return list(index) if isinstance(index, types.BaseTuple) else [index]


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "tspbench_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        # In this order, a variable is assigned before any block that reads it.
        state.func_ir.blocks = ir_utils.rename_labels(state.func_ir.blocks)
        return super().run_pass(state)
