"""Remembering how an axis looks. Ticks take most of a frame's time, and seldom change."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

_LAYERS_KEPT = 64


def _text_look(text: Text) -> tuple[Any, ...]:
    style = text.get_color(), hash(text.get_fontproperties()), text.get_rotation()
    return text.get_text(), text.get_position(), text.get_visible(), *style


def _geometry(axis: Axis) -> list[Any]:
    """Return where an axis and its ticks are, and what they say, without building the ticks."""
    ax, major, minor = axis.axes, axis.get_majorticklocs(), axis.get_minorticklocs()
    formatter = axis.get_major_formatter()
    return [
        type(axis).__name__,
        ax.figure.bbox.bounds,
        ax.bbox.bounds,
        list(axis.get_view_interval()),
        axis.get_transform().transform(axis.get_view_interval()).tolist(),
        [np.asarray(ticks).tolist() for ticks in (major, minor)],
        formatter.format_ticks(major),  # type: ignore[arg-type]
        formatter.get_offset(),
        axis.get_minor_formatter().format_ticks(minor),  # type: ignore[arg-type]
        [axis.get_tick_params(which) for which in ("major", "minor")],
        (axis.get_label_position(), axis.labelpad),
    ]


def _is_ordinary(axis: Axis) -> bool:
    """Return False for an axis whose look may depend on more than the cache compares."""
    if type(axis) not in (XAxis, YAxis) or not axis.get_visible():
        return False
    sides = ("bottom", "top") if isinstance(axis, XAxis) else ("left", "right")
    spines = axis.axes.spines
    in_place = all(
        side in spines and spines[side].get_position() == ("outward", 0) for side in sides
    )
    # Ticks are built on demand, so there are several only if the drawing has handled them.
    return in_place and len(axis.majorTicks) == 1 and len(axis.minorTicks) == 1


class AxisCache:
    """Keeps each axis that has been drawn as a transparent picture, and pastes it in next time."""

    def __init__(self) -> None:
        self._layers: dict[str, tuple[int, int, Any] | None] = {}

    def attach(self, figure: Figure) -> None:
        """Route the drawing of the figure's axes through the cache."""
        for ax in figure.axes:
            for axis in filter(_is_ordinary, (ax.xaxis, ax.yaxis)):
                # Drawing moves the labels and fills them in, so their style is taken now.
                style = _text_look(axis.label), _text_look(axis.majorTicks[0].label1)
                axis.draw = partial(self._draw, axis, style)  # type: ignore[method-assign]

    def _draw(self, axis: Axis, style: Any, renderer: RendererAgg) -> None:
        look = repr((_geometry(axis), style))
        if look not in self._layers:
            if len(self._layers) >= _LAYERS_KEPT:
                del self._layers[next(iter(self._layers))]
            self._layers[look] = _layer(axis, renderer)
        if layer := self._layers[look]:
            renderer.draw_image(renderer.new_gc(), *layer)


def _layer(axis: Axis, like: RendererAgg) -> tuple[int, int, Any] | None:
    """Draw an axis alone. Return its lower left corner and its pixels, bottom row first."""
    blank = RendererAgg(like.width, like.height, like.dpi)
    type(axis).draw(axis, blank)
    pixels = np.asarray(blank.buffer_rgba())
    box = Image.fromarray(pixels).getbbox()
    if box is None:
        return None
    left, top, right, bottom = box
    return left, len(pixels) - bottom, pixels[top:bottom, left:right][::-1].copy()
