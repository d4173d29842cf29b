"""Dots, lines and pixels on axes, sized to suit their number."""

from typing import Any

import numpy as np

from .._support.types import Array
from ._canvas import side_in_points
from ._scene import Scene

# Beyond this many marks, a PDF or an SVG holds them as a bitmap.
MOST_VECTOR_MARKS = 5_000


def draw_nodes(ax: Any, scene: Scene, values: Array, *, rank: Array, **colours: Any) -> Any:
    """Colour each node by its value. Where dots overlap, those of higher `rank` are on top."""
    if scene.raster is not None and ax.name != "3d":
        return draw_pixels(ax, values.reshape(scene.raster), **colours)
    places = scene.seen_by(ax)
    if scene.dimensions == 1:
        places[:, 1] = np.where(np.isnan(values), np.nanmin(values, initial=0), values)
    draw_edges(ax, scene, places)
    if scene.dimensions == 3 and ax.name != "3d":
        rank = places[:, 2]
    # Ties fall at random, or a crowd would show only the values of its last nodes.
    order = np.lexsort((np.random.default_rng(0).random(len(rank)), rank))
    scale = 0.7 if len(scene.edges) > 2 * len(places) else 1.0  # leaves room for many edges
    dots = draw_dots(ax, places[order], scale, c=values[order], plotnonfinite=True, **colours)
    frame(ax, scene, places)
    return dots


def draw_dots(ax: Any, places: Array, scale: float, **style: Any) -> Any:
    diameter = np.clip(0.85 * side_in_points(ax) / np.sqrt(len(places)), 1.5, 12)
    style.update(s=(scale * diameter) ** 2, linewidths=0, zorder=2)
    style.update(rasterized=len(places) > MOST_VECTOR_MARKS)
    if ax.name != "3d":
        return ax.scatter(places[:, 0], places[:, 1], **style)
    style.update(clip_on=False)  # the view is zoomed past the axes' square
    # Shading by depth would change the colours, and NaN would drop a node from the axes.
    values = style.pop("c", None)
    if values is None:
        return ax.scatter(*places.T, depthshade=False, **style)
    dots = ax.scatter(*places.T, c=np.nan_to_num(values), depthshade=False, **style)
    dots.set_array(np.ma.masked_invalid(values))
    return dots


def draw_edges(ax: Any, scene: Scene, places: Array) -> None:
    if count := len(scene.edges):
        width = np.clip(25 / np.sqrt(count), 0.15, 0.8)
        opacity = np.clip(2 * len(places) / count, 0.15, 0.7)
        draw_lines(ax, places[scene.edges], colors="0.6", linewidths=width, alpha=opacity, zorder=1)


def draw_lines(ax: Any, lines: Array, **style: Any) -> Any:
    """Draw an array of shape (lines, points, axes). NaN leaves a gap."""
    from matplotlib.collections import LineCollection
    from mpl_toolkits.mplot3d.art3d import Line3DCollection

    style.update(rasterized=lines.shape[0] * lines.shape[1] > 2 * MOST_VECTOR_MARKS)
    if ax.name == "3d":
        ax.computed_zorder = False
        collection = Line3DCollection(lines, clip_on=False, **style)
    else:
        collection = LineCollection(list(lines[..., :2]), **style)
    ax.add_collection(collection, autolim=False)
    return collection


def draw_pixels(ax: Any, pixels: Array, **colours: Any) -> Any:
    if ax.name == "3d":
        raise ValueError("An image cannot be drawn on 3-D axes. Pass plain ones, or leave out ax=.")
    ax.set_axis_off()
    enlarged = max(pixels.shape[:2]) < side_in_points(ax)
    return ax.imshow(pixels, interpolation="nearest" if enlarged else "antialiased", **colours)


def frame(ax: Any, scene: Scene, places: Array) -> None:
    """Keep the data's proportions, and hide the axes unless they carry the values."""
    if scene.dimensions == 1:
        return
    ax.set_axis_off()
    if ax.name != "3d":
        ax.set_aspect("equal", adjustable="datalim")
        return
    lowest, highest = places.min(axis=0), places.max(axis=0)
    extents = np.maximum(highest - lowest, 0.05 * (highest - lowest).max() or 1)
    middle = (lowest + highest) / 2
    limits = np.column_stack([middle - extents / 2, middle + extents / 2])
    ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
    ax.set_box_aspect(extents, zoom=1.1)
