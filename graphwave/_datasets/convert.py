"""What every function that takes `data` accepts."""

from typing import Any

import scipy.sparse

from .._support.checks import is_instance
from .._support.types import Array
from .base import Dataset
from .graph import GraphDataset, is_pygsp_graph
from .nodes import NodeIndex
from .points import PointCloud


class _UsersDataset(Dataset):
    """A user's subclass, seen through its public names alone.

    Its private ones, such as `_points` or `_index`, are then its own and cannot clash with ours.
    """

    def __init__(self, data: Dataset) -> None:
        if len(data) == 0:
            raise ValueError("The dataset has no nodes: it needs at least one.")
        self._data = data
        self._index = NodeIndex.of_size(data.nodes, len(data))
        self.attributes, self.coordinates = data.attributes, data.coordinates

    def __len__(self) -> int:
        return len(self._index)

    def distance(self, i: int, j: int) -> float:
        return self._data.distance(i, j)

    def distances(self, sources: Array, targets: Array) -> Array:
        return self._data.distances(sources, targets)


def as_dataset(data: Any) -> Dataset:
    """A dataset ready for use, or a graph wrapped with the defaults."""
    if isinstance(data, PointCloud | GraphDataset | _UsersDataset):
        return data
    if isinstance(data, Dataset):
        return _UsersDataset(data)
    if (
        is_instance(data, "networkx", "Graph")
        or is_pygsp_graph(data)
        or scipy.sparse.issparse(data)
    ):
        return GraphDataset(data)
    if hasattr(data, "__array__") or isinstance(data, list | tuple):
        raise TypeError(
            "A dense array could be points or a graph. Say which: graphwave.PointCloud(points) "
            "or graphwave.GraphDataset(adjacency). For an image, use graphwave.image."
        )
    raise TypeError(
        "data must be a PointCloud, a GraphDataset or another Dataset, or a networkx, PyGSP or "
        f"scipy.sparse graph, not {type(data).__name__}. graphwave.read_graph and "
        "graphwave.read_points read files."
    )
