"""Kernel regression with the kernel of a forest.

On one tree, the signal is modelled as a random walk from the root down to the leaves, so two
nodes differ by a variance that grows with the smallest subtree that holds both. Up to the
balance of the tree, that makes its Haar coefficients independent, with variances set by size.
The kernel is the mean over the trees, which smooths away the edges of each tree's blocks.
"""

from functools import partial

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array
from .conjugate_gradients import Solution, solve
from .subtrees import Subtrees, spread

_PRECONDITIONING_TREES = 4
# A component's own mean has this many times the variance of all below it: it is nearly free.
_FREEDOM_OF_MEANS = 100.0


# Each of these is the variance that the walk gathers below a subtree of 1, 2, ... `size` nodes.
def rough_variogram(size: int) -> Array:
    """Haar coefficients on s nodes have a variance of about √s."""
    return 1 - np.arange(1, size + 1) ** -0.5


def natural_variogram(size: int) -> Array:
    """A variance of about s: every scale adds as much as the next."""
    return np.log(np.arange(1, size + 1))


def smooth_variogram(size: int, reach: float) -> Array:
    """A variance of about s √s up to `reach` nodes. Levelling off there keeps solving quick."""
    roots = np.sqrt(np.arange(1, size + 1) / reach)
    return roots / (1 + roots)


class Kriging:
    """Interpolates from one set of known nodes."""

    def __init__(self, forest: Subtrees, known: Array) -> None:
        self._forest, self._known = forest, known
        self._among_known = forest.over(known)

    def __call__(self, values: Array, variogram: Array, tolerance: float) -> Solution:
        """Values on all nodes from those on the known ones; 0 in a component without any."""
        heights = np.concatenate([[_FREEDOM_OF_MEANS * (1 + variogram[-1])], variogram])
        parents = self._among_known.parents
        variances = _variances(parents, self._among_known.sizes, heights)
        few = slice(_PRECONDITIONING_TREES)
        dampings = _dampings(parents[few], variances[few], len(values))
        weights, converged = solve(
            partial(spread, parents, variances),
            partial(_invert, parents[few], variances[few], dampings),
            values,
            tolerance,
        )
        sources = np.zeros((len(self._known), values.shape[1]))
        sources[self._known] = weights
        variances = _variances(self._forest.parents, self._forest.sizes, heights)
        filled = spread(self._forest.parents, variances, sources)
        filled[self._known] = values
        return Solution(filled, converged)


@kernel
def _variances(parents: Array, sizes: Array, heights: Array) -> Array:
    """The variance of the walk's step down to each entry. `heights[0]` is the top's."""
    variances, top = np.zeros(parents.shape), parents.shape[1] - 1
    for tree in range(len(parents)):
        for entry in range(top):
            parent = parents[tree, entry]
            above = heights[0 if parent == top else sizes[tree, parent]]
            variances[tree, entry] = above - heights[sizes[tree, entry]]
    return variances


@kernel
def _dampings(parents: Array, variances: Array, leaves: int) -> Array:
    """How far each entry follows its parent, rather than the leaves under it: 0 for a leaf."""
    dampings = np.zeros(parents.shape)
    for tree in range(len(parents)):
        precisions = np.zeros(parents.shape[1])
        for entry in range(parents.shape[1] - 1):
            if entry < leaves:
                passed_up = 1 / variances[tree, entry]
            else:
                dampings[tree, entry] = 1 / (1 + variances[tree, entry] * precisions[entry])
                passed_up = dampings[tree, entry] * precisions[entry]
            precisions[parents[tree, entry]] += passed_up
    return dampings


@kernel
def _invert(parents: Array, variances: Array, dampings: Array, values: Array) -> Array:
    """The sum of each tree's exact inverse kernel, by one pass up the tree and one down."""
    leaves, columns = values.shape
    top = parents.shape[1] - 1
    result, work = np.zeros((leaves, columns)), np.empty((top + 1, columns))
    for tree in range(len(parents)):
        above, variance, damping = parents[tree], variances[tree], dampings[tree]
        work[leaves:] = 0
        for leaf in range(leaves):
            for column in range(columns):
                work[above[leaf], column] += values[leaf, column] / variance[leaf]
        for entry in range(leaves, top):
            for column in range(columns):
                work[above[entry], column] += damping[entry] * work[entry, column]
        work[top] = 0
        for entry in range(top - 1, leaves - 1, -1):
            for column in range(columns):
                pull = work[above[entry], column] + variance[entry] * work[entry, column]
                work[entry, column] = damping[entry] * pull
        for leaf in range(leaves):
            for column in range(columns):
                surprise = values[leaf, column] - work[above[leaf], column]
                result[leaf, column] += surprise / variance[leaf]
    return result
