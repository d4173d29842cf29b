"""The --plot option."""

from pathlib import Path
from typing import Any

import graphwave as gw

from .._support.atomic import atomic_write
from .console import report


def save_comparison(path: Path, data: Any, panels: dict[str, Any]) -> None:
    import matplotlib

    matplotlib.use("agg")  # a file needs no display
    import matplotlib.pyplot as plt

    figure = gw.plot.comparison(data, panels)
    with atomic_write(path) as partial:
        figure.savefig(partial, dpi=150)
    plt.close(figure)
    report(f"Wrote {path}")
