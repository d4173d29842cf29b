"""Estimating the noise level from the finest details."""

import numpy as np

from ..._datasets.spaces.network import Network
from ..._support.arrays import to_columns
from ..._support.types import Array
from ..._transform.basis import Basis
from ..._tree.build import Builder


class NoiseMeter:
    def __init__(self, network: Network) -> None:
        self._bases = [Basis(Builder(network).tree(seed)) for seed in range(4)]

    def __call__(self, values: Array) -> Array:
        columns = to_columns(values).astype(float)
        scales = np.concatenate([np.rint(np.log2(b.atom_sizes()[1:])) for b in self._bases])
        details = np.concatenate([np.abs(b.analyse(columns)[1:]) for b in self._bases])
        if not (scales == 1).any():
            return np.zeros(values[0].size)
        finest, second = (np.median(details[scales == s], axis=0) / 0.6745 for s in (0, 1))
        squares = np.clip(1.7 * finest**2 - 0.7 * second**2, 0.3 * finest**2, finest**2)
        return np.sqrt(squares).reshape(values[0].size, -1).max(axis=1)
