import io
import subprocess
import sys

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import graphwave as gw

RNG = np.random.default_rng(0)
POINTS = RNG.random((30, 2))
CLOUD = gw.PointCloud(POINTS)
VALUES = np.arange(30.0)
TOWNS = gw.PointCloud([[0, 0], [1, 0], [1, 2]], nodes=["a", "b", "c"])


class Hours(gw.Dataset):
    def __len__(self):
        return 30

    def distance(self, i, j):
        return min(abs(i - j), 30 - abs(i - j))


def dots(ax):
    return ax.collections[-1]


def values_by_place(ax):
    return dict(
        zip(map(tuple, dots(ax).get_offsets().tolist()), dots(ax).get_array().tolist(), strict=True)
    )


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    "data",
    [
        CLOUD,
        gw.PointCloud(RNG.random(30)),
        gw.PointCloud(RNG.random((30, 3))),
        gw.PointCloud(RNG.random((30, 20)), distance="cosine"),
        gw.PointCloud(
            ["x" * size for size in range(30)], distance=lambda a, b: abs(len(a) - len(b))
        ),
        Hours(),
        nx.grid_2d_graph(5, 6),
        nx.random_geometric_graph(30, 0.4, dim=3, seed=0),
        nx.empty_graph(30),
        nx.adjacency_matrix(nx.cycle_graph(30)),
    ],
)
def test_every_kind_of_data_shows_each_value(data, render):
    ax = gw.plot.signal(data, VALUES, key=False)
    assert sorted(dots(ax).get_array()) == VALUES.tolist()
    assert len(np.unique(render(ax).reshape(-1, 3), axis=0)) > 30


@pytest.mark.parametrize("points", [[[1, 2]], [[1, 2, 3]], [[1, 2, 3, 4]], np.ones((5, 3)), [7]])
def test_one_place_and_a_constant(points, render):
    ax = gw.plot.signal(gw.PointCloud(points), np.full(len(points), 5), key=False)
    middle = np.array(plt.get_cmap()(0.5, bytes=True)[:3], dtype=int)
    assert (abs(render(ax) - middle).max(axis=2) < 3).any()


@pytest.mark.parametrize(
    "signal",
    [
        [1, np.nan, 3],
        np.array([[1], [np.nan], [3]]),
        np.ma.masked_equal([1, 2, 3], 2),
        {"c": 3, "a": 1},
        {"c": 3, "a": 1}.items(),
        pd.Series({"c": 3, "b": None, "a": 1}, dtype="Int64"),
        pd.DataFrame({"x": {"c": 3, "a": 1}}),
    ],
)
def test_values_land_on_their_nodes_and_gaps_stay(signal):
    assert values_by_place(gw.plot.signal(TOWNS, signal)) == {(0, 0): 1, (1, 0): None, (1, 2): 3}


@pytest.mark.parametrize(
    "labels",
    [
        ["y", None, "x"],
        np.array(["y", np.nan, "x"], dtype=object),
        np.ma.masked_equal(["y", "?", "x"], "?"),
        {"c": "x", "a": "y"},
        pd.Series({"c": "x", "b": None, "a": "y"}),
        pd.DataFrame({"kind": {"c": "x", "a": "y"}}, dtype="category"),
    ],
)
def test_labels_land_on_their_nodes_in_the_legends_colours(labels):
    ax = gw.plot.signal(TOWNS, labels)
    assert values_by_place(ax) == {(0, 0): 1, (1, 0): None, (1, 2): 0}
    assert legend(ax) == ["x", "y", "no label"]
    shown = [handle.get_color() for handle in ax.get_legend().legend_handles[:2]]
    np.testing.assert_allclose(shown, dots(ax).to_rgba(np.array([0, 1])))


def test_numbers_are_labels_only_when_asked():
    assert gw.plot.signal(TOWNS, [10, -1, 2]).get_legend() is None
    assert legend(gw.plot.signal(TOWNS, [10, -1, 2], categorical=True)) == ["-1", "2", "10"]
    assert legend(gw.plot.signal(TOWNS, np.array([True, False, True]))) == ["False", "True"]
    assert legend(gw.plot.signal(TOWNS, [2, "a", 1])) == ["1", "2", "a"]


