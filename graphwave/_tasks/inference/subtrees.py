"""Trees of pairs as flat arrays of subtrees, and sums over those subtrees."""

from dataclasses import dataclass

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array


@dataclass(frozen=True)
class Subtrees:
    """Several binary trees over the same leaves, one tree a row.

    Entries are the leaves, then the subtrees, each after its children. The last entry is a top
    that holds the root of every connected component, and is its own parent.
    """

    parents: Array
    sizes: Array  # how many of the whole graph's nodes lie under each entry

    @classmethod
    def of(cls, rows: list[Array], leaves: int) -> "Subtrees":
        parents = np.stack(rows)
        return cls(parents, _count_leaves(parents, leaves))

    def first(self, count: int) -> "Subtrees":
        return Subtrees(self.parents[:count], self.sizes[:count])

    def over(self, kept: Array) -> "Subtrees":
        """The trees over the `kept` leaves alone, less the subtrees that no longer fork."""
        pruned = [_prune(parents, kept) for parents in self.parents]
        sizes = [row[entries] for row, (_, entries) in zip(self.sizes, pruned, strict=True)]
        return Subtrees(np.stack([parents for parents, _ in pruned]), np.stack(sizes))


def parents_of(orders: list[Array], leaves: int, components: int) -> Array:
    """One row of `Subtrees.parents`, from the orders of a tree of pairs."""
    top = 2 * leaves - components
    parents = np.full(top + 1, top, dtype=np.int32)
    entries, fresh = np.arange(leaves), leaves
    for level, order in enumerate(orders):
        if len(order) == components:  # the levels above only join components
            break
        pairs = len(order) - (len(orders[level + 1]) if level + 1 < len(orders) else 1)
        merged = np.arange(fresh, fresh + pairs)
        parents[entries[order[: 2 * pairs]]] = merged.repeat(2)
        entries, fresh = np.concatenate([merged, entries[order[2 * pairs :]]]), fresh + pairs
    return parents


@kernel
def _count_leaves(parents: Array, leaves: int) -> Array:
    sizes = np.zeros(parents.shape, dtype=np.int32)
    sizes[:, :leaves] = 1
    for tree in range(len(parents)):
        for entry in range(parents.shape[1] - 1):
            sizes[tree, parents[tree, entry]] += sizes[tree, entry]
    return sizes


@kernel
def _prune(parents: Array, kept: Array) -> tuple[Array, Array]:
    """The parents in the pruned tree, and the old entry that each new one is."""
    top = len(parents) - 1
    branches = np.zeros(top + 1, dtype=np.int32)
    for leaf in range(len(kept)):
        branches[leaf] = 2 * kept[leaf]
    count = 1
    for entry in range(top):
        branches[parents[entry]] += branches[entry] > 0
        count += branches[entry] == 2
    pruned, entries = np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int32)
    nearest_kept = np.empty(top + 1, dtype=np.int32)
    count -= 1
    nearest_kept[top], pruned[count], entries[count] = count, count, top
    for entry in range(top - 1, -1, -1):
        nearest_kept[entry] = nearest_kept[parents[entry]]
        if branches[entry] == 2:
            count -= 1
            pruned[count], entries[count] = nearest_kept[entry], entry
            nearest_kept[entry] = count
    return pruned, entries


@kernel
def spread(parents: Array, gains: Array, values: Array) -> Array:
    """Give each leaf, from each subtree above it, the gain times that subtree's total of `values`.

    This is the matrix Σ gain(S) 1_S 1_Sᵀ over the subtrees S, averaged over the trees.
    """
    leaves, columns = values.shape
    top = parents.shape[1] - 1
    result, work = np.zeros(leaves * columns), np.empty((top + 1, columns))
    flat, given = work.reshape(-1), values.reshape(-1)
    for tree in range(len(parents)):
        above, gain = parents[tree], gains[tree]
        for at in range(len(given)):
            flat[at] = given[at]
        flat[len(given) :] = 0
        if columns == 1:  # spares the set-up of a vector loop
            for entry in range(top):
                flat[np.uint32(above[entry])] += flat[entry]
            flat[top] = 0
            for entry in range(top - 1, -1, -1):
                flat[entry] = flat[np.uint32(above[entry])] + gain[entry] * flat[entry]
        else:
            for entry in range(top):
                parent = np.uint32(above[entry])
                for column in range(columns):
                    work[parent, column] += work[entry, column]
            work[top] = 0
            for entry in range(top - 1, -1, -1):
                parent, factor = np.uint32(above[entry]), gain[entry]
                for column in range(columns):
                    work[entry, column] = work[parent, column] + factor * work[entry, column]
        for at in range(len(result)):
            result[at] += flat[at] / len(parents)
    return result.reshape(leaves, columns)
