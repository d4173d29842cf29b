"""The exact orderings are the paper's. Only the random starts are taken from the tree."""

import itertools

import numpy as np
import pytest
import pywt
from plain_readings import greedy_pairs, greedy_path
from scipy.spatial.distance import cdist

import graphwave as gw

NORMS = ["euclidean", "sqeuclidean", "cityblock", "chebyshev", "cosine"]


def points_for(distance, size):
    points = np.random.default_rng(size).standard_normal((size, 5))
    return on_sphere(points) if distance == "cosine" else points


def on_sphere(points):
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("distance", NORMS)
@pytest.mark.parametrize("wavelet", ["haar", "db2", "sym8", "bior2.2"])
def test_paths_follow_algorithm_4_at_every_level(distance, wavelet):
    points = points_for(distance, 256)
    tree = gw.build_tree(gw.PointCloud(points, distance=distance), wavelet=wavelet, exact=True)
    assert len(tree.permutations) == 8
    for order in tree.permutations:
        assert order.tolist() == greedy_path(cdist(points, points, distance), order[0])
        points = pywt.dwt(points[order], wavelet, mode="periodization", axis=0)[0]
        if distance == "cosine":
            points = on_sphere(points)


@pytest.mark.parametrize("distance", NORMS[:4])
def test_pairs_follow_algorithm_1_at_every_level(distance):
    points = points_for(distance, 256)
    tree = gw.build_tree(gw.PointCloud(points, distance=distance), ordering="pairs", exact=True)
    assert len(tree.permutations) == 8
    for order in tree.permutations:
        assert order.tolist() == greedy_pairs(cdist(points, points, distance), order[::2].tolist())
        points = (points[order[::2]] + points[order[1::2]]) / np.sqrt(2)


@pytest.mark.parametrize("size", [37, 101])
def test_with_haar_a_coarse_point_is_the_mean_of_its_subtree(size):
    points = points_for("euclidean", size)
    groups = [[node] for node in range(size)]
    for order in gw.build_tree(gw.PointCloud(points)).permutations:
        means = np.array([points[group].mean(axis=0) for group in groups])
        assert order.tolist() == greedy_path(cdist(means, means), order[0])
        starts = range(0, len(order), 2)
        groups = [[leaf for node in order[at : at + 2] for leaf in groups[node]] for at in starts]


@pytest.mark.parametrize("ordering", ["path", "pairs"])
@pytest.mark.parametrize("size", [128, 129, 137])
def test_with_only_distances_the_larger_or_first_of_each_pair_stands_for_it(ordering, size):
    points = points_for("euclidean", size)
    data = gw.PointCloud(cdist(points, points), distance="precomputed")
    for tree in gw.build_forest(data, size=3, ordering=ordering):
        groups = [[node] for node in range(size)]
        for order in tree.permutations:
            members = points[[group[0] for group in groups]]
            distances = cdist(members, members)
            if ordering == "path":
                assert order.tolist() == greedy_path(distances, order[0])
            else:
                assert order.tolist() == greedy_pairs(distances, order[::2].tolist())
            pairs = [
                [groups[node] for node in order[at : at + 2]] for at in range(0, len(order), 2)
            ]
            groups = [[*itertools.chain(*sorted(pair, key=len, reverse=True))] for pair in pairs]


def test_ties_go_to_the_lowest_row():
    grid = np.random.default_rng(0).permutation(np.indices((17, 17)).reshape(2, -1).T)
    order = gw.build_tree(gw.PointCloud(grid)).permutations[0]
    assert order.tolist() == greedy_path(cdist(grid, grid), order[0])


@pytest.mark.parametrize("ordering", ["path", "pairs"])
@pytest.mark.parametrize("distance", ["euclidean", "canberra"])
def test_every_point_is_as_likely_to_start(ordering, distance):
    data = gw.PointCloud([1, 2, 4, 8], distance=distance)
    forest = gw.build_forest(data, size=400, ordering=ordering, workers=1)
    counts = np.bincount([tree.permutations[0][0] for tree in forest], minlength=4)
    assert abs(counts - 100).max() < 35


def detours(distances, order, epsilon):
    """For each step with a choice: whether it took the second nearest, and the paper's chance."""
    for step in range(1, len(order) - 1):
        squares = distances[order[step - 1], order[step:]] ** 2
        first, second = np.argsort(squares)[:2]
        assert 0 in (first, second)
        odds = np.exp(-(squares[second] - squares[first]) / epsilon)
        yield second == 0, odds / (1 + odds)


@pytest.mark.parametrize(
    ("distance", "exact", "level"),
    [
        ("euclidean", True, 0),
        ("euclidean", True, 1),
        ("euclidean", False, 0),
        ("cityblock", True, 0),
        ("precomputed", True, 0),
    ],
)
def test_the_second_nearest_is_chosen_with_the_papers_odds(distance, exact, level):
    points, epsilon = 300 * np.random.default_rng(0).random((128, 2)), 400 * 4**level
    name = "euclidean" if distance == "precomputed" else distance
    given = cdist(points, points) if distance == "precomputed" else points
    data, steps = gw.PointCloud(given, distance=distance), []
    for tree in gw.build_forest(data, size=40, epsilon=epsilon, exact=exact, workers=1):
        first = tree.permutations[0]
        nodes = (points[first[::2]] + points[first[1::2]]) / np.sqrt(2) if level else points
        steps += detours(cdist(nodes, nodes, name), tree.permutations[level], epsilon)
    taken, chances = np.array(steps).T
    for part in (chances < 0.25, chances >= 0.25):
        spread = np.sqrt((chances * (1 - chances))[part].sum())
        assert chances[part].sum() > 40
        assert abs(taken[part].sum() - chances[part].sum()) < 3.5 * spread
