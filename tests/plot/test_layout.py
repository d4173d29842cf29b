import itertools

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import graphwave as gw


def places(data):
    ax = plt.subplots()[1]
    gw.plot.signal(data, np.arange(len(data)), ax=ax, key=False)
    dots = ax.collections[-1]
    return np.asarray(dots.get_offsets())[np.argsort(dots.get_array())]


def test_a_shuffled_grid_comes_out_as_a_grid():
    graph = nx.grid_2d_graph(15, 25)
    cells = np.random.default_rng(0).permutation(list(graph))
    found = places(gw.GraphDataset(graph, nodes=map(tuple, cells.tolist())))
    assert np.corrcoef(pdist(found), pdist(cells))[0, 1] > 0.97


def test_clusters_in_many_dimensions_stay_apart():
    rng = np.random.default_rng(0)
    groups = rng.integers(6, size=300)
    points = 0.8 * np.eye(40)[groups] + rng.normal(0, 0.1, (300, 40))
    gaps = squareform(pdist(places(gw.PointCloud(points)))) + np.diag(np.full(300, np.inf))
    assert np.mean(groups[gaps.argmin(axis=1)] == groups) > 0.95


def test_components_do_not_overlap():
    parts = [nx.cycle_graph(40), nx.star_graph(35), *[nx.path_graph(3)] * 4, nx.empty_graph(9)]
    graph = nx.disjoint_union_all(parts)
    found = places(graph)
    boxes = [found[list(part)] for part in nx.connected_components(graph)]
    for one, other in itertools.combinations(boxes, 2):
        assert ((one.max(0) < other.min(0)) | (other.max(0) < one.min(0))).any()


@pytest.mark.parametrize("graph", [nx.star_graph(60), nx.complete_graph(40), nx.path_graph(50)])
def test_like_nodes_get_places_of_their_own_and_the_same_ones_each_time(graph):
    found = places(graph)
    assert pdist(found).min() > 1e-3 * pdist(found).max()
    np.testing.assert_array_equal(places(graph.copy()), found)
