"""Tikhonov, heat and total-variation denoising, each tuned with sight of the clean signal."""

from collections.abc import Callable, Iterator

import numba
import numpy as np
import pygsp
import scipy.sparse

from .common import snr

# Each parameter is in units of 1 / mean degree, so that one grid suits every graph.
_SMOOTHING = np.geomspace(0.2, 60, 16)
_VARIATION = np.geomspace(0.1, 20, 16)


def tikhonov(graph: pygsp.graphs.Graph, noisy: np.ndarray, sigma: float) -> Iterator[np.ndarray]:
    known = np.ones(len(noisy), dtype=bool)
    for tau in _SMOOTHING / graph.dw.mean():
        yield pygsp.learning.regression_tikhonov(graph, noisy, known, tau)


def heat(graph: pygsp.graphs.Graph, noisy: np.ndarray, sigma: float) -> Iterator[np.ndarray]:
    bank = pygsp.filters.Heat(graph, scale=list(_SMOOTHING / graph.dw.mean() * graph.lmax))
    yield from bank.filter(noisy, order=200).T


def total_variation(
    graph: pygsp.graphs.Graph, noisy: np.ndarray, sigma: float
) -> Iterator[np.ndarray]:
    """Minimise |x - y|² / 2 + λ Σ w |x_u - x_v|. PyGSP's own needs a further package."""
    edges = scipy.sparse.triu(graph.W, format="coo")
    flows, estimate = np.zeros(edges.nnz), noisy.copy()
    for strength in sigma * _VARIATION / graph.dw.mean():
        _descend(edges.row, edges.col, strength * edges.data, flows, estimate)
        yield estimate.copy()


@numba.njit(cache=True)
def _descend(sources, targets, limits, flows, estimate):
    """Over-relaxed coordinate descent on the dual, whose variables are flows along the edges."""
    for _ in range(2000):
        largest = 0.0
        for edge in range(len(flows)):
            wanted = flows[edge] + 0.85 * (estimate[sources[edge]] - estimate[targets[edge]])
            change = min(max(wanted, -limits[edge]), limits[edge]) - flows[edge]
            flows[edge] += change
            estimate[sources[edge]] -= change
            estimate[targets[edge]] += change
            largest = max(largest, abs(change))
        if largest < 2e-4:
            return


PEERS: dict[str, Callable[..., Iterator[np.ndarray]]] = {
    "Tikhonov": tikhonov,
    "Heat": heat,
    "Total variation": total_variation,
}


def as_pygsp(affinities: scipy.sparse.csr_array) -> pygsp.graphs.Graph:
    graph = pygsp.graphs.Graph(scipy.sparse.csr_matrix(affinities))
    with np.errstate(invalid="ignore"):  # PyGSP divides by the degrees of isolated nodes
        graph.estimate_lmax()
    return graph


def tuned_scores(
    graph: pygsp.graphs.Graph, clean: np.ndarray, noisy: np.ndarray, sigma: float
) -> list[float]:
    """Each peer's best SNR over its grid."""
    return [max(snr(clean, x) for x in peer(graph, noisy, sigma)) for peer in PEERS.values()]
