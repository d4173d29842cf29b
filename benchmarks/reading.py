"""Reading a long edge list, against pandas.read_csv; and real files, against their known counts.

python -m benchmarks.reading [--lines 5000000] [--cpu] [--data DIR]
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import graphwave as gw

from .common import parser, print_table

Clock = Callable[[], float]


def edge_lists(lines: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Random edges on a fifth as many nodes, with the arguments that pandas needs for them."""
    rng = np.random.default_rng(0)
    ends = pd.DataFrame(rng.integers(lines // 5, size=(lines, 2)), columns=["source", "target"])
    yield "integer ids, tabs, no header", ends, {"sep": "\t", "header": None}
    yield "integer ids and weights, CSV", ends.assign(weight=rng.random(lines).round(6)), {}
    yield "scattered 12-digit ids, CSV", ends * 999_983, {}
    yield "text ids, CSV", "n" + ends.astype(str), {}


def time_reading(path: Path, arguments: dict[str, Any], clock: Clock) -> tuple[float, float]:
    """The best of three, turn about, so that a busy spell of the machine falls on both."""
    peer = ours = np.inf
    for _ in range(3):
        start = clock()
        pd.read_csv(path, **arguments)
        middle = clock()
        gw.read_graph(path)
        peer, ours = min(peer, middle - start), min(ours, clock() - middle)
    return peer, ours


def speeds(lines: int, clock: Clock) -> Iterator[list[Any]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        for name, edges, arguments in edge_lists(lines):
            edges.to_csv(path, index=False, **arguments)
            peer, ours = time_reading(path, arguments, clock)
            yield [name, peer, ours, ours / peer]


def counts(path: Path, expected: dict[str, Any]) -> dict[str, Any]:
    """What we read of the things that `expected` counts."""
    if "points" in expected:
        points = gw.read_points(path).points
        found = {"points": len(points), "dimension": points.shape[1]}
        if "mesh_edges" in expected:
            found["mesh_edges"] = gw.read_graph(path).adjacency.nnz // 2
        return found
    if "edge_table" in expected:
        graph = gw.read_graph(path.with_name(expected["edge_table"]), nodes=path)
        isolated = np.count_nonzero(np.diff(graph.adjacency.indptr) == 0)
        return {"nodes": len(graph), "nodes_without_edges": int(isolated)}
    graph = gw.read_graph(path, weight=None if expected.get("negative_entries") else "auto")
    return {"nodes": len(graph), "edges": graph.adjacency.nnz // 2}


def check_formats(folder: Path) -> bool:
    rows = []
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        found = counts(folder / name, expected)
        right = all(count == expected[what] for what, count in found.items())
        shown = ", ".join(f"{what} {count}" for what, count in found.items())
        rows.append([name, shown, "yes" if right else "NO"])
    print_table(["File", "Read", "As expected"], rows)
    return all(row[-1] == "yes" for row in rows)


def main() -> None:
    arguments = parser(__doc__, needs_data=False)
    arguments.add_argument("--lines", type=int, default=5_000_000, help="0 skips the timing")
    arguments.add_argument(
        "--cpu", action="store_true", help="CPU time of all threads, not wall time"
    )
    options = arguments.parse_args()
    if options.data and not check_formats(options.data / "formats"):
        sys.exit("Some counts differ.")
    if options.lines:
        header = ["Edge list", "pandas.read_csv (s)", "read_graph (s)", "Ratio"]
        clock = time.process_time if options.cpu else time.perf_counter
        print_table(header, speeds(options.lines, clock))


if __name__ == "__main__":
    main()
