"""The look of the book's figures."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.rcsetup import cycler

# The colour-blind-safe palette of Okabe and Ito, in an order that suits a white page.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]

#: Settings for ``matplotlib.rc_context``. The type is large enough to read at phone width.
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    # A fixed title height spares matplotlib a search on every frame.
    "axes.titley": 1.0,
    "figure.dpi": 120,
    "figure.facecolor": "white",
    "figure.figsize": (6.4, 3.6),
    "font.size": 12,
    "image.cmap": "cividis",
    "legend.fontsize": 11,
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
}

# Matplotlib's settings and Python's warning filters are shared between threads.
_DRAWING = threading.RLock()
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def drawing() -> Iterator[None]:
    """Draw in the book's style, one thread at a time."""
    with _DRAWING, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # A unit from a user's file may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _plain_label(value: float, _position: int | None = None) -> str:
    if 0.00099 < value < 9999 or value <= 0:
        return f"{value:.4g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1.00" else f"{float(mantissa):g}×{power}"


def _label_plainly(axis: Axis) -> None:
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(ticker.FuncFormatter(_plain_label))
    if isinstance(axis.get_major_locator(), ticker.LogLocator):
        decades = np.ptp(np.log10(axis.get_view_interval()))
        if decades < 0.7:
            axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
        elif decades < 2.05:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 1.4 else (1, 3)))


def simplify_log_ticks(ax: Axes) -> None:
    """Give log axes plain labels and no minor ticks, which are most of their drawing time."""
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatterSciNotation):
            _label_plainly(axis)


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new pyplot figure in the book's style."""
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise ValueError(
            f"ax must be one matplotlib Axes, as fig.subplots() returns; got a {type(ax).__name__}."
        )
    from matplotlib import pyplot

    with pyplot.rc_context(STYLE):
        return pyplot.subplots(layout="constrained")[1]


def literal(text: str) -> str:
    """Return `text` so that matplotlib shows it as it is, not as maths."""
    return text.replace("$", r"\$")
