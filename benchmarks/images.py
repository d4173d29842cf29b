"""Image denoising beside BM3D: accuracy, time, blind noise level, memory and workers.

python -m benchmarks.images --data DIR                    everything, in about a quarter of an hour
python -m benchmarks.images --data DIR --cases set12:25 --every 3 --parts peer workers
"""

import argparse
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import graphwave as gw

from .common import add_noise, best_time, load_images, parser, peak_megabytes, print_table, psnr

CASES = ["set12:15", "set12:25", "set12:50", "bsd12:25", "colour:25"]
PARTS = ["peer", "blind", "workers", "scale"]
SHAPES = [(750, 1000), (1500, 2000), (3000, 4000)]

Denoiser = Callable[[np.ndarray, float], np.ndarray]


def ours(noisy: np.ndarray, sigma: float | None, workers: int | None = None) -> np.ndarray:
    axis = -1 if noisy.ndim == 3 else None
    return gw.image.denoise(noisy, sigma=sigma, channel_axis=axis, workers=workers, progress=False)


def blind(noisy: np.ndarray, sigma: float) -> np.ndarray:
    return ours(noisy, None)


def peer(noisy: np.ndarray, sigma: float) -> np.ndarray:
    import bm3d

    return (bm3d.bm3d_rgb if noisy.ndim == 3 else bm3d.bm3d)(noisy, sigma)


def compare(images: list[np.ndarray], sigma: float, *denoisers: Denoiser) -> np.ndarray:
    """PSNR, wall and processor seconds, by image and denoiser. Taking turns evens out load."""
    results = np.empty((3, len(images), len(denoisers)))
    for denoiser in denoisers:
        denoiser(add_noise(images[0][:64, :64], sigma), sigma)
    for row, clean in enumerate(images):
        noisy = add_noise(clean, sigma)
        for column, denoiser in enumerate(denoisers):
            wall, processor = time.perf_counter(), time.process_time()
            estimate = denoiser(noisy, sigma)
            wall, processor = time.perf_counter() - wall, time.process_time() - processor
            results[:, row, column] = psnr(clean, estimate), wall, processor
    return results


def cases(options: argparse.Namespace) -> Iterator[tuple[str, float, list[np.ndarray]]]:
    for case in options.cases:
        name, sigma = case.split(":")
        images = list(load_images(options.data, name).values())[:: options.every]
        if not images:
            sys.exit(f"There are no PNG files in {options.data / 'images' / name}.")
        yield name, float(sigma), images


def against_peer(options: argparse.Namespace) -> Iterator[list]:
    for name, sigma, images in cases(options):
        scores, wall, processor = compare(images, sigma, ours, peer)
        gains = scores[:, 0] - scores[:, 1]
        ratios = (seconds[:, 0].sum() / seconds[:, 1].sum() for seconds in (wall, processor))
        gain, least = f"{gains.mean():+.2f}", f"{gains.min():+.2f}"
        yield [name, f"{sigma:g}", *scores.mean(axis=0), gain, least, *wall.sum(axis=0), *ratios]


def without_sigma(options: argparse.Namespace) -> Iterator[list]:
    for name, sigma, images in cases(options):
        told, estimated = compare(images, sigma, ours, blind)[0].mean(axis=0)
        yield [name, f"{sigma:g}", told, estimated, f"{told - estimated:.3f}"]


def large_image(data: Path, shape: tuple[int, int]) -> np.ndarray:
    """A mosaic of the largest Set12 images, with noise of 25."""
    images = [image for image in load_images(data, "set12").values() if len(image) == 512]
    mosaic = np.pad(np.hstack(images), ((0, shape[0]), (0, shape[1])), mode="symmetric")
    return add_noise(mosaic[: shape[0], : shape[1]], 25)


def two_workers(options: argparse.Namespace) -> Iterator[list]:
    for side in (256, 512, 1024):
        noisy = large_image(options.data, (side, side))
        one, two = (best_time(partial(ours, noisy, 25, workers)) for workers in (1, 2))
        yield [f"{side} x {side}", one, two, one / two]


def measure_size(data: Path, shape: tuple[int, int]) -> list:
    """Run in a new process, so that the peak is this image's: interpreter and input included."""

    noisy = large_image(data, shape)
    ours(noisy[:64, :64], None)
    seconds = best_time(partial(ours, noisy, None), repeats=1)
    return [f"{shape[1]} x {shape[0]}", seconds, 1e6 * seconds / noisy.size, peak_megabytes()]


def by_size(options: argparse.Namespace) -> Iterator[list]:
    for shape in SHAPES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(measure_size, options.data, shape).result()


def main() -> None:
    arguments = parser(__doc__)
    arguments.formatter_class = argparse.RawDescriptionHelpFormatter
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--cases", nargs="+", default=CASES, metavar="FOLDER:SIGMA")
    arguments.add_argument("--every", type=int, default=1, help="take one image in this many")
    options = arguments.parse_args()
    # First, as a child's peak memory starts from its parent's.
    if "scale" in options.parts:
        print_table(["Image", "Seconds", "Seconds a megapixel", "Peak MB"], by_size(options))
    if "peer" in options.parts:
        scores = ["Set", "σ", "graphwave, dB", "BM3D, dB", "Gain", "Least gain"]
        times = ["graphwave, s", "BM3D, s", "Wall ratio", "CPU ratio"]
        print_table(scores + times, against_peer(options))
    if "blind" in options.parts:
        print_table(["Set", "σ", "σ given, dB", "σ estimated, dB", "Cost"], without_sigma(options))
    if "workers" in options.parts:
        print_table(["Image", "One worker, s", "Two, s", "Speed-up"], two_workers(options))


if __name__ == "__main__":
    main()
