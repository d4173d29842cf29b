"""Spreading labels from a few nodes to all."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import softmax

from ..._datasets.convert import as_dataset
from ..._support.blas import serial_blas
from ..._support.progress import progress_bar
from ..._support.seeds import draw_seeds
from ..._support.types import Array, Seed, Workers
from ..._support.workers import check_workers, ordered_map
from .class_evidence import PRIOR, Evidence, class_blocks, fit_weights, gather
from .conjugate_gradients import warn_unconverged
from .folds import Folds, trial_count
from .label_forms import read_labels
from .terrain import Terrain, counted, tree_count

# With more classes than this, trials would take much time and memory, and the prior is used.
_MOST_CLASSES_IN_TRIALS = 128
_MOST_SCORED_IN_TRIAL = 4000


def _trial(shared: tuple[Terrain, Folds, Array], fold: int) -> tuple[Array, Array, Array]:
    """The evidence at the nodes of a held-out fold, and their true classes."""
    terrain, folds, codes = shared
    kept = folds.hold_out(codes >= 0, fold)
    held = folds.shuffled[((codes >= 0) & ~kept)[folds.shuffled]][:_MOST_SCORED_IN_TRIAL]
    blocks = class_blocks(len(codes), codes.max() + 1)
    found = [gather(terrain, np.where(kept, codes, -1), block, held) for block in blocks]
    return np.hstack([e.kinds for e in found]), np.hstack([e.possible for e in found]), codes[held]


def _learn(trials: Iterator[tuple[Array, Array, Array]]) -> Array:
    if not (done := list(trials)):
        return PRIOR
    kinds, possible, truth = map(np.concatenate, zip(*done, strict=True))
    with serial_blas():
        return fit_weights(Evidence(kinds, possible, True), truth)


def _logits(shared: tuple[Terrain, Array, Array, Array], block: range) -> tuple[Array, bool]:
    terrain, codes, targets, weights = shared
    evidence = gather(terrain, codes, block, targets)
    return evidence.logits(weights), evidence.converged


def propagate_labels(
    data: Any,
    labels: Any,
    *,
    return_scores: bool = False,
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool | None = None,
) -> Any:
    """Give every node a label, from the labels of a few.

    Near nodes are taken to be alike. Known labels are kept. A node gets one of the labels known
    in its connected component, or None if there is none.

    Parameters
    ----------
    data : Dataset, or a networkx, PyGSP or sparse graph
    labels : dict, pandas Series, sequence or str
        Any hashable labels: by node, in node order, or the name of a node attribute. None, NaN,
        a masked entry and an absent key mark an unknown label; -1 is a label like any other.
    return_scores : bool
        Whether to return each class's score too.
    rng : int or numpy.random.Generator
        Anything that `numpy.random.default_rng` takes.
    workers : int, concurrent.futures.Executor or distributed.Client, optional
        Where the work runs; by default, on a thread for each core. It never changes the result.
    progress : bool, optional
        Whether to show a progress bar; by default, for a long job in a terminal.

    Returns
    -------
    labels : dict, pandas Series or object array
        A label or None for every node, in the form that was given; a dict for an attribute.
    scores : dict or pandas DataFrame
        Only with `return_scores`. ``scores[label]`` has the form of `labels`, and estimates the
        probability of that class. A node's scores add up to 1, or are all 0 if it gets None.

    Warns
    -----
    RuntimeWarning
        If the solver does not converge.

    Examples
    --------
    >>> import graphwave as gw
    >>> import networkx as nx
    >>> graph = nx.barbell_graph(3, 0)
    >>> graph.add_node("alone")
    >>> gw.propagate_labels(graph, {0: "red", 5: "blue"})
    {0: 'red', 1: 'red', 2: 'red', 3: 'blue', 4: 'blue', 5: 'blue', 'alone': None}
    >>> labels, scores = gw.propagate_labels(graph, {0: "red", 5: "blue"}, return_scores=True)
    >>> scores["red"][1] > scores["red"][2] > 0.5
    True
    """
    dataset = as_dataset(data)
    read, workers = read_labels(labels, dataset), check_workers(workers)
    size, classes, known = len(dataset), len(read.classes), np.flatnonzero(read.codes >= 0)
    trials = trial_count(size, len(known)) if 1 < classes <= _MOST_CLASSES_IN_TRIALS else 0
    blocks = list(class_blocks(size, classes))
    fold_seed, *seeds = draw_seeds(rng, 1 + tree_count(size))
    chosen, converged = read.codes.copy(), True
    scores = np.zeros((size, classes if return_scores else 0))
    with progress_bar(len(seeds) + trials + len(blocks), "Spreading labels", progress) as advance:
        terrain = Terrain.of(dataset, seeds, workers, advance)
        codes = read.codes[terrain.positions]
        shared = terrain, Folds.of(size, fold_seed), codes
        weights = _learn(counted(ordered_map(_trial, shared, range(trials), workers), advance))
        targets = np.flatnonzero(terrain.reached_from(codes >= 0) & (codes < 0))
        rows, best = terrain.positions[targets], np.full(len(targets), -np.inf)
        results = ordered_map(_logits, (terrain, codes, targets, weights), blocks, workers)
        for block, (logits, settled) in zip(blocks, counted(results, advance), strict=True):
            better = logits.max(axis=1) > best
            chosen[rows[better]] = block.start + logits[better].argmax(axis=1)
            best, converged = np.maximum(best, logits.max(axis=1)), converged and settled
            if return_scores:
                scores[rows, block.start : block.stop] = logits
    if not converged:
        warn_unconverged("propagate_labels")
    if not return_scores:
        return read.restore(chosen)
    scores[rows], scores[known, read.codes[known]] = softmax(scores[rows], axis=1), 1
    return read.restore(chosen), read.restore_scores(scores)
