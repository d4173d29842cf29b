"""Kernels that rebuild a symmetric graph held as CSR lists."""

from typing import NamedTuple

import numpy as np

from ..._support.jit import inline_kernel, kernel
from ..._support.prefetch import prefetch
from ..._support.types import Array

# Keeps products of affinities clear of zero in single precision.
_WEAKEST = 1e-18


class Edges(NamedTuple):
    """Each node's neighbours, in no set order, with positive affinities."""

    indptr: Array  # int64
    indices: Array  # int32
    weights: Array  # float32


@inline_kernel
def edge_range(indptr: Array, node: int) -> range:
    """A node's edges, unsigned, which spares each lookup a test for a negative index."""
    return range(np.uint64(indptr[node]), np.uint64(indptr[node + 1]))


@inline_kernel
def hash_edge(node: int, other: int, salt: int) -> np.uint64:
    """64 bits that look random, and are the same from either end."""
    key = np.uint64(((min(node, other) << 32) | max(node, other)) ^ salt)
    key *= np.uint64(0x9E3779B97F4A7C15)
    return (key ^ (key >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)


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
        if node + 24 < seen:  # the queue tells what is needed next
            prefetch(indptr, old_numbers[node + 24])
            for edge in (indptr[old_numbers[node + 12]], indptr[old_numbers[node + 12] + 1] - 1):
                prefetch(indices, edge)
                prefetch(affinities, edge)
            for edge in edge_range(indptr, old_numbers[node + 4]):
                prefetch(new_numbers, indices[edge])
        for edge in edge_range(indptr, old_numbers[node]):
            neighbour = np.uint32(indices[edge])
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
        np.empty(len(edges.indices), dtype=np.int32),
        np.empty(len(edges.indices), dtype=np.float32),
    )
    first_members = np.full(count, -1, dtype=np.int32)
    next_members = np.empty(len(parents), dtype=np.int32)
    totals = np.zeros(count, dtype=np.float32)
    _contract(edges, parents, coarse, first_members, next_members, totals)
    used = coarse.indptr[-1]
    return Edges(coarse.indptr, coarse.indices[:used], coarse.weights[:used])


@kernel
def _contract(
    edges: Edges,
    parents: Array,
    coarse: Edges,
    first_members: Array,
    next_members: Array,
    totals: Array,
) -> None:
    indptr, indices, weights = edges
    coarse_indptr, others, coarse_weights = coarse
    for node in range(len(parents)):
        next_members[node] = first_members[parents[node]]
        first_members[parents[node]] = node
    written = np.uint64(0)
    for parent in range(len(first_members)):
        if parent + 8 < len(first_members):
            prefetch(indptr, first_members[parent + 8])
            prefetch(next_members, first_members[parent + 8])
            prefetch(indptr, next_members[first_members[parent + 4]])
            for member in (first_members[parent + 4], next_members[first_members[parent + 2]]):
                prefetch(indices, indptr[max(member, 0)])
                prefetch(weights, indptr[max(member, 0)])
        start = stop = written
        member = first_members[parent]
        while member >= 0:
            for edge in edge_range(indptr, member):
                others[stop], coarse_weights[stop] = (
                    parents[np.uint32(indices[edge])],
                    weights[edge],
                )
                stop += np.uint64(1)
            member = next_members[member]
        # Three passes without a branch: whether an edge repeats is too random to predict.
        for edge in range(start, stop):
            totals[np.uint32(others[edge])] += coarse_weights[edge]
        totals[parent] = 0
        for edge in range(start, stop):
            other = np.uint32(others[edge])
            coarse_weights[edge], totals[other] = totals[other], 0
        for edge in range(start, stop):
            weight = coarse_weights[edge]
            others[written], coarse_weights[written] = others[edge], weight
            written += np.uint64(weight > 0)
        coarse_indptr[parent + 1] = written


def thin(edges: Edges, kept_per_node: int) -> Edges:
    """A random subgraph, made in place, in which each node keeps about so many edges or more.

    An edge's chance goes by its share of the affinity of its weaker end.
    """
    _thin(edges, (sum_rows(edges) / kept_per_node / 2**32).astype(np.float32))
    used = edges.indptr[-1]
    return Edges(edges.indptr, edges.indices[:used], edges.weights[:used])


@kernel
def _thin(edges: Edges, bars: Array) -> None:
    indptr, indices, weights = edges
    start = written = np.uint64(0)
    for node in range(len(bars)):
        stop = np.uint64(indptr[node + 1])
        for edge in range(start, stop):
            other, weight = indices[edge], weights[edge]
            draw = np.int64(hash_edge(node, other, len(bars)) >> np.uint64(32))
            indices[written], weights[written] = other, weight
            written += np.uint64(weight >= draw * min(bars[node], bars[np.uint32(other)]))
        start, indptr[node + 1] = stop, written


@kernel
def sum_rows(edges: Edges) -> Array:
    indptr, _, weights = edges
    totals = np.zeros(len(indptr) - 1)
    for node in range(len(totals)):
        total = 0.0
        for edge in edge_range(indptr, node):
            total += weights[edge]
        totals[node] = total
    return totals
