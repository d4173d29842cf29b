"""Asking for memory ahead of its use, in kernels that jump about large arrays."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, word(0), word(3), word(1)])  # to read; keep; data
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


# prefetch(array, index) is only a hint, so an index past the end is harmless.
prefetch: Any = (lambda array, index: None) if vars(numba.config)["DISABLE_JIT"] else _prefetch
