"""Tikhonov smoothing, (I + tL)⁻¹ y, at four strengths t in one pass over the edges."""

import numpy as np

from ..._datasets.spaces.edge_lists import Edges, edge_range
from ..._support.jit import kernel
from ..._support.types import Array
from ..._support.workers import checkpoint

LANES = 4


def smooth(edges: Edges, values: Array, strengths: Array) -> Array:
    """Smooth an (n,) signal, or the four columns of one, at strengths per unit of mean degree.

    A fixed number of over-relaxed sweeps keeps the map linear, and is not slowed by hubs.
    """
    size = len(values)
    targets = np.ascontiguousarray(np.broadcast_to(values.reshape(size, -1), (size, LANES)))
    smoothed = targets.copy()
    if len(edges.weights) == 0:
        return smoothed
    jacobi_rates = strengths / (1 + strengths)
    relaxations = 2 / (1 + np.sqrt(1 - jacobi_rates**2))
    couplings = strengths * size / edges.weights.sum(dtype=float)
    for _ in range(round(3 + 2 * np.sqrt(strengths.max()))):
        checkpoint()
        _sweep(edges, targets, couplings, relaxations, smoothed)
    return smoothed


@kernel
def _sweep(edges: Edges, targets: Array, couplings: Array, relaxations: Array, x: Array) -> None:
    indptr, indices, weights = edges
    totals = np.empty(LANES)
    for node in range(len(x)):
        degree = a = b = c = d = 0.0
        for edge in edge_range(indptr, node):
            other, weight = np.uint32(indices[edge]), weights[edge]
            degree += weight
            a += weight * x[other, 0]
            b += weight * x[other, 1]
            c += weight * x[other, 2]
            d += weight * x[other, 3]
        totals[0], totals[1], totals[2], totals[3] = a, b, c, d
        for lane in range(LANES):
            coupling = couplings[lane]
            balanced = (targets[node, lane] + coupling * totals[lane]) / (1 + coupling * degree)
            x[node, lane] += relaxations[lane] * (balanced - x[node, lane])
