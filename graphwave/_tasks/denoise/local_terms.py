"""Terms that let shrinkage depend on a node's own value, its surroundings and its degree.

Real signals are skewed, bounded, or rougher where they are high, and filters see none of that.
A node's surroundings leave the node itself out, so every divergence is a plain derivative.
"""

from collections.abc import Iterator

import numpy as np

from ..._datasets.spaces.edge_lists import Edges, sum_rows
from ..._support.jit import kernel
from ..._support.types import Array

TERMS = 15
# Added to each degree, as a share of the mean one, so that lone nodes lean on the overall mean.
_DEGREE_FLOOR = 0.05


def local_terms(edges: Edges, noisy: Array) -> Iterator[tuple[Array, float]]:
    """Each term of a signal of mean zero, and its divergence."""
    degrees = sum_rows(edges)
    typical = degrees.mean() or 1.0
    shares = 1 / (degrees + _DEGREE_FLOOR * typical)
    one_step, returns = _average_neighbours(edges, shares, noisy)
    two_steps = _average_neighbours(edges, shares, one_step)[0] - returns * noisy
    variances = np.maximum(_average_neighbours(edges, shares, noisy**2)[0] - one_step**2, 0)
    around = (one_step + two_steps) / (2 - returns)

    height = np.tanh(around / (around.std() or 1))
    roughness = np.tanh(np.log((variances + 0.5) / (variances.mean() + 0.5)))
    connection = np.tanh(np.log(degrees / typical + 1e-9))
    excess = noisy - around
    width = 6 * max(np.mean(excess**2), 0.1)
    modest = np.exp(-(excess**2) / width)
    modest_slope = -2 * excess * modest / width
    modest_excess, modest_excess_slope = excess * modest, modest + excess * modest_slope
    for context in (height, height**2, roughness, connection):
        yield excess * context, context.sum()
    for context in (np.ones(len(noisy)), height, roughness):
        yield modest_excess * context, modest_excess_slope @ context
    yield excess * modest_excess, np.sum(modest_excess + excess * modest_excess_slope)
    yield modest, modest_slope.sum()

    spread = max(noisy.std(), 0.3)
    value = noisy / spread
    central, step = np.exp(-(value**2) / 2), np.tanh(value)
    yield central, -(value @ central) / spread
    yield value * central, (1 - value**2) @ central / spread
    yield step, np.sum(1 - step**2) / spread
    for context in (np.ones(len(noisy)), height, height**2):
        yield context, 0.0


@kernel
def _average_neighbours(edges: Edges, shares: Array, values: Array) -> tuple[Array, Array]:
    """One step of a random walk, and the chance that two steps return to the start."""
    indptr, indices, weights = edges
    averages, returns = np.empty(len(values)), np.empty(len(values))
    for node in range(len(values)):
        total = back = 0.0
        for edge in range(indptr[node], indptr[node + 1]):
            other, weight = indices[edge], np.float64(weights[edge])
            total += weight * values[other]
            back += weight * weight * shares[other]
        averages[node], returns[node] = total * shares[node], back * shares[node]
    return averages, returns
