"""Image inpainting beside scikit-image's biharmonic fill: accuracy, time and memory.

python -m benchmarks.image_inpainting --data DIR          everything, in about five minutes
python -m benchmarks.image_inpainting --data DIR --cases set12:80% --every 4 --parts peer
"""

import argparse
import multiprocessing
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pywt.data
from PIL import Image

import graphwave as gw

from .common import load_images, parser, peak_megabytes, print_table, psnr

CASES = ["set12:50%", "set12:80%", "set12:scratches", "set12:blocks"]
PARTS = ["peer", "holes", "picture"]
# The sides of a square image, and of the hole in its middle.
HOLES = [(512, 256), (1024, 512), (2048, 1024), (4096, 2048)]
LARGEST_PEER_HOLE = 512


def make_mask(kind: str, shape: tuple[int, ...]) -> np.ndarray:
    """A share of pixels at random, slanted lines 3 pixels wide, or 8 x 8 blocks."""
    y, x = np.indices(shape[:2])
    if kind == "scratches":
        return ((y + x // 3) % 48 < 3) | ((x - y // 4) % 64 < 3)
    if kind == "blocks":
        return ((y - 12) % 32 < 8) & ((x - 12) % 32 < 8)
    return np.random.default_rng(0).random(shape[:2]) < float(kind.removesuffix("%")) / 100


def ours(damaged: np.ndarray, mask: np.ndarray) -> np.ndarray:
    axis = -1 if damaged.ndim == 3 else None
    return gw.image.inpaint(damaged, mask, channel_axis=axis, progress=False)


def peer(damaged: np.ndarray, mask: np.ndarray) -> np.ndarray:
    from skimage.restoration import inpaint_biharmonic

    return inpaint_biharmonic(damaged, mask, channel_axis=-1 if damaged.ndim == 3 else None)


METHODS = {"graphwave": ours, "biharmonic": peer}


def measure(method: str, clean: np.ndarray, mask: np.ndarray) -> tuple[float, float]:
    """PSNR and processor seconds, once the method's code is loaded."""
    METHODS[method](clean[:24, :24], make_mask("50%", (24, 24)))
    damaged = clean.copy()
    damaged[mask] = 0
    start = time.process_time()
    filled = METHODS[method](damaged, mask)
    return psnr(clean, filled), time.process_time() - start


def against_peer(options: argparse.Namespace) -> Iterator[list]:
    for case in options.cases:
        folder, kind = case.split(":")
        images = list(load_images(options.data, folder).values())[:: options.every]
        if not images:
            sys.exit(f"There are no PNG files in {options.data / 'images' / folder}.")
        results = [
            [measure(method, image, make_mask(kind, image.shape)) for method in METHODS]
            for image in images
        ]
        scores, seconds = np.transpose(results)
        gains = scores[0] - scores[1]
        summary = (f"{gain:+.2f}" for gain in (gains.mean(), gains.min(), gains.max()))
        yield [folder, kind, *scores.mean(axis=1), *summary, seconds[0].sum() / seconds[1].sum()]


def measure_hole(method: str, side: int, hole: int) -> list:
    """Run in a new process, so that the peak is this call's: interpreter and input included."""
    clean = np.pad(pywt.data.camera(), (0, side - 512), mode="symmetric").astype(float)
    mask = np.pad(np.ones((hole, hole), dtype=bool), (side - hole) // 2)
    seconds = measure(method, clean, mask)[1]
    return [seconds, peak_megabytes()]


def by_hole() -> Iterator[list]:
    for side, hole in HOLES:
        row = [f"{side}²", f"{hole}²"]
        for method in METHODS:
            if method == "biharmonic" and hole > LARGEST_PEER_HOLE:
                row += ["not run", "not run"]
                continue
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                row += pool.submit(measure_hole, method, side, hole).result()
        yield row


def draw(path: Path) -> None:
    """A row for each kind of damage: the input, the peer's fill and ours."""
    clean = pywt.data.camera()[90:282, 160:352].astype(float)
    lines_and_hole = make_mask("scratches", clean.shape)
    lines_and_hole[100:140, 90:130] = True
    rows = [
        [np.where(mask, 255, clean), peer(clean * ~mask, mask), ours(clean * ~mask, mask)]
        for mask in (make_mask("80%", clean.shape), lines_and_hole)
    ]
    sheet = np.block([[np.pad(panel, 2, constant_values=255) for panel in row] for row in rows])
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(sheet.clip(0, 255).round().astype(np.uint8)).save(path, optimize=True)
    print(f"Wrote {path}")


def main() -> None:
    arguments = parser(__doc__)
    arguments.formatter_class = argparse.RawDescriptionHelpFormatter
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--cases", nargs="+", default=CASES, metavar="FOLDER:MASK")
    arguments.add_argument("--every", type=int, default=1, help="take one image in this many")
    arguments.add_argument("--picture", type=Path, default=Path("build/image-inpainting.png"))
    options = arguments.parse_args()
    # First, as a child's peak memory starts from its parent's.
    if "holes" in options.parts:
        costs = [f"{method}, {unit}" for method in METHODS for unit in ("CPU s", "peak MB")]
        print_table(["Image", "Hole", *costs], by_hole())
    if "peer" in options.parts:
        scores = ["graphwave, dB", "biharmonic, dB", "Gain", "Least", "Most"]
        print_table(["Set", "Missing", *scores, "CPU ratio"], against_peer(options))
    if "picture" in options.parts:
        draw(options.picture)


if __name__ == "__main__":
    main()
