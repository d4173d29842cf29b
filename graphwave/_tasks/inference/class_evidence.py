"""The evidence for each class at each node, and the weights that turn it into probabilities."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.optimize import minimize
from scipy.special import log_softmax

from ..._support.types import Array
from .kriging import Kriging, smooth_variogram
from .terrain import Terrain

# The kernel reaches over about this many known nodes.
_REACH = 16
_TOLERANCE = 3e-3
# Added to each kind of evidence before its logarithm: smaller shares than these mean little.
_FLOORS = np.array([0.03, 0.03, 0.03, 0.01])
# Classes are taken a few at a time, so that their number does not bear on memory.
_ENTRIES_IN_BLOCK = 1_000_000
# The weights of the kinds of evidence when there is nothing to learn from, and how far they stray.
PRIOR = np.array([0.8, 0.8, 0.4, -0.7])
_SPREAD_OF_SCALE, _SPREAD_OF_EACH = 0.5, 1.0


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

    The kinds are logarithms: of the class's indicator interpolated on the forest, of its mean over
    one and two steps along edges, and of its mean over the component. The last offsets the pull
    of common classes.
    """
    known, size = codes >= 0, len(codes)
    indicators = (codes[known, None] == np.array(classes)).astype(float)
    variogram = smooth_variogram(size, _REACH * size / len(indicators))
    direct, converged = Kriging(terrain.forest, known)(indicators, variogram, _TOLERANCE)
    near = terrain.neighbour_mean(direct)
    further = terrain.neighbour_mean(near)
    members = scipy.sparse.csr_array((np.ones(size), (terrain.components, np.arange(size))))
    homes = terrain.components[nodes]
    overall = (members @ direct / members.sum(axis=1)[:, None])[homes]
    shares = np.stack([direct[nodes], near[nodes], further[nodes], overall], axis=-1)
    kinds = np.log(shares.clip(0, 1) + _FLOORS)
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
