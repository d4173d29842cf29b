"""Denoising a Dask array chunk by chunk."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.types import Array
from ._auto import Part

# Each chunk also works on a margin around it, which would outweigh a smaller chunk.
_SMALLEST_CHUNK = 256


def map_parts(
    function: Callable[[Array, Any, Part], Array],
    pixels: Any,
    argument: Any,
    margins: tuple[int, int],
) -> Any:
    """Lazily apply `function(a chunk with its margins, argument, where it lies)`.

    The function returns the chunk without its margins. `argument` may be delayed.
    """
    from dask.array.overlap import ensure_minimum_chunksize, overlap

    chunks, depth = [], {2: 0}
    for axis, margin in enumerate(margins):
        least = min(pixels.shape[axis], max(margin, _SMALLEST_CHUNK))
        chunks.append(ensure_minimum_chunksize(least, pixels.chunks[axis]))
        depth[axis] = margin if len(chunks[axis]) > 1 else 0
    merged = pixels.rechunk((*chunks, -1))
    result = overlap(merged, depth=depth, boundary="none").map_blocks(
        _apply,
        argument,
        function=function,
        edges=[np.cumsum([0, *sizes]).tolist() for sizes in chunks],
        margins=margins,
        chunks=merged.chunks,
        meta=np.empty((0, 0, 0), pixels.dtype),
    )
    return result.rechunk(pixels.chunks)


def _apply(
    block: Array,
    argument: Any,
    *,
    function: Callable[[Array, Any, Part], Array],
    edges: list[list[int]],
    margins: tuple[int, int],
    block_id: tuple[int, ...],
) -> Array:
    height, width = edges[0][-1], edges[1][-1]
    top, bottom = edges[0][block_id[0] : block_id[0] + 2]
    left, right = edges[1][block_id[1] : block_id[1] + 2]
    held = (
        max(top - margins[0], 0),
        min(bottom + margins[0], height),
        max(left - margins[1], 0),
        min(right + margins[1], width),
    )
    return function(block, argument, Part((height, width), held, (top, bottom, left, right)))
