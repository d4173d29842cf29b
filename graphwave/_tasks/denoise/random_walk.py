"""Averages over a node's surroundings that leave the node itself out."""

import numpy as np

from ..._datasets.spaces.edge_lists import Edges, edge_range, sum_rows
from ..._support.jit import kernel
from ..._support.types import Array


class RandomWalk:
    """Steps along edges by their affinity.

    `floor`, a share of the mean degree, is added to every degree: a node with few or no
    neighbours then leans toward zero.
    """

    def __init__(self, edges: Edges, floor: float) -> None:
        self._edges = edges
        self.degrees = sum_rows(edges)
        self._shares = 1 / (self.degrees + floor * (self.degrees.mean() or 1))
        self.returns = self._shares * _add_neighbours(
            edges._replace(weights=edges.weights**2), self._shares
        )  # the chance that two steps end where they began

    def one_step(self, values: Array) -> Array:
        return self._shares * _add_neighbours(self._edges, values)

    def one_and_two_steps(self, values: Array) -> tuple[Array, Array]:
        one_step = self.one_step(values)
        return one_step, self.one_step(one_step) - self.returns * values


@kernel
def _add_neighbours(edges: Edges, values: Array) -> Array:
    indptr, indices, weights = edges
    totals = np.empty(len(values))
    for node in range(len(values)):
        total = 0.0
        for edge in edge_range(indptr, node):
            total += weights[edge] * values[np.uint32(indices[edge])]
        totals[node] = total
    return totals