def test_attributes_and_views_of_a_graph():
    graph = nx.karate_club_graph()
    assert legend(gw.plot.signal(graph, graph.nodes(data="club"))) == ["Mr. Hi", "Officer"]
    assert dots(gw.plot.signal(graph, graph.degree)).get_array().max() == 17


def test_a_long_legend_is_cut_to_the_commonest_labels():
    names = legend(gw.plot.signal(CLOUD, [f"k{at:02}" for at in range(28)] + ["z", "z"]))
    assert names[-2:] == ["z", "and 13 more"]


def test_edges_join_their_nodes():
    data = gw.GraphDataset(nx.Graph([(0, 2), (1, 1)]), nodes=[0, 1, 2])
    data.coordinates = [[0, 0], [5, 5], [1, 2]]
    (segment,) = gw.plot.signal(data, [1, 2, 3]).collections[0].get_segments()
    assert segment.tolist() == [[0, 0], [1, 2]]


def test_a_crowd_shows_a_fair_sample_of_its_known_values():
    values = np.where(np.arange(2000) < 1500, np.arange(2000), np.nan)
    on_top = dots(gw.plot.signal(gw.PointCloud(np.ones((2000, 2))), values)).get_array()[-300:]
    assert on_top.count() == 300
    assert on_top.mean() == pytest.approx(750, abs=100)


def test_a_solid_gets_3d_axes_or_its_widest_side(render):
    slab = gw.PointCloud(RNG.random((30, 3)) * [0.01, 5, 3])
    gappy = np.where(VALUES < 10, np.nan, VALUES)
    solid = gw.plot.signal(slab, gappy)
    render(solid)
    assert solid.name == "3d"
    assert np.ma.count(dots(solid).get_offsets()) == 60
    flat = gw.plot.signal(slab, VALUES, ax=plt.subplots()[1])
    assert np.ptp(np.asarray(dots(flat).get_offsets()), axis=0).min() > 2


def test_a_comparison_has_one_colour_scale():
    figure = gw.plot.comparison(CLOUD, pd.DataFrame({"low": -VALUES, "high": 2 * VALUES}))
    low, high, _bar = figure.axes
    assert (low.get_title(), high.get_title()) == ("low", "high")
    assert dots(low).get_clim() == dots(high).get_clim() == (-29, 58)


def test_a_label_has_one_colour_in_every_panel():
    figure = gw.plot.comparison(TOWNS, {"known": {"c": "y"}, "all": ["x", "x", "y"]})
    assert [values_by_place(ax)[1, 2] for ax in figure.axes] == [1, 1]


def test_the_colour_bar_shows_that_values_are_clipped():
    drawn = dots(gw.plot.signal(CLOUD, VALUES, vmax=10))
    assert (drawn.get_clim(), drawn.colorbar.extend) == ((0, 10), "max")


def test_the_callers_axes_are_used_even_in_a_subfigure():
    figure = plt.figure()
    axes = figure.subfigures(2)[0].subplots(1, 2)
    assert gw.plot.comparison(CLOUD, {"a": VALUES, "b": VALUES}, ax=axes) is figure
    assert gw.plot.signal(CLOUD, VALUES, ax=axes[0]) is axes[0]
    assert plt.get_fignums() == [figure.number]


def test_text_is_shown_as_typed():
    names = [r"$\nonsense{$", "_hidden", "$5 to $9"]
    figure = gw.plot.comparison(TOWNS, {"$a_$ & b": names})
    svg = io.StringIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    for name in [*names, "$a_$ &amp; b"]:
        assert f">{name}</text>" in svg.getvalue()


def test_grey_images_share_a_scale_and_keep_their_pixels():
    image = np.arange(12, dtype=np.uint8).reshape(3, 4)
    first, second, _bar = gw.plot.comparison(None, {"a": image, "b": image - 5.0}).axes
    np.testing.assert_array_equal(first.images[0].get_array(), image)
    assert first.images[0].get_clim() == second.images[0].get_clim() == (-5, 11)


