"""Blending the estimates, by how each did on held-out values."""

import numpy as np
from scipy.optimize import nnls

from ..._support.types import Array
from .conjugate_gradients import Solution
from .estimates import Estimates

# The pull toward the weights at the start, in units of their mean squared error.
_RIDGE = 0.5
_PARTS, _FEWEST_NODES = 10, 8
# A gain of t standard errors is trusted by the share 1 - doubt / t².
_DOUBT = 0.25
# Doubt grows when the gain rests on fewer than one node in this many.
_USUAL_CONCENTRATION = 5


def blend(trials: Estimates, truth: Array, final: Estimates) -> Solution:
    """The `final` estimates under the weights that brought `trials` nearest to `truth`.

    Weights start at the harmonic estimate alone. They are fitted once for all nodes, then apart
    for low and high degrees, as a node with many neighbours can rely more on them. They are not
    negative, and need not add up to 1: the rest goes to the mean of the known values, which is 0.
    """
    weights = improve(trials.values, truth, np.eye(len(final.converged))[0])
    weights = improve(_by_degree(trials), truth, np.tile(weights, 2))
    used = weights.reshape(2, -1).any(axis=0)
    return Solution(_by_degree(final) @ weights, bool(final.converged[used].all()))


def _by_degree(estimates: Estimates) -> Array:
    high = estimates.degree_ranks[:, None]
    return np.hstack([estimates.values * (1 - high), estimates.values * high])


def improve(estimates: Array, truth: Array, start: Array) -> Array:
    """Weights that leave `start` only as far as the evidence goes.

    A few nodes at jumps can make a whole gain, which is then luck as likely as not. So the gain
    is measured on nodes that the weights were not fitted to, and set against its standard error.
    """
    if len(truth) < _FEWEST_NODES:
        return start
    parts, predicted = np.arange(len(truth)) % _PARTS, np.empty(len(truth))
    for part in range(min(_PARTS, len(truth))):
        held = parts == part
        predicted[held] = estimates[held] @ _fit(estimates[~held], truth[~held], start)
    gains = (truth - estimates @ start) ** 2 - (truth - predicted) ** 2
    if gains.sum() <= 1e-12:
        return start
    concentration = np.mean(gains**2) / np.mean(np.abs(gains)) ** 2
    doubt = _DOUBT * max(1.0, concentration / _USUAL_CONCENTRATION)
    trust = max(0.0, 1 - doubt * len(gains) * gains.var() / gains.sum() ** 2)
    return trust * _fit(estimates, truth, start) + (1 - trust) * start


def _fit(estimates: Array, truth: Array, start: Array) -> Array:
    ridge = np.sqrt(_RIDGE * np.mean((truth - estimates @ start) ** 2) + 1e-8)
    design = np.vstack([estimates, ridge * np.eye(len(start))])
    return nnls(design, np.concatenate([truth, ridge * start]), maxiter=100 * len(start))[0]
