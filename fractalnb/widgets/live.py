"""An explorer made of ipywidgets."""

import base64
import io
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fractalnb.plots.style import drawing
from fractalnb.widgets import output
from fractalnb.widgets.controls import Control, Sample, Slider, starting_values
from fractalnb.widgets.rendering.frames import Frame, Painter, error_text
from fractalnb.widgets.rendering.svg import MAGNIFICATION

_STYLE = f"<style>{(Path(__file__).parent / 'live.css').read_text(encoding='utf-8')}</style>"
# Only the browser can do this, and no ipywidget asks it to. An iPhone's cannot.
_FULL_SCREEN = """<button class="jupyter-button fractalnb-enlarge" onclick="
    if (!document.fullscreenEnabled) this.textContent = 'No full screen here';
    else if (document.fullscreenElement) document.exitFullscreen();
    else this.closest('.fractalnb-live').requestFullscreen();
">Full screen</button>"""
# Playing a slider takes about this long, in at most this many moves.
_SWEEP_MS, _SWEEP_MOVES, _LONGEST_PAUSE_MS = 5000, 60, 700


def _is_version_7() -> bool:
    """Return whether this is the older ipywidgets that Colab has."""
    return bool(output.ipywidgets().__version__.startswith("7."))


def control_widget(control: Control) -> Any:
    """Return the ipywidget for a control. Its `value` is an index into the control's values."""
    widgets = output.ipywidgets()
    kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
    return kind(
        options=[(text, index) for index, text in enumerate(control.texts)],
        value=control.start,
        description=control.label,
        **{"description_tooltip" if _is_version_7() else "tooltip": control.label},
    ).add_class("fractalnb-control")


def styled_box(children: list[Any], css_class: str) -> Any:
    """Return a column of widgets that carries the style sheet for live pictures."""
    widgets = output.ipywidgets()
    style = widgets.HTML(_STYLE, layout={"display": "none"})
    return widgets.VBox([*children, style]).add_class("fractalnb-live").add_class(css_class)


def toolbar(buttons: list[Any]) -> Any:
    """Return a row of buttons, with the one for full screen at its end."""
    widgets = output.ipywidgets()
    return widgets.HBox([*buttons, widgets.HTML(_FULL_SCREEN)]).add_class("fractalnb-toolbar")


class Picture:
    """An image with a caption, which gives way to a message when something goes wrong."""

    def __init__(self, description: str) -> None:
        widgets = output.ipywidgets()
        self.image = widgets.Image(format="svg+xml")
        self.caption = widgets.HTML().add_class("fractalnb-caption")
        # An Image has no alt text, and a tooltip breaks it, so screen readers get this instead.
        self._description = (
            f'<span class="fractalnb-unseen {output.NO_MATHS}">{escape(description)}</span>'
        )

    def show(self, frame: Frame) -> None:
        """Show a frame."""
        self.image.value = frame.svg
        self.image.layout.width = frame.css_width
        self.image.layout.visibility = "visible"
        self.caption.value = self._description + output.text_block(frame.caption)

    def show_error(self, text: str) -> None:
        """Hide the picture, which no longer matches the controls, and say why."""
        self.image.layout.visibility = "hidden"
        self.caption.value = output.text_block(text, error=True)


def _with_play_button(slider: Any) -> Any:
    widgets, last = output.ipywidgets(), len(slider.options) - 1
    step = max(round(last / _SWEEP_MOVES), 1)
    play = widgets.Play(
        value=slider.index,
        max=last,
        step=step,
        interval=min(_SWEEP_MS * step // last, _LONGEST_PAUSE_MS),
        show_repeat=False,
        **{"_repeat" if _is_version_7() else "repeat": True},
    )
    # Linked in the browser, the slider skips the values that the kernel has no time for.
    # Colab's users report that such a link is dead there.
    link = widgets.link if _is_version_7() else widgets.jslink
    link((play, "value"), (slider, "index"))
    return widgets.HBox([slider, play]).add_class("fractalnb-row")


class _LiveExplorer:
    def __init__(self, painter: Painter, controls: dict[str, Control], first: Frame) -> None:
        self._painter, self._picture = painter, Picture(painter.description)
        self._picture.show(first)
        self._values = starting_values(controls)
        rows, buttons = [], []
        for name, control in controls.items():
            if isinstance(control, Sample):
                buttons.append(self._sample_button(name, control))
            else:
                rows.append(self._row(name, control.live()))
        parts = [*rows, toolbar(buttons), self._picture.image, self._picture.caption]
        self.box = styled_box(parts, "fractalnb-explorer")

    def _row(self, name: str, control: Control) -> Any:
        widget = control_widget(control)
        widget.observe(lambda change: self._set(name, control.values[change["new"]]), "value")
        return _with_play_button(widget) if isinstance(control, Slider) else widget

    def _sample_button(self, name: str, control: Sample) -> Any:
        button = output.ipywidgets().Button(description=control.label)
        button.on_click(lambda _button: self._set(name, self._values[name] + 1))
        return button

    def _set(self, name: str, value: Any) -> None:
        self._values[name] = value
        try:
            self._picture.show(self._painter.paint(**self._values))
        except Exception as error:  # In a callback it would reach only the log console.
            self._picture.show_error(error_text(error))


def live_explorer(painter: Painter, controls: dict[str, Control], first: Frame) -> Any:
    """Return a box with the controls, the picture and its caption."""
    return _LiveExplorer(painter, controls, first).box


def still(painter: Painter, figure: Figure, caption: str) -> dict[str, str]:
    """Return a figure with no controls as HTML, and as PNG for a viewer that shows no HTML."""
    png = io.BytesIO()
    with drawing():
        figure.savefig(png, format="png", dpi=MAGNIFICATION * 96)
    frame = painter.render(figure, caption)
    image = output.image_html(frame, output.data_address(frame), painter.description)
    html = f'<div class="fractalnb-live">{_STYLE}{image}{output.text_block(caption)}</div>'
    return {"text/html": html, "image/png": base64.b64encode(png.getvalue()).decode()}
