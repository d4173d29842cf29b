import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from file_helpers import write

from graphwave._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and require success."""
    monkeypatch.chdir(tmp_path)

    def run(line, *, succeeds=True):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert (result.exit_code == 0) == succeeds, result.stderr
        return result

    return run


@pytest.fixture
def refusal(run, tmp_path):
    """The one line with which a command fails, having changed no file."""

    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def refusal(line):
        before = contents()
        result = run(line, succeeds=False)
        assert contents() == before
        assert not result.stdout
        (message,) = result.stderr.splitlines()
        return message

    return refusal


@pytest.fixture
def grid(tmp_path):
    """edges.csv, and readings.csv in shuffled order. Returns the clean and noisy signals."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    write(tmp_path / "edges.csv", "source,target\n" + "".join(f"{u},{v}\n" for u, v in graph.edges))
    rng = np.random.default_rng(0)
    clean = np.where(np.arange(144) < 72, 20.0, 10.0)
    noisy = (clean + rng.standard_normal(144)).round(2)
    rows = (f'"a, {i}",{i},{noisy[i]},00{i}\n' for i in rng.permutation(144))
    write(tmp_path / "readings.csv", "place,node,heat,zip\n" + "".join(rows))
    return clean, noisy
