"""The paper's three tables of denoising results. `benchmarks.paper` runs them."""

import time
from typing import Any

import numpy as np

import graphwave as gw
from graphwave._support.filters import as_filter
from graphwave._support.seeds import draw_seeds
from graphwave._support.workers import ordered_map
from graphwave._transform.basis import Basis
from graphwave.image._paper import THRESHOLD, Spin, find_noise, patch_builder

from .common import add_noise, print_table, psnr

SIGMA = 25.0
TREES = 10
WHOLE_IMAGE_PATCH = 13

# PSNR and coefficients kept, without subimage averaging and then with it.
TABLE_ONE = {
    "db1": (28.19, 303, 29.05, 349),
    "db4": (28.50, 308, 29.37, 341),
    "db8": (28.49, 384, 29.33, 403),
    "sym2": (28.45, 294, 29.25, 326),
    "sym4": (28.51, 309, 29.38, 350),
    "sym8": (28.55, 343, 29.39, 393),
}
BIORTHOGONAL = ["bior2.2", "bior4.4", "bior6.8", "rbio4.4"]
CASES = ["II: plain", "II, III: averaged", "III: two iterations", "III: clean patches"]
# Table III prints 29.62 for Barbara's second case; Table II and the text show that 29.82 is meant.
WHOLE_IMAGES = {"barbara": (28.94, 29.82, 29.71, 30.61), "lena": (30.30, 31.21, 31.34, 32.25)}


def _both_ways_in_one_tree(spin: Spin, seed: int) -> list[tuple[np.ndarray, float]]:
    basis = Basis(spin.builder.tree(seed))
    return [find_noise(basis, spin.pixels, spin.thresholds, side) for side in (1, spin.side)]


def both_ways(
    noisy: np.ndarray, wavelet: str, patch_size: int, workers: int | None
) -> list[tuple[np.ndarray, float]]:
    """The estimate and the coefficients kept, without subimage averaging and with it.

    The estimates are those of `denoise(method="paper")`, but the two share their trees.
    """
    pixels = noisy[:, :, None]
    builder = patch_builder(pixels, SIGMA, as_filter(wavelet), patch_size)
    spin = Spin(pixels, np.array([THRESHOLD * SIGMA]), builder, patch_size)
    by_tree = ordered_map(_both_ways_in_one_tree, spin, draw_seeds(0, TREES), workers)
    ways = [zip(*way, strict=True) for way in zip(*by_tree, strict=True)]
    return [(noisy - np.mean(noise, axis=0)[:, :, 0], np.mean(kept)) for noise, kept in ways]


def _mean_scores(clean: np.ndarray, wavelet: str, draws: int, workers: int | None) -> np.ndarray:
    """In the order of TABLE_ONE's columns."""
    results = (
        both_ways(add_noise(clean, SIGMA, seed), wavelet, 9, workers) for seed in range(draws)
    )
    scores = [[(psnr(clean, image), kept) for image, kept in result] for result in results]
    return np.mean(scores, axis=0).ravel()


def table_one(clean: np.ndarray, draws: int, workers: int | None) -> None:
    def row(wavelet: str) -> list[Any]:
        ours, paper = _mean_scores(clean, wavelet, draws, workers), TABLE_ONE[wavelet]
        cells = [(ours[i], paper[i], round(ours[i + 1]), paper[i + 1]) for i in (0, 2)]
        return [wavelet, *cells[0], *cells[1]]

    print(f"\nTable I: Lena's centre, the mean of {draws} noise draws")
    header = ["Filter", "Plain, dB", "Paper", "Kept", "Paper", "Averaged, dB", "Paper", "Kept"]
    print_table([*header, "Paper"], map(row, TABLE_ONE))


def biorthogonal(clean: np.ndarray, draws: int, workers: int | None) -> None:
    def row(wavelet: str) -> list[Any]:
        plain, kept, averaged, kept_averaged = _mean_scores(clean, wavelet, draws, workers)
        return [wavelet, plain, round(kept), averaged, round(kept_averaged)]

    print("\nBiorthogonal filters, as in Table I")
    print_table(["Filter", "Plain, dB", "Kept", "Averaged, dB", "Kept"], map(row, BIORTHOGONAL))


def _denoise_whole(noisy: np.ndarray, workers: int | None, **options: Any) -> np.ndarray:
    return gw.image.denoise(
        noisy, sigma=SIGMA, method="paper", patch_size=WHOLE_IMAGE_PATCH, workers=workers, **options
    )


def tables_two_and_three(images: dict[str, np.ndarray], workers: int | None) -> None:
    def rows(name: str) -> list[list[Any]]:
        clean, noisy = images[name], add_noise(images[name], SIGMA)
        (plain, _), (averaged, _) = both_ways(noisy, "sym8", WHOLE_IMAGE_PATCH, workers)
        # A guide of the first result is the second iteration, without running the first again.
        guided = [_denoise_whole(noisy, workers, guide=guide) for guide in (averaged, clean)]
        scores = [psnr(clean, estimate) for estimate in (plain, averaged, *guided)]
        return [
            [name, case, ours, paper, f"{ours - paper:+.2f}"]
            for case, ours, paper in zip(CASES, scores, WHOLE_IMAGES[name], strict=True)
        ]

    print("\nTables II and III: whole images")
    header = ["Image", "Case", "Ours, dB", "Paper", "Difference"]
    print_table(header, (row for name in WHOLE_IMAGES for row in rows(name)))


def time_one_image(clean: np.ndarray, workers: int | None) -> None:
    noisy = add_noise(clean, SIGMA)
    _denoise_whole(noisy[:80, :80], workers, trees=1)
    wall, processor = time.perf_counter(), time.process_time()
    estimate = _denoise_whole(noisy, workers)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    print("\nWhole Lena, with subimage averaging")
    print_table(["dB", "Wall, s", "Processor, s"], [[psnr(clean, estimate), wall, processor]])
