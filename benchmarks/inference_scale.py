"""Time and memory of inpaint, propagate_labels and approximate on large graphs."""

import multiprocessing
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import cg

import graphwave as gw

from . import common

CLASSES = 10
CASES = [
    ("geometric", 0.5),
    ("geometric", 0.01),
    ("social", 0.5),
    ("social", 0.01),
    ("points", 0.1),
]


def generate(kind: str, size: int) -> tuple[object, scipy.sparse.csr_array, np.ndarray]:
    """Our input, the peer's graph, and a value from 0 to 1 on each node."""
    rng = np.random.default_rng(0)
    if kind == "social":  # hubs, and ten communities that keep 80% of their edges
        sources, targets = rng.integers(size, size=5 * size), size * rng.random(5 * size) ** 3
        targets = targets.astype(int)
        inside = rng.random(5 * size) < 0.8
        targets[inside] += (sources % CLASSES - targets % CLASSES)[inside]
        half = scipy.sparse.csr_array((np.ones(5 * size), (sources, targets % size)), (size, size))
        return half + half.T, half + half.T, (np.arange(size) % CLASSES + 0.5) / CLASSES
    points = rng.random((size, 3 if kind == "points" else 2))
    graph = common.nearest_neighbour_graph(points, 6)
    return gw.PointCloud(points) if kind == "points" else graph, graph, points[:, 0]


def harmonic_by_scipy(graph: scipy.sparse.csr_array, known: np.ndarray, values: np.ndarray) -> None:
    rows = scipy.sparse.csr_array(laplacian(graph))[~known]
    system = rows[:, ~known] + 1e-9 * scipy.sparse.eye_array(rows.shape[0])
    for right in (-rows[:, known] @ values[known]).T:
        cg(system, right, rtol=1e-6, M=scipy.sparse.diags_array(1 / system.diagonal()))


def prepare(
    task: str, kind: str, share: float, size: int, workers: int
) -> tuple[Callable, Callable]:
    """Our call, and the peer's."""
    data, graph, place = generate(kind, size)
    known = np.random.default_rng(1).random(size) < share
    signal, labels = np.sin(9 * place) + (place > 0.5), (CLASSES * place).astype(int)
    if task == "propagate_labels":
        return (
            lambda: gw.propagate_labels(data, np.where(known, labels, None), workers=workers),
            lambda: harmonic_by_scipy(graph, known, np.eye(CLASSES)[labels]),
        )
    return (
        (lambda: gw.inpaint(data, np.where(known, signal, np.nan), workers=workers))
        if task == "inpaint"
        else (lambda: gw.approximate(data, signal, terms=share)),
        lambda: harmonic_by_scipy(graph, known, signal[:, None]),
    )


def measure(task: str, kind: str, share: float, size: int, workers: int) -> list:
    """CPU and wall seconds, the peer's CPU seconds as a ratio, and this process's peak memory."""
    warnings.filterwarnings("ignore", message=".*component with no known value")
    prepare(task, kind, share, 3000, workers)[0]()  # loads the kernels
    ours, peer = prepare(task, kind, share, size, workers)
    start = time.process_time()
    wall, middle = common.best_time(ours, repeats=1), time.process_time()
    peak = common.peak_megabytes()
    peer()
    ratio = (middle - start) / (time.process_time() - middle)
    return [f"{wall:.1f}", f"{middle - start:.1f}", f"{ratio:.1f}", peak]


def rows(size: int, workers: int) -> Iterator[list]:
    for task in "inpaint", "propagate_labels", "approximate":
        for kind, share in CASES[::2] if task == "approximate" else CASES:
            # A fresh process for each, so that the peak of memory is its own.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                figures = pool.submit(measure, task, kind, share, size, workers).result()
            yield [task, kind, f"{share:.0%}", *figures]


def main() -> None:
    parser = common.parser(__doc__, needs_data=False)
    parser.add_argument("--nodes", type=int, default=100_000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    header = ["Call", "Data", "Known or kept", "Wall, s", "CPU, s", "CPU / harmonic", "Peak, MB"]
    common.print_table(header, rows(options.nodes, options.workers))


if __name__ == "__main__":
    main()
