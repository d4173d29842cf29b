"""Levels, components, atoms and operators."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from basis_checks import random_tree
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import lsqr

import graphwave as gw

SIZE = 37
SIGNAL = np.random.default_rng(0).standard_normal((SIZE, 2))
pytestmark = pytest.mark.parametrize("wavelet", ["haar", "db4", "bior2.2"])


def transform_and_frame(wavelet):
    forest = [random_tree(SIZE, wavelet, seed=seed) for seed in range(3)]
    return gw.Transform(forest[0]), gw.Frame(forest)


@pytest.mark.parametrize("size", [1, 2, SIZE])
def test_levels_cover_the_coefficients_from_the_mean_on(wavelet, size):
    T = gw.Transform(random_tree(size, wavelet))
    assert T.levels[0] == slice(0, 1)
    assert T.levels[-1].stop == len(T) == size
    assert all(a.start < a.stop == b.start for a, b in itertools.pairwise(T.levels))
    assert len(T.levels) == len(T.tree.permutations) + 1


@pytest.mark.parametrize("signal", [SIGNAL, SIGNAL[:, 0], SIGNAL @ [1, 1j]])
def test_each_component_holds_one_level_and_they_sum_to_the_signal(wavelet, signal):
    T = gw.Transform(random_tree(SIZE, wavelet))
    parts = T.components(signal)
    assert_allclose(parts.sum(axis=0), signal, atol=1e-9)
    for part, level in zip(parts, T.levels, strict=True):
        expected = np.zeros_like(signal)
        expected[level] = T.forward(signal)[level]
        assert_allclose(T.forward(part), expected, atol=1e-9)


def test_an_atom_has_one_coefficient(wavelet):
    T = gw.Transform(random_tree(SIZE, wavelet))
    for i in (0, 5, np.int64(SIZE - 1), -1, -SIZE):
        assert_allclose(T.forward(T.atom(i)), np.eye(SIZE)[i], atol=1e-9)
    for i in (SIZE, -SIZE - 1):
        with pytest.raises(IndexError, match="0 to 36"):
            T.atom(i)


def test_operators_have_true_adjoints(wavelet):
    for T in transform_and_frame(wavelet):
        operator, matrix = T.as_operator(), T.forward(np.eye(SIZE)).reshape(-1, SIZE)
        assert operator.shape == matrix.shape
        assert_allclose(operator @ SIGNAL, matrix @ SIGNAL, atol=1e-12)
        assert_allclose(operator.H @ np.eye(len(matrix)), matrix.T, atol=1e-12)
        wave = np.exp(1j * np.arange(len(matrix)))
        assert_allclose(operator.T @ wave, matrix.T @ wave, atol=1e-12)


def test_scipy_solves_through_an_operator(wavelet):
    for T in transform_and_frame(wavelet):
        solved = lsqr(T.as_operator(), T.forward(SIGNAL[:, 0]).ravel(), atol=1e-12, btol=1e-12)
        assert_allclose(solved[0], SIGNAL[:, 0], atol=1e-8)


def test_a_frame_stacks_its_transforms_and_averages_their_inverses(wavelet):
    _, F = transform_and_frame(wavelet)
    transforms = [gw.Transform(tree) for tree in F.trees]
    assert_allclose(F.forward(SIGNAL), [T.forward(SIGNAL) / np.sqrt(3) for T in transforms])
    coefficients = np.random.default_rng(1).standard_normal((3, SIZE))
    inverses = [T.inverse(np.sqrt(3) * c) for T, c in zip(transforms, coefficients, strict=True)]
    assert_allclose(F.inverse(coefficients), np.mean(inverses, axis=0))


def test_transforms_can_be_pickled(wavelet):
    for T in transform_and_frame(wavelet):
        assert_array_equal(pickle.loads(pickle.dumps(T)).forward(SIGNAL), T.forward(SIGNAL))


def test_wrong_arguments_show_the_right_call(wavelet):
    tree = random_tree(3, wavelet)
    for wrong in (nx.path_graph(3), [tree]):
        with pytest.raises(TypeError, match=r"Transform\(build_tree"):
            gw.Transform(wrong)
    for wrong in (nx.path_graph(3), tree, []):
        with pytest.raises(TypeError, match=r"Frame\(build_forest"):
            gw.Frame(wrong)
    for other in (random_tree(4, wavelet), random_tree(3, wavelet, nodes=[2, 1, 0])):
        with pytest.raises(ValueError, match="Tree 1 has other nodes"):
            gw.Frame([tree, other])
