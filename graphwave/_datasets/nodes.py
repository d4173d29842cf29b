"""Node labels and their positions."""

import collections
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from .._support.checks import name_some
from .._support.types import Array


class NodeIndex:
    """The labels of n nodes, in the order of every array."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self.labels: Sequence[Hashable]
        if isinstance(labels, range):
            self.labels = labels
            return
        if isinstance(labels, np.ndarray) and labels.dtype.kind in "mM":
            labels = list(labels)  # tolist() would turn nanoseconds into plain integers
        self.labels = tuple(labels.tolist() if hasattr(labels, "tolist") else labels)
        try:
            distinct = len(set(self.labels))
        except TypeError as error:
            raise TypeError(f"Node labels must be hashable: {error}.") from None
        if distinct < len(self.labels):
            counts = collections.Counter(self.labels)
            repeated = name_some(label for label, count in counts.items() if count > 1)
            raise ValueError(f"Node labels must be distinct, but these repeat: {repeated}.")

    @classmethod
    def of_size(cls, labels: Iterable[Hashable] | None, size: int) -> "NodeIndex":
        """The given labels, or 0 to `size - 1`."""
        index = (
            labels if isinstance(labels, cls) else cls(range(size) if labels is None else labels)
        )
        if len(index) != size:
            raise ValueError(f"nodes has {len(index)} labels, but there are {size} nodes.")
        return index

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.labels)

    def __getstate__(self) -> dict[str, object]:
        return {"labels": self.labels}

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def locate(self, keys: Iterable[Hashable], what: str, *, complete: bool) -> Array:
        """The position of each key. With `complete`, every node must be among the keys."""
        keys = list(keys)
        lookup = self.positions.get
        found = np.fromiter((lookup(key, -1) for key in keys), np.int64, len(keys))
        counts = np.bincount(found[found >= 0], minlength=len(self))
        problems = []
        if (unknown := np.flatnonzero(found < 0)).size:
            named = name_some(keys[at] for at in unknown)
            problems.append(
                f"has {len(unknown)} unknown key(s): {named} "
                f"(the nodes are {name_some(self.labels)})"
            )
        if complete and (missing := np.flatnonzero(counts == 0)).size:
            problems.append(f"is missing {len(missing)} node(s): {self.name(missing)}")
        if (repeated := np.flatnonzero(counts > 1)).size:
            problems.append(f"repeats {len(repeated)} node(s): {self.name(repeated)}")
        if problems:
            raise ValueError(f"{what} " + ", and ".join(problems) + ".")
        return found

    def name(self, positions: Iterable[int]) -> str:
        """The labels at the first few positions, for a message."""
        return name_some(self.labels[position] for position in positions)
