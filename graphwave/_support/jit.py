"""The one way to compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .kernel_cache import keep_on_disk

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities keep their meaning.
_RELAXED_MATH = {"reassoc", "contract", "nsz", "arcp"}


def _compile_lazily(function: _Function, **options: Any) -> _Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT=1 leaves it plain
        keep_on_disk(dispatcher)
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """Compile on first use, cached on disk where possible.

    Kernels are serial and release the GIL: unlike numba's own threads, a thread pool over them
    is safe after a fork and inside the caller's threads.
    """
    return _compile_lazily(function)


def simd_kernel(function: _Function) -> _Function:
    """A `kernel` whose floating-point sums may be reordered."""
    return _compile_lazily(function, fastmath=_RELAXED_MATH)


def inline_kernel(function: _Function) -> _Function:
    """A small `simd_kernel` that is pasted into its callers, to spare the cost of a call."""
    return _compile_lazily(function, fastmath=_RELAXED_MATH, inline="always")
