"""Processor instructions that Numba has no name for. They work in compiled code only."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kermack.numerics.chebyshev import TERMS


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return types.void(array, types.intp), generate


def _add_product(typing_context: Any, sums: Any, factor: Any, values: Any, matrix: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, zero = ir.VectorType(ir.DoubleType(), TERMS), ir.IntType(32)(0)

        def address(argument: int, offset: int) -> Any:
            array = context.make_array(signature.args[argument])(
                context, builder, arguments[argument]
            )
            return builder.gep(array.data, [ir.IntType(32)(offset)])

        def plus_scaled(total: Any, number: Any, row: Any) -> Any:
            lanes = builder.insert_element(vector(None), number, zero)
            lanes = builder.shuffle_vector(lanes, lanes, ir.VectorType(zero.type, TERMS)(None))
            return builder.fadd(
                total, builder.fmul(lanes, row, flags=["contract"]), flags=["contract"]
            )

        product = vector(None)
        for row in range(TERMS):
            entries = builder.load(
                builder.bitcast(address(3, row * TERMS), vector.as_pointer()), align=8
            )
            product = plus_scaled(product, builder.load(address(2, row)), entries)
        target = builder.bitcast(address(0, 0), vector.as_pointer())
        builder.store(
            plus_scaled(builder.load(target, align=8), arguments[1], product), target, align=8
        )

    return types.void(sums, types.float64, values, matrix), generate


def _zero_counter(instruction: str) -> Callable[[int], int]:
    def count_zeros(typing_context: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], ir.IntType(1)(0))

        return types.int64(types.int64), generate

    counter: Callable[[int], int] = intrinsic(count_zeros)
    return counter


# Asks for array[index] to be brought into the cache. Any index is safe.
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
# sums += factor * values @ matrix, for contiguous arrays with sides of TERMS, in vector registers.
add_product: Callable[[Any, float, Any, Any], None] = intrinsic(_add_product)
leading_zeros = _zero_counter("ctlz")
trailing_zeros = _zero_counter("cttz")
