"""Kernels that rebuild a symmetric graph held as CSR lists."""

from typing import NamedTuple

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array

# Keeps products of affinities clear of zero in single precision.
_WEAKEST = 1e-18


class Edges(NamedTuple):
    """Each node's neighbours, in no set order, with positive affinities."""

    indptr: Array  # int64
    indices: Array  # int32
    weights: Array  # float32


def renumber(indptr: Array, indices: Array, affinities: Array) -> tuple[Edges, Array]:
    """Number the nodes breadth first, so that neighbours are near in memory.

    Returns the graph, scaled to a largest affinity of 1, and the old number of each node.
    """
    size = len(indptr) - 1
    edges = Edges(
        np.zeros(size + 1, dtype=np.int64),
        np.empty(len(indices), dtype=np.int32),
        np.empty(len(indices), dtype=np.float32),
    )
    old_numbers = np.empty(size, dtype=np.int32)
    new_numbers = np.full(size, -1, dtype=np.int32)
    _renumber(
        indptr.astype(np.int64, copy=False),
        indices.astype(np.int32, copy=False),
        affinities,
        affinities.max(initial=0.0),
        edges,
        old_numbers,
        new_numbers,
    )
    return edges, old_numbers


@kernel
def _renumber(
    indptr: Array,
    indices: Array,
    affinities: Array,
    largest: float,
    edges: Edges,
    old_numbers: Array,
    new_numbers: Array,
) -> None:
    new_indptr, new_indices, weights = edges
    seen, written, root = 0, 0, 0
    for node in range(len(old_numbers)):
        if node == seen:
            while new_numbers[root] >= 0:
                root += 1
            old_numbers[seen], new_numbers[root] = root, seen
            seen += 1
        old = old_numbers[node]
        for edge in range(indptr[old], indptr[old + 1]):
            neighbour = indices[edge]
            if new_numbers[neighbour] < 0:
                old_numbers[seen], new_numbers[neighbour] = neighbour, seen
                seen += 1
            new_indices[written] = new_numbers[neighbour]
            weights[written] = max(affinities[edge] / largest, _WEAKEST)
            written += 1
        new_indptr[node + 1] = written


def contract(edges: Edges, parents: Array, count: int) -> Edges:
    """The graph of the parents: affinities between their members add, and loops go."""
    coarse = Edges(
        np.zeros(count + 1, dtype=np.int64),
        np.empty(len(edges.indices) + 1, dtype=np.int32),
        np.empty(len(edges.indices) + 1, dtype=np.float32),
    )
    first_members = np.full(count, -1, dtype=np.int32)
    next_members = np.empty(len(parents), dtype=np.int32)
    _contract(edges, parents, coarse, first_members, next_members, np.full(count, -1))
    used = coarse.indptr[-1]
    return Edges(coarse.indptr, coarse.indices[:used], coarse.weights[:used])


@kernel
def _contract(
    edges: Edges,
    parents: Array,
    coarse: Edges,
    first_members: Array,
    next_members: Array,
    latest_edges: Array,
) -> None:
    indptr, indices, weights = edges
    coarse_indptr, coarse_indices, coarse_weights = coarse
    for node in range(len(parents)):
        next_members[node] = first_members[parents[node]]
        first_members[parents[node]] = node
    written = 0
    for parent in range(len(first_members)):
        row_start = written
        member = first_members[parent]
        while member >= 0:
            for edge in range(indptr[member], indptr[member + 1]):
                other = parents[indices[edge]]
                # Branch-free: whether an edge is new is too random to predict.
                coarse_indices[written], coarse_weights[written] = other, 0
                known = latest_edges[other] >= row_start
                at = latest_edges[other] if known else written
                coarse_weights[at] += weights[edge]
                latest_edges[other] = at if other != parent else -1
                written += (not known) & (other != parent)
            member = next_members[member]
        coarse_indptr[parent + 1] = written


@kernel
def sum_rows(edges: Edges) -> Array:
    indptr, _, weights = edges
    totals = np.zeros(len(indptr) - 1)
    for node in range(len(totals)):
        total = 0.0
        for edge in range(indptr[node], indptr[node + 1]):
            total += weights[edge]
        totals[node] = total
    return totals
