"""One periodic filter-bank step along a path, orthonormal for any length.

Padding an odd length would break orthonormality, and carrying the odd sample up would leak a
constant into the details. Instead the last sample is rotated out: its detail is its difference
from the mean of the others, and those shift so that they keep the sum. Arrays are
(nodes, channels).
"""

import numpy as np

from .._support.jit import simd_kernel
from .._support.types import Array

# Values filtered at a time: few enough to stay in the fastest cache.
_BLOCK = 512


def split(fine: Array, order: Array, taps: Array, coarse: Array, details: Array) -> None:
    size, even = len(order), 2 * len(coarse)
    shift = np.zeros(fine.shape[1], dtype=fine.dtype)
    if size > even:
        total, last = fine.sum(axis=0, dtype=float), fine[order[-1]]
        mean = (total - last) / even
        details[-1] = np.sqrt(even / size) * (last - mean)
        shift += total / np.sqrt(size * even) - mean
    taps = taps.astype(fine.dtype)
    _analyse(fine, order[:even], shift, taps, coarse.ravel(), details[: even // 2].ravel())


def join(coarse: Array, details: Array, order: Array, taps: Array, fine: Array) -> None:
    size, even = len(order), 2 * len(coarse)
    shift = np.zeros(fine.shape[1], dtype=fine.dtype)
    if size > even:
        sums = np.array([part[: even // 2].sum(axis=0, dtype=float) for part in (coarse, details)])
        shifted_mean = taps.sum(axis=1) @ sums / even
        excess = details[-1] * np.sqrt(size / even)
        mean = (shifted_mean * np.sqrt(size * even) - excess) / size
        fine[order[-1]] = mean + excess
        shift += mean - shifted_mean
    _synthesise(coarse, details[: even // 2], order[:even], shift, taps.astype(fine.dtype), fine)


@simd_kernel
def _mix(first: Array, second: Array, taps: Array, stride: int, out: Array) -> None:
    """out[i] = the sum over k of taps[2k] first[i + k stride] + taps[2k + 1] second[same]."""
    for at in range(len(out)):
        out[at] = 0
    for tap in range(len(taps) // 2):
        p, q = taps[2 * tap], taps[2 * tap + 1]
        a, b = first[tap * stride :], second[tap * stride :]
        for at in range(len(out)):
            out[at] += p * a[at] + q * b[at]


@simd_kernel
def _analyse(
    fine: Array, order: Array, shift: Array, taps: Array, coarse: Array, details: Array
) -> None:
    """Gather the path's even and odd samples a block at a time, and filter both."""
    size, channels, lead = len(order), fine.shape[1], taps.shape[1] // 2 - 1
    rows = max(_BLOCK // channels, 2 * lead, 1)
    phases = np.empty((2, (rows + lead) * channels), dtype=fine.dtype)
    for first in range(0, size // 2, rows):
        count = min(rows, size // 2 - first)
        step = (2 * first - lead) % size
        for sample in range(2 * (count + lead)):
            node, phase, row = order[step], sample & 1, (sample >> 1) * channels
            if channels == 1:  # spares the set-up of a vector loop
                phases[phase, row] = fine[node, 0] + shift[0]
            else:
                for channel in range(channels):
                    phases[phase, row + channel] = fine[node, channel] + shift[channel]
            step = step + 1 if step + 1 < size else 0
        start, stop = first * channels, (first + count) * channels
        _mix(phases[0], phases[1], taps[0], channels, coarse[start:stop])
        _mix(phases[0], phases[1], taps[1], channels, details[start:stop])


@simd_kernel
def _synthesise(
    coarse: Array, details: Array, order: Array, shift: Array, taps: Array, fine: Array
) -> None:
    """The adjoint of `_analyse`."""
    size, channels, lead = len(order), fine.shape[1], taps.shape[1] // 2 - 1
    phase_taps = np.empty_like(taps)
    for tap in range(taps.shape[1]):
        for phase in range(2):
            phase_taps[phase, tap] = taps[tap & 1, 2 * (lead - (tap >> 1)) + phase]
    rows = max(_BLOCK // channels, 2 * lead, 1)
    bands = np.empty((2, (rows + lead) * channels), dtype=fine.dtype)
    phases = np.empty((2, rows * channels), dtype=fine.dtype)
    for first in range(0, size // 2, rows):
        count = min(rows, size // 2 - first)
        node = (first - lead) % (size // 2)
        for row in range(count + lead):
            for channel in range(channels):
                bands[0, row * channels + channel] = coarse[node, channel]
                bands[1, row * channels + channel] = details[node, channel]
            node = node + 1 if node + 1 < size // 2 else 0
        for phase in range(2):
            _mix(bands[0], bands[1], phase_taps[phase], channels, phases[phase][: count * channels])
        step = (2 * first - lead) % size
        for sample in range(2 * count):
            node, phase, row = order[step], sample & 1, (sample >> 1) * channels
            if channels == 1:
                fine[node, 0] = phases[phase, row] + shift[0]
            else:
                for channel in range(channels):
                    fine[node, channel] = phases[phase, row + channel] + shift[channel]
            step = step + 1 if step + 1 < size else 0
