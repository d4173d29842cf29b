"""Shrinkage fitted to the signal by Stein's unbiased risk estimate."""

import numpy as np

from ..._datasets.spaces.network import Network
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Workers
from ..._support.workers import ordered_map
from ..._transform.basis import Basis
from ..._tree.build import Builder


class AdaptiveDenoiser:
    def __init__(
        self,
        network: Network,
        *,
        refine: bool,
        trees: int | None,
        seed: int,
        workers: Workers,
        progress: bool | None,
    ) -> None:
        seeds = draw_seeds(seed, trees or 16)
        self._bases = [
            Basis(t) for t in ordered_map(Builder.tree, Builder(network), seeds, workers)
        ]

    def __call__(
        self, columns: Array, sigmas: Array, workers: Workers, progress: bool | None
    ) -> Array:
        result = columns.astype(float)
        for column, sigma in zip(result.T, sigmas, strict=True):
            mean = column.mean()
            column[:] = mean + sigma * self._shrink((column - mean) / sigma)
        return result

    def _shrink(self, noisy: Array) -> Array:
        terms, divergences = np.zeros((len(noisy), 10)), np.zeros(10)
        for basis in self._bases:
            d = basis.analyse(noisy[:, None].copy())[:, 0]
            scales = np.minimum(np.rint(np.log2(basis.atom_sizes())), 4).astype(int)
            g = np.exp(-(d**2) / 12)
            parts = np.zeros_like(terms)
            rows = np.arange(len(d))
            parts[rows, scales], parts[rows, 5 + scales] = d * g, d * (1 - g)
            slopes = g * (1 - d**2 / 6)
            divergences += np.r_[np.bincount(scales, slopes, 5), np.bincount(scales, 1 - slopes, 5)]
            terms += basis.synthesise(parts)
        terms, divergences = terms / len(self._bases), divergences / len(self._bases)
        target = terms.T @ noisy - divergences + 5 * np.repeat([0.3, 1], 5)
        return terms @ np.linalg.solve(terms.T @ terms + 5 * np.eye(10), target)
