"""The first stage: smoothers, wavelet shrinkage and local terms, weighted by SURE.

Signals here have mean zero and noise of unit variance.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._datasets.spaces.edge_lists import Edges
from ..._datasets.spaces.network import Network
from ..._support.types import Array
from ..._support.workers import ordered_map
from . import local_terms, shrinkage, small_graphs
from .random_walk import RandomWalk
from .risk import Risk
from .shrinkage import ScaledBasis
from .smoothing import LANES, smooth

_STRENGTHS = np.array([0.4, 1.6, 6.4, 25.0])
# Filters as polynomials in a Tikhonov smoother S, by their coefficients of S to S⁴. The first is
# Tikhonov's own; the next two are nearer to heat; the rest also keep more of what is smooth.
_FILTERS = np.array(
    [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [2, -1, 0, 0], [0, 2, 0, -1], [0, 0, 4, -3]]
)
_POWERS = _FILTERS.shape[1]
# The fall in risk, in noise variances, that fitting so many weights gives by chance.
_CHANCE = 16.0
# With fewer nodes, the risk is too uncertain for anything but a mixture.
FEWEST_TO_REFINE = 100
_PROBED_VALUES, _MOST_PROBES = 40_000, 32

# The rows of the terms. The first is the signal itself, which leaves only the mean.
_SIGNAL, _SPECTRAL = 0, 1
_SMOOTHERS = slice(2, 2 + _POWERS * LANES)
_WAVELETS = slice(_SMOOTHERS.stop, _SMOOTHERS.stop + shrinkage.TERMS)
_LOCAL = slice(_WAVELETS.stop, _WAVELETS.stop + local_terms.TERMS)


class Fit(NamedTuple):
    weights: Array
    estimate: Array


class FirstStage:
    def __init__(self, network: Network, forest: list[ScaledBasis], traces: Array) -> None:
        size, edges = len(network), network.edges
        self._edges, self._forest = edges, forest
        self._walk = RandomWalk(edges, local_terms.DEGREE_FLOOR)
        small = 1 < size <= small_graphs.MOST_NODES
        self._spectral = small_graphs.SpectralAverage(network.matrix()) if small else None
        self._traces = traces

    def fit(self, noisy: Array, threads: int) -> Fit:
        size = len(noisy)
        terms, divergences = np.empty((_LOCAL.stop, size), np.float32), np.empty(_LOCAL.stop)
        terms[_SIGNAL], divergences[_SIGNAL] = noisy, size - 1
        terms[_SPECTRAL], divergences[_SPECTRAL] = self._spectral_noise(noisy)
        divergences[_SMOOTHERS] = self._traces
        # The smoothers cannot be split, and take one thread for as long as the rest take another.
        families: list[Callable[..., None]] = [
            self._fill_smoothers,
            partial(self._fill_others, max(threads - 1, 1)),
        ]
        list(ordered_map(_fill, (noisy, terms, divergences), families, threads))
        weights = _choose_weights(Risk.of(terms, divergences), spectral=self._spectral is not None)
        return Fit(weights, noisy - np.einsum("t,tn->n", weights, terms))

    def _spectral_noise(self, noisy: Array) -> tuple[Array, float]:
        return self._spectral.noise(noisy) if self._spectral else (np.zeros(len(noisy)), 0.0)

    def _fill_smoothers(self, noisy: Array, terms: Array, _: Array) -> None:
        terms[_SMOOTHERS] = _rough_parts(self._edges, noisy)

    def _fill_others(self, threads: int, noisy: Array, terms: Array, divergences: Array) -> None:
        wavelets = shrinkage.shrinkage_terms(self._forest, noisy, threads)
        terms[_WAVELETS], divergences[_WAVELETS] = wavelets
        for row, term in enumerate(local_terms.local_terms(self._walk, noisy), _LOCAL.start):
            terms[row], divergences[row] = term

    def apply(self, noisy: Array, weights: Array) -> Array:
        """The estimate with weights that were fitted to a like signal."""
        estimate = (1 - weights[_SIGNAL]) * noisy
        estimate -= weights[_SPECTRAL] * self._spectral_noise(noisy)[0]
        estimate -= np.einsum("t,tn->n", weights[_SMOOTHERS], _rough_parts(self._edges, noisy))
        estimate -= shrinkage.weighted_shrinkage(self._forest, noisy, weights[_WAVELETS])
        local = local_terms.local_terms(self._walk, noisy)
        for weight, (term, _) in zip(weights[_LOCAL], local, strict=True):
            estimate -= weight * term
        return estimate


def _fill(arrays: tuple[Array, Array, Array], family: Callable[..., None]) -> None:
    family(*arrays)


def _rough_parts(edges: Edges, values: Array) -> Array:
    """What each power of each smoother removes; strengths vary fastest."""
    parts, smoothed = np.empty((_POWERS, LANES, len(values)), dtype=np.float32), values
    for part in parts:
        smoothed = smooth(edges, smoothed, _STRENGTHS)
        np.subtract(values, smoothed.T, out=part)
    return parts.reshape(-1, len(values))


def probe_traces(network: Network, seed: int) -> Array:
    """The divergences of the smoothers' terms, which depend on the graph alone."""
    probes = np.clip(_PROBED_VALUES // len(network), 1, _MOST_PROBES)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (probes, len(network)))
    return np.mean([np.einsum("tn,n->t", _rough_parts(network.edges, s), s) for s in signs], axis=0)


def _choose_weights(risk: Risk, *, spectral: bool) -> Array:
    """A plain linear estimate, and as far beyond it as the data bear out."""
    rows = np.eye(_LOCAL.stop)
    polynomials = rows[:, _SMOOTHERS] @ np.kron(_FILTERS.T, np.eye(LANES))
    filters = np.column_stack([rows[_SIGNAL], polynomials, rows[_SPECTRAL]])
    filters_and_wavelets = np.hstack([filters, rows[:, _WAVELETS]])
    # A filter shrinks every scale, and a wavelet term only its own.
    budgets = np.hstack(
        [
            np.ones((shrinkage.SCALES, filters.shape[1])),
            np.tile(np.eye(shrinkage.SCALES), len(shrinkage.WIDTHS)),
        ]
    )
    plain = rows[_SPECTRAL] if spectral else risk.best_mixture(filters[:, : 1 + LANES])
    mixture = risk.best_mixture(filters_and_wavelets, budgets)
    weights = risk.if_clearly_better(plain, mixture, _CHANCE)
    if risk.size < FEWEST_TO_REFINE:
        return weights
    weights = risk.corrected(weights, [filters_and_wavelets, rows[:, _LOCAL]])
    return risk.within_noise(risk.if_clearly_better(plain, weights, _CHANCE))
