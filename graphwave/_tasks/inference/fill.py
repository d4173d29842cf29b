"""Filling the gaps in columns of real numbers."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._datasets.base import Dataset
from ..._support.blas import serial_blas
from ..._support.progress import progress_bar
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Seed, Workers
from ..._support.workers import ordered_map
from .blend import blend
from .conjugate_gradients import Solution
from .estimates import Estimates, estimate
from .folds import Folds, trial_count
from .terrain import Terrain, counted, tree_count

# The dataset's numbers for some nodes, and the estimates there unless there are no nodes.
_Outcome = tuple[Array, Estimates | None]


class Filled(NamedTuple):
    columns: Array
    stranded: Array  # the entries whose component has no known value, and that got the mean
    converged: bool


@dataclass(frozen=True)
class _Scale:
    """The mean and spread of a column's known values."""

    mean: float
    spread: float

    @classmethod
    def of(cls, values: Array) -> "_Scale":
        changes = values.astype(float) - float(values[0])
        largest = np.abs(changes).max() or 1.0  # so that squares neither overflow nor vanish
        changes /= largest
        return cls(float(values[0]) + largest * changes.mean(), largest * changes.std())

    def remove(self, values: Array) -> Array:
        return (values.astype(float) - self.mean) / self.spread


def fill(
    dataset: Dataset, columns: Array, rng: Seed, workers: Workers, progress: bool | None
) -> Filled:
    """Fill the NaN in each column by itself. Every column has a known value."""
    size, gaps = len(columns), np.isnan(columns)
    varying = np.nanmax(columns, axis=0) > np.nanmin(columns, axis=0)
    trials = {
        column: trial_count(size, size - int(gaps[:, column].sum()))
        for column in np.flatnonzero(varying & gaps.any(axis=0)).tolist()
    }
    jobs = [(column, fold) for column, count in trials.items() for fold in [None, *range(count)]]
    fold_seed, *seeds = draw_seeds(rng, 1 + tree_count(size))
    filled, converged = columns.copy(), True
    with progress_bar(len(seeds) + len(jobs), "Filling gaps", progress) as advance:
        terrain = Terrain.of(dataset, seeds, workers, advance)
        shared = terrain, Folds.of(size, fold_seed), columns
        outcomes = counted(ordered_map(_run, shared, jobs, workers), advance)
        for column, count in trials.items():
            (nodes, final), *held_out = itertools.islice(outcomes, 1 + count)
            if final is not None:
                filled[nodes, column], settled = _blend(columns[:, column], held_out, final)
                converged &= settled
    stranded = np.empty_like(gaps)
    for column, gap in enumerate(gaps.T):
        stranded[terrain.positions, column] = ~terrain.reached_from(~gap[terrain.positions])
        filled[np.isnan(filled[:, column]), column] = _Scale.of(columns[~gap, column]).mean
    return Filled(filled, stranded, converged)


def _run(shared: tuple[Terrain, Folds, Array], job: tuple[int, int | None]) -> _Outcome:
    """Estimate a column at the nodes of a held-out fold or, without one, at its gaps."""
    (terrain, folds, columns), (column, fold) = shared, job
    values = columns[terrain.positions, column]
    known = ~np.isnan(values)
    kept = known if fold is None else folds.hold_out(known, fold)
    wanted = ~known if fold is None else known & ~kept
    nodes = np.flatnonzero(wanted & terrain.reached_from(kept))
    if len(nodes) == 0:
        return nodes, None
    standard = _Scale.of(values[known]).remove(values[kept])
    return terrain.positions[nodes], estimate(terrain, kept, standard, nodes)


def _blend(values: Array, held_out: list[_Outcome], final: Estimates) -> Solution:
    """The final estimates as one, in the column's units."""
    known = values[~np.isnan(values)]
    scale = _Scale.of(known)
    if trials := [found for _, found in held_out if found is not None]:
        truth = scale.remove(values[np.concatenate([nodes for nodes, _ in held_out])])
        pooled = Estimates(*map(np.concatenate, zip(*trials, strict=True)))
        with serial_blas():
            blended, converged = blend(pooled, truth, final)
    else:
        blended, converged = final.values[:, 0], bool(final.converged[0])
    return Solution(
        np.clip(scale.mean + scale.spread * blended, known.min(), known.max()), converged
    )
