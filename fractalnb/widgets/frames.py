"""Turning a drawing function into pictures."""

import base64
import gc
import inspect
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from fractalnb.core.notes import FractalWarning
from fractalnb.plots.style import drawing, simplify_log_ticks
from fractalnb.widgets.axis_cache import AxisCache

_LAYOUTS_KEPT = 256


class Frame(NamedTuple):
    """One picture, and the lines of text that go under it."""

    picture: Image.Image
    caption: str

    def png(self) -> bytes:
        """Encode for a live kernel, where time matters more than size."""
        return self._encode("PNG", compress_level=1)

    def data_uri(self) -> str:
        """Encode for a built page, where size matters more than time."""
        webp = self._encode("WEBP", quality=75, method=2)
        return "data:image/webp;base64," + base64.b64encode(webp).decode()

    def _encode(self, kind: str, **options: Any) -> bytes:
        buffer = io.BytesIO()
        self.picture.save(buffer, kind, **options)
        return buffer.getvalue()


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


class Painter:
    """Calls ``draw(fig, **values)`` on a new figure for each frame."""

    def __init__(self, draw: Callable[..., Any]) -> None:
        self._draw = draw
        self._layouts: dict[Any, list[Bbox]] = {}
        self._axes = AxisCache()
        docstring = inspect.getdoc(draw) if inspect.isfunction(draw) else None
        self.description = " ".join((docstring or "A figure.").split())

    @_collector_paused()
    def paint(self, /, **values: Any) -> Frame:
        """Draw one frame. Its caption is any text that `draw` returns, then any FractalWarning."""
        with drawing():
            figure = Figure(layout="constrained")
            canvas = FigureCanvasAgg(figure)
            with warnings.catch_warnings(record=True) as caught:
                returned = self._draw(figure, **values)
            # Laying out builds the ticks, which would make every axis look hand-styled.
            self._axes.attach(figure)
            self._lay_out(figure)
            canvas.draw()
        lines = [returned] if isinstance(returned, str) else []
        for warning in caught:
            if issubclass(warning.category, FractalWarning):
                lines.append(f"Note: {warning.message}")
            else:
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )
        picture = Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
        return Frame(picture.convert("RGB"), "\n".join(dict.fromkeys(lines)))

    def _lay_out(self, figure: Figure) -> None:
        """Place the axes. Solving a layout costs as much as drawing, so a known one is reused."""
        for ax in figure.axes:
            simplify_log_ticks(ax)
        engine = figure.get_layout_engine()
        if engine is None or figure.subfigs or figure.texts:
            return
        if not any(ax.get_subplotspec() for ax in figure.axes):
            figure.set_layout_engine("none")
            return
        key = _layout_key(figure)
        if key not in self._layouts:
            if len(self._layouts) >= _LAYOUTS_KEPT:
                self._layouts.clear()
            engine.execute(figure)
            self._layouts[key] = [ax.get_position(original=True).frozen() for ax in figure.axes]
        for ax, position in zip(figure.axes, self._layouts[key], strict=True):
            ax.set_position(position)
        figure.set_layout_engine("none")


def _layout_key(figure: Figure) -> tuple[Any, ...]:
    """Return what decides the margins of a figure."""
    per_axes = [
        (
            ax.get_position(original=True).bounds,
            ax.get_ylim(),
            ax.get_ylabel(),
            bool(ax.get_xlabel()),
            len(ax.get_title("left").splitlines()),
            ax.axison,
        )
        for ax in figure.axes
    ]
    legends = [len(legend.get_texts()) for legend in figure.legends]
    return (*figure.get_size_inches(), *legends, *per_axes)


def error_text(error: Exception) -> str:
    """Return what a reader is told in place of a picture that could not be drawn."""
    return f"This setting could not be drawn. {type(error).__name__}: {error}"
