"""The paper's denoiser: threshold the coefficients, and average over random trees."""

from typing import Any

import numpy as np

from ..._datasets.base import Dataset
from ..._support.progress import progress_bar
from ..._support.types import Array, Seed, Workers
from ..._support.workers import ordered_map
from ..._transform.basis import Basis
from ..._transform.operator import on_columns
from ..._tree.build import build_forest

# In noise levels, when no threshold is given.
DEFAULT_THRESHOLDS = {"hard": 3.0, "soft": 1.5}


class Thresholder:
    def __init__(
        self,
        dataset: Dataset,
        *,
        soft: bool,
        wavelet: Any,
        trees: int,
        rng: Seed,
        workers: Workers,
        progress: bool | None,
    ) -> None:
        forest = build_forest(
            dataset,
            size=trees,
            wavelet=wavelet,
            epsilon=dataset._space(None).typical_epsilon(),
            rng=rng,
            workers=workers,
            progress=progress,
        )
        self._bases = [Basis(tree) for tree in forest]
        self._soft = soft

    def __call__(
        self, values: Array, thresholds: Array, threads: int, progress: bool | None
    ) -> Array:
        """`values` is (n, channels), and may be complex: its magnitudes are thresholded."""
        total = np.zeros(values.shape, dtype=np.result_type(values, float))
        shared = values.astype(total.dtype), thresholds, self._soft
        with progress_bar(len(self._bases), "Denoising", progress) as advance:
            for estimate in ordered_map(_threshold, shared, self._bases, threads):
                total += estimate
                advance()
        return total / len(self._bases)


def _threshold(shared: tuple[Array, Array, bool], basis: Basis) -> Array:
    values, thresholds, soft = shared
    coefficients = on_columns(basis.analyse, values)
    magnitudes = np.abs(coefficients)
    gains = (magnitudes > thresholds).astype(float)
    if soft:
        gains -= np.divide(thresholds, magnitudes, out=np.zeros_like(gains), where=gains > 0)
    gains[basis.global_rows] = 1
    return on_columns(basis.synthesise, coefficients * gains)
