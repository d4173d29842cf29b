"""Signals of every form and number type, in a Transform and in a Frame."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from basis_checks import random_tree
from numpy.testing import assert_allclose, assert_array_equal

import graphwave as gw

SIZE = 201
NODES = ["a", ("b", 1), *range(SIZE - 2, 0, -1)]
RAMP = np.arange(float(SIZE))


@pytest.fixture(params=["haar", "db4", "frame"])
def T(request):
    if request.param == "frame":
        return gw.Frame([random_tree(SIZE, wavelet, nodes=NODES) for wavelet in ("haar", "db2")])
    return gw.Transform(random_tree(SIZE, request.param, nodes=NODES))


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        *((name, "f8") for name in ["u1", "i8", ">i4", "f8", ">f8", "longdouble", "object"]),
        *((name, "f4") for name in ["f2", "f4", ">f4"]),
        ("c8", "c8"),
        ("c16", "c16"),
        (">c16", "c16"),
    ],
)
def test_number_types_keep_their_values_and_precision(T, given, kept):
    coefficients = T.forward(RAMP.astype(given))
    restored = T.inverse(coefficients)
    assert coefficients.dtype == restored.dtype == np.dtype(kept)
    tolerance = 1e4 * np.finfo(kept).eps
    assert_allclose(coefficients, T.forward(RAMP), atol=tolerance)
    assert_allclose(restored, RAMP, atol=tolerance)


def test_bools_and_lists_are_numbers(T):
    assert_array_equal(T.forward(RAMP > 9), T.forward((RAMP > 9).astype(float)))
    assert_array_equal(T.forward(list(range(SIZE))), T.forward(RAMP))


def test_channels_and_imaginary_parts_are_transformed_apart(T):
    real, imaginary = np.random.default_rng(0).standard_normal((2, SIZE, 3))
    together = T.forward(real + 1j * imaginary)
    for channel in range(3):
        expected = T.forward(real[:, channel]) + 1j * T.forward(imaginary[:, channel])
        assert_allclose(together[..., channel], expected, atol=1e-12)
    assert_allclose(T.inverse(together), real + 1j * imaginary, atol=1e-12)
    assert T.forward(real[:, :1]).shape[-2:] == (SIZE, 1)


LAYOUTS = {
    "plain": np.array,
    "read-only": lambda a: np.broadcast_to(a, a.shape),
    "reversed": lambda a: np.flip(np.flip(a).copy()),
    "Fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=0)[::2],
    "unaligned": lambda a: np.frombuffer(bytearray(1) + a.tobytes(), a.dtype, offset=1).reshape(
        a.shape
    ),
    "masked nowhere": np.ma.array,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("signal", [RAMP, np.outer(RAMP, [1, 2j])], ids=["real", "complex"])
def test_any_layout_gives_the_same_values_and_is_left_unchanged(T, layout, signal):
    for apply, plain in [(T.forward, signal), (T.inverse, T.forward(signal))]:
        given = LAYOUTS[layout](plain.copy())
        result = apply(given)
        assert_array_equal(result, apply(plain.copy()))
        assert_array_equal(given, plain)
        assert not np.shares_memory(result, given)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_output_scales_with_the_signal(T, scale):
    assert_allclose(T.forward(RAMP * scale) / scale, T.forward(RAMP), atol=1e-10)


def test_a_shift_moves_only_the_mean(T):
    shifted = T.forward(RAMP + 1e6)
    assert_allclose(shifted[..., 1:], T.forward(RAMP)[..., 1:], atol=1e-7)
    assert_allclose(T.inverse(shifted) - 1e6, RAMP, atol=1e-7)


def test_keyed_signals_align_by_key(T):
    shuffled = {NODES[at]: RAMP[at] for at in np.random.default_rng(0).permutation(SIZE)}
    series = pd.Series(shuffled)
    for signal in (shuffled, shuffled.items(), series, series.astype("Int64")):
        assert_array_equal(T.forward(signal), T.forward(RAMP))
    both = T.forward(np.outer(RAMP, [1, -1]))
    assert_array_equal(T.forward(pd.DataFrame({"up": series, "down": -series})), both)
    assert_array_equal(T.forward({node: (x, -x) for node, x in shuffled.items()}), both)


def test_the_order_is_the_graphs_not_the_sorted_one():
    graph = nx.Graph([(2, 0), (0, 1)])
    T = gw.Transform(gw.build_tree(graph))
    assert T.tree.nodes == [2, 0, 1]
    assert_allclose(T.inverse(T.forward(pd.Series([10, 11, 12]))), [12, 10, 11])


def test_networkx_views_are_keyed_signals():
    graph = nx.Graph([(2, 0), (0, 1)])
    nx.set_node_attributes(graph, {0: 10, 1: 11, 2: 12}, "x")
    T = gw.Transform(gw.build_tree(gw.GraphDataset(graph, nodes=[0, 1, 2])))
    assert_allclose(T.inverse(T.forward(graph.degree)), [2, 1, 1])
    assert_allclose(T.inverse(T.forward(graph.nodes(data="x"))), [10, 11, 12])


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_missing_and_unknown_keys_are_named(T, form):
    signal = form(dict.fromkeys(["A", *NODES[1:]], 1.0))
    with pytest.raises(ValueError, match=r"1 unknown key\(s\): 'A'.*missing 1 node\(s\): 'a'"):
        T.forward(signal)


def test_a_repeated_key_is_named(T):
    with pytest.raises(ValueError, match=r"repeats 1 node\(s\): 7"):
        T.forward(pd.Series(1.0, index=[*NODES, 7]))


@pytest.mark.parametrize("gap", [np.nan, np.inf, -np.inf, np.ma.masked])
def test_gaps_are_counted_and_point_to_inpaint(T, gap):
    for apply, plain in [(T.forward, RAMP), (T.inverse, T.forward(RAMP))]:
        values = np.ma.array(plain, copy=True)
        values[np.unravel_index([0, 5], plain.shape)] = gap
        with pytest.raises(ValueError, match=r" 2 NaN.*inpaint"):
            apply(values)


@pytest.mark.parametrize(
    ("signal", "error", "message"),
    [
        (RAMP[:-1], ValueError, "length 200, but there are 201"),
        (np.ones((2, SIZE)), ValueError, "transpose"),
        (np.ones((3, 67)), ValueError, "ravel"),
        (np.ones((SIZE, 2, 2)), ValueError, r"not \(201, 2, 2\)"),
        (np.ones((SIZE, 0)), ValueError, "no channels"),
        (1.0, ValueError, "must have shape"),
        ([[1], [1, 2]], ValueError, "different lengths"),
        (["1"] * SIZE, TypeError, "holds '1'"),
        ("age", TypeError, r"data.attributes\['age'\]"),
    ],
)
def test_bad_signals_are_explained(T, signal, error, message):
    with pytest.raises(error, match=message):
        T.forward(signal)


def test_coefficients_of_the_wrong_length_give_both_lengths(T):
    with pytest.raises(ValueError, match=r"200.*201|201.*200"):
        T.inverse(T.forward(RAMP)[..., :-1])
