"""Several estimates of a signal from its known values, each suited to one kind of signal."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..._support.jit import kernel
from ..._support.types import Array
from .kriging import Kriging, natural_variogram, rough_variogram
from .membrane import Membrane
from .terrain import Terrain

_TOLERANCE = 1e-4
# The harmonic estimate often stands alone, and users know what it should be.
_HARMONIC_TOLERANCE = 1e-7
# The spline only corrects the harmonic estimate.
_SPLINE_TOLERANCE = 1e-3
_SMOOTHING_STEPS = 4
_REWEIGHTINGS = 2
_MODE_STEPS = 4


class Estimates(NamedTuple):
    values: Array  # a row for each node and a column for each estimate, the harmonic one first
    degree_ranks: Array  # from 0 to 1, for each node
    converged: Array  # for each estimate


def estimate(terrain: Terrain, known: Array, values: Array, nodes: Array) -> Estimates:
    """Estimates at `nodes`, from `values` of mean 0 and variance 1 on the `known` ones."""
    graph, column = terrain.affinities, values[:, None]
    membrane, kriging = Membrane(graph, terrain.forest, known), Kriging(terrain.forest, known)
    harmonic = membrane.harmonic(column, _HARMONIC_TOLERANCE)
    spline = membrane.stiffen(harmonic.values, _SPLINE_TOLERANCE)
    rough = kriging(column, rough_variogram(len(known)), _TOLERANCE)
    natural = kriging(column, natural_variogram(len(known)), _TOLERANCE)

    # For values that are noisy: these two do not pass through them.
    blurred = terrain.neighbour_mean(harmonic.values)
    for _ in range(_SMOOTHING_STEPS):
        blurred = (blurred + terrain.neighbour_mean(blurred)) / 2
    softened = terrain.neighbour_mean(terrain.neighbour_mean(natural.values))

    # For signals with jumps: edges across a difference well above the usual one count less.
    usual = (
        np.sqrt(np.average(_differences(graph, harmonic.values) ** 2, weights=graph.data)) + 1e-3
    )
    stepped = natural
    for _ in range(_REWEIGHTINGS):
        weights = graph.data / (1 + (2 * _differences(graph, stepped.values) / usual) ** 2)
        loosened = scipy.sparse.csr_array((weights, graph.indices, graph.indptr), graph.shape)
        stepped = Membrane(loosened, terrain.forest, known).harmonic(column, _TOLERANCE)
    modes = [
        (_neighbour_mode(graph.indptr, graph.indices, graph.data, filled[:, 0], usual), converged)
        for filled, converged in (harmonic, natural)
    ]

    columns, converged = zip(
        harmonic,
        spline,
        rough,
        natural,
        (blurred, harmonic.converged),
        (softened, natural.converged),
        stepped,
        *modes,
        strict=True,
    )
    ordered, degrees = np.sort(terrain.degrees), terrain.degrees[nodes]
    ranks = ordered.searchsorted(degrees, "left") + ordered.searchsorted(degrees, "right")
    return Estimates(np.column_stack(columns)[nodes], ranks / (2 * len(known)), np.array(converged))


def _differences(graph: scipy.sparse.csr_array, column: Array) -> Array:
    return column[:, 0].repeat(np.diff(graph.indptr)) - column[graph.indices, 0]


@kernel
def _neighbour_mode(
    indptr: Array, indices: Array, weights: Array, values: Array, width: float
) -> Array:
    """A robust mean of each node's neighbours, which sides with the majority at a jump."""
    modes = values.copy()
    for node in range(len(values)):
        if indptr[node] == indptr[node + 1]:
            continue
        for step in range(_MODE_STEPS + 1):
            sharpness = 1 / width if step else 0.0  # the first step is the plain mean
            total, mass = 0.0, 0.0
            for edge in range(indptr[node], indptr[node + 1]):
                value = values[indices[edge]]
                weight = weights[edge] / (1 + (sharpness * (value - modes[node])) ** 2)
                total, mass = total + weight * value, mass + weight
            modes[node] = total / mass
    return modes
