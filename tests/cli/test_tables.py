from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from file_helpers import write
from PIL import Image

import graphwave as gw

GRAPH = "--graph edges.csv"


def cells(name, **options):
    return pd.read_csv(name, dtype=str, keep_default_na=False, **options)


def by_node(name, column="heat"):
    return pd.read_csv(name, index_col="node")[column].sort_index()


def edit(name, change):
    change(cells(name)).to_csv(name, index=False)


def is_drawn(name):
    return np.asarray(Image.open(name)).std() > 10


def test_denoise_gives_the_librarys_result_and_keeps_the_rest(run, grid):
    clean, noisy = grid
    result = run(f"denoise {GRAPH} readings.csv -o clean.csv --plot clean.png")
    graph = gw.read_graph("edges.csv")
    np.testing.assert_allclose(by_node("clean.csv"), gw.denoise(graph, noisy), rtol=1e-9)
    assert np.std(by_node("clean.csv") - clean) < np.std(noisy - clean)
    assert (
        cells("clean.csv").drop(columns="heat").equals(cells("readings.csv").drop(columns="heat"))
    )
    assert "144 nodes, 264 edges, 1 component" in result.stderr
    assert f"sigma = {gw.estimate_sigma(graph, noisy):.4g} (estimated)" in result.stderr
    assert "\r" not in result.stderr
    assert not result.stdout
    assert is_drawn("clean.png")


def test_without_an_output_the_table_is_printed(run, grid):
    result = run(f"denoise {GRAPH} readings.csv --sigma 0 --quiet")
    assert (result.stdout, result.stderr) == (Path("readings.csv").read_text(), "")


def test_chosen_columns_each_take_their_sigma(run, grid):
    edit("readings.csv", lambda t: t.assign(twin=t.heat, spare=t.heat))
    run(f"denoise {GRAPH} readings.csv -c TWIN -c heat --sigma 0 --sigma 1 -o out.csv")
    out, given = cells("out.csv"), cells("readings.csv")
    assert out[["twin", "spare"]].equals(given[["twin", "spare"]])
    assert not out.heat.equals(given.heat)


def test_a_european_spreadsheet_comes_back_as_one(run, grid):
    table = cells("readings.csv")
    table = table.assign(heat=table.heat.str.replace(".", ","), place="Genève")
    write(
        Path("euro.csv"), table.to_csv(sep=";", index=False, lineterminator="\r\n").encode("cp1252")
    )
    assert "read as cp1252" in run(f"denoise {GRAPH} euro.csv -o euro-out.csv").stderr
    run(f"denoise {GRAPH} readings.csv -o out.csv")
    back = cells("euro-out.csv", sep=";")
    assert Path("euro-out.csv").read_bytes().startswith(b"\xef\xbb\xbfplace;")
    assert set(back.place) == {"Genève"}
    assert back.heat.tolist() == cells("out.csv").heat.str.replace(".", ",").tolist()


def test_awkward_ids_are_matched_and_written_safely(run):
    names = ["C#", "New York", "NA", "007", "7", "=cmd()", "-x"]
    pairs = "".join(f"{u},{v}\n" for u, v in nx.path_graph(names).edges)
    write(Path("edges.csv"), "from,to\n" + pairs)
    write(Path("t.csv"), "id,v\n" + "".join(f"{n},{i}\n" for i, n in enumerate(names[::-1])))
    run(f"denoise {GRAPH} t.csv --sigma 0 -o out.csv")
    assert cells("out.csv").id.tolist() == ["'-x", "'=cmd()", "7", "007", "NA", "New York", "C#"]
    assert run(f"denoise {GRAPH} out.csv --sigma 0").stdout == Path("out.csv").read_text()


def test_ids_in_no_edge_are_isolated_nodes(run, grid):
    write(Path("readings.csv"), Path("readings.csv").read_text() + "far,hut,15,0\n")
    result = run(f"denoise {GRAPH} readings.csv -o out.csv")
    assert "1 id in no edge as isolated nodes: 'hut'" in result.stderr
    assert "145 nodes, 264 edges, 2 components" in result.stderr
    assert cells("out.csv").node.equals(cells("readings.csv").node)


