"""What every function that takes `data` accepts."""

from typing import Any

import scipy.sparse

from .._support.checks import is_instance
from .base import Dataset
from .graph import GraphDataset, is_pygsp_graph


def as_dataset(data: Any) -> Dataset:
    """A dataset as it is, or a graph wrapped with the defaults."""
    if isinstance(data, Dataset):
        if len(data) == 0:
            raise ValueError("The dataset has no nodes: it needs at least one.")
        return data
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
