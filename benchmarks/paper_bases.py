"""The paper's figures on the basis itself, and shortened paths. `benchmarks.paper` runs them."""

import io
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pywt
import pywt.data
from matplotlib.figure import Figure
from PIL import Image

import graphwave as gw

from .common import print_table, psnr

FILTERS = ["db1", "db4", "db8"]
BIORTHOGONAL = ["bior2.2", "bior4.4", "bior6.8"]
TABULATED = [500, 1000, 2000]
PLOTTED = [*range(100, 1000, 100), *range(1000, 8001, 500)]
ORDERINGS = ["path", "tour"]


def _curve(
    image: np.ndarray, coefficients: np.ndarray, inverse: Callable, terms: Sequence[int]
) -> np.ndarray:
    """The PSNR after keeping each number of the largest coefficients."""
    ranks = np.argsort(np.argsort(-np.abs(coefficients), axis=None)).reshape(coefficients.shape)
    kept = (np.where(ranks < count, coefficients, 0) for count in terms)
    return np.array([psnr(image, inverse(each).reshape(image.shape)) for each in kept])


def tree_curve(image: np.ndarray, terms: Sequence[int], trees: int, **options: Any) -> np.ndarray:
    forest = gw.build_forest(gw.image.patches(image), size=trees, workers=1, **options)
    transforms = map(gw.Transform, forest)
    return np.mean(
        [_curve(image, T.forward(image.ravel()), T.inverse, terms) for T in transforms], 0
    )


def classic_curve(image: np.ndarray, terms: Sequence[int], wavelet: str) -> np.ndarray:
    """PyWavelets' separable transform, along every axis of `image` and to full depth."""
    with warnings.catch_warnings():  # by default it stops early, which would cost it many terms
        warnings.filterwarnings("ignore", "Level value")
        levels = pywt.wavedecn(image, wavelet, "periodization", level=len(image).bit_length() - 1)
    coefficients, layout = pywt.coeffs_to_array(levels)

    def inverse(kept: np.ndarray) -> np.ndarray:
        return pywt.waverecn(pywt.array_to_coeffs(kept, layout), wavelet, mode="periodization")

    return _curve(image, coefficients, inverse, terms)


def _cell(curve: Sequence[float]) -> str:
    return " / ".join(f"{value:.2f}" for value in curve)


def _save(figure: Figure, path: Path) -> None:
    """With a palette, which keeps the file small enough for the manual."""
    path.parent.mkdir(parents=True, exist_ok=True)
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=90)
    with Image.open(drawn) as picture:
        picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=4).save(path)
    print(f"Wrote {path}")


def term_curves(image: np.ndarray, trees: int, folder: Path) -> None:
    curves = {
        wavelet: {
            "Tree": tree_curve(image, PLOTTED, trees, wavelet=wavelet),
            "2-D wavelet": classic_curve(image, PLOTTED, wavelet),
            "1-D wavelet": classic_curve(image.ravel(order="F"), PLOTTED, wavelet),
        }
        for wavelet in FILTERS + BIORTHOGONAL
    }
    shown = np.isin(PLOTTED, TABULATED)
    print(f"\nPSNR of Lena's centre at {TABULATED} terms, the mean of {trees} trees")
    print_table(
        ["Filter", *curves["db1"]],
        ([name, *(_cell(curve[shown]) for curve in row.values())] for name, row in curves.items()),
    )
    panels = {wavelet: curves[wavelet] for wavelet in FILTERS}
    panels["Trees"] = {wavelet: curves[wavelet]["Tree"] for wavelet in FILTERS}
    figure = Figure(figsize=(11, 3), layout="constrained")
    for ax, (title, lines) in zip(figure.subplots(1, 4, sharey=True), panels.items(), strict=True):
        for label, curve in lines.items():
            ax.plot(PLOTTED, curve, label=label)
        ax.set(title=title, xlabel="Terms")
        ax.legend()
    figure.axes[0].set_ylabel("PSNR, dB")
    _save(figure, folder / "paper-terms.png")


def rotated_square(side: int = 64) -> np.ndarray:
    offsets = np.abs(np.arange(side) - (side - 1) / 2)
    return 255.0 * (np.add.outer(offsets, offsets) <= side / 3)


