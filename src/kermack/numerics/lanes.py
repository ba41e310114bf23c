"""A value at each of a polynomial's 12 nodes, held in vector registers. For compiled code only.

`Lanes` add, subtract and multiply, with each other and with floats, and take `abs` and `**`.
Written out for LLVM like this, such arithmetic runs several times faster than Numba's loops of
12 steps, needs no scratch memory, and compiles sooner.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from kermack.numerics.arrays import Floats

Lanes = Any
WIDTH = 12

_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
FUSED = ["contract"]


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def spread(builder: Any, value: Any, like: Any = _VECTOR) -> Any:
    """A float in every lane, if lanes are wanted."""
    if value.type == like:
        return value
    first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    shape = ir.FunctionType(_VECTOR, [_VECTOR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, arguments)


def _define(function: Any, generate: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, keywords: Any) -> Any:
            kinds = tuple(types.float64 if isinstance(k, types.Number) else k for k in given)
            return _LANES(*kinds) if kinds in signatures else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return generate(builder, *(spread(builder, argument) for argument in arguments))

    infer_global(function)(Typing)
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _define_arithmetic(instruction: str, *functions: Any) -> None:
    def generate(builder: Any, first: Any, second: Any) -> Any:
        return getattr(builder, instruction)(first, second, flags=FUSED)

    pairs = (_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)
    for function in functions:
        _define(function, generate, *pairs)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define(abs, lambda builder, x: _call(builder, "fabs", x), (_LANES,))
_define(operator.pow, lambda builder, x, y: _call(builder, "pow", x, y), (_LANES, types.float64))


def row_address(context: Any, builder: Any, kind: Any, array: Any, row: Any, element: Any) -> Any:
    """The address of a row, as one of this type of element."""
    assert kind.layout == "C"
    assert kind.dtype == types.float64
    view = context.make_array(kind)(context, builder, array)
    offset = builder.mul(row, builder.extract_value(view.strides, 0))
    start = builder.gep(builder.bitcast(view.data, cgutils.voidptr_t), [offset])
    return builder.bitcast(start, element.as_pointer())


def _load(typing_context: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(row_address(context, builder, array, *arguments, _VECTOR), align=8)

    return _LANES(array, types.intp), generate


def _store(typing_context: Any, array: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = row_address(context, builder, array, *arguments[:2], _VECTOR)
        builder.store(spread(builder, arguments[2]), address, align=8)

    return types.void(array, types.intp, lanes), generate


def _total(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def part(first: int) -> Any:
            places = ir.VectorType(_INDEX, 4)(list(range(first, first + 4)))
            return builder.shuffle_vector(arguments[0], arguments[0], places)

        four = part(0)
        for first in range(4, WIDTH, 4):
            four = builder.fadd(four, part(first))
        a, b, c, d = (builder.extract_element(four, _INDEX(lane)) for lane in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_LANES), generate


def _product(typing_context: Any, values: Any, row: Any, matrices: Any, which: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = row_address(context, builder, values, *arguments[:2], ir.DoubleType())
        entries = row_address(context, builder, matrices, *arguments[2:], ir.DoubleType())
        sums = [_VECTOR(None), _VECTOR(None)]  # two, so that neither waits for the other
        for term in range(WIDTH):
            number = spread(builder, builder.load(builder.gep(numbers, [_INDEX(term)])))
            line = builder.gep(entries, [_INDEX(term * WIDTH)])
            line = builder.load(builder.bitcast(line, _VECTOR.as_pointer()), align=8)
            scaled = builder.fmul(number, line, flags=FUSED)
            sums[term % 2] = builder.fadd(sums[term % 2], scaled, flags=FUSED)
        return builder.fadd(*sums)

    return _LANES(values, types.intp, matrices, types.intp), generate


# Arrays must be contiguous, and rows are not checked. A flat array has a row at every entry.
load: Callable[[Floats, int], Lanes] = intrinsic(_load)
store: Callable[[Floats, int, Lanes], None] = intrinsic(_store)
total: Callable[[Lanes], float] = intrinsic(_total)
# values[row] @ matrices[which]. A single 12 x 12 matrix is its own number 0.
product: Callable[[Floats, int, Floats, int], Lanes] = intrinsic(_product)
