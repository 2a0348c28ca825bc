"""Turning a drawing function into pictures."""

import gc
import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.collections import Collection, LineCollection, QuadMesh, TriMesh
from matplotlib.figure import Figure

from fractalnb.core.notes import FractalWarning
from fractalnb.plots.style import STYLE, drawing, simplify_log_ticks
from fractalnb.widgets import dark
from fractalnb.widgets.axis_cache import AxisCache
from fractalnb.widgets.svg import MAGNIFICATION, SvgRenderer

# Past these sizes a collection is quicker as a picture, and a picture when resampled.
_MOST_SHAPES, _MOST_CORNERS, _MOST_PIXELS = 500, 10_000, 1200


class Frame(NamedTuple):
    """One picture as SVG, its width and height in inches, and the lines that go under it."""

    svg: bytes
    inches: tuple[float, float]
    caption: str

    @property
    def css_width(self) -> str:
        """The width at which the picture's labels are as large as the text round it."""
        return f"{self.inches[0] * 72 / STYLE['font.size']:.4g}em"


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Let a figure die young: one that outlives a collection brings on a slow, full one."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


class _Canvas(FigureCanvasBase):
    """Has the layout measure text with the renderer that will write it."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._renderer = SvgRenderer(*figure.bbox.size, figure.dpi)

    def get_renderer(self) -> SvgRenderer:
        return self._renderer


def _needs_pixels(shape: Any) -> bool:
    if isinstance(shape, QuadMesh | TriMesh) or shape.get_hatch():
        return True
    if not isinstance(shape, Collection) or isinstance(shape, LineCollection):
        return False
    paths = shape.get_paths()
    # In three dimensions a collection has no paths until it is drawn.
    is_large = len(paths) > _MOST_SHAPES or shape.axes.name == "3d"  # type: ignore[union-attr]
    return is_large or sum(map(len, paths)) > _MOST_CORNERS


def _prepare_for_svg(ax: Any) -> None:
    """Leave the scaling of pictures to the browser, and turn into pictures what SVG does badly."""
    dark.protect_data_colours(ax)
    for image in ax.images:
        is_usual = image.get_interpolation() in ("auto", "antialiased")
        if is_usual and max(image.get_size()) <= _MOST_PIXELS:
            image.set_interpolation("none")
    legend = ax.get_legend()
    shapes: list[Any] = [*ax.collections, *ax.patches, *(legend.get_patches() if legend else [])]
    for shape in filter(_needs_pixels, shapes):
        shape.set_rasterized(True)
    for inset in ax.child_axes:
        _prepare_for_svg(inset)


class Painter:
    """Calls ``draw(fig, **values)`` on a new figure for each frame."""

    def __init__(self, draw: Callable[..., Any]) -> None:
        self._draw = draw
        self.axis_cache = AxisCache()
        docstring = inspect.getdoc(draw) if inspect.isfunction(draw) else None
        self.description = " ".join((docstring or "A figure.").split())

    @_collector_paused()
    def paint(self, /, **values: Any) -> Frame:
        """Draw one frame. Its caption is any text that `draw` returns, then any FractalWarning."""
        return self.render(*self.compose(**values))

    def compose(self, /, **values: Any) -> tuple[Figure, str]:
        """Return the figure of one frame, not yet laid out, and its caption."""
        with drawing():
            figure = Figure(layout="constrained")
            FigureCanvasAgg(figure)
            with warnings.catch_warnings(record=True) as caught:
                returned = self._draw(figure, **values)
            for ax in figure.axes:
                simplify_log_ticks(ax)
        lines = [returned] if isinstance(returned, str) else []
        for warning in caught:
            if issubclass(warning.category, FractalWarning):
                lines.append(f"Note: {warning.message}")
            else:
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )
        if not any(ax.get_subplotspec() for ax in figure.axes):
            figure.set_layout_engine("none")
        return figure, "\n".join(dict.fromkeys(lines))

    def render(self, figure: Figure, caption: str) -> Frame:
        """Lay a figure out and write it as SVG, after which it is of no other use."""
        width, height = map(float, figure.get_size_inches())
        with drawing():
            svg = _Canvas(figure).get_renderer()
            for ax in figure.axes:
                _prepare_for_svg(ax)
            self.axis_cache.attach(figure, svg)
            figure.draw(MixedModeRenderer(figure, width, height, MAGNIFICATION * figure.dpi, svg))  # type: ignore[arg-type]
        colours = dark.style_sheet([*svg.drawing.elements, *svg.drawing.definitions.values()])
        return Frame(svg.document(colours).encode(), (width, height), caption)


def error_text(error: Exception) -> str:
    """Return what a reader is told in place of a picture that could not be drawn."""
    return f"This setting could not be drawn. {type(error).__name__}: {error}"