@pytest.mark.parametrize("white", [1, 255, 65535])
def test_colour_images_keep_their_colours_beside_noise(white):
    image = RNG.uniform(0.1, 0.8, (8, 9, 3))
    noisy = image + RNG.normal(0, 0.3, image.shape)
    figure = gw.plot.comparison(None, {"clean": white * image, "noisy": white * noisy})
    np.testing.assert_allclose(figure.axes[0].images[0].get_array(), image)
    np.testing.assert_allclose(figure.axes[1].images[0].get_array(), noisy.clip(0, 1))


@pytest.mark.parametrize("channels", [2, 4])
def test_alpha_hides_pixels(channels, render):
    image = np.zeros((channels, 6, 6), np.uint8)
    image[:-1, 0, 0], image[-1, :3] = 255, 255
    shown = render(gw.plot.signal(None, image, channel_axis=0, key=False))
    height, width, _ = shown.shape
    assert shown[[height // 3, 2 * height // 3], width // 2].tolist() == [[0] * 3, [255] * 3]


@pytest.mark.parametrize(("shape", "cmap"), [((3, 3), None), ((3, 3), "gray"), ((3, 3, 3), None)])
def test_a_missing_pixel_is_red(shape, cmap, render):
    image = RNG.random(shape)
    image[1, 1] = np.nan
    shown = render(gw.plot.signal(None, image, cmap=cmap, key=False))
    assert shown[len(shown) // 2, shown.shape[1] // 2].tolist() == [255, 0, 0]


def test_a_signal_on_patches_is_an_image():
    image = RNG.random((5, 7))
    for signal in (image, image.ravel()):
        ax = gw.plot.signal(gw.image.patches(image, size=3), signal)
        np.testing.assert_array_equal(ax.images[0].get_array(), image)


def test_100_000_nodes_without_coordinates_make_a_small_pdf():
    size = 100_000
    lattice = scipy.sparse.diags_array([1.0, 1.0], offsets=[1, 316], shape=(size, size))
    ax = gw.plot.signal(lattice, np.arange(size))
    pdf = io.BytesIO()
    ax.figure.savefig(pdf, format="pdf")
    assert len(dots(ax).get_offsets()) == size
    assert len(pdf.getvalue()) < 1_000_000


def misplaced(coordinates):
    data = gw.GraphDataset(nx.path_graph("ab"))
    data.coordinates = coordinates
    return data


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: gw.plot.signal(CLOUD, [1, 2]), "length 2, but there are 30"),
        (lambda: gw.plot.signal(CLOUD, ["a", "b"]), "length 2, but there are 30"),
        (lambda: gw.plot.signal(TOWNS, {"z": "x"}), "unknown key.*'z'"),
        (lambda: gw.plot.signal(CLOUD, POINTS), "one channel, and there are 2"),
        (lambda: gw.plot.signal(CLOUD, 1j * VALUES), r"abs\(values\)"),
        (lambda: gw.plot.signal(CLOUD, "height"), "no attribute 'height'"),
        (lambda: gw.plot.signal(POINTS, VALUES), "PointCloud"),
        (lambda: gw.plot.signal(None, VALUES), "data=None.*image"),
        (lambda: gw.plot.signal(None, np.ones((3, 8, 8))), "8 channels.*channel_axis"),
        (lambda: gw.plot.signal(CLOUD, VALUES, vmin=50), "vmin the lower"),
        (lambda: gw.plot.signal(CLOUD, VALUES, ax="left"), "ax must be"),
        (lambda: gw.plot.signal(misplaced([[0, 0]]), [1, 2]), r"shape \(2, 2\)"),
        (lambda: gw.plot.signal(misplaced([[0, 0], [0, np.nan]]), [1, 2]), "node.*'b'"),
        (lambda: gw.plot.comparison(CLOUD, [VALUES]), "dict of signals"),
        (lambda: gw.plot.comparison(CLOUD, {}), "empty"),
        (lambda: gw.plot.comparison(CLOUD, {"a": VALUES}, ax=[]), "0 axes.*1 panel"),
        (lambda: gw.plot.comparison(CLOUD, dict.fromkeys(range(65), VALUES)), "at most 64"),
    ],
)
def test_bad_input_is_explained_and_opens_no_figure(draw, message):
    with pytest.raises((TypeError, ValueError), match=message):
        draw()
    assert not plt.get_fignums()


def test_matplotlib_loads_only_to_draw():
    script = "import sys, graphwave; graphwave.plot.signal; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
