"""Filling in missing values."""

import warnings
from typing import Any

import numpy as np

from ..._datasets.convert import as_dataset
from ..._datasets.signals import read_signal
from ..._support.arrays import from_columns, to_columns
from ..._support.checks import is_instance
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Seed, Workers
from ..._support.workers import check_workers
from ..denoise.api import Denoiser
from ..denoise.levels import read_sigma
from .conjugate_gradients import warn_unconverged
from .fill import fill

# The size of a probe on the known values, relative to their noise.
_PROBE = 0.3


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
    its own gaps. Without noise, a filled value lies within the range of its channel's known ones.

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
    sigmas, workers = read_sigma(sigma, read.values[0].size, signal), check_workers(workers)
    gaps = np.isnan(read.values).reshape(len(dataset), -1)
    if (empty := np.flatnonzero(gaps.all(axis=0))).size:
        names = signal.columns.tolist() if is_instance(signal, "pandas", "DataFrame") else None
        where = f"column {names[empty[0]]!r}" if names else f"channel {empty[0]}"
        raise ValueError(
            f"All values of {where if read.values.ndim == 2 else 'the signal'} are missing. "
            "inpaint needs at least one known value."
        )
    columns = to_columns(read.values).copy()
    parts = columns.shape[1] // gaps.shape[1]  # two for a complex channel
    gaps, sigmas = gaps.repeat(parts, axis=1), sigmas.repeat(parts)
    columns[gaps] = np.nan
    stranded = np.zeros_like(gaps)
    if gaps.any():
        columns, stranded, converged = fill(dataset, columns, rng, workers, progress)
        if (cut_off := np.flatnonzero(stranded.any(axis=1))).size:
            warnings.warn(
                f"{len(cut_off)} node(s) lie in a component with no known value, and get the mean "
                f"of the known values: {dataset._index.name(cut_off)}.",
                stacklevel=2,
            )
        if not converged:
            warn_unconverged("inpaint")
    if sigmas.any():
        denoiser = Denoiser(dataset, rng=rng, workers=workers, progress=progress)
        draws = np.random.default_rng(draw_seeds(rng, 1)).standard_normal(len(dataset))
        for column in np.flatnonzero(sigmas):
            denoised = _denoise(
                denoiser, columns[:, column], gaps[:, column], sigmas[column], draws
            )
            columns[:, column] = np.where(stranded[:, column], columns[:, column], denoised)
    return read.restore(from_columns(columns, like=read.values))


def _denoise(denoiser: Denoiser, filled: Array, gaps: Array, sigma: float, draws: Array) -> Array:
    """Denoise a column whose known values are noisy and whose filled ones are not.

    The denoiser needs the same noise on every node, so the gaps get some of their own. Two runs
    with opposite signs cancel most of it again.
    """
    known = filled[~gaps]
    if not gaps.any() or known.min() == known.max():
        return denoiser(filled, sigma)
    added = sigma * draws * np.where(gaps, 1, _PROBE)
    raised, lowered = denoiser(np.column_stack([filled + added, filled - added]), sigma).T
    denoised = (raised + lowered) / 2
    # Among many smooth filled values, a rough signal's known ones pass for noise. Stein's risk
    # estimate, from how far the runs follow a probe on them, says how much to put back.
    probe, response = added[~gaps] / sigma, (raised - lowered)[~gaps] / (2 * sigma)
    removed = (known - denoised[~gaps]) / sigma
    noise = len(known) * (1 - np.sum(probe * response) / np.sum(probe**2))
    denoised[~gaps] += sigma * removed * np.clip(1 - noise / max(np.sum(removed**2), 1e-12), 0, 1)
    return denoised
