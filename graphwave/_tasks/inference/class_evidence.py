"""The evidence for each class at each node, and the weights that turn it into probabilities."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.optimize import minimize
from scipy.special import log_softmax

from ..._support.types import Array
from .kriging import Kriging
from .terrain import Terrain

_SMOOTHNESS = 1.5
_TOLERANCE = 1e-3
# Classes are taken a few at a time, so that their number does not bear on memory.
_ENTRIES_IN_BLOCK = 1_000_000
# The weights of the kinds of evidence when there is nothing to learn from, and how far they stray.
PRIOR = np.array([2.0, 3.0, 1.0, -2.0])
_SPREAD_OF_SCALE, _SPREAD_OF_EACH = 0.7, 1.5


class Evidence(NamedTuple):
    """For some classes at some nodes."""

    kinds: Array  # (nodes, classes, kinds)
    possible: Array  # whether the class is known anywhere in the node's component
    converged: bool

    def logits(self, weights: Array) -> Array:
        return np.where(self.possible, self.kinds @ weights, -np.inf)


def class_blocks(size: int, classes: int) -> Iterator[range]:
    step = max(1, _ENTRIES_IN_BLOCK // size)
    return (range(start, min(start + step, classes)) for start in range(0, classes, step))


def gather(terrain: Terrain, codes: Array, classes: range, nodes: Array) -> Evidence:
    """The evidence at `nodes`, from the class number of each node, which is -1 if unknown.

    The kinds are the class's indicator interpolated on the forest, its mean over one and two steps
    along edges, and its mean over the component. The last offsets the pull of common classes.
    """
    known, size = codes >= 0, len(codes)
    indicators = (codes[known, None] == np.array(classes)).astype(float)
    direct, converged = Kriging(terrain.forest, known)(indicators, _SMOOTHNESS, _TOLERANCE)
    near = terrain.neighbour_mean(direct)
    further = terrain.neighbour_mean(near)
    members = scipy.sparse.csr_array((np.ones(size), (terrain.components, np.arange(size))))
    homes = terrain.components[nodes]
    overall = (members @ direct / members.sum(axis=1)[:, None])[homes]
    kinds = np.stack([direct[nodes], near[nodes], further[nodes], overall], axis=-1)
    return Evidence(kinds, (members[:, known] @ indicators > 0)[homes], converged)


def fit_weights(evidence: Evidence, truth: Array) -> Array:
    """The most probable weights of a softmax model, given held-out nodes and their classes."""
    usable = evidence.possible[np.arange(len(truth)), truth]
    evidence = Evidence(evidence.kinds[usable], evidence.possible[usable], True)
    right = np.arange(usable.sum()), truth[usable]
    observed = evidence.kinds[right].sum(axis=0)
    covariance = _SPREAD_OF_SCALE**2 * np.outer(PRIOR, PRIOR) + _SPREAD_OF_EACH**2 * np.eye(
        len(PRIOR)
    )
    precision = np.linalg.inv(covariance)

    def cost(weights: Array) -> tuple[float, Array]:
        logs, pull = log_softmax(evidence.logits(weights), axis=1), precision @ (weights - PRIOR)
        expected = np.tensordot(np.exp(logs), evidence.kinds, axes=2)
        return (weights - PRIOR) @ pull / 2 - logs[right].sum(), pull + expected - observed

    return minimize(cost, PRIOR, jac=True, method="L-BFGS-B").x
