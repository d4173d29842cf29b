import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphwave as gw


def mirrored(index, length):
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@pytest.mark.parametrize("size", [1, 2, 3, 9])
@pytest.mark.parametrize("shape", [(1, 40), (5, 5), (6, 4, 3)])
def test_each_point_is_the_patch_around_its_pixel(shape, size):
    image = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    cloud = gw.image.patches(image, size=size, channel_axis=-1 if len(shape) == 3 else None)
    offsets = range(-(size // 2), size - size // 2)
    expected = [
        np.ravel(
            [
                image[mirrored(y + down, shape[0]), mirrored(x + across, shape[1])]
                for down in offsets
                for across in offsets
            ]
        )
        for y, x in np.ndindex(shape[:2])
    ]
    assert isinstance(cloud, gw.PointCloud)
    assert_array_equal(cloud.points, expected)
    assert cloud.coordinates.tolist() == [[x, -y] for y, x in np.ndindex(shape[:2])]


def test_bad_input_is_explained():
    with pytest.raises(ValueError, match="channel_axis"):
        gw.image.patches(np.zeros((9, 9, 3)))
    with pytest.raises(ValueError, match="size must be at least 1"):
        gw.image.patches(np.zeros((9, 9)), size=0)
    with pytest.raises(ValueError, match=r"GiB.*Crop"):
        gw.image.patches(np.broadcast_to(0.0, (10_000, 10_000)))
