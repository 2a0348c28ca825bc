"""An explorer made of ipywidgets."""

from html import escape
from typing import Any

from fractalnb.widgets import output
from fractalnb.widgets.controls import Control, Slider
from fractalnb.widgets.frames import Frame, Painter, error_text


def control_widget(control: Control) -> Any:
    """Return the ipywidget for a control. Its `value` is an index into the control's values."""
    widgets = output.ipywidgets()
    kind = widgets.SelectionSlider if isinstance(control, Slider) else widgets.Dropdown
    return kind(
        options=[(text, index) for index, text in enumerate(control.texts)],
        value=control.start,
        description=control.label,
        tooltip=control.label,
        style={"description_width": "15em"},
        layout={"width": "auto", "max_width": "44em"},
    )


class Picture:
    """An image with a caption, which gives way to a message when something goes wrong."""

    def __init__(self, description: str) -> None:
        widgets = output.ipywidgets()
        self.image = widgets.Image(
            format="png",
            layout={"max_width": "100%", "align_self": "flex-start"},
        )
        self.caption = widgets.HTML(layout={"max_width": "768px"})
        # An Image has no alt text, and a tooltip breaks it, so screen readers get this instead.
        unseen = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"
        self._description = (
            f'<span class="{output.NO_MATHS}" style="{unseen}">{escape(description)}</span>'
        )

    def show(self, frame: Frame) -> None:
        """Show a frame."""
        self.image.value = frame.png()
        self.image.layout.visibility = "visible"
        self.caption.value = self._description + output.text_block(frame.caption)

    def show_error(self, text: str) -> None:
        """Hide the picture, which no longer matches the controls, and say why."""
        self.image.layout.visibility = "hidden"
        self.caption.value = output.text_block(text, error=True)


def live_explorer(painter: Painter, controls: dict[str, Control]) -> Any:
    """Return a box with the controls, the picture and its caption."""
    inputs = {name: control_widget(control) for name, control in controls.items()}
    picture = Picture(painter.description)

    def paint() -> Frame:
        return painter.paint(**{name: controls[name].values[w.value] for name, w in inputs.items()})

    def redraw(_change: Any) -> None:
        try:
            picture.show(paint())
        except Exception as error:  # In a callback it would reach only the log console.
            picture.show_error(error_text(error))

    picture.show(paint())
    for widget in inputs.values():
        widget.observe(redraw, "value")
    box = output.ipywidgets().VBox([*inputs.values(), picture.image, picture.caption])
    return box.add_class("fractalnb-explorer")
