"""Estimates that follow a first one, and so average only within its smooth regions."""

import numpy as np

from ..._datasets.spaces.network import Network
from ..._support.types import Array
from ..._transform.basis import Basis
from ..._tree.build import Builder
from .smoothing import smooth

# In noise levels. A step of this height in the pilot starts to part two nodes.
_STEP = 0.4
# Added to the pilot for each tree, so that trees do not follow the noise left in it.
_FRESH_NOISE = 0.35
# A pilot's coefficient of this energy keeps half of the signal's.
_HALF_GAIN_ENERGY = 2.0
# Two strengths for the estimate itself, and two for the noisy signal.
_STRENGTHS = np.array([1.0, 6.0, 6.0, 25.0])


def wiener_on_guided_tree(network: Network, noisy: Array, pilot: Array, seed: int) -> Array:
    """Wiener shrinkage on a tree that pairs nodes where the pilot is alike."""
    rng = np.random.default_rng(seed)
    guide = (pilot + _FRESH_NOISE * rng.standard_normal(len(pilot))) / _STEP
    basis = Basis(Builder(network.following(guide)).tree(rng))
    details, expected = basis.analyse(np.column_stack([noisy, pilot])).T
    gains = expected**2 / (expected**2 + _HALF_GAIN_ENERGY)
    gains[0] = 1
    return basis.synthesise((details * gains)[:, None])[:, 0]


def smooth_within_regions(network: Network, noisy: Array, estimate: Array) -> Array:
    """Four smoothed signals, as rows, with edges weakened where the estimate steps."""
    edges = network.edges
    heights = (estimate / _STEP).astype(np.float32)
    steps = np.repeat(heights, np.diff(edges.indptr)) - heights[edges.indices]
    weakened = edges._replace(weights=edges.weights / (1 + steps**2))
    return smooth(weakened, np.column_stack([estimate, estimate, noisy, noisy]), _STRENGTHS).T
