"""Holding BLAS to one thread while our own workers call it."""

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from typing import Any

_holder = threading.Lock()


def _forget_holder() -> None:
    global _holder
    _holder = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_holder)


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """On small matrices BLAS's threads only fight ours for the cores.

    The limit belongs to the whole process, and only the thread that set it may lift it. So it
    lasts as long as the first of several concurrent callers: rely on it for speed alone.
    """
    holder = _holder
    if not holder.acquire(blocking=False):
        yield
        return
    try:
        with _libraries().limit(limits=1):
            yield
    finally:
        holder.release()
