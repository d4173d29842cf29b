"""Noise levels and thresholds as users give them: one number, or one for each channel."""

from typing import Any

import numpy as np

from ..._support.arrays import as_numbers
from ..._support.checks import is_instance
from ..._support.types import Array


def as_levels(name: str, given: Any) -> Array:
    levels = as_numbers(given, name)
    if levels.dtype.kind == "c" or levels.ndim > 1:
        raise ValueError(f"{name} must be a real number, or one for each channel, not {given!r}.")
    if not (np.isfinite(levels) & (levels >= 0)).all():
        raise ValueError(f"{name} must be finite and not negative, not {given!r}.")
    return levels.astype(float)


def per_channel(name: str, levels: Array, channels: int) -> Array:
    if levels.size not in (1, channels):
        raise ValueError(
            f"{name} has {levels.size} values, but the signal has {channels} channel(s). "
            "Give one number, or one for each channel."
        )
    return np.broadcast_to(levels, channels)


def read_sigma(sigma: Any, channels: int, signal: Any) -> Array:
    keyed = isinstance(sigma, dict) or is_instance(sigma, "pandas", "Series")
    if keyed and is_instance(signal, "pandas", "DataFrame"):
        if absent := [name for name in signal.columns if name not in sigma]:
            raise ValueError(f"sigma has no value for the column {absent[0]!r}.")
        sigma = [sigma[name] for name in signal.columns]
    return per_channel("sigma", as_levels("sigma", sigma), channels)
