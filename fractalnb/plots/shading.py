"""Height maps as shaded relief."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from scipy import ndimage

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.inputs import spacing_and_unit
from fractalnb.core.points import with_unit
from fractalnb.core.regression import without_plane
from fractalnb.plots.style import axes_or_new, literal
from fractalnb.surfaces import validation

# A longer side is thinned to this many pixels, which is more than a figure shows.
_MOST_PIXELS = 1200


def _smoothed(heights: Array, width: float, aspect: float) -> Array:
    """Return the Gaussian average of the known heights round each pixel, `width` columns wide."""
    known, widths = np.isfinite(heights), (width / aspect, width)
    total = ndimage.gaussian_filter(np.where(known, heights, 0), widths, mode="nearest")
    share = ndimage.gaussian_filter(known.astype(float), widths, mode="nearest")
    return total / np.maximum(share, 1e-12)


def _standardised(values: Array) -> Array:
    """Return the values less their mean, in units of their mean size, and 0 at a gap."""
    known = np.isfinite(values)
    centred = np.where(known, values - values[known].sum() / max(known.sum(), 1), 0)
    # Heights are scaled to at most 1, so anything finer than 1e-12 is rounding error.
    return centred / max(np.abs(centred).sum() / max(np.count_nonzero(centred), 1), 1e-12)


def _skylight(heights: Array, aspect: float) -> Array:
    """Return from -1 to 1: light on crests, and shade in hollows and on steep ground.

    The light comes from the whole sky. One lamp would draw a grain across its own direction.
    """
    level = without_plane(heights)
    crests = sum(_standardised(level - _smoothed(level, width, aspect)) for width in (1, 3))
    steepness = _standardised(np.hypot(*np.gradient(level, aspect, 1.0)))
    return np.tanh(0.14 * crests - 0.15 * steepness)


def lit(colours: Array, light: Array) -> Array:
    """Move colours part of the way to white or to black, so that none of them is ever clipped."""
    light = light[..., None]
    return colours + np.where(light > 0, 0.5 * (1 - colours), 0.75 * colours) * light


class Terrain(NamedTuple):
    """A map thinned for drawing: its heights, NaN at gaps, with their colours and its size."""

    heights: Array
    colours: Array
    scale: ScalarMappable
    depth: float
    width: float
    unit_label: str

    @classmethod
    def of(cls, heights: Any, spacing: Any, limits: Any, cmap: str) -> "Terrain":
        """Check the arguments that `relief` and `perspective` share."""
        pixel, unit = spacing_and_unit(heights, spacing, checks.pixel)
        dy, dx = pixel or (1.0, 1.0)
        whole = validation.as_heights(heights, minimum=2)
        row_step, column_step = (math.ceil(side / _MOST_PIXELS) for side in whole.shape)
        shown = whole[::row_step, ::column_step]
        known = np.isfinite(shown)
        checks.refuse(not known.any(), "heights has nothing to draw: every pixel is missing.")
        shown = np.where(known, shown, np.nan)
        ends = np.percentile(shown[known], [0.5, 99.5]) if limits is None else _as_limits(limits)
        scale = ScalarMappable(Normalize(*ends), colormaps.get_cmap(cmap))
        # Keeping the colours away from black and white leaves room for the shading.
        colours = 0.1 + 0.8 * scale.to_rgba(shown)[..., :3]
        label = f" ({unit})" if unit else "" if pixel else " (samples)"
        return cls(shown, colours, scale, whole.shape[0] * dy, whole.shape[1] * dx, label)

    @property
    def aspect(self) -> float:
        """The distance between rows over the distance between columns."""
        return self.depth / self.width * self.heights.shape[1] / self.heights.shape[0]

    def relative(self) -> Array:
        """Return the heights scaled to at most 1."""
        return self.heights / (np.nanmax(np.abs(self.heights)) or 1.0)


def relief(
    heights: Any,
    ax: Axes | None = None,
    *,
    spacing: float | tuple[float, float] | None = None,
    limits: tuple[float, float] | None = None,
    origin: Literal["upper", "lower"] = "upper",
    cmap: str = "cividis",
    colorbar: bool = False,
) -> Axes:
    """Draw a height map in colour, lit evenly from the whole sky. Missing pixels are left blank.

    Crests are light, and hollows and steep ground are dark. No direction is favoured, so any grain
    in the picture is the surface's own.

    Parameters
    ----------
    heights
        A 2-D array ``[row, column]`` or a record.
    ax
        Where to draw; by default a new figure.
    spacing
        The size of a pixel, one number or ``(dy, dx)``; by default a record's own.
    limits
        The heights at the two ends of the colour scale. By default they leave out the lowest and
        the highest half per cent, so that a spike does not wash out the picture.
    origin
        Where the first row goes. With "upper" the map looks as its file does; with "lower" y
        points up, and anisotropy angles run anticlockwise.
    cmap
        The name of a matplotlib colour map.
    colorbar
        Whether to add a scale of heights.

    Examples
    --------
    >>> import fractalnb as fn
    >>> from matplotlib.figure import Figure
    >>> relief(fn.datasets.terrain(), Figure().subplots()).get_xlabel()
    'x (m)'
    """
    checks.one_of(origin, "origin", ("upper", "lower"))
    terrain = Terrain.of(heights, spacing, limits, cmap)
    colours = lit(terrain.colours, _skylight(terrain.relative(), terrain.aspect))

    ax = axes_or_new(ax)
    bottom, top = (terrain.depth, 0) if origin == "upper" else (0, terrain.depth)
    picture = np.dstack([colours, np.isfinite(terrain.heights)])
    ax.imshow(picture, origin=origin, extent=(0, terrain.width, bottom, top))
    ax.set(xlabel=literal("x" + terrain.unit_label), ylabel=literal("y" + terrain.unit_label))
    if colorbar:
        label = literal(with_unit("height", getattr(heights, "value_unit", None)))
        ax.figure.colorbar(terrain.scale, ax=ax, label=label)
    return ax


def _as_limits(limits: Any) -> Array:
    ends = checks.finite(limits, "limits")
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise ValueError(f"limits must be (low, high), with low below high; got {limits!r}.")
    return ends
