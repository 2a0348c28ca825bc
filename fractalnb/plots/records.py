"""A first look at a record of any kind."""

import numpy as np
from matplotlib.axes import Axes

from fractalnb.core.arrays import Array
from fractalnb.core.record import Record
from fractalnb.plots.shading import relief
from fractalnb.plots.style import axes_or_new, literal

# More runs than a figure has pixels across, so that thinning a long trace does not show.
_RUNS = 1500
_MOST_BINS, _EVENTS_PER_BIN = 150, 5


def _label(quantity: str, unit: str | None) -> str:
    return literal(f"{quantity} ({unit})" if unit else quantity)


def _outline(values: Array) -> tuple[Array, Array]:
    """Return the lowest and the highest value of each short run, so that no spike is lost."""
    if len(values) <= 2 * _RUNS:
        return np.arange(len(values), dtype=np.float64), values
    starts = np.linspace(0, len(values), _RUNS, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(starts, 2).astype(np.float64), extremes.ravel()


def _draw_series(data: Record, ax: Axes) -> None:
    places, values = _outline(data.values.ravel())
    ax.plot(places * (data.spacing or 1), values, color="C0", linewidth=0.8)
    along = _label("position or time", data.unit) if data.spacing else "sample"
    quantity = "height" if data.kind == "trace" else "value"
    ax.set(xlabel=along, ylabel=_label(quantity, data.value_unit))


def _draw_events(data: Record, ax: Axes) -> None:
    bins = int(np.clip(len(data) // _EVENTS_PER_BIN, 1, _MOST_BINS))
    counts, edges = np.histogram(data.values[np.isfinite(data.values)], bins)
    ax.stairs(counts, edges, fill=True, color="C0")
    ax.set(xlabel=_label("time", data.unit), ylabel="events per bin")


def record(data: Record, ax: Axes | None = None) -> Axes:
    """Draw a trace or a noise as a line, a surface as shaded relief, and events as counts.

    Gaps are left blank. A long series is thinned in a way that keeps its spikes.

    Examples
    --------
    >>> import fractalnb as fn
    >>> from matplotlib.figure import Figure
    >>> record(fn.datasets.earthquakes(), Figure().subplots()).get_xlabel()
    'time (s)'
    """
    if not isinstance(data, Record):
        raise ValueError(
            f"Expected a record from a reader or fn.datasets; got a {type(data).__name__}. "
            "Wrap an array as, for example, fn.Record(array, 'trace')."
        )
    if data.kind == "surface":
        ax = relief(data, ax)
        span = f"heights {np.nanmin(data.values):.6g} to {np.nanmax(data.values):.6g}"
        ax.set_title(literal(f"{span} {data.value_unit or ''}".strip()))
        return ax
    if data.values.size != len(data):
        raise ValueError(f"This record holds a batch, of shape {data.shape}; draw one row of it.")
    ax = axes_or_new(ax)
    (_draw_events if data.kind == "events" else _draw_series)(data, ax)
    return ax
