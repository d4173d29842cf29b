"""The --sigma option."""

from collections.abc import Sequence

import click
import numpy as np
from numpy.typing import NDArray

from .._files.messages import counted


def given_sigmas(sigma: Sequence[float], count: int, noun: str) -> NDArray[np.float64] | None:
    """A noise level for each of ``count`` columns or channels, or None if none was given."""
    if not sigma:
        return None
    if len(sigma) not in (1, count):
        raise click.UsageError(f"--sigma was given {len(sigma)} times, for {counted(count, noun)}.")
    for level in sigma:
        if not 0 <= level < np.inf:
            raise click.UsageError(f"--sigma must be finite and not negative, not {level:g}.")
    return np.resize(np.array(sigma, dtype=np.float64), count)
