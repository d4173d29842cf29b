import numpy as np
import pytest
from numpy.testing import assert_array_equal

import graphwave as gw

da = pytest.importorskip("dask.array")


def observed(*shape):
    waves = 100 + 60 * np.sin(np.indices(shape).prod(axis=0) / 900)
    return np.random.default_rng(0).normal(waves, 15)


def test_chunks_on_a_cluster_give_the_local_result(client):
    image = observed(521, 599).astype(np.float32)
    # With a sigma for each chunk, this half would come out differently.
    image[:, 300:] /= 2
    local = gw.image.denoise(image)
    lazy = gw.image.denoise(da.from_array(image, chunks=(261, 300)))
    assert isinstance(lazy, da.Array)
    assert (lazy.dtype, lazy.chunksize) == (np.float32, (261, 300))
    assert_array_equal(lazy.compute(scheduler=client), local)


def test_the_tiles_of_a_local_image_can_run_on_a_cluster(client):
    image = observed(40, 40)
    assert_array_equal(gw.image.denoise(image, workers=client), gw.image.denoise(image))


@pytest.mark.parametrize(
    ("shape", "chunks", "options"),
    [
        ((20, 800), (7, 100), {"sigma": 15}),
        ((67, 1101), (67, 367), {}),
        ((903, 33), (301, 33), {}),
        ((1, 1500), 400, {}),
        ((5, 5), 2, {}),
        ((4, 600, 24), (1, 290, 24), {"channel_axis": 0}),
        ((20, 530, 3), (20, 265, 2), {"channel_axis": -1, "sigma": [15, 0, 20]}),
    ],
)
def test_any_chunking_gives_the_local_result(shape, chunks, options):
    image = observed(*shape).clip(0, 255).astype(np.uint8)
    chunked = da.from_array(image, chunks=chunks)
    lazy = gw.image.denoise(chunked, **options)
    assert lazy.chunks == chunked.chunks
    assert_array_equal(lazy.compute(), gw.image.denoise(image, **options))


def test_nothing_is_read_until_asked_for_and_then_only_what_is_near():
    read = set()

    def load(block, block_id=None):
        read.add(block_id)
        return block

    source = da.from_array(observed(20, 2000), chunks=(20, 400))
    source = source.map_blocks(load, meta=np.empty((0, 0)))
    gw.image.denoise(source)
    lazy = gw.image.denoise(source, sigma=15)
    assert not read
    lazy[:, :400].compute()
    assert read == {(0, 0), (0, 1)}


def test_estimate_sigma_reads_the_same_windows():
    image = observed(700, 640)
    chunked = da.from_array(image, chunks=200)
    assert gw.image.estimate_sigma(chunked) == gw.image.estimate_sigma(image)


def test_bad_input_is_explained():
    image = observed(10, 600)
    image[5, 590] = np.nan
    chunked = da.from_array(image, chunks=300)
    with pytest.raises(ValueError, match="to 599, the image has 1 NaN"):
        gw.image.denoise(chunked, sigma=1).compute()
    with pytest.raises(ValueError, match="compute"):
        gw.image.denoise(chunked, method="paper")
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        gw.image.denoise(chunked[chunked[:, 0] > 0])
