"""The colours that a frame takes on a dark page."""

import colorsys
import re
from collections.abc import Iterable
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

from fractalnb.widgets.rendering.svg import TRUE_COLOURS

# What white and black become. The style sheets give a widget's box the same ground.
_GROUND, _INK = np.array(to_rgb("#14181e")), np.array(to_rgb("#e6e9ed"))
_LUMINANCE, _DIMMEST = np.array([0.2126, 0.7152, 0.0722]), 0.3
_PAINT = re.compile(r' (fill|stroke)="(#\w{6})"')


@cache
def on_dark(colour: str) -> str:
    """Return the colour that does on a dark ground what `colour` does on white.

    Greys and pale tints trade light for dark. Other colours keep their hue, and are never dim.

    >>> on_dark("#ffffff"), on_dark("#000000")
    ('#14181e', '#e6e9ed')
    """
    hue, lightness, saturation = colorsys.rgb_to_hls(*to_rgb(colour))
    if saturation < 0.15:
        return to_hex(tuple(_GROUND + (1 - lightness) ** 0.8 * (_INK - _GROUND)))
    if lightness > 0.8:
        return to_hex(colorsys.hls_to_rgb(hue, 1.1 - lightness, saturation))
    lighter = (colorsys.hls_to_rgb(hue, each, saturation) for each in np.linspace(lightness, 1, 30))
    return to_hex(next(rgb for rgb in lighter if _LUMINANCE @ np.power(rgb, 2.2) > _DIMMEST))


def style_sheet(elements: Iterable[str]) -> str:
    """Return the CSS that recolours SVG elements when the page round them is dark."""
    paints = dict.fromkeys(paint for element in elements for paint in _PAINT.findall(element))
    rules = "".join(f'[{part}="{colour}"]{{{part}:{on_dark(colour)}}}' for part, colour in paints)
    return f"@media (prefers-color-scheme:dark){{{rules}}}"


def _is_mapped(artist: Any) -> bool:
    """Return whether an artist's colours stand for numbers. A contour line's are only ink."""
    is_contour_line = isinstance(artist, ContourSet) and not artist.filled
    return isinstance(artist, Collection) and artist.get_array() is not None and not is_contour_line


def _is_on_data(text: Any, ax: Any) -> bool:
    """Return whether data lie under a text. A picture may be clear there, or end short of it."""
    x, y = text.get_window_extent().get_points().mean(axis=0)
    if not ax.bbox.contains(x, y):
        return False
    cells = (image.get_cursor_data(SimpleNamespace(x=x, y=y)) for image in ax.images)
    shown = (cell for cell in cells if cell is not None and not np.ma.is_masked(cell))
    is_opaque = any(np.size(cell) < 4 or cell[3] > 0 for cell in shown)
    return is_opaque or any(map(_is_mapped, ax.collections))


def protect_data_colours(ax: Any) -> None:
    """Exempt colours that stand for numbers, what lies on top of them, and text in a box."""
    kept: list[Any] = list(filter(_is_mapped, ax.collections))
    if ax.images or any(not isinstance(each, PathCollection | LineCollection) for each in kept):
        kept = [*ax.collections, *ax.lines, *ax.patches]
        kept += [text for text in ax.texts if _is_on_data(text, ax)]
        if legend := ax.get_legend():
            is_inside = legend.get_bbox_to_anchor() is ax.bbox
            kept += [legend] if is_inside else filter(None, legend.legend_handles)
    for artist in [*kept, *(text for text in ax.texts if text.get_bbox_patch())]:
        artist.set_gid(TRUE_COLOURS)


def can_recolour(figure: Figure, axes: list[Any]) -> bool:
    """Return False for a figure with a ground of its own, or with ink that is drawn as pixels."""
    grounds = np.array([part.get_facecolor() for part in (figure, *figure.subfigs, *axes)])
    is_own_ground = (grounds[:, 3] > 0) & (grounds[:, :3].min(axis=1) < 0.85)
    marks = (mark for ax in axes for mark in (ax, *ax.collections, *ax.lines, *ax.patches))
    has_pixel_ink = any(mark.get_rasterized() and mark.get_gid() != TRUE_COLOURS for mark in marks)
    return not (is_own_ground.any() or has_pixel_ink)
