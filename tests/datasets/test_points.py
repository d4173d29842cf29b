"""Point clouds and their distances."""

import numba
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from basis_checks import assert_sound, orders
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform

import graphwave as gw

POINTS = np.random.default_rng(0).random((30, 7)) * np.arange(1, 8)


def all_distances(points, distance):
    data = gw.PointCloud(points, distance=distance)
    return data.distances(*np.triu_indices(len(data), 1))


@pytest.mark.parametrize(
    "name",
    [
        *("euclidean", "sqeuclidean", "cityblock", "chebyshev", "cosine", "correlation"),
        *("seuclidean", "mahalanobis", "minkowski", "braycurtis", "canberra", "jensenshannon"),
        *("Euclidean", "euclid", "sqe", "cb", "cheb", "cos", "co", "se", "mahal", "pnorm", "js"),
    ],
)
def test_named_distances_are_scipys(name):
    assert_allclose(all_distances(POINTS, name), pdist(POINTS, name.lower()), rtol=1e-9)


@pytest.mark.parametrize(
    "name", ["dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule"]
)
def test_boolean_distances_are_scipys_and_take_counts_as_true(name):
    counts = np.floor(POINTS * 0.7)
    for points in (counts, counts > 0):
        assert_allclose(all_distances(points, name), pdist(counts > 0, name))


def test_hamming_compares_values():
    assert_allclose(all_distances(POINTS.round(), "hamming"), pdist(POINTS.round(), "hamming"))


def test_haversine_is_the_angle_between_places():
    places = np.random.default_rng(0).uniform(-1, 1, (30, 2)) * [np.pi / 2, np.pi]

    def angle(a, b):
        return np.arccos(
            np.sin(a[0]) * np.sin(b[0]) + np.cos(a[0]) * np.cos(b[0]) * np.cos(a[1] - b[1])
        )

    assert_allclose(all_distances(places, "haversine"), pdist(places, angle))
    across_the_date_line = np.radians([[0, 179], [0, -179]])
    assert_allclose(all_distances(across_the_date_line, "haversine"), np.radians(2))


@pytest.mark.parametrize(("distance", "flat"), [("cosine", 0.0), ("correlation", 0.1)])
def test_a_row_without_a_direction_is_at_1_from_others_and_0_from_its_like(distance, flat):
    points = [[flat] * 3, [flat] * 3, [1, 2, 4]]
    assert_allclose(all_distances(points, distance), [0, 1, 1])
    assert_sound(gw.build_tree(gw.PointCloud(points, distance=distance)))


def test_alike_rows_are_at_zero_where_scipy_gives_nan():
    assert all_distances(np.zeros((2, 3)), "braycurtis") == 0
    multiples = POINTS[0] * np.arange(1, 40)[:, None]
    assert_allclose(all_distances(multiples, "jensenshannon"), 0, atol=1e-7)


@pytest.mark.parametrize("distance", ["seuclidean", "mahalanobis"])
def test_a_constant_column_is_ignored(distance):
    padded = np.column_stack([POINTS, np.full(30, 0.1)])
    assert_allclose(all_distances(padded, distance), pdist(POINTS, distance))


def test_every_way_to_give_a_distance_agrees():
    def function(a, b):
        return abs(a[0] - b[0]) + abs(a[1] - b[1])

    plane = POINTS[:, :2]
    ways = [
        gw.PointCloud(plane, distance=function),
        gw.PointCloud(plane, distance=numba.njit(function)),
        gw.PointCloud(plane.tolist(), distance=function),
        gw.PointCloud(cdist(plane, plane, function), distance="precomputed"),
    ]
    named = gw.build_tree(gw.PointCloud(plane, distance="manhattan"))
    for data in ways:
        assert data.distance(-1, 3) == function(plane[-1], plane[3])
        assert orders(gw.build_tree(data))[0] == orders(named)[0]


def test_integer_coordinates_do_not_wrap():
    assert gw.PointCloud(np.uint8([0, 200])).distance(0, 1) == 200


def test_the_points_are_a_copy_that_cannot_be_changed():
    given = POINTS.copy()
    data = gw.PointCloud(given)
    gw.build_tree(data, exact=False)
    assert_array_equal(given, POINTS)
    given[:] = 0
    assert_array_equal(data.points, POINTS)
    with pytest.raises(ValueError, match="read-only"):
        data.points[0] = 0


def test_labels_come_from_a_pandas_index_or_from_nodes():
    table = pd.DataFrame({"x": [0, 3], "y": [0.0, 4.0]}, index=["p", "q"])
    assert gw.PointCloud(table).nodes == ["p", "q"]
    assert gw.PointCloud(table).distance(0, 1) == 5
    assert gw.PointCloud(table.set_axis(["p", "p"])).nodes == [0, 1]
    days = np.array(["2020-01-01", "2020-01-02"], dtype="M8[ns]")
    assert [str(day)[:10] for day in gw.PointCloud(table, nodes=days).nodes] == [
        "2020-01-01",
        "2020-01-02",
    ]


@pytest.mark.parametrize(
    ("points", "distance", "error", "message"),
    [
        ([[0, 0], [1, 1], [np.nan, 1]], "euclidean", ValueError, "NaN or infinite.* row 2"),
        ([[0, 0], [np.inf, 1]], "cosine", ValueError, "row 1"),
        (np.ma.masked_equal([5, 9], 9), "euclidean", ValueError, "row 1"),
        (np.float32([0, -3.4e38]), "euclidean", ValueError, "Row 1 .* too large"),
        ([], "euclidean", ValueError, "no points"),
        ([], min, ValueError, "no points"),
        (np.ones((4, 4, 3)), "euclidean", ValueError, r"image\.patches"),
        (["ox", "cat"], "euclidean", TypeError, "pass a function"),
        ([[1], [1, 2]], "euclidean", ValueError, "different lengths"),
        ([1j, 2], "euclidean", TypeError, "must be real"),
        (scipy.sparse.eye_array(3), "euclidean", TypeError, "GraphDataset"),
        (POINTS, "euclidian", ValueError, "Did you mean 'euclidean'"),
        (POINTS, 2, TypeError, "a name or a function"),
        (POINTS, "haversine", ValueError, "two columns"),
        ([[0, 0], [48.9, 2.4]], "haversine", ValueError, r"row 1.*numpy\.radians"),
        ([[1, 1], [0, 0]], "jensenshannon", ValueError, "row 1"),
        (pdist(POINTS), "precomputed", ValueError, "squareform"),
        ([[0, -1], [-1, 0]], "precomputed", ValueError, "row 0, column 1 is -1"),
        ([[0, 1], [2, 0]], "precomputed", ValueError, "not symmetric: row 1, column 0"),
    ],
)
def test_bad_points_are_explained(points, distance, error, message):
    with pytest.raises(error, match=message):
        gw.PointCloud(points, distance=distance)


@pytest.mark.filterwarnings("error")
def test_precomputed_distances_may_be_infinite():
    distances = squareform(pdist(POINTS))
    distances[:10, 10:] = distances[10:, :10] = np.inf
    tree = gw.build_tree(gw.PointCloud(distances, distance="precomputed"), ordering="tour")
    assert np.count_nonzero(np.diff(tree.permutations[0] < 10)) == 1


def test_a_distance_must_be_one_number():
    with pytest.raises(ValueError, match="one number"):
        gw.build_tree(gw.PointCloud(POINTS, distance=lambda a, b: abs(a - b)))
