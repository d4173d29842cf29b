"""The standard methods that inpainting and label propagation are compared with."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import splu


def harmonic(graph: scipy.sparse.csr_array, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The exact harmonic solution; a component without known values gets their mean."""
    rows, mean = scipy.sparse.csr_array(laplacian(graph))[~known], values.mean(axis=0)
    system = rows[:, ~known] + 1e-9 * scipy.sparse.eye_array(rows.shape[0])
    filled = np.empty((len(known), *values.shape[1:]))
    filled[known] = values
    filled[~known] = mean + splu(system.tocsc()).solve(-rows[:, known] @ (values - mean))
    return filled


def poisson(graph: scipy.sparse.csr_array, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Poisson learning: the centred labels are point sources.

    A shift of 1% of the degree keeps the system solvable on a graph of several components.
    """
    sources = np.zeros((len(known), values.shape[1]))
    sources[known] = values - values.mean(axis=0)
    system = laplacian(graph) + scipy.sparse.diags_array(0.01 * graph.sum(axis=1) + 1e-9)
    return splu(scipy.sparse.csc_array(system)).solve(sources)
