"""An image as a point cloud."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._datasets.points import PointCloud
from .._support.checks import check_count
from ._pixels import check_finite, split_complex, to_channels_last

_MOST_BYTES = 8 * 2**30


def patches(image: Any, *, size: int = 9, channel_axis: int | None = None) -> PointCloud:
    """The patch around each pixel, as a point cloud.

    A tree built on it puts pixels with like surroundings side by side, wherever they lie.

    Parameters
    ----------
    image : array_like
        Two axes, or three with `channel_axis`.
    size : int
        The side of a patch. The image is mirrored at its borders. An even patch reaches one
        pixel further up and left than down and right.
    channel_axis : int, optional
        The axis that holds the channels. A patch spans all of them.

    Returns
    -------
    PointCloud
        One point for each pixel, row by row as in ``image.ravel()`` of a grey image. A point is
        its patch, flattened from (size, size, channels). Its `coordinates` are (column, -row),
        so that plots show the image upright.

    Examples
    --------
    >>> import numpy as np, graphwave as gw
    >>> image = np.arange(48.0).reshape(6, 8)
    >>> cloud = gw.image.patches(image, size=3)
    >>> cloud.points[9]
    array([ 0.,  1.,  2.,  8.,  9., 10., 16., 17., 18.])
    >>> gw.Transform(gw.build_tree(cloud)).forward(image.ravel()).shape
    (48,)
    """
    size = check_count("size", size)
    pixels = to_channels_last(image, channel_axis)
    height, width, _ = pixels.shape
    needed = pixels.nbytes * size**2
    if needed > _MOST_BYTES:
        raise ValueError(
            f"The {size} x {size} patches of {height} x {width} pixels would take "
            f"{needed / 2**30:.1f} GiB, over the limit of {_MOST_BYTES // 2**30}. Crop the image "
            "or lower size; graphwave.image.denoise takes an image of any size."
        )
    pixels = np.asarray(pixels)
    check_finite(pixels)
    margins = (size // 2, (size - 1) // 2)
    padded = np.pad(split_complex(pixels), (margins, margins, (0, 0)), mode="symmetric")
    windows = sliding_window_view(padded, (size, size, padded.shape[2]))
    cloud = PointCloud(windows.reshape(height * width, -1))
    rows, columns = np.indices((height, width), dtype=float).reshape(2, -1)
    cloud.coordinates = np.column_stack([columns, -rows])
    return cloud
