"""Trees, forests, path lengths and their arguments."""

import gc
import pickle
import weakref

import networkx as nx
import numpy as np
import pytest
from basis_checks import assert_sound, orders

import graphwave as gw

KARATE = nx.karate_club_graph()


def test_a_tree_cannot_be_changed():
    given = np.array([1, 0], dtype=np.int32)
    tree = gw.Tree([given], nodes=["a", "b"])
    given[:] = 0
    tree.nodes.reverse()
    assert (orders(tree), tree.nodes) == ([[1, 0]], ["a", "b"])
    with pytest.raises(ValueError, match="read-only"):
        tree.permutations[0][0] = 0
    with pytest.raises(AttributeError):
        tree.wavelet = "db2"


def test_a_tree_holds_no_dataset_or_function():
    data = gw.PointCloud("abcde", distance=lambda a, b: abs(ord(a) - ord(b)), nodes="vwxyz")
    tree, alive = gw.build_tree(data, wavelet="db2"), weakref.ref(data)
    del data
    gc.collect()
    assert alive() is None
    copy = pickle.loads(pickle.dumps(tree))
    assert (orders(copy), copy.nodes, copy.wavelet) == (orders(tree), list("vwxyz"), "db2")
    assert_sound(copy)


@pytest.mark.parametrize("order", [[0, 0], [0, 2], [-1, 0], [0.0, 1.0], [[0, 1]], []], ids=str)
def test_an_order_must_be_a_permutation(order):
    with pytest.raises(ValueError, match="Level 1 is not a permutation"):
        gw.Tree([[0, 1, 2, 3], order])


@pytest.mark.parametrize(
    ("sizes", "wavelet"),
    [([4], "haar"), ([5, 2], "haar"), ([2, 2], "haar"), ([2, 1], "haar"), ([5, 3], "db2")],
)
def test_levels_must_fit_the_filter(sizes, wavelet):
    with pytest.raises(ValueError, match="the next must have"):
        gw.Tree([range(size) for size in sizes], wavelet=wavelet)


@pytest.mark.parametrize("build", [gw.build_tree, gw.build_forest])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"ordering": "paths"}, ValueError, "ordering must be one of 'path'"),
        ({"ordering": "pairs", "wavelet": "db2"}, ValueError, "only with the Haar"),
        ({"exact": "yes"}, TypeError, "exact must be"),
        ({"epsilon": -1}, ValueError, "epsilon"),
        ({"epsilon": np.nan}, ValueError, "epsilon"),
        ({"epsilon": "0.1"}, TypeError, "epsilon"),
    ],
)
def test_bad_options_are_named(build, options, error, message):
    with pytest.raises(error, match=message):
        build(KARATE, **options)


@pytest.mark.parametrize("name", ["size", "workers"])
@pytest.mark.parametrize(("value", "error"), [(0, ValueError), (2.0, TypeError), (True, TypeError)])
def test_bad_counts_are_named(name, value, error):
    with pytest.raises(error, match=name):
        gw.build_forest(KARATE, **{name: value})


def test_a_bare_array_is_refused_with_both_wrappers():
    with pytest.raises(TypeError, match=r"PointCloud\(.*GraphDataset\("):
        gw.build_tree(np.eye(3))
    with pytest.raises(TypeError, match="read_graph"):
        gw.build_tree("edges.csv")


def test_rng_takes_what_numpy_takes():
    same = [7, np.int64(7), [7], np.random.SeedSequence(7), np.random.default_rng(7)]
    trees = [orders(gw.build_tree(KARATE, rng=rng)) for rng in same]
    assert all(tree == trees[0] for tree in trees)
    assert orders(gw.build_tree(KARATE, rng=8)) != trees[0]
    assert_sound(gw.build_tree(KARATE, rng=None))


@pytest.mark.parametrize("ordering", ["path", "pairs"])
def test_the_trees_of_a_forest_differ_and_a_larger_forest_extends_it(ordering):
    few, more = (gw.build_forest(KARATE, size=size, ordering=ordering) for size in (3, 6))
    assert [*map(orders, few)] == [*map(orders, more[:3])]
    assert len({tuple(tree.permutations[0]) for tree in more}) == 6


def test_progress_is_shown_only_when_asked(capsys):
    gw.build_forest(KARATE, size=3)
    assert capsys.readouterr() == ("", "")
    gw.build_forest(KARATE, size=3, progress=True)
    assert "3/3" in capsys.readouterr().err


def test_path_length_sums_the_datasets_distance():
    points = [[0, 0], [3, 4], [3, 0]]
    assert gw.path_length(gw.PointCloud(points), [0, 1, 2]) == 9
    assert gw.path_length(gw.PointCloud(points, distance="sqeuclidean"), np.uint8([1, 0, 2])) == 34
    assert gw.path_length(nx.path_graph(5), [0, 4, 1]) == 7
    assert gw.path_length(nx.empty_graph(2), [0, 1]) == np.inf
    assert gw.path_length(KARATE, []) == gw.path_length(KARATE, [3]) == 0


@pytest.mark.parametrize(
    ("order", "error"), [([0, 34], ValueError), ([-1, 0], ValueError), (["a"], TypeError)]
)
def test_path_length_takes_only_positions(order, error):
    with pytest.raises(error, match="position"):
        gw.path_length(KARATE, order)
