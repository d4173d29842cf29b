"""Weights for the estimates, from how each did on held-out values."""

import numpy as np
from scipy.optimize import nnls

from ..._support.types import Array

# The pull toward the first estimate alone, in units of its mean squared error.
_RIDGE = 0.5
# A gain of t standard errors is trusted by the share 1 - doubt / t².
_DOUBT = 0.5


def fit_blend(estimates: Array, truth: Array) -> Array:
    """Non-negative weights for the columns, which leave the first only as far as evidence goes.

    They need not add up to 1: the rest goes to the mean of the known values, which is 0.
    """
    first = np.eye(estimates.shape[1])[0]
    baseline = (truth - estimates[:, 0]) ** 2
    if not baseline.any():
        return first
    ridge = np.sqrt(_RIDGE * baseline.mean() + 1e-12)
    design = np.vstack([estimates, ridge * np.eye(len(first))])
    weights = nnls(design, np.concatenate([truth, ridge * first]), maxiter=100 * len(first))[0]
    # A few nodes at jumps may make the whole gain, which is then luck as likely as not.
    gains = baseline - (truth - estimates @ weights) ** 2
    if gains.sum() <= 0:
        return first
    trust = max(0.0, 1 - _DOUBT * len(gains) * gains.var() / gains.sum() ** 2)
    return trust * weights + (1 - trust) * first
