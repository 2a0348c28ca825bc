"""Height maps as a lit block of ground, seen in perspective."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from scipy import ndimage

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.plots.shading import Terrain, lit
from fractalnb.plots.style import axes_or_new

# Lengths are in units of the map's longer side. The eye is this far from its centre, and this high.
_DISTANCE, _EYE = 2.2, 1.05
_COLUMNS, _STEPS = 900, 450
# The block is this thick under the lowest colour, and a spike is cut off this far beyond them.
_PLINTH, _OVERSHOOT = 0.2, 0.15
_WALL = np.array([0.45, 0.47, 0.5])


def _sunlight(heights: Array, dy: float, dx: float, angle: float) -> Array:
    """Return from -1 to 1: how squarely the ground faces a sun on the viewer's left."""
    north, east = np.gradient(heights, dy, dx)
    bearing = angle + np.radians(200)
    facing = 0.8 - east * np.cos(bearing) - north * np.sin(bearing)
    cosine = facing / np.sqrt((1 + east**2 + north**2) * (1 + 0.8**2))
    return np.tanh(np.nan_to_num(1.8 * (cosine - 0.5)))


def _view(heights: Array, colours: Array, size: Array, angle: float, span: Array) -> Array:
    """Return the picture, bottom row first, of ground from ``span[0]`` to ``span[1]`` high.

    Each column of pixels is one ray along the ground. Walking away from the eye, a point shows
    only if it appears higher than all before it, and it then fills the pixels up to its place.
    """
    cos, sin = np.cos(angle), np.sin(angle)
    corner_x, corner_y = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]) * size[::-1, None] / 2
    corner_depth = _DISTANCE - corner_x * sin + corner_y * cos
    corner_across = (corner_x * cos + corner_y * sin) / corner_depth
    across = np.linspace(corner_across.min(), corner_across.max(), _COLUMNS)
    pixel = across[1] - across[0]
    bottom, top = (span[0] - _EYE) / corner_depth.min(), (span[1] - _EYE) / corner_depth.max()

    # A ray is at eye + depth * heading, and is over the map from `enter` to `leave`.
    eye = np.array([-cos, sin])[:, None] * _DISTANCE
    heading = np.array([cos + across * sin, across * cos - sin]) + 1e-12
    edges = (np.array([-0.5, 0.5])[:, None, None] * size[:, None] - eye) / heading
    enter, leave = edges.min(axis=0).max(axis=0), edges.max(axis=0).min(axis=0)
    depth = np.linspace(enter, np.maximum(leave, enter), _STEPS, axis=1)
    cells = (np.array(heights.shape) - 1)[:, None, None]
    places = ((eye[..., None] + depth * heading[..., None]) / size[:, None, None] + 0.5) * cells

    ground = ndimage.map_coordinates(heights, places, order=1, mode="nearest")
    rows = int((top - bottom) / pixel) + 1
    reached = np.ceil(((ground - _EYE) / depth - bottom) / pixel).clip(0, rows).astype(int)
    filled = np.diff(np.maximum.accumulate(reached, axis=1), axis=1, prepend=0, append=rows)
    seen = np.repeat(np.tile(np.arange(_STEPS + 1), _COLUMNS), filled.ravel()).reshape(-1, rows)

    picture = np.zeros((_COLUMNS, rows, 4))
    column, row = np.nonzero((seen > 0) & (seen < _STEPS))
    spots = places[:, column, seen[column, row]]
    picture[column, row, 3] = 1
    for band in range(3):
        layer = colours[..., band]
        picture[column, row, band] = ndimage.map_coordinates(layer, spots, order=1, mode="nearest")
    # What the first point of a ray fills is the side of the block.
    foot = ((span[0] - _EYE) / enter - bottom) / pixel
    column, row = np.nonzero((seen == 0) & (np.arange(rows) >= foot[:, None]))
    shade = np.where(edges.min(axis=0).argmax(axis=0) == 0, 1.0, 0.7)[column, None]
    picture[column, row] = np.column_stack([shade * _WALL, np.ones(len(row))])
    return picture.swapaxes(0, 1)


def perspective(
    heights: Any,
    ax: Axes | None = None,
    *,
    spacing: float | tuple[float, float] | None = None,
    limits: tuple[float, float] | None = None,
    origin: Literal["upper", "lower"] = "upper",
    cmap: str = "gist_earth",
    turn: float = 30.0,
    height: float = 0.18,
) -> Axes:
    """Draw a height map as a block of ground in sunlight, on ordinary two-dimensional axes.

    The picture has no scales, and its heights are stretched to be seen: use `relief` to read off
    places. A missing pixel is drawn grey, at the height of its nearest neighbour.

    Parameters
    ----------
    heights, ax, spacing, origin, cmap
        As for `relief`.
    limits
        The heights at the two ends of the colour scale, as for `relief`. Fix them to keep one
        vertical scale while a slider moves. A spike far beyond them is cut off.
    turn
        How far the viewer has walked anticlockwise round the map, in degrees. At 0 the bottom
        edge of the map that `relief` draws is nearest.
    height
        How tall the range of `limits` is drawn, as a share of the map's longer side; up to 0.6.

    Examples
    --------
    >>> import fractalnb as fn
    >>> from matplotlib.figure import Figure
    >>> len(perspective(fn.datasets.terrain(), Figure().subplots(), height=0.1).images)
    1
    """
    checks.one_of(origin, "origin", ("upper", "lower"))
    angle = np.radians(checks.between(turn, "turn", -np.inf, np.inf))
    height = checks.between(height, "height", 0, 0.6, closed="right")
    terrain = Terrain.of(heights, spacing, limits, cmap)
    missing, colours = np.isnan(terrain.heights), terrain.colours
    colours[missing] = 0.6
    nearest = ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    share = np.asarray(terrain.scale.norm(terrain.heights[tuple(nearest)]))
    ground = height * (share.clip(-_OVERSHOOT, 1 + _OVERSHOOT) - 0.5)
    if origin == "upper":
        ground, colours = ground[::-1], colours[::-1]

    size = np.array([terrain.depth, terrain.width]) / max(terrain.depth, terrain.width)
    dy, dx = size / ground.shape
    colours = lit(colours, _sunlight(ground, dy, dx, angle))
    span = height * np.array([-0.5 - _PLINTH, 0.5 + _OVERSHOOT])
    picture = _view(ground, colours, size, angle, span)

    ax = axes_or_new(ax)
    ax.imshow((255 * picture + 0.5).astype(np.uint8), origin="lower")
    ax.set_axis_off()
    return ax
