import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import graphwave as gw

POINTS = np.random.default_rng(0).random((5000, 2))
CLOUD = gw.PointCloud(POINTS)
X, Y = POINTS.T
NOISE = np.random.default_rng(1).standard_normal((5000, 6))


@pytest.mark.parametrize("data", [CLOUD, nx.barabasi_albert_graph(5000, 3, seed=0)], ids=str)
def test_pure_noise_is_measured_within_five_percent(data):
    sigmas = np.array([1, 2, 3, 1e-6, 1e6, 0.1])
    assert_allclose(gw.estimate_sigma(data, NOISE * sigmas), sigmas, rtol=0.05)


@pytest.mark.parametrize(
    "signal",
    [
        5 * np.sin(6 * X) * np.cos(5 * Y),
        8.0 * ((8 * X).astype(int) % 2),
        3 * NOISE[:, 1] * (X > 0.6),
        50.0 * (NOISE[:, 1] > 2.3),
    ],
    ids=["smooth", "steps", "a rough region", "spikes"],
)
def test_the_signal_is_not_taken_for_noise(signal):
    assert gw.estimate_sigma(CLOUD, signal + NOISE[:, 0]) == pytest.approx(1, rel=0.15)


def test_a_saturated_region_does_not_pull_the_estimate_down():
    clipped = np.where(X > 0.5, 3.0, NOISE[:, 0])
    assert gw.estimate_sigma(CLOUD, clipped) == pytest.approx(1, rel=0.2)


@pytest.mark.parametrize("signal", [np.ones(5000), X > 0.5], ids=["constant", "step"])
def test_a_clean_piecewise_constant_signal_has_no_noise(signal):
    assert gw.estimate_sigma(CLOUD, signal) < 1e-3
