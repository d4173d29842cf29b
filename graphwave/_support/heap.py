"""A binary min-heap in two preallocated arrays, for kernels that must not allocate."""

from .jit import inline_kernel
from .types import Array


@inline_kernel
def push(keys: Array, items: Array, size: int, key: float, item: int) -> None:
    """Add to a heap that holds `size` entries."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item


@inline_kernel
def pop(keys: Array, items: Array, size: int) -> None:
    """Drop entry 0, the least, so that `size` entries remain."""
    key, item = keys[size], items[size]
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at = child
    keys[at], items[at] = key, item
