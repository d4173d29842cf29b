import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import graphwave as gw

RNG = np.random.default_rng(0)
POINTS = RNG.random((64, 2))
CLOUD = gw.PointCloud(POINTS)
SIGNAL = np.sin(5 * POINTS[:, 0])


@pytest.fixture(scope="module")
def basis():
    return gw.Transform(gw.build_tree(CLOUD))


def steps_drawn(lines):
    ends = np.concatenate([path.vertices for path in lines.get_paths()])
    return {tuple(step) for step in ends[~np.isnan(ends[:, 0])].reshape(-1, 4)}


@pytest.mark.parametrize("size", [2, 64, 1500])
def test_a_path_draws_each_step_and_no_other(size):
    cloud = gw.PointCloud(RNG.random((size, 2)))
    tree = gw.build_tree(cloud)
    stops = cloud.points[tree.permutations[0]]
    drawn = set().union(*map(steps_drawn, gw.plot.path(cloud, tree).collections[1:]))
    assert drawn == set(map(tuple, np.hstack([stops[:-1], stops[1:]])))


def test_a_long_jump_is_faint():
    cloud = gw.PointCloud([[x, 1] for x in [*range(20), 500]])
    _, jumps, steps = gw.plot.path(cloud, range(21)).collections
    assert steps_drawn(jumps) == {(19, 1, 500, 1)}
    assert jumps.get_alpha() < steps.get_alpha()


@pytest.mark.parametrize(
    "data",
    [nx.karate_club_graph(), gw.PointCloud(RNG.random((700, 3))), gw.PointCloud(RNG.random(9))],
)
def test_paths_and_atoms_show_on_any_data(data, render):
    tree = gw.build_tree(data)
    for drawn in (gw.plot.path(data, tree, key=False), gw.plot.atoms(data, tree, 1)):
        assert (np.ptp(render(drawn), axis=2) > 50).sum() > 20  # coloured pixels


def test_a_single_node(render):
    data = nx.empty_graph(1)
    tree = gw.build_tree(data)
    figures = gw.plot.path(data, tree), gw.plot.atoms(data, tree), gw.plot.coefficients(tree, [0])
    assert all(render(figure).std() > 0 for figure in figures)


def test_on_patches_paths_and_atoms_are_images():
    cloud = gw.image.patches(RNG.random((4, 6)), size=3)
    basis = gw.Transform(gw.build_tree(cloud))
    reached = gw.plot.path(cloud, basis).images[0].get_array()
    assert reached.shape == (4, 6)
    np.testing.assert_array_equal(reached.ravel()[basis.tree.permutations[0]], range(24))
    shown = gw.plot.atoms(cloud, basis, 5).axes[0].images[0].get_array()
    np.testing.assert_array_equal(shown, basis.atom(5).reshape(4, 6))


def test_an_atom_lies_on_its_nodes_with_zero_mid_scale(basis):
    (ax,) = gw.plot.atoms(CLOUD, basis, -1).axes
    dots, atom = ax.collections[-1], basis.atom(63)
    assert ax.get_title() == "atom 63 (level 6)"
    assert dots.norm(0) == 0.5
    np.testing.assert_array_equal(dots.get_offsets()[dots.get_array() > 0], POINTS[atom > 0])


def test_default_atoms_go_from_coarse_to_fine_and_fill_the_given_axes(basis):
    titles = [ax.get_title() for ax in gw.plot.atoms(CLOUD, basis).axes]
    assert titles == [f"atom {2**at} (level {at + 1})" for at in range(6)]
    for shape in [(1, 1), (2, 4)]:
        figure, axes = plt.subplots(*shape)
        assert gw.plot.atoms(CLOUD, basis, ax=axes) is figure
        assert len({ax.get_title() for ax in figure.axes}) == np.size(axes)


def test_coefficients_lie_by_level_and_position(basis):
    coefficients = np.zeros((64, 2), complex)
    coefficients[0], coefficients[5] = 1e4, (3j, -4)  # the second of four in level 3
    cells = gw.plot.coefficients(basis, coefficients).images[0]
    rows, columns = np.nonzero(cells.get_array()[1:] > 1)
    assert set(rows + 1) == {3}
    assert (columns.min(), columns.max() + 1) == (64, 128)
    assert cells.norm.vmax == 5


def test_a_lone_coefficient_in_a_long_level_is_seen():
    basis = gw.Transform(gw.Tree([np.arange(2**level) for level in range(14, 0, -1)]))
    coefficients = np.zeros(2**14)
    coefficients[-1001] = -7
    assert gw.plot.coefficients(basis, coefficients).images[0].get_array()[-1].max() == 7


def test_the_curve_is_the_measured_one(basis):
    terms, snr = gw.approximation_curve(basis, SIGNAL, terms=[1, 4, 16])
    (line,) = gw.plot.approximation_curve(basis, SIGNAL, terms=[1, 4, 16]).lines
    np.testing.assert_array_equal(line.get_xydata(), np.column_stack([terms, snr]))


def test_a_star_marks_where_the_approximation_is_exact(basis):
    sparse = basis.atom(0) + basis.atom(3) + basis.atom(9)
    line, star = gw.plot.approximation_curve(basis, sparse, terms=[1, 2, 3, 4]).lines
    assert (list(line.get_xdata()), list(star.get_xdata())) == ([1, 2], [3])


def test_curves_share_axes_under_names_as_typed(basis, render):
    ax = gw.plot.approximation_curve(basis, SIGNAL, label="_first")
    gw.plot.approximation_curve(CLOUD, SIGNAL, wavelet="db2", label=r"$\second{$", ax=ax)
    render(ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_first", r"$\second{$"]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda T: gw.plot.path(nx.path_graph(5), T), r"other nodes.*\(64 and 5\)"),
        (lambda T: gw.plot.path(CLOUD, [0, 64]), r"0 to 63, not \[0, 64\]"),
        (lambda T: gw.plot.path(CLOUD, ["a"]), "positions"),
        (lambda T: gw.plot.atoms(CLOUD, T, [64]), "no atom 64"),
        (lambda T: gw.plot.atoms(CLOUD, T, [0.5]), "whole numbers"),
        (lambda T: gw.plot.atoms(CLOUD, T, []), "empty"),
        (lambda T: gw.plot.atoms(CLOUD, gw.Frame([T.tree])), r"one of its \.trees"),
        (lambda T: gw.plot.coefficients(T, dict(enumerate(SIGNAL))), r"transform\.forward"),
        (lambda T: gw.plot.coefficients(T, SIGNAL[:5]), "length 5"),
        (lambda T: gw.plot.coefficients(T, SIGNAL * np.nan), "NaN"),
    ],
)
def test_bad_input_is_explained_and_opens_no_figure(basis, draw, message):
    with pytest.raises((TypeError, ValueError, IndexError), match=message):
        draw(basis)
    assert not plt.get_fignums()
