"""SIMD vectors for kernels, as LLVM vector IR, which LLVM maps to whatever the CPU has.

Lanes support + - * / & | and comparisons, with each other or with a number. A comparison gives a
mask, for `where` and `bits_of`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16  # the numbers in a vector of `load`
Lanes = Any
Emitter = Callable[..., Any]
_INT32 = ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, count: int) -> None:
        self.element = element
        self.count = count
        super().__init__(f"lanes({count} x {element})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, len(lanes)), lanes))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    if isinstance(given, LanesType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, given, wanted.element), _INT32(0))
    return _shuffle(builder, first, [0] * wanted.count)


def _is_float(value: Any) -> bool:
    return isinstance(getattr(value.type, "element", value.type), ir.DoubleType)


def _call_on_floats(builder: Any, name: str, value: Any) -> Any:
    suffix = f"v{value.type.count}f64" if isinstance(value.type, ir.VectorType) else "f64"
    shape = ir.FunctionType(value.type, [value.type])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}"), [value]
    )


def _compare(symbol: str) -> Emitter:
    return lambda builder, a, b: (builder.fcmp_ordered if _is_float(a) else builder.icmp_signed)(symbol, a, b)


def _arithmetic(name: str) -> Emitter:
    return lambda builder, a, b: getattr(builder, f"f{name}" if _is_float(a) else name)(a, b)


def _add_with_cap(builder: Any, a: Any, b: Any) -> Any:
    if a.type.element != ir.IntType(16):
        return _arithmetic("add")(builder, a, b)
    shape = ir.FunctionType(a.type, [a.type, a.type])
    name = f"llvm.sadd.sat.v{a.type.count}i16"
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [a, b])


def _pick(symbol: str) -> Emitter:
    return lambda builder, a, b: builder.select(_compare(symbol)(builder, a, b), a, b)


def _lanewise(function: Any, emit: Emitter, gives_mask: bool = False) -> Any:
    def lanes_among(*operands: Any) -> Any:
        return next((operand for operand in operands if isinstance(operand, LanesType)), None)

    def result_type(a: Any, b: Any) -> Any:
        lanes = lanes_among(a, b)
        return LanesType(types.boolean, lanes.count) if lanes and gives_mask else lanes

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        wanted = lanes_among(*signature.args)
        typed = zip(operands, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, value, given, wanted) for value, given in typed))

    type_callable(function)(lambda context: result_type)
    for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *pair)(lower)
    return function


for _name in ("add", "sub", "mul", "and_", "or_"):
    _lanewise(getattr(operator, _name), _arithmetic(_name))
_lanewise(operator.truediv, _arithmetic("div"))
for _name, _symbol in (("lt", "<"), ("le", "<="), ("eq", "=="), ("ge", ">="), ("gt", ">")):
    _lanewise(getattr(operator, _name), _compare(_symbol), gives_mask=True)

minimum = _lanewise(lambda a, b: None, _pick("<"))
maximum = _lanewise(lambda a, b: None, _pick(">"))
capped_sum = _lanewise(lambda a, b: None, _add_with_cap)  # 16-bit lanes stop at their limit, and do not wrap


def _address(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(count - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    return builder.gep(array.data, [index], inbounds=True)


def _loader(count: int, repeat: bool = False) -> Any:
    def load(typing: Any, array: Any, index: Any) -> Any:
        lanes = LanesType(array.dtype, count)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, signature, arguments, 1 if repeat else count)
            if repeat:
                return _as_lanes(context, builder, builder.load(address), array.dtype, lanes)
            return builder.load(builder.bitcast(address, context.get_value_type(lanes).as_pointer()), align=4)

        return lanes(array, index), emit

    return intrinsic(load)


load = _loader(LANES)
load8 = _loader(8)
load_repeated = _loader(LANES, repeat=True)


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write lanes into an array. Floats bound for an integer array must be whole and in range."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = arguments[2]
        if lanes.element != array.dtype:
            vector = builder.fptosi(vector, context.get_value_type(LanesType(array.dtype, lanes.count)))
        elif _is_float(vector):
            # LLVM would turn "keep the smaller" into a masked store, which is very slow on AMD's Zen 1 to 3.
            vector = _call_on_floats(builder, "arithmetic.fence", vector)
        address = _address(context, builder, signature, arguments, lanes.count)
        builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=4)

    return types.none(array, index, lanes), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of an element that will soon be needed."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments, 1), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])  # to read, keep, and as data

    return types.none(array, index), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Select lane by lane. The mask may also be an integer, with a bit for each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = arguments[0]
        if not isinstance(mask, LanesType):
            flags = builder.trunc(flags, ir.IntType(chosen.count))
            flags = builder.bitcast(flags, ir.VectorType(ir.IntType(1), chosen.count))
        return builder.select(
            flags, arguments[1], _as_lanes(context, builder, arguments[2], otherwise, chosen)
        )

    return chosen(mask, chosen, otherwise), emit


@intrinsic
def bits_of(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.int64(mask), emit


def _reinterpretation(element: Any) -> Any:
    """Make a function that reads the same bits as another type.

    Non-negative doubles and their bit patterns order alike.
    """

    def reinterpret(typing: Any, lanes: Any) -> Any:
        wanted = LanesType(element, lanes.count)
        return wanted(lanes), lambda context, builder, _, given: builder.bitcast(
            given[0], context.get_value_type(wanted)
        )

    return intrinsic(reinterpret)


as_integers = _reinterpretation(types.int64)
as_doubles = _reinterpretation(types.float64)


@intrinsic
def lane(typing: Any, lanes: Any, index: Any) -> Any:
    return lanes.element(lanes, index), lambda context, builder, _, given: builder.extract_element(*given)


def _reduction(pick: Emitter) -> Any:
    def reduce(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector = arguments[0]
            while half := vector.type.count // 2:
                halves = (_shuffle(builder, vector, list(range(at, at + half))) for at in (0, half))
                vector = pick(builder, *halves)
            return builder.extract_element(vector, _INT32(0))

        return lanes.element(lanes), emit

    return intrinsic(reduce)


lowest = _reduction(_pick("<"))
highest = _reduction(_pick(">"))


def _float_function(name: str) -> Any:
    """Make a function that takes lanes or one number, so that a formula is written once for both."""

    def apply(typing: Any, value: Any) -> Any:
        return value(value), lambda context, builder, _, given: _call_on_floats(builder, name, given[0])

    return intrinsic(apply)


sqrt = _float_function("sqrt")
floor = _float_function("floor")
ceil = _float_function("ceil")


@intrinsic
def first_bit(typing: Any, bits: Any) -> Any:
    """Return the position of the lowest set bit."""
    return types.int64(types.int64), lambda context, builder, _, given: builder.cttz(
        given[0], cgutils.true_bit
    )


@intrinsic
def count_bits(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, given: builder.ctpop(given[0])
