"""The colours that a frame takes on a dark page."""

import colorsys
import re
from collections.abc import Iterable
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb

from fractalnb.widgets.svg import TRUE_COLOURS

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
        return to_hex(tuple(_INK + lightness * (_GROUND - _INK)))
    if lightness > 0.8:
        return to_hex(colorsys.hls_to_rgb(hue, 1.1 - lightness, saturation))
    lighter = (colorsys.hls_to_rgb(hue, each, saturation) for each in np.linspace(lightness, 1, 30))
    return to_hex(next(rgb for rgb in lighter if _LUMINANCE @ np.power(rgb, 2.2) > _DIMMEST))


def style_sheet(elements: Iterable[str]) -> str:
    """Return the CSS that recolours SVG elements when the page round them is dark."""
    paints = dict.fromkeys(paint for element in elements for paint in _PAINT.findall(element))
    rules = "".join(f'[{part}="{colour}"]{{{part}:{on_dark(colour)}}}' for part, colour in paints)
    return f"@media (prefers-color-scheme:dark){{{rules}}}"


def protect_data_colours(ax: Axes) -> None:
    """Exempt colours that stand for numbers, and whatever is drawn on top of such colours."""
    mapped = [each for each in ax.collections if each.get_array() is not None]
    covers_the_axes = ax.images or any(np.size(each.get_offsets()) <= 2 for each in mapped)
    marks = [*ax.collections, *ax.lines, *ax.patches] if covers_the_axes else mapped
    if covers_the_axes and ax.axison:
        legend = ax.get_legend()
        marks += [*ax.texts, *filter(None, legend.legend_handles if legend else [])]
    for mark in marks:
        mark.set_gid(TRUE_COLOURS)
