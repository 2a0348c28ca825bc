"""Remembering how an axis looks. Ticks take most of a frame's time, and seldom change."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.figure import Figure
from matplotlib.text import Text

from fractalnb.widgets.rendering.svg import Drawing, SvgRenderer

_RESULTS_KEPT = 512
_ALIGNED_LABELS = "_align_label_groups"
_PLAIN = (str, int, float, bool, tuple, type(None))


def _parts(axis: Axis) -> list[Artist]:
    """Return the labels, and the ticks built so far. Any further tick is a copy of the first."""
    ticks = [*axis.majorTicks, *axis.minorTicks]
    return [axis.label, axis.offsetText, *(p for tick in ticks for p in tick.get_children())]


def _style(part: Any) -> list[Any]:
    """Return what decides how a label or a line looks, starting with all its plain settings."""
    if not part.get_visible():
        return []
    settings = [
        value if isinstance(value, _PLAIN) else type(value) for value in vars(part).values()
    ]
    settings += [part.get_color(), part.get_transform().transform((1, 1)).tobytes()]
    if isinstance(part, Text):
        return [*settings, hash(part.get_fontproperties())]
    return [*settings, part.get_marker(), part.get_data()]


def _geometry(axis: Axis) -> list[Any]:
    """Return where an axis and its ticks are, and what they say, without building the ticks."""
    # The axis's own method for minor ticks would find the major ones again.
    ax, major, minor = axis.axes, axis.get_major_locator()(), axis.get_minor_locator()()
    formatter, view = axis.get_major_formatter(), axis.get_view_interval()
    places = np.concatenate([view, major, minor])
    return [
        ax.figure.bbox.bounds,
        ax.bbox.bounds,
        places.tobytes(),
        axis.remove_overlapping_locs,
        axis.get_transform().transform(places).tobytes(),
        formatter.format_ticks(major),  # type: ignore[arg-type]
        formatter.get_offset(),
        axis.get_minor_formatter().format_ticks(minor),  # type: ignore[arg-type]
    ]


def _is_ordinary(axis: Axis) -> bool:
    """Return False for an axis whose look may depend on more than the cache compares."""
    if type(axis) not in (XAxis, YAxis) or not axis.get_visible():
        return False
    ax: Any = axis.axes
    sides = ("bottom", "top") if isinstance(axis, XAxis) else ("left", "right")
    if not all(s in ax.spines and ax.spines[s].get_position() == ("outward", 0) for s in sides):
        return False
    # Without matplotlib's private record, any label may be aligned, and so none is cached.
    groups = getattr(ax.figure, _ALIGNED_LABELS, None)
    is_aligned = groups is None or any(ax in group for group in groups.values())
    is_rasterized = ax.get_rasterized() or ax.get_rasterization_zorder() is not None
    has_effects = any(
        part.get_path_effects() or (isinstance(part, Text) and part.get_bbox_patch())
        for part in _parts(axis)
    )
    return not (is_aligned or is_rasterized or has_effects)


class AxisCache:
    """Keeps the extent and the drawing of each axis, for any later axis that is just like it."""

    def __init__(self, size: int = _RESULTS_KEPT) -> None:
        self._size = size
        self._results: dict[Any, Any] = {}

    def attach(self, figure: Figure, svg: SvgRenderer) -> None:
        """Route the measuring and the drawing of the figure's axes through the cache."""
        for ax in figure.axes:
            ordinary: list[Any] = list(filter(_is_ordinary, (ax.xaxis, ax.yaxis)))
            for axis in ordinary:
                # Measuring moves the labels and fills them in, so their style is taken now.
                ticks = [axis.get_tick_params(which) for which in ("major", "minor")]
                labels = axis.get_label_position(), axis.labelpad, *map(_style, _parts(axis))
                remember = partial(self._remember, axis, repr((type(axis), ticks, labels)))
                axis.get_tightbbox = partial(_extent, axis, remember)
                axis.draw = partial(_draw, axis, remember=remember, svg=svg)
            if len(ordinary) == 2:
                # A spine would build the ticks to measure them, and they fit in the padding.
                for side in ("left", "right", "bottom", "top"):
                    ax.spines[side].set_in_layout(False)

    def _remember(self, axis: Axis, style: str, task: str, work: Callable[[], Any]) -> Any:
        key = task, style, repr(_geometry(axis))
        kept = self._results.pop(key, None) or (work(), axis.label.get_position())
        self._results[key] = result, place = kept
        if len(self._results) > self._size:
            del self._results[next(iter(self._results))]
        # The work also places the label, and an annotation may be tied to that.
        axis.label.set_position(place)
        return result


def _extent(axis: Axis, remember: Any, renderer: Any = None, **options: Any) -> Any:
    return remember(repr(options), partial(type(axis).get_tightbbox, axis, renderer, **options))


def _draw(axis: Axis, renderer: Any, *, remember: Any, svg: SvgRenderer) -> None:
    def draw_alone() -> Drawing:
        whole, svg.drawing = svg.drawing, Drawing([], {})
        type(axis).draw(axis, renderer)
        alone, svg.drawing = svg.drawing, whole
        return alone

    # This ends any run of rasterized artists first, as the axis's own method does.
    @allow_rasterization
    def paste(_axis: Axis, _renderer: Any) -> None:
        alone = remember("draw", draw_alone)
        svg.drawing.elements.extend(alone.elements)
        svg.drawing.definitions.update(alone.definitions)

    paste(axis, renderer)
