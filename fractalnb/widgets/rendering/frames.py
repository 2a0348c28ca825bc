"""Turning a drawing function into pictures."""

import gc
import inspect
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fractalnb.core.notes import FractalWarning
from fractalnb.plots.style import STYLE, drawing, simplify_log_ticks
from fractalnb.widgets.rendering.axis_cache import AxisCache
from fractalnb.widgets.rendering.export import to_svg

# The minus that rounding leaves on a zero, as in "-0.00". A hyphen after a word is not one.
_SIGN_OF_ZERO = re.compile(r"(?<![^\s(\[=])[-−](?=0(?:\.0+)?(?!\.?\w))")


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
    """Pause the garbage collector. A figure that survives a pass would need a slow, full one."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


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
        return figure, _SIGN_OF_ZERO.sub("", "\n".join(dict.fromkeys(lines)))

    def render(self, figure: Figure, caption: str) -> Frame:
        """Lay a figure out and write it as SVG, after which it is of no other use."""
        width, height = map(float, figure.get_size_inches())
        with drawing():
            return Frame(to_svg(figure, self.axis_cache).encode(), (width, height), caption)


def error_text(error: Exception) -> str:
    """Return what a reader is told in place of a picture that could not be drawn."""
    return f"This setting could not be drawn. {type(error).__name__}: {error}"