def test_missing_and_unknown_ids_are_named_and_the_advice_works(run, refusal, grid):
    edit("readings.csv", lambda t: t.assign(node=t.node.astype(int) + 1))
    message = refusal(f"inpaint {GRAPH} readings.csv -o out.csv")
    assert "no node has the id '144', and there is no row for '0'" in message
    assert "--nodes readings.csv" in message
    run(f"inpaint {GRAPH} readings.csv --nodes readings.csv -o out.csv")
    assert len(by_node("out.csv").dropna()) == 145


def test_points_with_a_table_in_row_order(run, grid):
    _, noisy = grid
    points = np.random.default_rng(0).random((144, 3))
    np.save("cloud.npy", points)
    pd.DataFrame({"heat": noisy}).to_csv("t.csv", index=False)
    assert "144 points in 3 dimensions" in run("denoise --points cloud.npy t.csv -o out.csv").stderr
    expected = gw.denoise(gw.PointCloud(points), noisy)
    np.testing.assert_allclose(pd.read_csv("out.csv").heat, expected, rtol=1e-9)


def test_signals_in_the_point_file_itself(run, grid):
    x, y = np.divmod(np.arange(144), 12)
    pd.DataFrame({"x": x, "y": y, "heat": grid[1]}).to_csv("p.csv", index=False)
    run("denoise --points p.csv -o out.tsv")
    out = pd.read_csv("out.tsv", sep="\t")
    assert (out.x.tolist(), out.y.tolist()) == (x.tolist(), y.tolist())
    np.testing.assert_allclose(out.heat, gw.denoise(gw.read_points("p.csv"), grid[1]), rtol=1e-9)


def test_signals_in_the_graph_file_itself(run, refusal, grid):
    graph = gw.read_graph("edges.csv")
    graph.attributes.update(heat=grid[1].tolist(), kind=["a"] * 144)
    nx.write_graphml(graph.to_networkx(), "g.graphml")
    run("denoise --graph g.graphml -o out.csv")
    np.testing.assert_allclose(by_node("out.csv"), gw.denoise(graph, grid[1]), rtol=1e-9)
    assert set(cells("out.csv").kind) == {"a"}
    assert "at node '0', 'a' in column 'kind'" in refusal("denoise --graph g.graphml -c kind")


def test_inpaint_fills_gaps_and_absent_rows_only(run, grid):
    clean, _ = grid
    edit("readings.csv", lambda t: t.assign(heat=t.heat.mask(t.index < 20, "NA"))[:-4])
    result = run(f"inpaint {GRAPH} readings.csv -o out.csv --plot out.png")
    assert "Filled 24 of 24 gaps in 'heat'" in result.stderr
    assert cells("out.csv")[20:140].equals(cells("readings.csv")[20:])
    assert np.abs(by_node("out.csv") - clean).mean(skipna=False) < 1.2
    assert is_drawn("out.png")


def test_labels_spread_and_stay_text(run, grid):
    write(Path("edges.csv"), Path("edges.csv").read_text() + "200,201\n")
    write(Path("known.csv"), "node,side\n143,-south\n5,\n0,NA\n")
    result = run(f"labels {GRAPH} known.csv -o out.csv --plot out.png")
    side = cells("out.csv").set_index("node").side
    assert side.index[:3].tolist() == ["143", "5", "0"]
    assert side[["0", "1", "142", "143", "200"]].tolist() == ["NA", "NA", "'-south", "'-south", ""]
    assert "2 known, 142 added, 2 out of their reach" in result.stderr
    assert "--missing NA" in result.stderr
    assert is_drawn("out.png")
    run(f"labels {GRAPH} known.csv --missing NA -o out.csv")
    assert set(cells("out.csv").side) == {"'-south", ""}


