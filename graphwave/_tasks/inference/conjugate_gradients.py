"""Preconditioned conjugate gradients on several right-hand sides at once."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array
from ..._support.workers import checkpoint

MOST_ITERATIONS = 2000

Operator = Callable[[Array], Array]


class Solution(NamedTuple):
    values: Array
    converged: bool


def solve(matrix: Operator, preconditioner: Operator, right: Array, tolerance: float) -> Solution:
    """Solve a positive definite system for each column of `right`.

    A column stops once its residual, in the preconditioner's norm, has fallen by `tolerance`, so
    its result does not depend on the columns beside it.
    """
    values, residual = np.zeros(right.shape), np.array(right, dtype=float, order="C")
    direction = preconditioner(residual)
    energy = _dots(residual, direction)
    goal = tolerance**2 * energy
    for _ in range(MOST_ITERATIONS):
        active = energy > goal
        if not active.any():
            break
        checkpoint()
        image = matrix(direction)
        steps = _ratios(energy, _dots(direction, image), active)
        _combine(values, np.ones(len(steps)), direction, steps)
        _combine(residual, np.ones(len(steps)), image, -steps)
        correction = preconditioner(residual)
        previous, energy = energy, _dots(residual, correction)
        _combine(direction, _ratios(energy, previous, active), correction, np.ones(len(steps)))
    return Solution(values, bool(np.all(energy <= goal)))


def warn_unconverged(task: str) -> None:
    """Warn the caller of the public function that calls this."""
    warnings.warn(
        f"The solver in {task} did not converge in {MOST_ITERATIONS} steps, so the result is "
        "approximate. Weights that span many orders of magnitude cause this, as do very wide "
        "gaps: try GraphDataset(graph, weight=None), or more known nodes.",
        RuntimeWarning,
        stacklevel=3,
    )


def _ratios(above: Array, below: Array, active: Array) -> Array:
    return np.divide(above, below, out=np.zeros(len(above)), where=active)


@kernel
def _dots(first: Array, second: Array) -> Array:
    totals = np.zeros(first.shape[1])
    for row in range(len(first)):
        for column in range(len(totals)):
            totals[column] += first[row, column] * second[row, column]
    return totals


@kernel
def _combine(target: Array, kept: Array, other: Array, added: Array) -> None:
    """target = kept * target + added * other, with factors for each column."""
    for row in range(len(target)):
        for column in range(len(kept)):
            target[row, column] = (
                kept[column] * target[row, column] + added[column] * other[row, column]
            )
