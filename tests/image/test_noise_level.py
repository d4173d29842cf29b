import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import graphwave as gw


def textured(height=160, width=160):
    y, x = np.indices((height, width))
    return 120 + 50 * (y // 40 % 2) + 30 * np.sin(2.3 * x + 1.9 * y) * (x > width / 2)


def noisy(clean, sigma):
    return np.random.default_rng(0).normal(clean, sigma)


@pytest.mark.parametrize("sigma", [1, 10, 60])
def test_texture_is_not_taken_for_noise(sigma):
    assert gw.image.estimate_sigma(noisy(textured(), sigma)) == pytest.approx(sigma, rel=0.04)


@pytest.mark.parametrize("shape", [(700, 900), (1, 5000), (3, 200_000)])
def test_large_and_narrow_images(shape):
    assert gw.image.estimate_sigma(noisy(np.zeros(shape), 3)) == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("level", [0, 128, 255])
def test_flat_areas_do_not_pull_it_to_zero(level):
    image = np.full((300, 300), level, dtype=np.uint8)
    image[100:190, 100:190] = noisy(np.full((90, 90), 100), 10).round()
    assert gw.image.estimate_sigma(image) == pytest.approx(10, rel=0.05)


def test_noise_cut_off_by_saturation_is_left_out():
    clean = np.where(np.arange(200) < 140, 255, 128) * np.ones((200, 1))
    image = noisy(clean, 15).clip(0, 255).round()
    assert gw.image.estimate_sigma(image) == pytest.approx(15, rel=0.05)


def test_a_smooth_noiseless_margin_is_outvoted():
    image = noisy(np.zeros((200, 200)), 10)
    image[:30] = np.linspace(0, 5, 200)
    assert gw.image.estimate_sigma(image) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("image", [[[3]], np.ones((30, 30)), np.kron(np.eye(4), np.ones((9, 9)))])
def test_noiseless_drawings_have_none(image):
    assert gw.image.estimate_sigma(image) == 0


def test_one_for_each_channel_and_the_ones_that_denoise_uses():
    rgba = noisy(np.dstack([textured(80, 80)] * 4), [5, 10, 20, 7])
    sigmas = gw.image.estimate_sigma(rgba, channel_axis=-1)
    assert_allclose(sigmas, [5, 10, 20, 0], rtol=0.08)
    assert_array_equal(
        gw.image.denoise(rgba, channel_axis=-1),
        gw.image.denoise(rgba, sigma=sigmas, channel_axis=-1),
    )


def test_bad_input_is_explained():
    with pytest.raises(ValueError, match="channel_axis"):
        gw.image.estimate_sigma(np.zeros((9, 9, 3)))
    with pytest.raises(ValueError, match="1 NaN"):
        gw.image.estimate_sigma([[np.nan, 1]])
