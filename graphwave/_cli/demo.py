"""The demo: a road network and a photograph, each given noise and then denoised."""

import warnings
from pathlib import Path

import click
import numpy as np
import pywt.data
from matplotlib.figure import Figure

import graphwave as gw

from .._support.atomic import atomic_write
from .._support.types import Array
from .console import report

_ROAD_SIGMA = 0.5
_PHOTO_SIGMA = 25.0


def run_demo(output: Path) -> None:
    """Print the SNR before and after, and draw both cases. No denoiser is told the noise level."""
    rng = np.random.default_rng(0)
    figure = Figure(figsize=(10.5, 7), layout="constrained")
    road_axes, photo_axes = figure.subplots(2, 3)
    report("Denoising two signals. A first run also compiles, which takes longer.")

    roads, clean = _signal_on_roads()
    noisy = clean + rng.normal(0, _ROAD_SIGMA, clean.shape)
    panels = _score("Minnesota road network", clean, noisy, gw.denoise(roads, noisy))
    gw.plot.comparison(roads, panels, ax=road_axes, cmap="turbo", vmin=-2, vmax=2.5)

    clean = pywt.data.camera()[60:260, 150:350].astype(float)
    noisy = clean + rng.normal(0, _PHOTO_SIGMA, clean.shape)
    panels = _score("Camera photograph", clean, noisy, gw.image.denoise(noisy))
    gw.plot.comparison(None, panels, ax=photo_axes, vmin=0, vmax=255)

    with atomic_write(output) as partial:
        figure.savefig(partial, dpi=120)
    report(f"Wrote {output}")


def _signal_on_roads() -> tuple[gw.GraphDataset, Array]:
    """A smooth wave across the state, with a raised and a sunken region."""
    import pygsp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # from PyGSP's own use of scipy.sparse
        graph = pygsp.graphs.Minnesota()
    east, north = graph.coords.T
    wave = np.sin(0.7 * (east + 94) + 0.5 * (north - 45))
    raised = np.hypot(east + 95.6, north - 45.2) < 0.95
    sunken = np.hypot(east + 92.2, north - 44.0) < 0.8
    roads = gw.GraphDataset(graph)
    # This far north, a degree of longitude is the shorter one.
    roads.coordinates = np.column_stack([east * np.cos(np.radians(46)), north])
    return roads, wave + 2.5 * raised - 2 * sunken


def _score(name: str, clean: Array, noisy: Array, denoised: Array) -> dict[str, Array]:
    """Print a case's line, and return its panels by title."""
    before, after = (
        10 * np.log10(np.sum(clean**2) / np.sum((clean - each) ** 2)) for each in (noisy, denoised)
    )
    click.echo(f"{name}: SNR {before:.1f} dB before, {after:.1f} dB after")
    return {name: clean, f"Noisy: {before:.1f} dB": noisy, f"Denoised: {after:.1f} dB": denoised}
