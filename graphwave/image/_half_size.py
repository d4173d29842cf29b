"""A second estimate at half size, whose patches see the broad noise that small ones leave."""

import numpy as np

from .._support.types import Array
from ._grid import Box, within

SMALLEST_SIDE = 32
# The correction is blurred, to keep only the frequencies that the half-size image holds well.
BLUR_RADIUS = 7
_BLUR = 2.25
_SHARE = 0.9


def half_box(box: Box) -> Box:
    """The 2 x 2 blocks that lie wholly in a box."""
    return (box[0] + 1) // 2, box[1] // 2, (box[2] + 1) // 2, box[3] // 2


def surroundings(box: Box, shape: tuple[int, int]) -> Box:
    """The pixels that the correction of a box reads: whole blocks, up to the image's border."""
    edges = []
    for low, high, length in zip(box[::2], box[1::2], shape, strict=True):
        edges += [max(0, (low - BLUR_RADIUS) // 2 * 2)]
        edges += [min(length, (high + BLUR_RADIUS + 1) // 2 * 2)]
    return edges[0], edges[1], edges[2], edges[3]


def halve(planes: Array, held: Box) -> Array:
    """The mean of each block in `half_box(held)`. White noise stays white, at half its level."""
    top, bottom, left, right = half_box(held)
    whole = planes[(..., *within((2 * top, 2 * bottom, 2 * left, 2 * right), held))]
    rows = whole[..., ::2, :] + whole[..., 1::2, :]
    return (rows[..., ::2] + rows[..., 1::2]) / 4


def correct(noise: Array, half_noise: Array, box: Box) -> None:
    """Move the low frequencies of one plane's noise, in place, toward the half-size estimate's.

    Each is in units of its own sigma. `box` comes from `surroundings`.
    """
    from scipy.ndimage import gaussian_filter

    excess = _SHARE * (halve(noise, box) - half_noise / 2)
    rows, columns = (
        np.minimum(np.arange(full) // 2, half - 1)
        for full, half in zip(noise.shape, excess.shape, strict=True)
    )
    spread = excess[np.ix_(rows, columns)]
    noise -= gaussian_filter(spread, _BLUR, radius=BLUR_RADIUS, output=spread)
