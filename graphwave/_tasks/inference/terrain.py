"""The graph and the forest that values are inferred on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from ..._datasets.base import Dataset
from ..._support.types import Array, Workers
from ..._support.workers import ordered_map
from ..._tree.build import Builder
from .subtrees import Subtrees, parents_of

_Result = TypeVar("_Result")

# Every tree adds a little accuracy, so small graphs get more of them.
_FEWEST_TREES, _MOST_TREES, _NODES_IN_ALL_TREES = 16, 64, 400_000


def tree_count(size: int) -> int:
    return min(max(_NODES_IN_ALL_TREES // size, _FEWEST_TREES), _MOST_TREES)


def counted(results: Iterator[_Result], advance: Callable[[], object]) -> Iterator[_Result]:
    """Move a progress bar on with each result."""
    for result in results:
        advance()
        yield result


@dataclass(frozen=True)
class Terrain:
    """A dataset's graph in its own numbering: node i is the dataset's node `positions[i]`."""

    positions: Array
    affinities: scipy.sparse.csr_array
    degrees: Array
    components: Array
    forest: Subtrees

    @classmethod
    def of(
        cls, dataset: Dataset, seeds: list[int], workers: Workers, advance: Callable[[], object]
    ) -> "Terrain":
        """Build one tree for each seed, and call `advance` after each."""
        network, size = dataset._network, len(dataset)
        affinities = network.matrix()
        count, components = connected_components(affinities, directed=False)
        rows = []
        for orders in ordered_map(Builder.orders, Builder(network.local()), seeds, workers):
            rows.append(parents_of(orders, size, count))
            advance()
        positions = network.to_dataset_order(np.arange(size))
        degrees = affinities.sum(axis=1)
        return cls(positions, affinities, degrees, components, Subtrees.of(rows, size))

    def reached_from(self, known: Array) -> Array:
        """Whether each node shares a component with a known one."""
        return np.bincount(self.components, weights=known)[self.components] > 0

    def neighbour_mean(self, values: Array) -> Array:
        """Each row becomes the weighted mean of its neighbours' rows; an isolated one stays."""
        degrees = self.degrees.reshape(-1, *[1] * (values.ndim - 1))
        return np.divide(self.affinities @ values, degrees, out=values.copy(), where=degrees > 0)
