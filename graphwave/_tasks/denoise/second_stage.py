"""The second stage: estimates that follow the first one, blended with it.

They depend on the noise in ways that no formula gives. So each is run on the signal plus and
minus a little fresh noise: the mean of the two is the estimate, and their difference measures its
divergence, which is all that SURE needs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._datasets.spaces.network import Network
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Workers
from ..._support.workers import ordered_map
from .first_stage import FirstStage, Fit
from .guided import smooth_within_regions, wiener_on_guided_tree
from .plateaus import Plateaus
from .risk import Risk
from .smoothing import LANES

_NUDGE = 0.25  # in noise levels
_TREES_PER_RUN = 4
_ESTIMATES = 2 + LANES
# Beliefs on every edge take about a kilobyte each, and longer than all the rest.
_MOST_EDGES_FOR_PLATEAUS = 500_000
# How far to doubt the estimated risk when blending, in its own standard deviations.
_DOUBT = 1.5
# Where the first stage removes little of the noise, the signal is too rough to guide anything,
# and only a clear fall in risk counts.
_LITTLE_REMOVED, _CHANCE = 0.2, 8.0


class _Run(NamedTuple):
    seed: int
    sign: int
    with_plateaus: bool


class SecondStage:
    def __init__(self, network: Network, first: FirstStage, seed: int) -> None:
        self._network, self._first = network, first
        size, edges = len(network), len(network.edges.indices) // 2
        self._plateaus = (
            Plateaus(network.matrix()) if 0 < edges <= _MOST_EDGES_FOR_PLATEAUS else None
        )
        probes = 4 if size < 1_000 else 2 if size < 30_000 else 1
        self._runs = [
            _Run(probe_seed, sign, number == 0)
            for number, probe_seed in enumerate(draw_seeds(seed, probes))
            for sign in (1, -1)
        ]

    @property
    def steps(self) -> int:
        return len(self._runs)

    def __call__(
        self, noisy: Array, fit: Fit, workers: Workers, advance: Callable[[], object]
    ) -> Array:
        totals = np.zeros((_ESTIMATES, len(noisy)), dtype=np.float32)
        divergences, counts = np.zeros(_ESTIMATES), np.zeros(_ESTIMATES)
        shared = self, noisy, fit
        for changes, slopes in ordered_map(SecondStage._run, shared, self._runs, workers):
            totals[: len(changes)] += changes
            divergences[: len(changes)] += slopes
            counts[: len(changes)] += 1
            advance()
        ran = counts > 0
        terms = totals[ran] / counts[ran, None].astype(np.float32)
        # The terms come on top of what the first stage took for noise.
        removed = noisy - fit.estimate
        risk = Risk.of(terms, divergences[ran] / counts[ran] - np.einsum("tn,n->t", terms, removed))
        weights = risk.likely_mixture(_DOUBT)
        if np.mean(removed**2) < _LITTLE_REMOVED:
            weights = risk.if_clearly_better(np.zeros(len(weights)), weights, _CHANCE)
        return fit.estimate - np.einsum("t,tn->n", weights, terms)

    @staticmethod
    def _run(shared: tuple["SecondStage", Array, Fit], run: _Run) -> tuple[Array, Array]:
        """What each estimate takes from the first, and one side of that term's divergence."""
        stage, noisy, fit = shared
        rng = np.random.default_rng(run.seed)
        nudge = run.sign * _NUDGE * rng.choice([-1.0, 1.0], len(noisy))
        nudged, network = noisy + nudge, stage._network
        pilot = stage._first.apply(nudged, fit.weights)
        guided = np.zeros(len(noisy))
        for seed in draw_seeds(rng, _TREES_PER_RUN):
            guided += wiener_on_guided_tree(network, nudged, pilot, seed) / _TREES_PER_RUN
        estimates = [guided, *smooth_within_regions(network, nudged, guided)]
        if run.with_plateaus and stage._plateaus is not None:
            estimates.append(stage._plateaus(nudged, pilot))
        changes = np.array([(fit.estimate - each).astype(np.float32) for each in estimates])
        return changes, np.array([(pilot - each) @ nudge for each in estimates]) / _NUDGE**2
