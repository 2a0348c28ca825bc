"""`explore`: one declaration for live sliders and for sliders in the built book."""

from collections.abc import Callable
from typing import Any

from fractalnb.widgets import live, output
from fractalnb.widgets.controls import as_controls, starting_values
from fractalnb.widgets.prerendered import prerendered_explorer
from fractalnb.widgets.rendering.frames import Painter


def explore(draw: Callable[..., Any], /, **controls: Any) -> None:
    """Show a figure that is redrawn as the reader moves its controls.

    Under a kernel the controls are ipywidgets. While the book is being built, their settings
    are drawn beforehand (at most 600), so the page works with no kernel and no network.

    Parameters
    ----------
    draw
        Called as ``draw(fig, **values)`` with an empty matplotlib figure. Its docstring is the
        picture's alt text. A string that it returns is shown under the picture, and so is any
        `FractalWarning` that it issues. An error at the starting values is raised; at other
        values it is shown in place of the picture.
    **controls
        A `Slider`, `Choice` or `Sample` for each argument of `draw`. A plain list of numbers is a
        slider and any other list a choice. With no controls the result is a still figure.

    Examples
    --------
    >>> import fractalnb as fn
    >>> def draw(fig, hurst, seed):
    ...     "A path of fractional Brownian motion."
    ...     fig.subplots().plot(fn.fbm.path(500, hurst, rng=seed))
    >>> fn.explore(draw, hurst=fn.Slider("Hurst exponent H", [0.2, 0.5, 0.8]), seed=fn.Sample())
    {...}
    """
    if not callable(draw):
        raise ValueError(f"draw must be a function of a figure and the controls; got {draw!r}.")
    declared, painter = as_controls(controls), Painter(draw)
    if declared or output.is_static():
        first = painter.paint(**starting_values(declared))
        if output.is_static():
            data = {"text/html": prerendered_explorer(painter, declared, first)}
        else:
            data = output.widget_data(live.live_explorer(painter, declared, first))
        output.publish(painter.description, data, first.caption)
    else:
        figure, caption = painter.compose()
        output.publish(painter.description, live.still(painter, figure, caption), caption)
