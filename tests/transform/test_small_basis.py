import numpy as np
import pytest
from numba.typed import List
from numpy.testing import assert_allclose

import graphwave as gw
from graphwave._transform.small_basis import analyse, node_variances, small_tree, synthesise


@pytest.mark.parametrize("size", [2, 3, 16, 37])
def test_it_is_the_ordinary_transform_of_its_tree(size):
    rng = np.random.default_rng(size)
    points = rng.standard_normal((size, 5), dtype=np.float32)
    steps = List(small_tree(points, 1))
    transform = gw.Transform(gw.Tree([order for order, _ in steps]))
    coefficients = analyse(points, steps)
    assert_allclose(coefficients, transform.forward(points), atol=1e-5)
    assert_allclose(synthesise(coefficients, steps), points, atol=1e-5)
    variances = rng.random(size, dtype=np.float32)
    atoms = transform.inverse(np.eye(size))
    assert_allclose(node_variances(variances, steps), atoms**2 @ variances, atol=1e-5)


def test_coarse_points_are_ordered_by_their_means():
    points = np.array([[0], [1], [30], [31], [10], [11], [20], [21]], dtype=np.float32)
    orders = [order.tolist() for order, _ in small_tree(points, 0)]
    assert orders == [[0, 1, 4, 5, 6, 7, 2, 3], [0, 1, 2, 3], [0, 1]]
