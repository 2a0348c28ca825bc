"""`explore`: one declaration for live sliders and for sliders in the built book."""

import base64
from collections.abc import Callable
from typing import Any

from fractalnb.widgets import output
from fractalnb.widgets.controls import as_control
from fractalnb.widgets.frames import Painter
from fractalnb.widgets.live import live_explorer
from fractalnb.widgets.prerendered import prerendered_explorer


def explore(draw: Callable[..., Any], /, **controls: Any) -> None:
    """Show a figure that is redrawn as the reader moves its controls.

    Under a kernel the controls are ipywidgets. While the book is being built, every combination
    of them is drawn beforehand (at most 200), so the page works with no kernel and no network.

    Parameters
    ----------
    draw
        Called as ``draw(fig, **values)`` with an empty matplotlib figure. Its docstring is the
        picture's alt text. A string that it returns is shown under the picture, and so is any
        `FractalWarning` that it issues. An error at the starting values is raised; at other
        values it is shown in place of the picture.
    **controls
        A `Slider` or `Choice` for each argument of `draw`. A plain list of numbers is a slider
        and any other list a choice. With no controls the result is a still figure.

    Examples
    --------
    >>> import fractalnb as fn
    >>> def draw(fig, hurst):
    ...     "A path of fractional Brownian motion."
    ...     fig.subplots().plot(fn.fbm.path(500, hurst, rng=0))
    >>> fn.explore(draw, hurst=fn.Slider("Hurst exponent H", [0.2, 0.5, 0.8]))
    {...}
    """
    if not callable(draw):
        raise ValueError(f"draw must be a function of a figure and the controls; got {draw!r}.")
    declared = {name: as_control(name, control) for name, control in controls.items()}
    painter = Painter(draw)
    if output.is_static():
        output.publish(painter.description, {"text/html": prerendered_explorer(painter, declared)})
    elif declared:
        output.publish_widget(painter.description, live_explorer(painter, declared))
    else:
        frame = painter.paint()
        output.publish(
            painter.description,
            {"image/png": base64.b64encode(frame.png()).decode()},
            {"image/png": {"alt": painter.description}},
        )
        if frame.caption:
            print(frame.caption)