def _draw_atoms(image: np.ndarray) -> Figure:
    """The image, and the elements of the two largest coefficients of each level."""
    cloud = gw.image.patches(image)
    transform = gw.Transform(gw.build_tree(cloud, wavelet="sym8"))
    magnitudes = np.abs(transform.forward(image.ravel()))
    chosen = {
        level.start + int(offset): number
        for number, level in enumerate(transform.levels[1:], start=1)
        for offset in np.argsort(-magnitudes[level], kind="stable")[:2]
    }
    columns = (len(chosen) + 4) // 4
    figure = Figure(figsize=(1.35 * columns, 6), layout="constrained")
    first, *axes = figure.subplots(4, columns).ravel()
    first.imshow(image, cmap="gray")
    gw.plot.atoms(cloud, transform, list(chosen), ax=axes[: len(chosen)])
    for ax, level in zip(axes, chosen.values(), strict=False):
        ax.set_title(f"level {level}", fontsize=9)
    for ax in figure.axes:
        ax.set_axis_off()
    return figure


def atom_pictures(centre: np.ndarray, folder: Path) -> None:
    camera = pywt.data.camera()[64:320:2, 128:384:2].astype(float)
    for name, image in {"square": rotated_square(), "camera": camera, "lena": centre}.items():
        _save(_draw_atoms(image), folder / f"paper-atoms-{name}.png")


def _clouds() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    clusters = rng.random((20, 2))[rng.integers(20, size=10_000)]
    return {
        "1,000 uniform": rng.random((1000, 2)),
        "10,000 uniform": rng.random((10_000, 2)),
        "100,000 uniform": rng.random((100_000, 2)),
        "10,000 in 20 clusters": rng.normal(clusters, 0.03),
    }


def _length_row(name: str, cloud: gw.PointCloud, trees: int) -> list[Any]:
    lengths, seconds = [], []
    for ordering in ORDERINGS:
        gw.build_tree(cloud, ordering=ordering)  # loads the kernels
        start = time.process_time()
        forest = gw.build_forest(cloud, size=trees, ordering=ordering, workers=1)
        seconds.append(time.process_time() - start)
        lengths.append(np.mean([gw.path_length(cloud, tree.permutations[0]) for tree in forest]))
    return [name, f"{1 - lengths[1] / lengths[0]:.1%}", f"{seconds[1] / seconds[0]:.1f}"]


def _point_rows(points: np.ndarray, trees: int) -> list[list[str]]:
    x, y = points.T
    smooth = np.sin(2 * np.pi * x) * np.cos(3 * np.pi * y)
    signals = {"smooth": smooth, "with a jump": smooth + 2 * (np.hypot(x - 0.5, y - 0.5) < 0.3)}
    rows = []
    for name, signal in signals.items():
        for wavelet in FILTERS[:2]:
            rows.append([f"{len(points):,} points, {name} (SNR)", wavelet])
            for ordering in ORDERINGS:
                forest = gw.build_forest(
                    gw.PointCloud(points), size=trees, wavelet=wavelet, ordering=ordering, workers=1
                )
                transforms = map(gw.Transform, forest)
                curves = [gw.approximation_curve(T, signal, terms=TABULATED)[1] for T in transforms]
                rows[-1].append(_cell(np.mean(curves, axis=0)))
    return rows


def tours(image: np.ndarray, trees: int) -> None:
    points = _clouds()
    clouds = {f"{name}, 2-D": gw.PointCloud(each) for name, each in points.items()}
    clouds["Patches of Lena's centre"] = gw.image.patches(image)
    print(f"\nThe finest level's tour against its path, the mean of {trees} trees")
    print_table(
        ["Points", "Shorter by", "Time, tour / path"],
        (_length_row(name, cloud, trees) for name, cloud in clouds.items()),
    )
    rows = _point_rows(points["10,000 uniform"], trees)
    for wavelet in FILTERS:
        curves = (
            tree_curve(image, TABULATED, trees, wavelet=wavelet, ordering=o) for o in ORDERINGS
        )
        rows.append(["Lena's centre (PSNR)", wavelet, *map(_cell, curves)])
    print(f"\ndB at {TABULATED} terms")
    print_table(["Signal", "Filter", "Path", "Tour"], rows)
