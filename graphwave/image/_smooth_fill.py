"""A smooth surface through the known pixels, in time and memory linear in the image's size.

It bends as little as it can, under a tension that keeps it from overshooting in a hole.
Solving for it directly would fill in a large sparse factor, so each level of a pyramid starts
from the coarser one's surface and takes a bounded number of conjugate-gradient steps.
"""

import numpy as np

from .._support.types import Array
from .._support.workers import checkpoint

_TENSION = 0.4
# A coarser level has a quarter of the pixels, so it can afford twice the steps.
_FINEST_STEPS, _MOST_STEPS = 32, 128
_SETTLED = 1e-8  # the share of the first squared residual


def smooth_fill(plane: Array, missing: Array, steps: int = _FINEST_STEPS) -> Array:
    """Fill a float32 plane that is zero where `missing`, and has at least one known pixel."""
    if not missing.any():
        return plane
    counts = _sum_blocks((~missing).astype(np.float32))
    means = _sum_blocks(plane) / np.maximum(counts, 1)
    coarse = smooth_fill(means, counts == 0, min(2 * steps, _MOST_STEPS))
    enlarged = _double_rows(_double_rows(coarse.T).T)[: plane.shape[0], : plane.shape[1]]
    return _relax(np.where(missing, enlarged, plane), missing, steps)


def _sum_blocks(plane: Array) -> Array:
    even = np.pad(plane, [(0, length % 2) for length in plane.shape])
    return even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]


def _double_rows(plane: Array) -> Array:
    padded = np.pad(plane, ((1, 1), (0, 0)), mode="edge")
    halves = [0.75 * plane + 0.25 * neighbours for neighbours in (padded[:-2], padded[2:])]
    return np.stack(halves, axis=1).reshape(-1, plane.shape[1])


def _laplacian(plane: Array) -> Array:
    """The pixel grid's graph Laplacian, which leaves the borders free."""
    result = np.zeros_like(plane)
    for values, sums in ((plane, result), (plane.T, result.T)):
        steps = values[1:] - values[:-1]
        sums[1:] += steps
        sums[:-1] -= steps
    return result


def _force(plane: Array, missing: Array) -> Array:
    """The gradient of the surface's energy, at the pixels that may move."""
    return _laplacian(_laplacian(plane) + np.float32(_TENSION) * plane) * missing


def _dot(first: Array, second: Array) -> float:
    """Not through BLAS, whose rounding changes with its number of threads."""
    return float(np.einsum("ij,ij->i", first, second).sum(dtype=float))


def _relax(plane: Array, missing: Array, steps: int) -> Array:
    residual = -_force(plane, missing)
    direction, error = residual.copy(), _dot(residual, residual)
    enough = _SETTLED * error
    for _ in range(steps):
        checkpoint()
        response = _force(direction, missing)
        stiffness = _dot(direction, response)
        if error <= enough or stiffness <= 0:
            break
        plane += error / stiffness * direction
        residual -= error / stiffness * response
        previous, error = error, _dot(residual, residual)
        direction = residual + error / previous * direction
    return plane
