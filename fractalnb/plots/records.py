"""A first look at a record of any kind."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.points import with_unit
from fractalnb.core.record import Record
from fractalnb.core.regression import without_plane
from fractalnb.core.tracks import Tracks
from fractalnb.plots.shading import relief
from fractalnb.plots.style import axes_or_new, literal

# More runs than a figure has pixels across, so that thinning a long trace does not show.
_RUNS = 1500
_MOST_BINS, _EVENTS_PER_BIN = 150, 5
_MOST_TRACKS = 100


def _label(quantity: str, unit: str | None) -> str:
    return literal(with_unit(quantity, unit))


def outline(values: Array) -> tuple[Array, Array]:
    """Return the lowest and the highest value of each short run, so that no spike is lost."""
    if len(values) <= 2 * _RUNS:
        return np.arange(len(values), dtype=np.float64), values
    starts = np.linspace(0, len(values), _RUNS, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(starts, 2).astype(np.float64), extremes.ravel()


def _draw_tracks(data: Tracks, ax: Axes) -> None:
    """Draw the longest tracks in their plane, or along a line against time."""
    shown = data.crop[np.argsort(-data.lengths, kind="stable")[:_MOST_TRACKS]]
    points, labels = shown.values[:, :2], [_label(axis, data.value_unit) for axis in "xy"]
    if data.shape[1] == 1:
        points = np.column_stack([shown.frames * (data.spacing or 1), points])
        labels = [_label("time", data.unit) if data.spacing else "frame", labels[0]]
    else:
        ax.set_aspect("equal", "datalim")
    for track in np.split(points, shown.starts[1:]):
        ax.plot(*track[:: len(track) // _RUNS + 1].T, linewidth=0.6)
    ax.set(xlabel=labels[0], ylabel=labels[1])


def _draw_series(data: Record, quantity: str, ax: Axes, level: bool) -> None:
    if data.positions is None:
        places, values = outline(data.values.ravel())
        places *= data.spacing or 1
    else:
        known = np.flatnonzero(~np.isnan(data.values))
        known = known[np.argsort(data.positions[known], kind="stable")]
        where, values = data.positions[known], data.values[known]
        if level and len(known) > 1:
            centred = where - where.mean()
            values = values - centred * (centred @ values) / (centred @ centred or 1)
        rows, values = outline(values)
        places = where[rows.astype(int)]
    ax.plot(places, values, color="C0", linewidth=0.8)
    is_placed = data.spacing or data.positions is not None
    along = _label("position or time", data.unit) if is_placed else "sample"
    ax.set(xlabel=along, ylabel=_label(quantity, data.value_unit))


def _draw_events(data: Record, ax: Axes) -> None:
    bins = int(np.clip(len(data) // _EVENTS_PER_BIN, 1, _MOST_BINS))
    counts, edges = np.histogram(data.values[np.isfinite(data.values)], bins)
    ax.stairs(counts, edges, fill=True, color="C0")
    ax.set(xlabel=_label("time", data.unit), ylabel="events per bin")


def record(data: Record, ax: Axes | None = None, *, level: bool = False) -> Axes:
    """Draw a trace or a noise as a line, a surface as shaded relief, and events as counts.

    Of tracks, the longest hundred are drawn.
    Gaps are left blank. A long series is thinned in a way that keeps its spikes. With `level`,
    a trace or a surface is drawn less its tilt, which would otherwise hide the roughness.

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
    if isinstance(data, Tracks):
        _draw_tracks(data, ax := axes_or_new(ax))
        return ax
    if data.kind != "surface" and data.values.size != len(data):
        raise ValueError(f"This record holds a batch, of shape {data.shape}; draw one row of it.")
    level = checks.flag(level, "level") and data.kind in ("trace", "surface")
    if level and data.positions is None:
        data = replace(data, values=without_plane(np.asarray(data, np.float64)))
    if data.kind == "surface":
        ax = relief(data, ax)
        low, high = np.nanmin(data.values), np.nanmax(data.values)
        span = f"levelled, {low:.3g} to {high:.3g}" if level else f"heights {low:.6g} to {high:.6g}"
        ax.set_title(literal(f"{span} {data.value_unit or ''}".strip()))
        return ax
    ax = axes_or_new(ax)
    if data.kind == "events":
        _draw_events(data, ax)
    else:
        quantity = "height" if data.kind == "trace" else "value"
        _draw_series(data, f"levelled {quantity}" if level else quantity, ax, level)
    return ax