def test_transform_and_its_inverse(run, refusal, grid):
    _, noisy = grid
    run(f"transform {GRAPH} readings.csv --wavelet db2 -o c.csv --save basis.npz")
    table = pd.read_csv("c.csv")
    np.testing.assert_allclose(table.heat, gw.load("basis.npz").forward(noisy), atol=1e-12)
    assert table.level.is_monotonic_increasing
    table[::-1].to_csv("c.csv", index=False)
    run("transform --inverse basis.npz c.csv -o back.csv")
    np.testing.assert_allclose(by_node("back.csv"), noisy)
    table[:-1].to_csv("c.csv", index=False)
    assert "needs coefficients 0 to 143" in refusal("transform --inverse basis.npz c.csv")
    run(f"transform {GRAPH} --wavelet db2 -o alone.npz")
    np.testing.assert_array_equal(gw.load("alone.npz").atom(9), gw.load("basis.npz").atom(9))


def test_info(run, grid):
    shown = run(f"info {GRAPH} readings.csv").stdout
    assert "144 nodes, 264 edges, 1 component, no weights" in shown
    assert "144 rows, matched by 'node'" in shown
    assert f"'heat': {grid[1].min():g} to {grid[1].max():g}, noise level" in shown
    assert "'zip': not a signal" in shown


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda t: t[t.node != "5"],
            "no row for 1 node: '5'; fill the gaps first, with `graphwave inpaint`",
        ),
        (
            lambda t: t.assign(heat=t.heat.mask(t.index == 3, "")),
            "line 5: the value in column 'heat' is missing",
        ),
        (
            lambda t: t.assign(heat=t.heat.mask(t.index == 3, "12 C")),
            "line 5: '12 C' in column 'heat'",
        ),
        (lambda t: t.assign(heat="1,234"), "--decimal , or --decimal ."),
        (lambda t: t.drop(columns="heat"), "none of 'place', 'zip' is a column of readings"),
        (lambda t: t[["place", "heat"]], "--id-column"),
        (lambda t: pd.concat([t, t[:1].assign(node="Total")]), "line 146: 'Total'"),
    ],
)
def test_a_bad_table_gets_one_line(refusal, grid, change, message):
    edit("readings.csv", change)
    assert message in refusal(f"denoise {GRAPH} readings.csv -o out.csv")


def test_the_advice_for_negative_weights_works(run, refusal):
    write(Path("m.mtx"), "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 -4\n")
    assert refusal("info --graph m.mtx").endswith("pass --no-weights")
    assert "2 nodes, 1 edge," in run("info --graph m.mtx --no-weights").stdout


def test_a_ply_can_be_written_back_as_one(run, refusal, grid):
    properties = "".join(f"property float {name}\n" for name in ("x", "y", "heat"))
    rows = "".join(f"{i // 12} {i % 12} {value}\n" for i, value in enumerate(grid[1]))
    header = f"ply\nformat ascii 1.0\nelement vertex 144\n{properties}end_header\n"
    write(Path("in.ply"), header + rows)
    run("denoise --points in.ply -o out.ply")
    expected = gw.denoise(gw.read_points("in.ply"), grid[1])
    np.testing.assert_allclose(gw.read_points("out.ply").attributes["heat"], expected, rtol=1e-6)
    assert "the result is a table" in refusal("denoise --points in.ply readings.csv -o out.ply")


def test_added_rows_name_nodes_as_the_table_does(run):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, dict(enumerate(["Ann", "Bob", "Cy"])), "label")
    nx.write_graphml(graph, "g.graphml")
    write(Path("t.csv"), "name,team\nBob,red\n")
    assert run("labels --graph g.graphml t.csv").stdout == "name,team\nBob,red\nAnn,red\nCy,red\n"


def test_a_table_without_ids_needs_by_row(run, refusal, grid):
    pd.DataFrame({"heat": grid[1]}).to_csv("t.csv", index=False)
    assert refusal(f"denoise {GRAPH} t.csv").endswith("--by-row")
    run(f"denoise {GRAPH} t.csv --by-row -o out.csv")
    run(f"denoise {GRAPH} readings.csv -o keyed.csv")
    np.testing.assert_allclose(pd.read_csv("out.csv").heat, by_node("keyed.csv"))


def test_a_height_that_is_the_signal_is_no_coordinate(run):
    write(Path("p.csv"), "x,y,z\n0,0,1\n0,1,\n1,0,1\n1,1,1\n")
    assert "2 dimensions" in run("inpaint --points p.csv -c z -o out.csv").stderr
    np.testing.assert_allclose(pd.read_csv("out.csv").z, 1)
