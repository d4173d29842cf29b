"""Choosing weights by Stein's unbiased risk estimate (SURE), for noise of unit variance.

An estimate is `noisy - weights @ terms`: each term is one guess at the noise, or at part of it.
Given each term's divergence, the squared error is estimated without the clean signal.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import hadamard
from scipy.optimize import nnls

from ..._support.types import Array

_NODES_AT_ONCE = 2**14
# Prior variances for the weights of a group of corrections, and the extra odds on none.
_CORRECTION_VARIANCES = (0, 0.002, 0.01, 0.05, 0.25)
_ODDS_ON_NO_CORRECTION = 3.0
# The variance of the risk's gradient, per unit of variance that the estimate removes.
_GRADIENT_NOISE = 1.7


@dataclass(frozen=True)
class Risk:
    """The estimated squared error, as a quadratic in the weights."""

    gram: Array
    divergences: Array
    size: int

    @classmethod
    def of(cls, terms: Array, divergences: Array) -> "Risk":
        count, size = terms.shape
        gram = np.zeros((count, count))
        for start in range(0, size, _NODES_AT_ONCE):
            part = terms[:, start : start + _NODES_AT_ONCE].astype(float)
            gram += part @ part.T
        return cls(gram, divergences, size)

    def __call__(self, weights: Array) -> float:
        return float(self.size + weights @ self.gram @ weights - 2 * weights @ self.divergences)

    def best_mixture(self, candidates: Array, budgets: Array | None = None) -> Array:
        """The best non-negative mix of the columns of `candidates`, each a set of weights.

        The shares that each row of `budgets` marks add up to at most 1; by default, all do.
        Shrinkage then stays between none and total, which steadies the fit far more than a ridge.
        """
        count = candidates.shape[1]
        budgets = np.ones((1, count)) if budgets is None else budgets
        gram = candidates.T @ self.gram @ candidates
        scales = 1 / np.sqrt(np.maximum(np.diag(gram), self.size))
        strengths, directions = np.linalg.eigh(scales[:, None] * gram * scales)
        roots = np.sqrt(np.maximum(strengths, 0) + 1e-10)
        targets = directions.T @ (scales * (self.divergences @ candidates)) / roots
        # Least squares, with heavy rows that hold shares plus slack to 1.
        heavy = 300 * np.sqrt(self.size)
        system = np.block(
            [
                [roots[:, None] * directions.T, np.zeros((count, len(budgets)))],
                [heavy * budgets * scales, 300 * np.eye(len(budgets))],
            ]
        )
        wanted = np.append(targets, np.full(len(budgets), heavy))
        return candidates @ (scales * nnls(system, wanted, maxiter=100 * count)[0][:count])

    def likely_mixture(self, doubt: float) -> Array:
        """The mean of the best mixtures of the terms, as the risk varies within its own error."""
        strengths, directions = np.linalg.eigh(self.gram)
        root = directions * np.sqrt(np.maximum(strengths, 0)) @ directions.T
        errors = doubt * root @ hadamard(8)[: len(root)]  # eight patterns of signs, uncorrelated
        rivals = [replace(self, divergences=self.divergences + e) for e in (*errors.T, *-errors.T)]
        return np.mean([risk.best_mixture(np.eye(len(strengths))) for risk in rivals], axis=0)

    def if_clearly_better(self, simple: Array, flexible: Array, chance: float) -> Array:
        """Go from simple weights to flexible ones as far as their fall in risk exceeds `chance`."""
        odds = (max(self(simple) - self(flexible), 0) / chance) ** 4
        return flexible + (simple - flexible) / (1 + odds)

    def within_noise(self, weights: Array) -> Array:
        """The weights, scaled down if they would remove more than the noise can hold."""
        most = self.size + 3 * np.sqrt(2 * self.size)
        return weights * np.sqrt(most / max(weights @ self.gram @ weights, most))

    def corrected(self, weights: Array, groups: list[Array]) -> Array:
        """Add corrections of either sign along the columns of each group.

        How large a group's corrections may be is averaged over, by the evidence for each size.
        """
        directions = np.hstack(groups)
        # A term far larger than the noise, as of a signal far above it, takes tiny weights.
        energies = np.einsum("ij,ij->j", directions, self.gram @ directions)
        directions = directions / np.sqrt(np.maximum(energies / (100 * self.size), 1))
        noise = _GRADIENT_NOISE * max(weights @ self.gram @ weights / self.size, 0.05)
        curvature = directions.T @ self.gram @ directions / noise
        slopes = (self.divergences - self.gram @ weights) @ directions / noise
        choices = np.array(list(itertools.product(_CORRECTION_VARIANCES, repeat=len(groups))))
        spreads = np.sqrt(np.repeat(choices, [group.shape[1] for group in groups], axis=1))
        precisions = np.eye(len(slopes)) + spreads[:, :, None] * curvature * spreads[:, None, :]
        steps = spreads * np.linalg.solve(precisions, (spreads * slopes)[:, :, None])[:, :, 0]
        evidence = (steps @ slopes - np.linalg.slogdet(precisions)[1]) / 2
        evidence += np.log(_ODDS_ON_NO_CORRECTION) * (choices == 0).sum(axis=1)
        return weights + directions @ np.average(steps, 0, np.exp(evidence - evidence.max()))
