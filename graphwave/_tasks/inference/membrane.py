"""Interpolation by the graph Laplacian: the harmonic solution, and a spline in tension."""

from functools import partial

import numpy as np
import scipy.sparse

from ..._support.jit import kernel
from ..._support.types import Array
from .conjugate_gradients import Solution, solve
from .subtrees import Subtrees, spread

_PRECONDITIONING_TREES = 2
# A pull toward 0, relative to the degree. It settles parts whose ties to the known nodes are
# absent or lost in rounding, and is too weak to show elsewhere.
_LEAK = 1e-14
# Tension bounds the spline's swings, and its solver's steps, in gaps wider than 1 / √tension edges.
_TENSION = 0.01


class Membrane:
    """Interpolates from one set of known nodes. A component without any gets 0."""

    def __init__(self, affinities: scipy.sparse.csr_array, forest: Subtrees, known: Array) -> None:
        self._affinities, self._known = affinities, known
        self._rows = affinities[~known]
        inner, degrees = self._rows[:, ~known], self._rows.sum(axis=1)
        self._leaks = np.where(degrees > 0, _LEAK * degrees, 1)
        anchors = self._rows @ known.astype(float) + self._leaks
        system = inner.indptr, inner.indices, inner.data, anchors
        self._laplacian = partial(_laplacian, *system)
        # One Jacobi step for every subtree at once carries a correction across a wide gap.
        parents = forest.first(_PRECONDITIONING_TREES).over(~known).parents
        self._preconditioner = partial(spread, parents, 1 / _cuts(*system, parents))

    def harmonic(self, values: Array, tolerance: float) -> Solution:
        """The values on all nodes that minimise xᵀLx, given those on the known ones."""
        filled = np.zeros((len(self._known), values.shape[1]))
        filled[self._known] = values
        pull = self._rows @ filled
        filled[~self._known], converged = solve(
            self._laplacian, self._preconditioner, pull, tolerance
        )
        return Solution(filled, converged)

    def stiffen(self, harmonic: Array, tolerance: float) -> Solution:
        """From the harmonic solution, the spline that minimises xᵀ(L D⁻¹ L + tension L)x.

        It runs smoothly through the known values, where the harmonic one has a cusp at each.
        """
        graph, unknown = self._affinities, np.flatnonzero(~self._known)
        laplacian = partial(
            _laplacian, graph.indptr, graph.indices, graph.data, np.zeros(len(harmonic))
        )
        degrees = graph.sum(axis=1)[:, None]
        degrees[degrees == 0] = 1
        padded = np.zeros_like(harmonic)

        def force(values: Array) -> Array:
            return laplacian(laplacian(values) / degrees + _TENSION * values)[unknown]

        def matrix(change: Array) -> Array:
            padded[unknown] = change
            return force(padded) + self._leaks[:, None] * change

        change, converged = solve(matrix, self._preconditioner, -force(harmonic), tolerance)
        padded[unknown] = change
        return Solution(harmonic + padded, converged)


@kernel
def _laplacian(
    indptr: Array, indices: Array, weights: Array, anchors: Array, values: Array
) -> Array:
    result = np.empty_like(values)
    for node in range(len(values)):
        for column in range(values.shape[1]):
            here = values[node, column]
            total = anchors[node] * here
            for edge in range(indptr[node], indptr[node + 1]):
                total += weights[edge] * (here - values[indices[edge], column])
            result[node, column] = total
    return result


@kernel
def _cuts(indptr: Array, indices: Array, weights: Array, anchors: Array, parents: Array) -> Array:
    """The weight of the edges that leave each subtree, its anchors included."""
    cuts = np.zeros(parents.shape)
    for tree in range(len(parents)):
        above, cut = parents[tree], cuts[tree]
        for node in range(len(anchors)):
            cut[node] = anchors[node]
        for entry in range(len(above) - 1):
            cut[above[entry]] += cut[entry]
        for node in range(len(anchors)):
            for edge in range(indptr[node], indptr[node + 1]):
                lower, upper = node, indices[edge]
                while lower < upper:  # climb from both ends until they meet
                    cut[lower] += weights[edge]
                    lower, upper = min(above[lower], upper), max(above[lower], upper)
    return cuts
