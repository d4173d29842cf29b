"""Denoising a signal that takes only a few values, such as classes, states or counts.

Each node holds one of a few learned values, and tends to hold its neighbours'. Beliefs pass along
the edges (loopy belief propagation). On graphs with short cycles that alone freezes into patches,
so at every round the strength of the coupling is fitted again, to how well the neighbours predict
each node's own reading (pseudo-likelihood). Arrays are (values, nodes) or (values, edges).
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..._support.types import Array
from ..._support.workers import checkpoint

_ROUNDS = 16
_MOST_VALUES = 12
_SPACING = 0.5  # of the values at the start, in noise levels
# The chance that a neighbour copies a node's value, before the coupling tempers it.
_COPYING = 0.96
_DAMPING = 0.3


class Plateaus:
    def __init__(self, affinities: scipy.sparse.csr_array) -> None:
        size, indptr = affinities.shape[0], affinities.indptr
        self._senders = affinities.indices
        weights = affinities.data / affinities.data.mean()
        numbered = scipy.sparse.csr_array(
            (np.arange(len(weights)), self._senders, indptr), (size, size)
        )
        self._reverse = numbered.T.tocsr().data
        self._weights = weights.astype(np.float32)
        self._gather = scipy.sparse.csr_array(
            (self._weights, np.arange(len(weights)), indptr), shape=(size, len(weights))
        )
        degrees = self._gather.sum(axis=1)
        # The coupling mixes the sum of a node's messages and their mean.
        self._scalings = np.array([np.full(size, 1 / degrees.mean()), 1 / (degrees + 0.1)])

    def __call__(self, noisy: Array, pilot: Array) -> Array:
        """The posterior mean at each node, for noise of unit variance."""
        model = _Model.spanning(noisy, pilot)
        beliefs = _normalise(model.log_likelihoods(noisy) + model.biases[:, None])
        incoming = beliefs.astype(np.float32)[:, self._senders]
        for _ in range(_ROUNDS):
            checkpoint()
            shares = (beliefs.mean(axis=1) + 0.1 / len(noisy)).astype(np.float32)
            messages = np.log(incoming * (_COPYING / shares)[:, None] + np.float32(1 - _COPYING))
            support = np.array([self._gather @ row for row in messages])
            for _ in range(2):
                model, logits, beliefs = model.improved(noisy, support, self._scalings)
            # What each sender believes without the message that it got from the receiver.
            couplings = (model.couplings @ self._scalings).astype(np.float32)
            cavities = (logits - logits.max(axis=0)).astype(np.float32).take(self._senders, axis=1)
            cavities -= messages.take(self._reverse, axis=1) * (
                couplings[self._senders] * self._weights
            )
            incoming = _DAMPING * incoming + (1 - _DAMPING) * _normalise(cavities)
        return model.values @ beliefs


def _normalise(logits: Array) -> Array:
    # The floor keeps clear of denormal numbers, which are slow.
    odds = np.exp(np.maximum(logits - logits.max(axis=0), -60))
    odds /= odds.sum(axis=0)
    return odds


class _Model(NamedTuple):
    values: Array
    biases: Array  # the log prior odds of each value
    couplings: Array

    @classmethod
    def spanning(cls, noisy: Array, pilot: Array) -> "_Model":
        count = int(np.clip(np.ptp(pilot) / _SPACING + 2, 2, _MOST_VALUES))
        model = cls(np.linspace(pilot.min(), pilot.max(), count), np.zeros(count), np.zeros(2))
        likelihoods = model.log_likelihoods(noisy)
        for _ in range(10):
            shares = _normalise(likelihoods + model.biases[:, None]).mean(axis=1)
            model = model._replace(biases=np.log(shares + 0.1 / len(noisy)))
        return model

    def log_likelihoods(self, noisy: Array) -> Array:
        return -0.5 * (noisy - self.values[:, None]) ** 2

    def improved(
        self, noisy: Array, support: Array, scalings: Array
    ) -> tuple["_Model", Array, Array]:
        """One step up the pseudo-likelihood, with the logits and beliefs that it gives."""
        likelihoods = self.log_likelihoods(noisy)
        fields = self.biases[:, None] + support * (self.couplings @ scalings)
        priors, beliefs = _normalise(fields), _normalise(fields + likelihoods)
        expected = np.einsum("kn,kn->n", priors, support)
        slopes = scalings * (np.einsum("kn,kn->n", beliefs, support) - expected)
        # The complete data's curvature bounds the true one, so the step needs no search.
        spreads = np.einsum("kn,kn->n", priors, (support - expected) ** 2)
        curvature = (scalings * spreads) @ scalings.T + np.eye(2)
        gradient = slopes.sum(axis=1)
        free = (self.couplings > 0) | (gradient > 0)
        step = np.zeros(2)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        counts = beliefs.sum(axis=1)
        model = _Model(
            values=(beliefs @ noisy + 1e-3 * self.values) / (counts + 1e-3),
            biases=self.biases + np.log((counts + 0.1) / (priors.sum(axis=1) + 0.1)),
            couplings=np.maximum(self.couplings + step, 0),
        )
        return model, fields + likelihoods, beliefs
