"""Users' own files: graphs, points, tables of signals and images."""

from .graphs import read_graph
from .points import read_points

__all__ = ["read_graph", "read_points"]
