import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from basis_checks import assert_sound, orders

import graphwave as gw

LARGE = 100_000
OPTIONS = [{}, {"wavelet": "db4"}, {"ordering": "pairs"}, {"ordering": "tour"}]


def from_edges(sources, targets, size=LARGE):
    return scipy.sparse.coo_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))


SHAPES = {
    "one node": lambda: nx.empty_graph(1),
    "one loop": lambda: nx.Graph([(0, 0)]),
    "no edges": lambda: from_edges([], []),
    "isolated nodes": lambda: from_edges(np.arange(999), np.arange(1, 1000)),
    "many components": lambda: from_edges(np.arange(LARGE), np.arange(LARGE) // 3 * 3),
    "star": lambda: from_edges(np.zeros(LARGE, int), np.arange(LARGE)),
    "path": lambda: from_edges(np.arange(LARGE - 1), np.arange(1, LARGE)),
    "two hubs": lambda: from_edges(np.arange(2 * LARGE) % 2, np.arange(2 * LARGE) // 2),
    "complete": lambda: gw.GraphDataset(np.ones((150, 150))),
}


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("shape", SHAPES)
def test_awkward_shapes_give_a_shallow_sound_tree(shape, options):
    tree = gw.build_tree(SHAPES[shape](), **options)
    assert_sound(tree)
    assert len(tree.permutations) <= 2 * np.log2(len(tree))


@pytest.mark.parametrize("graph", [nx.Graph(), scipy.sparse.csr_array((0, 0)), np.empty((0, 0))])
def test_no_nodes_is_an_error(graph):
    with pytest.raises(ValueError, match="no nodes"):
        gw.GraphDataset(graph)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("weight_is", ["affinity", "length"])
@pytest.mark.parametrize("distance", ["edges", "diffusion"])
def test_the_unit_of_the_weights_does_not_matter(options, weight_is, distance):
    matrix = nx.to_scipy_sparse_array(nx.les_miserables_graph(), dtype=float)
    small, plain, large = (
        gw.build_tree(
            gw.GraphDataset(matrix * unit, weight_is=weight_is, distance=distance), **options
        )
        for unit in (2.0**-40, 1, 2.0**40)
    )
    assert orders(small) == orders(plain) == orders(large)


@pytest.mark.parametrize(("weight_is", "near"), [("affinity", 100), ("length", 1)])
def test_weight_is_reverses_what_is_near(weight_is, near):
    ring = nx.Graph([(i, (i + 1) % 20, {"km": 100 if i % 2 else 1}) for i in range(20)])
    data = gw.GraphDataset(ring, weight="km", weight_is=weight_is)
    pairs = gw.build_tree(data, ordering="pairs").permutations[0].reshape(-1, 2)
    assert {ring.edges[tuple(pair)]["km"] for pair in pairs.tolist()} == {near}


def test_components_join_only_at_the_top():
    parts = [nx.path_graph(40), nx.star_graph(9), nx.empty_graph(2), nx.cycle_graph(5)]
    graph = nx.disjoint_union_all(parts)
    signal = np.repeat([1, 5, 2, 7, 3], [40, 10, 1, 1, 5])
    coefficients = gw.Transform(gw.build_tree(graph, ordering="pairs")).forward(signal)
    np.testing.assert_allclose(coefficients[5:], 0, atol=1e-12)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("distance", ["edges", "diffusion"])
def test_a_smooth_signal_on_a_shuffled_grid_is_compressed(options, distance):
    grid = nx.grid_2d_graph(32, 32)
    nodes = [divmod(at, 32) for at in np.random.default_rng(0).permutation(1024).tolist()]
    tree = gw.build_tree(gw.GraphDataset(grid, nodes=nodes, distance=distance), **options)
    energy = gw.Transform(tree).forward({(x, y): x + y - 31 for x, y in nodes}) ** 2
    assert energy[:128].sum() > 0.85 * energy.sum()  # an eighth, for orders that ignore the edges
