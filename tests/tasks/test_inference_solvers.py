"""The kernels behind inpaint and propagate_labels, against dense linear algebra."""

import networkx as nx
import numpy as np
import pytest

import graphwave as gw
from graphwave._tasks.inference import conjugate_gradients, kriging, membrane
from graphwave._tasks.inference.blend import improve
from graphwave._tasks.inference.folds import Folds
from graphwave._tasks.inference.subtrees import spread
from graphwave._tasks.inference.terrain import Terrain


@pytest.fixture(params=range(3))
def case(request):
    """A weighted graph with a hub, a small component and an isolated node; half of it known."""
    rng = np.random.default_rng(request.param)
    parts = [
        nx.barabasi_albert_graph(40, 2, seed=request.param),
        nx.path_graph(5),
        nx.empty_graph(1),
    ]
    graph = nx.disjoint_union_all(parts)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 3) for edge in graph.edges}, "weight")
    terrain = Terrain.of(gw.GraphDataset(graph), [1, 2, 3], 1, lambda: None)
    known = rng.random(len(graph)) < 0.5
    return terrain, known, rng.standard_normal((known.sum(), 2))


def membership(parents, leaves):
    """Which leaves lie under each entry but the top."""
    under = np.zeros((len(parents) - 1, leaves))
    for leaf in range(leaves):
        entry = leaf
        while entry != len(under):
            under[entry, leaf], entry = 1, parents[entry]
    return under


def dense_kernel(terrain, variogram):
    """From the size of the smallest subtree that holds both nodes."""
    top, kernels = kriging._FREEDOM_OF_MEANS * (1 + variogram[-1]), []
    for parents in terrain.forest.parents:
        kernel = np.zeros((len(variogram), len(variogram)))
        for row in membership(parents, len(variogram))[::-1] > 0:
            kernel[np.ix_(row, row)] = top - variogram[row.sum() - 1]
        kernels.append(kernel)
    return np.mean(kernels, axis=0)


def test_no_subtree_spans_two_components(case):
    terrain, _, _ = case
    for parents, sizes in zip(terrain.forest.parents, terrain.forest.sizes, strict=True):
        under = membership(parents, len(terrain.degrees))
        assert all(len(set(terrain.components[row > 0])) == 1 for row in under)
        assert np.sum(parents[:-1] == len(under)) == 3
        np.testing.assert_array_equal(sizes[:-1], under.sum(axis=1))


def test_pruning_keeps_each_distinct_subtree_once(case):
    terrain, known, _ = case
    pruned = terrain.forest.over(known)
    for whole, part in zip(terrain.forest.parents, pruned.parents, strict=True):
        expected = {tuple(row) for row in membership(whole, len(known))[:, known] if row.any()}
        assert sorted(map(tuple, membership(part, known.sum()))) == sorted(expected)


@pytest.mark.parametrize("columns", [1, 3])
def test_spread_is_the_sum_over_subtrees(case, columns):
    parents, size, rng = case[0].forest.parents, len(case[1]), np.random.default_rng(0)
    gains, values = rng.random(parents.shape), rng.standard_normal((size, columns))
    unders = [membership(row, size) for row in parents]
    matrix = np.mean([u.T * g[:-1] @ u for u, g in zip(unders, gains, strict=True)], axis=0)
    np.testing.assert_allclose(spread(parents, gains, values), matrix @ values, atol=1e-12)


@pytest.mark.parametrize(
    "variogram",
    [kriging.rough_variogram, kriging.natural_variogram, lambda n: kriging.smooth_variogram(n, 9)],
)
def test_kriging_is_kernel_regression(case, variogram):
    terrain, known, values = case
    kernel = dense_kernel(terrain, variogram(len(known)))[:, known]
    found = kriging.Kriging(terrain.forest, known)(values, variogram(len(known)), 1e-10)
    assert found.converged
    expected = kernel @ np.linalg.solve(kernel[known], values)
    np.testing.assert_allclose(found.values, expected, atol=1e-7)


def test_kriging_on_one_tree_takes_one_step(case, monkeypatch):
    terrain, known, values = case
    monkeypatch.setattr(conjugate_gradients, "MOST_ITERATIONS", 1)
    variogram = kriging.natural_variogram(len(known))
    assert kriging.Kriging(terrain.forest.first(1), known)(values, variogram, 1e-8).converged
    assert not kriging.Kriging(terrain.forest, known)(values, variogram, 1e-8).converged


def test_the_membrane_minimises_both_energies(case):
    terrain, known, values = case
    laplacian = np.diag(terrain.degrees) - terrain.affinities.toarray()
    bending = laplacian @ np.linalg.pinv(np.diag(terrain.degrees)) @ laplacian
    solver = membrane.Membrane(terrain.affinities, terrain.forest, known)
    harmonic = solver.harmonic(values, 1e-11)
    spline = solver.stiffen(harmonic.values, 1e-11)
    free = ~known & terrain.reached_from(known)
    for found, energy in [(harmonic, laplacian), (spline, bending + membrane._TENSION * laplacian)]:
        expected = np.zeros((len(known), 2))
        expected[known] = values
        expected[free] = np.linalg.solve(energy[free][:, free], -energy[free][:, known] @ values)
        assert found.converged
        np.testing.assert_allclose(found.values, expected, atol=1e-7)


def test_cuts_are_the_energies_of_subtrees(case):
    graph, parents = case[0].affinities, case[0].forest.parents
    anchors = np.random.default_rng(0).random(graph.shape[0])
    energy = np.diag(case[0].degrees + anchors) - graph.toarray()
    cuts = membrane._cuts(graph.indptr, graph.indices, graph.data, anchors, parents)
    for row, cut in zip(parents, cuts, strict=True):
        under = membership(row, len(anchors))
        np.testing.assert_allclose(cut[:-1], np.diag(under @ energy @ under.T))


def test_each_column_is_solved_as_if_alone():
    rng = np.random.default_rng(0)
    scales = np.linspace(1, 50, 200)[:, None]
    right = np.column_stack([rng.standard_normal(200), np.zeros(200), np.arange(200) < 2])
    together = conjugate_gradients.solve(lambda x: scales * x, np.copy, right, 1e-3)
    assert together.converged
    np.testing.assert_allclose(together.values, right / scales, atol=1e-2)
    for column in range(3):
        alone = conjugate_gradients.solve(lambda x: scales * x, np.copy, right[:, [column]], 1e-3)
        np.testing.assert_array_equal(together.values[:, [column]], alone.values)


def test_folds_hold_every_known_node_out_once():
    known, folds = np.arange(100) % 3 == 0, Folds.of(100, seed=0)
    held = sum(known & ~folds.hold_out(known, fold) for fold in range(10))
    np.testing.assert_array_equal(held, known)


def test_the_blend_follows_a_broad_gain_and_not_a_few_nodes():
    truth, first, second = np.random.default_rng(0).standard_normal((3, 500))
    start = np.array([1.0, 0.0])
    broad = np.column_stack([truth + 0.3 * first, truth + 0.1 * second])
    np.testing.assert_allclose(improve(broad, truth, start), [0.1, 0.9], atol=0.05)
    lucky = np.column_stack([truth, truth + 0.02 * second])
    lucky[[7, 18, 29], 0] += 5
    np.testing.assert_array_equal(improve(lucky, truth, start), start)
