"""Smooth thresholds on the Haar coefficients of a forest, by scale."""

from typing import NamedTuple

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array
from ..._support.workers import ordered_map
from ..._transform.basis import Basis

# A term takes d · exp(-(d / width)⁴) of each coefficient d of one scale for noise.
WIDTHS = (np.inf, 3.0, 4.0)
# Where each scale after the finest starts, in log2 of the nodes that an atom rests on.
_SCALE_STARTS = (0.5, 1.5, 3.5, 5.5, 8.5)
SCALES = len(_SCALE_STARTS) + 1
TERMS = len(WIDTHS) * SCALES


class ScaledBasis(NamedTuple):
    basis: Basis
    scales: Array  # of each coefficient

    @classmethod
    def of(cls, basis: Basis) -> "ScaledBasis":
        scales = np.searchsorted(2.0 ** np.array(_SCALE_STARTS), basis.atom_sizes())
        return cls(basis, scales.astype(np.uint8))


def shrinkage_terms(forest: list[ScaledBasis], noisy: Array, threads: int) -> tuple[Array, Array]:
    """Every term, averaged over the trees, and its divergence; scales vary fastest."""
    terms, divergences = np.zeros((len(noisy), TERMS), dtype=np.float32), np.zeros(TERMS)
    for tree_terms, tree_divergences in ordered_map(_terms_of_tree, noisy, forest, threads):
        terms += tree_terms
        divergences += tree_divergences
    terms /= len(forest)
    return terms.T, divergences / len(forest)


def weighted_shrinkage(forest: list[ScaledBasis], noisy: Array, weights: Array) -> Array:
    """`weights @ terms`, at a fraction of the cost of the terms."""
    total = np.zeros(len(noisy))
    for basis, scales in forest:
        parts, _ = _noise_in_coefficients(basis, noisy)
        noise = np.einsum("wn,wn->n", parts, weights.reshape(-1, SCALES)[:, scales])
        total += basis.synthesise(noise[:, None])[:, 0]
    return total / len(forest)


def threshold(forest: list[ScaledBasis], signal: Array) -> Array:
    """Remove, at every scale, the details that noise of unit variance could hide."""
    weights = np.zeros((len(WIDTHS), SCALES))
    weights[WIDTHS.index(3.0)] = 1
    return signal - weighted_shrinkage(forest, signal, weights)


def most_noise(forest: list[ScaledBasis], signal: Array) -> float:
    """The highest noise level that the signal's finest details leave room for."""
    finest = [basis.analyse(signal[:, None])[scales == 0, 0] for basis, scales in forest[:4]]
    count, sizes = len(finest[0]), np.abs(np.concatenate(finest))
    # A few jumps can fill the mean square. Gaussian noise is 0.87 of this quantile.
    level = min(np.sqrt(np.mean(sizes**2)), 1.2 * np.quantile(sizes, 0.75))
    return float(level * (1 + count**-0.5 + 200 / count**2))


def _noise_in_coefficients(basis: Basis, noisy: Array) -> tuple[Array, Array]:
    """For each width, what it takes of each coefficient, and the derivative of that."""
    details = basis.analyse(noisy[:, None])[:, 0].astype(np.float32)
    powers = np.minimum(np.abs(details) / np.array(WIDTHS, dtype=np.float32)[:, None], 3) ** 2
    powers *= powers
    gains = np.exp(-powers)
    gains[:, 0] = 0  # the mean stays
    return details * gains, gains * (1 - 4 * powers)


def _terms_of_tree(noisy: Array, tree: ScaledBasis) -> tuple[Array, Array]:
    parts, slopes = _noise_in_coefficients(tree.basis, noisy)
    spread, divergences = np.zeros((len(noisy), TERMS), dtype=np.float32), np.zeros(TERMS)
    _spread_by_scale(parts, slopes, tree.scales, spread, divergences)
    return tree.basis.synthesise(spread), divergences


@kernel
def _spread_by_scale(
    parts: Array, slopes: Array, scales: Array, spread: Array, divergences: Array
) -> None:
    for row in range(len(scales)):
        for width in range(len(parts)):
            spread[row, width * SCALES + scales[row]] = parts[width, row]
            divergences[width * SCALES + scales[row]] += slopes[width, row]
