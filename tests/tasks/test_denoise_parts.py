"""The default denoiser's parts, each against a plain reference."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import graphwave as gw
from graphwave._tasks.denoise import local_terms, shrinkage
from graphwave._tasks.denoise.first_stage import FirstStage, probe_traces
from graphwave._tasks.denoise.plateaus import Plateaus
from graphwave._tasks.denoise.random_walk import RandomWalk
from graphwave._tasks.denoise.risk import Risk
from graphwave._tasks.denoise.small_graphs import SpectralAverage
from graphwave._tasks.denoise.smoothing import smooth
from graphwave._transform.basis import Basis
from graphwave._tree.build import Builder

SIZE = 240
SIGNAL = 3 * np.sin(np.arange(SIZE) / 30) + np.random.default_rng(0).standard_normal(SIZE)
SIGNAL -= SIGNAL.mean()


@pytest.fixture(scope="module")
def network():
    graph = nx.random_geometric_graph(SIZE, 0.1, seed=0)
    for number, edge in enumerate(graph.edges.values()):
        edge["weight"] = 1 + number % 3
    return gw.GraphDataset(graph)._network.local()


@pytest.fixture(scope="module")
def forest(network):
    return [shrinkage.ScaledBasis.of(Basis(Builder(network).tree(seed))) for seed in range(2)]


def divergence(function, step=1e-2):
    """The trace of the Jacobian at SIGNAL, one node at a time."""
    nudges = enumerate(step * np.eye(SIZE))
    return sum((function(SIGNAL + e) - function(SIGNAL - e))[..., i] for i, e in nudges) / 2 / step


def test_smoothing_solves_tikhonovs_equation(network):
    weights, strengths = network.matrix().toarray(), np.array([0.4, 2, 6, 25])
    laplacian = (np.diag(weights.sum(1)) - weights) / weights.sum(1).mean()
    expected = [np.linalg.solve(np.eye(SIZE) + t * laplacian, SIGNAL) for t in strengths]
    assert_allclose(smooth(network.edges, SIGNAL, strengths).T, expected, atol=0.05)


def test_two_steps_of_a_walk_leave_the_start_out(network):
    weights = network.matrix().toarray()
    step = weights / (weights.sum(1) + 0.1 * weights.sum(1).mean())[:, None]
    two_steps = step @ step - np.diag(np.diag(step @ step))
    result = RandomWalk(network.edges, 0.1).one_and_two_steps(SIGNAL)
    assert_allclose(result, [step @ SIGNAL, two_steps @ SIGNAL], atol=1e-6)


def test_shrinkage_terms_state_their_divergences(forest):
    expected = divergence(lambda y: shrinkage.shrinkage_terms(forest, y, 1)[0])
    assert_allclose(shrinkage.shrinkage_terms(forest, SIGNAL, 1)[1], expected, atol=0.02)


def test_local_terms_state_their_divergences(network):
    walk = RandomWalk(network.edges, local_terms.DEGREE_FLOOR)
    expected = divergence(lambda y: np.array([t for t, _ in local_terms.local_terms(walk, y)]))
    stated = [slope for _, slope in local_terms.local_terms(walk, SIGNAL)]
    # The terms' overall scales also move a little with each node.
    assert_allclose(stated, expected, atol=1.0)


def test_the_spectral_average_states_its_divergence(network):
    average = SpectralAverage(network.matrix())
    expected = divergence(lambda y: average.noise(y)[0])
    assert average.noise(SIGNAL)[1] == pytest.approx(expected, abs=0.3)


def test_fitted_weights_give_the_fitted_estimate_again(network, forest):
    stage = FirstStage(network, forest, probe_traces(network, 0))
    signal = SIGNAL + 6 * np.sign(SIGNAL[::-1]) * (abs(SIGNAL[::-1]) > 4)
    fit = stage.fit(signal - signal.mean(), 1)
    assert np.count_nonzero(abs(fit.weights) > 1e-3) > 10
    assert_allclose(stage.apply(signal - signal.mean(), fit.weights), fit.estimate, atol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_mixture_is_the_constrained_minimum(seed):
    rng = np.random.default_rng(seed)
    risk = Risk.of(rng.standard_normal((5, 50)), rng.uniform(-20, 60, 5))
    budgets = np.array([[1.0, 1, 1, 0, 0], [1, 0, 0, 1, 1]])
    within = {"type": "ineq", "fun": lambda shares: 1 - budgets @ shares}
    expected = minimize(risk, np.zeros(5), bounds=[(0, 1)] * 5, constraints=within, tol=1e-10).x
    assert_allclose(risk.best_mixture(np.eye(5), budgets), expected, atol=1e-3)


def test_plateaus_recover_two_values_from_their_neighbours():
    adjacency = gw.GraphDataset(nx.planted_partition_graph(2, 150, 0.06, 0.003, seed=0)).adjacency
    clean = np.repeat([-1.0, 1.0], 150)
    noisy = clean + np.random.default_rng(0).standard_normal(300)
    alone = np.tanh(noisy)  # the best that one node can do, even knowing both values
    together = Plateaus(adjacency)(noisy, alone)
    assert np.mean((together - clean) ** 2) < 0.2 * np.mean((alone - clean) ** 2)


def test_plateaus_on_a_path_come_close_to_the_exact_posterior():
    rng = np.random.default_rng(0)
    clean = np.cumprod(np.where(rng.random(3000) < 0.03, -1.0, 1.0))
    noisy = clean + rng.standard_normal(3000)

    def log_odds_from_before(readings):
        odds = [0.0]
        for reading in readings[:-1]:
            odds.append(2 * np.arctanh(0.94 * np.tanh(odds[-1] / 2 + reading)))
        return np.array(odds)

    around = log_odds_from_before(noisy) + log_odds_from_before(noisy[::-1])[::-1]
    exact = np.tanh(noisy + around / 2)
    found = Plateaus(gw.GraphDataset(nx.path_graph(3000)).adjacency)(noisy, np.tanh(noisy))
    assert np.mean((found - clean) ** 2) < 1.25 * np.mean((exact - clean) ** 2)
