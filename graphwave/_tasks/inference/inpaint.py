"""Filling in missing values."""

import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._datasets.base import Dataset
from ..._datasets.convert import as_dataset
from ..._datasets.signals import read_signal
from ..._support.arrays import from_columns, to_columns
from ..._support.blas import serial_blas
from ..._support.progress import progress_bar
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Seed, Workers
from ..._support.workers import check_workers, ordered_map
from ..denoise.api import _read_sigma, denoise
from .blend import fit_blend
from .conjugate_gradients import Solution, warn_unconverged
from .estimates import Estimates, estimate
from .folds import Folds, trial_count
from .terrain import Terrain, counted, tree_count

_TOLERANCE = 1e-4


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


def _run(
    shared: tuple[Terrain, Folds, Array], job: tuple[int, int | None]
) -> tuple[Array, Estimates]:
    """Estimate a column at the nodes of a held-out fold or, without one, at its gaps."""
    (terrain, folds, columns), (column, fold) = shared, job
    values = columns[terrain.positions, column]
    known = ~np.isnan(values)
    kept = known if fold is None else folds.hold_out(known, fold)
    targets = np.flatnonzero(terrain.reached_from(kept) & ~kept & (known | (fold is None)))
    if len(targets) == 0:
        return targets, Estimates.none()
    standard = _Scale.of(values[known]).remove(values[kept])
    found = estimate(terrain, kept, standard, _TOLERANCE)
    return terrain.positions[targets], Estimates(found.values[targets], found.converged)


def _fill(values: Array, trials: Iterator, final: tuple[Array, Estimates]) -> Solution:
    """One column, with the gaps that known values reach filled by the best blend of estimates."""
    known = values[~np.isnan(values)]
    scale = _Scale.of(known)
    targets, found = final
    held = [(scale.remove(values[nodes]), trial.values) for nodes, trial in trials]
    truth = np.concatenate([np.empty(0), *(part for part, _ in held)])
    guesses = np.vstack([Estimates.none().values, *(part for _, part in held)])
    with serial_blas():
        weights = fit_blend(guesses, truth)
        blended = found.values @ weights
    filled = values.copy()
    filled[targets] = np.clip(scale.mean + scale.spread * blended, known.min(), known.max())
    return Solution(filled, bool(found.converged[weights > 0].all()))


def _fill_all(
    dataset: Dataset, columns: Array, rng: Seed, workers: Workers, progress: bool | None
) -> tuple[Array, Array, bool]:
    """The columns without gaps, where no known value reached, and whether all solvers converged."""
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
        results = ordered_map(_run, (terrain, Folds.of(size, fold_seed), columns), jobs, workers)
        results = counted(results, advance)
        for column, count in trials.items():
            final = next(results)
            solution = _fill(columns[:, column], itertools.islice(results, count), final)
            filled[:, column], converged = solution.values, converged and solution.converged
    stranded = np.zeros(size, dtype=bool)
    for column, gap in zip(filled.T, gaps.T, strict=True):
        stranded[terrain.positions] |= ~terrain.reached_from(~gap[terrain.positions])
        column[np.isnan(column)] = _Scale.of(column[~gap]).mean
    return filled, stranded, converged


def inpaint(
    data: Any,
    signal: Any,
    *,
    sigma: Any = 0.0,
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool | None = None,
) -> Any:
    """Fill in the missing values of a signal on a graph, a point cloud or any other dataset.

    Several interpolators, for smooth, rough and stepped signals, are blended by how well each
    predicts known values that are held out. Channels are filled one by one, so each may have
    its own gaps. A filled value lies within the range of its channel's known values.

    Parameters
    ----------
    data : Dataset, or a networkx, PyGSP or sparse graph
    signal : array, dict, pandas Series or DataFrame, or str
        Of shape (n,) or (n, channels), or the name of a node attribute. NaN, None, a masked
        entry and an absent key all mark a missing value.
    sigma : float or sequence of float
        The standard deviation of the noise in the known values, or one for each channel.
        At 0 they come back exactly as they are; above 0 they are denoised too.
    rng : int or numpy.random.Generator
        Anything that `numpy.random.default_rng` takes.
    workers : int, concurrent.futures.Executor or distributed.Client, optional
        Where the work runs; by default, on a thread for each core. It never changes the result.
    progress : bool, optional
        Whether to show a progress bar; by default, for a long job in a terminal.

    Returns
    -------
    The signal on every node, in the form that it was given; a dict for an attribute.

    Warns
    -----
    UserWarning
        If a connected component has no known value. It gets the mean of the known values.
    RuntimeWarning
        If a solver does not converge.

    Examples
    --------
    >>> import graphwave as gw
    >>> import networkx as nx
    >>> filled = gw.inpaint(nx.path_graph("abcde"), {"a": 10, "e": 18})
    >>> [round(filled[node], 3) for node in "abcde"]
    [10.0, 12.0, 14.0, 16.0, 18.0]
    """
    dataset = as_dataset(data)
    read = read_signal(signal, dataset._index, dataset.attributes, allow_missing=True)
    sigmas = _read_sigma(sigma, read.values[0].size, signal)
    workers = check_workers(workers)
    gaps = np.isnan(read.values).reshape(len(dataset), -1)
    if (empty := np.flatnonzero(gaps.all(axis=0))).size:
        where = f" in channel {empty[0]}" if read.values.ndim == 2 else ""
        raise ValueError(f"All values{where} are missing. inpaint needs at least one known value.")
    columns = to_columns(read.values).copy()
    parts = columns.shape[1] // gaps.shape[1]  # two for a complex channel
    columns[gaps.repeat(parts, axis=1)] = np.nan
    if gaps.any():
        columns, stranded, converged = _fill_all(dataset, columns, rng, workers, progress)
        if stranded.any():
            warnings.warn(
                f"{stranded.sum()} node(s) are not connected to any known value, and get the mean "
                f"of the known values: {dataset._index.name(np.flatnonzero(stranded))}.",
                stacklevel=2,
            )
        if not converged:
            warn_unconverged("inpaint")
    result = from_columns(columns, like=read.values)
    if sigmas.any():
        result = denoise(dataset, result, sigma=sigmas, rng=rng, workers=workers, progress=progress)
    return read.restore(result)
