"""Kernels that order a graph's nodes along its best edges."""

import numpy as np

from ..._support.heap import pop, push
from ..._support.jit import kernel
from ..._support.types import Array
from .edge_lists import Edges

NOISE_TABLE_BITS = 10
# Above this degree a walk keeps a node's edges in a heap, so that hubs are not scanned again.
_HUB_DEGREE = 32


@kernel
def add_score_terms(edges: Edges, biases: Array, noise: Array, salt: int, scores: Array) -> None:
    """Add both ends' biases to each score, and noise that is the same from either end."""
    indptr, indices, _ = edges
    for node in range(len(biases)):
        for edge in range(indptr[node], indptr[node + 1]):
            other = indices[edge]
            key = np.uint64(((min(node, other) << 32) | max(node, other)) ^ salt)
            key *= np.uint64(0x9E3779B97F4A7C15)
            key = (key ^ (key >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
            draw = noise[key >> np.uint64(64 - NOISE_TABLE_BITS)]
            scores[edge] += (biases[node] + biases[other]) + draw


@kernel
def subtract_differences(edges: Edges, guide: Array, scores: Array) -> None:
    """Lower each score by the squared difference of `guide` across its edge."""
    indptr, indices, _ = edges
    for node in range(len(guide)):
        for edge in range(indptr[node], indptr[node + 1]):
            difference = guide[node] - guide[indices[edge]]
            scores[edge] -= difference * difference


@kernel
def walk_edges(edges: Edges, scores: Array, start: int, margins: Array) -> Array:
    """Go to the best unvisited neighbour, and back along the path when there is none."""
    indptr, indices, _ = edges
    size = len(indptr) - 1
    order, trail = np.empty(size, dtype=np.int32), np.empty(size, dtype=np.int32)
    visited = np.zeros(size, dtype=np.bool_)
    heap_sizes = np.full(size, -1, dtype=np.int32)
    heap_keys, heap_nodes = np.empty_like(scores), np.empty_like(indices)  # only hubs touch these
    depth, next_root = 0, start
    for step in range(size):
        chosen = -1
        while depth > 0 and chosen < 0:
            node = trail[depth - 1]
            first, last = indptr[node], indptr[node + 1]
            if last - first > _HUB_DEGREE and node != order[step - 1]:
                keys, nodes = heap_keys[first:last], heap_nodes[first:last]
                waiting = heap_sizes[node]
                if waiting < 0:
                    waiting = 0
                    for edge in range(first, last):
                        if not visited[indices[edge]]:
                            push(keys, nodes, waiting, -scores[edge], indices[edge])
                            waiting += 1
                while waiting > 0 and chosen < 0:
                    chosen = -1 if visited[nodes[0]] else nodes[0]
                    waiting -= 1
                    pop(keys, nodes, waiting)
                heap_sizes[node] = waiting
                depth -= waiting == 0
                continue
            best, second, runner_up = -np.inf, -np.inf, -1
            for edge in range(first, last):
                if visited[indices[edge]] or scores[edge] <= second:
                    continue
                if scores[edge] > best:
                    second, runner_up = best, chosen
                    best, chosen = scores[edge], indices[edge]
                else:
                    second, runner_up = scores[edge], indices[edge]
            if runner_up < 0:
                depth -= 1  # nothing to come back for
            elif best - second < margins[step]:
                chosen = runner_up
        if chosen < 0:
            while visited[next_root]:
                next_root = next_root + 1 if next_root + 1 < size else 0
            chosen = next_root
        order[step], visited[chosen] = chosen, True
        trail[depth] = chosen
        depth += 1
    return order


@kernel
def match_edges(edges: Edges, scores: Array, floor: float) -> Array:
    """Each node's partner, or -1: the greedy matching of edges that score at least `floor`.

    Nodes propose along their best edge that beats the offer held at its far end, and whoever is
    displaced proposes again (the suitor algorithm of Manne and Halappanavar). No sort is needed.
    """
    indptr, indices, _ = edges
    size = len(indptr) - 1
    suitors = np.full(size, -1, dtype=np.int32)
    offers = np.full(size, floor, dtype=np.float32)
    for first in range(size):
        node = first
        while node >= 0:
            best, chosen = np.float32(-np.inf), -1
            for edge in range(indptr[node], indptr[node + 1]):
                score, other = scores[edge], indices[edge]
                better = (score > best) & (score > offers[other])
                best = score if better else best
                chosen = other if better else chosen
            if chosen < 0:
                break
            displaced = suitors[chosen]
            suitors[chosen], offers[chosen] = node, best
            node = displaced
    partners = np.full(size, -1, dtype=np.int32)
    for node in range(size):
        if suitors[node] >= 0 and suitors[suitors[node]] == node:
            partners[node] = suitors[node]
    return partners


@kernel
def pair_leftovers(edges: Edges, scores: Array, floor: float, partners: Array) -> None:
    """Pair unmatched nodes that have the same best neighbour, such as the leaves of a hub."""
    indptr, indices, _ = edges
    waiting_at = np.full(len(partners), -1, dtype=np.int32)
    for node in range(len(partners)):
        if partners[node] >= 0:
            continue
        best, hub = floor, -1
        for edge in range(indptr[node], indptr[node + 1]):
            if scores[edge] > best:
                best, hub = scores[edge], indices[edge]
        if hub < 0:
            continue
        other = hub if partners[hub] < 0 else waiting_at[hub]  # tied scores leave a hub free
        if other >= 0 and partners[other] < 0:
            partners[node], partners[other] = other, node
        else:
            waiting_at[hub] = node


@kernel
def pairs_first(partners: Array) -> tuple[Array, int]:
    """An order with partners side by side and single nodes last, and the number of pairs."""
    paired = 0
    for partner in partners:
        paired += partner >= 0
    order = np.empty(len(partners), dtype=np.int32)
    front, back = 0, paired
    for node in range(len(partners)):
        if partners[node] < 0:
            order[back] = node
            back += 1
        elif partners[node] > node:
            order[front], order[front + 1] = node, partners[node]
            front += 2
    return order, paired // 2
