"""Where the tiles lie. It depends on the whole image's shape alone, never on who works on what."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._support.types import Array
from ._stages import Stage

_TILES_PER_STRIP = 16
_LONGEST_TILE = 128
# With fewer patches for each pixel of a patch, principal axes fit the noise.
_PATCHES_PER_AXIS = 4

# Top, bottom, left and right, as in a slice.
Box = tuple[int, int, int, int]


class Strip(NamedTuple):
    """Tiles side by side: one job. Positions are those of patches' top left pixels."""

    top: int
    bottom: int
    spans: Array  # each tile's left and right
    key: tuple[int, int, int]  # names the strip within its stage, to seed it
    first: int  # how many of its tiles were left out before `spans`


class Grid(NamedTuple):
    """The tilings of one stage."""

    shape: tuple[int, int]
    patch: tuple[int, int]
    tile: tuple[int, int]
    trees: int
    phase: int

    @classmethod
    def of(cls, shape: tuple[int, int], channels: int, stage: Stage, phase: int) -> "Grid":
        patch = _fit_patch(shape, channels, stage)
        rows, columns = shape[0] - patch[0] + 1, shape[1] - patch[1] + 1
        # The tiles of a narrow image grow longer, to hold enough patches.
        height, width = (
            min(max(stage.tile, stage.tile**2 // across), _LONGEST_TILE)
            for across in (columns, rows)
        )
        return cls(shape, patch, (height, width), stage.trees, phase)

    @property
    def reach(self) -> tuple[int, int]:
        """How far off, along each axis, a pixel can be and still affect another."""
        return self.tile[0] + self.patch[0] - 2, self.tile[1] + self.patch[1] - 2

    def strips(self, box: Box) -> Iterator[Strip]:
        """The tiles that touch a box of pixels."""
        for tree in range(self.trees):
            rows, row_numbers = self._spans(0, tree, box[0], box[1])
            columns, numbers = self._spans(1, tree, box[2], box[3])
            groups, places = np.divmod(numbers, _TILES_PER_STRIP)
            for group in np.unique(groups).tolist():
                spans, first = columns[groups == group], int(places[groups == group][0])
                for (top, bottom), row in zip(rows.tolist(), row_numbers.tolist(), strict=True):
                    yield Strip(top, bottom, spans, (tree, row, group), first)

    def pixels_under(self, strip: Strip) -> Box:
        left, right = int(strip.spans[0, 0]), int(strip.spans[-1, 1])
        return strip.top, strip.bottom + self.patch[0] - 1, left, right + self.patch[1] - 1

    def _spans(self, axis: int, tree: int, low: int, high: int) -> tuple[Array, Array]:
        side, patch = self.tile[axis], self.patch[axis]
        count = self.shape[axis] - patch + 1
        shift = (tree * side // self.trees + self.phase) % side
        cuts = sorted({0, count, *range(shift, count, side)})
        spans = np.array(list(itertools.pairwise(cuts)))
        # A sliver at the border would hold too few patches, so it overlaps its neighbour.
        least = min(count, side * 5 // 8)
        spans[0, 1] = max(spans[0, 1], least)
        spans[-1, 0] = min(spans[-1, 0], count - least)
        touching = np.flatnonzero((spans[:, 0] < high) & (spans[:, 1] + patch - 1 > low))
        return spans[touching], touching


def _fit_patch(shape: tuple[int, int], channels: int, stage: Stage) -> tuple[int, int]:
    """The stage's patch, or a smaller one in a tiny image."""
    for side in range(stage.grey_patch if channels == 1 else stage.colour_patch, 1, -1):
        height, width = (min(side, (length + 1) // 2) for length in shape)
        count = (shape[0] - height + 1) * (shape[1] - width + 1)
        if count >= _PATCHES_PER_AXIS * height * width * channels:
            return height, width
    return 1, 1


def enclose(boxes: list[Box]) -> Box:
    tops, bottoms, lefts, rights = zip(*boxes, strict=True)
    return min(tops), max(bottoms), min(lefts), max(rights)


def within(inner: Box, outer: Box) -> tuple[slice, slice]:
    """The slices that take `inner` from an array that holds `outer`."""
    return (
        slice(inner[0] - outer[0], inner[1] - outer[0]),
        slice(inner[2] - outer[2], inner[3] - outer[2]),
    )
