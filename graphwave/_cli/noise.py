"""The --sigma option."""

from collections.abc import Iterable, Sequence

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


def describe_sigmas(sigmas: Iterable[float], *, given: bool) -> str:
    levels = list(sigmas)
    how = "given" if given else "estimated"
    if not given and not any(levels):
        how += "; no noise was found, so nothing changes unless you pass --sigma"
    return f"sigma = {', '.join(f'{level:.4g}' for level in levels)} ({how})"
