"""Processor instructions that Numba has no name for. They work in compiled code only."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep, data

    return types.void(array, types.intp), generate


def _zero_counter(instruction: str) -> Callable[[int], int]:
    def count_zeros(typing_context: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], ir.IntType(1)(0))

        return types.int64(types.int64), generate

    counter: Callable[[int], int] = intrinsic(count_zeros)
    return counter


# Asks for array[index] to be brought into the cache. Any index is safe.
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
leading_zeros = _zero_counter("ctlz")
trailing_zeros = _zero_counter("cttz")
