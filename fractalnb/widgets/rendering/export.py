"""Writing a figure as SVG: what is drawn as shapes, and what as pixels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.collections import Collection, LineCollection, PolyCollection, QuadMesh, TriMesh
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from fractalnb.widgets.rendering import dark
from fractalnb.widgets.rendering.axis_cache import AxisCache
from fractalnb.widgets.rendering.svg import MAGNIFICATION, SvgRenderer

# Past these sizes a collection is quicker as pixels, and a picture when resampled.
_MOST_SHAPES, _MOST_CORNERS, _MOST_PIXELS = 1000, 10_000, 1200


class _Canvas(FigureCanvasBase):
    """Has the layout measure text with the renderer that will write it."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._renderer = SvgRenderer(*figure.bbox.size, figure.dpi)

    def get_renderer(self) -> SvgRenderer:
        return self._renderer


def _with_insets(axes: list[Any]) -> Iterator[Any]:
    for ax in axes:
        yield ax
        yield from _with_insets(ax.child_axes)


def _needs_pixels(shapes: Collection, is_3d: bool) -> bool:
    if is_3d:  # Here a collection has no paths until it is drawn, and only a surface has many.
        return isinstance(shapes, PolyCollection)
    if isinstance(shapes, QuadMesh | TriMesh):
        return True
    paths = shapes.get_paths()
    is_large = len(paths) > _MOST_SHAPES or sum(map(len, paths)) > _MOST_CORNERS
    return is_large and not isinstance(shapes, LineCollection)


def _prepare(ax: Any) -> None:
    """Leave the scaling of pictures to the browser, and turn into pixels what SVG does badly."""
    for image in ax.images:
        is_usual = image.get_interpolation() in ("auto", "antialiased")
        # Matplotlib applies an array of alphas only as it resamples.
        if is_usual and max(image.get_size()) <= _MOST_PIXELS and not np.ndim(image.get_alpha()):
            image.set_interpolation("none")
    for shapes in ax.collections:
        if _needs_pixels(shapes, ax.name == "3d"):
            shapes.set_rasterized(True)


def _as_one_picture(figure: Figure) -> str:
    canvas, svg = FigureCanvasAgg(figure), SvgRenderer(*figure.bbox.size, figure.dpi)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    svg.draw_image(svg.new_gc(), 0, 0, pixels, Affine2D().scale(*figure.bbox.size))
    return svg.document("")


def to_svg(figure: Figure, axis_cache: AxisCache) -> str:
    """Lay a figure out and return it as SVG, after which the figure is of no other use."""
    axes = list(_with_insets(figure.axes))
    # These two are defined by the figure's own pixels.
    if figure.images or any(part.get_agg_filter() for ax in axes for part in ax.get_children()):
        return _as_one_picture(figure)
    svg = _Canvas(figure).get_renderer()
    for ax in axes:
        _prepare(ax)
        dark.protect_data_colours(ax)
    axis_cache.attach(figure, svg)
    width, height = figure.get_size_inches()
    mixed: Any = MixedModeRenderer(figure, width, height, MAGNIFICATION * figure.dpi, svg)
    figure.draw(mixed)
    parts = [*svg.drawing.elements, *svg.drawing.definitions.values()]
    return svg.document(dark.style_sheet(parts) if dark.can_recolour(figure, axes) else "")
