"""The default denoiser: both stages, channel by channel, in units of the noise."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._datasets.spaces.network import Network
from ..._support.blas import serial_blas
from ..._support.progress import progress_bar
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Workers
from ..._support.workers import count_threads, ordered_map
from ..._transform.basis import Basis
from ..._tree.build import Builder
from .first_stage import FEWEST_TO_REFINE, FirstStage, probe_traces
from .second_stage import SecondStage
from .shrinkage import ScaledBasis, most_noise, threshold

# On large graphs further trees add little, and cost the most.
_TREES, _TREES_WHEN_LARGE, _LARGE = 16, 8, 200_000
# Noise this far under a signal's range is lost in the rounding of single precision.
_WIDEST_RANGE = 1e7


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
        self._positions = network.to_dataset_order(np.arange(len(network)))
        network = network.local()
        trees = trees or (_TREES if len(network) < _LARGE else _TREES_WHEN_LARGE)
        first_seed, second_seed, *tree_seeds = draw_seeds(seed, 2 + trees)
        jobs = [(probe_traces, first_seed), *((_build_basis, each) for each in tree_seeds)]
        parts = []
        with progress_bar(len(jobs), "Building trees", progress) as advance:
            for part in ordered_map(_prepare, network, jobs, workers):
                parts.append(part)
                advance()
        traces, *self._forest = parts
        with serial_blas():
            self._first = FirstStage(network, self._forest, traces)
        refine = refine and len(network) >= FEWEST_TO_REFINE
        self._second = SecondStage(network, self._first, second_seed) if refine else None

    def __call__(
        self, columns: Array, sigmas: Array, workers: Workers, progress: bool | None
    ) -> Array:
        channels = list(zip(columns.T, sigmas, strict=True))
        if len(channels) == 1:
            steps = 1 + (self._second.steps if self._second else 0)
            with progress_bar(steps, "Denoising", progress) as advance:
                return self._denoise(channels[0], workers, advance)[:, None]
        result = np.empty(columns.shape)
        with progress_bar(len(channels), "Denoising", progress) as advance:
            denoised = ordered_map(AdaptiveDenoiser._denoise, self, channels, workers)
            for number, channel in enumerate(denoised):
                result[:, number] = channel
                advance()
        return result

    def _denoise(
        self,
        channel: tuple[Array, float],
        workers: Workers = 1,
        advance: Callable[[], object] = lambda: None,
    ) -> Array:
        values, sigma = channel[0].astype(float), channel[1]
        spread = np.ptp(values)
        if not 0 < spread < _WIDEST_RANGE * sigma:
            return values
        mean = values.mean()
        signal = (values[self._positions] - mean) / spread
        sigma = min(sigma / spread, _WIDEST_RANGE)
        # SURE would flatten the whole signal in search of noise that is not there. So it is told
        # of what can be there, and a plain threshold answers for the rest of `sigma`.
        present = min(sigma, most_noise(self._forest, signal))
        if present * _WIDEST_RANGE > 1:
            signal = present * self._run_stages(signal / present, workers, advance)
        if (absent := sigma - present) * _WIDEST_RANGE > 1:
            signal = absent * threshold(self._forest, signal / absent)
        values[self._positions] = mean + spread * (signal - signal.mean())
        return values

    def _run_stages(self, noisy: Array, workers: Workers, advance: Callable[[], object]) -> Array:
        with serial_blas():
            fit = self._first.fit(noisy, count_threads(workers))
            advance()
            return self._second(noisy, fit, workers, advance) if self._second else fit.estimate


def _prepare(network: Network, job: tuple[Callable[[Network, int], Any], int]) -> Any:
    make, seed = job
    return make(network, seed)


def _build_basis(network: Network, seed: int) -> ScaledBasis:
    return ScaledBasis.of(Basis(Builder(network).tree(seed)))
