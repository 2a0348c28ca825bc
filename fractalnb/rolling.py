"""`rolling`: an estimate for each window of a series, tile of a map, or span of time."""

import datetime
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fractalnb import events, kinds
from fractalnb.core import batches, checks, inputs
from fractalnb.core.arrays import Array, Indices, row_blocks
from fractalnb.core.axes import Axis, BatchAxis, numbered_axes, times_in
from fractalnb.core.estimate import Estimate
from fractalnb.core.notes import Notes, muted
from fractalnb.core.record import Kind, Record
from fractalnb.core.times import as_clock, positive_time
from fractalnb.events import train
from fractalnb.kinds import WINGS
from fractalnb.surfaces import estimation, validation
from fractalnb.surfaces.embedding import as_shape

Length: TypeAlias = float | tuple[int, int] | datetime.timedelta | np.timedelta64

MAX_WINDOWS = 10**6
# Overlapping windows are copied out this many values at a time.
_CHUNK_VALUES = 2**21


def _in_chunks(estimate: Callable[[Indices], Estimate], count: int, values_each: int) -> Estimate:
    """Return one flat batch of ``estimate(places)``, taken over runs of the windows."""
    advice = "Use a longer step."
    checks.whole_number(count, "The number of windows", maximum=MAX_WINDOWS, advice=advice)
    parts, reasons = [], dict[int, str]()
    for block in row_blocks(count, values_each, _CHUNK_VALUES):
        places = np.arange(block.start, block.stop)
        try:
            with muted():
                parts.append((places, estimate(places)))
        except checks.RowsRefusedError as refusal:
            reasons |= {block.start + row: reason for row, reason in refusal.reasons.items()}
        except ValueError as error:
            reasons |= dict.fromkeys(places.tolist(), str(error))
    try:
        return batches.join(parts, reasons)
    except ValueError as error:
        raise ValueError(f"No window has an estimate: {error}") from None


def _centres(name: str, count: int, size: int, step: int, spacing: Any, unit: Any) -> BatchAxis:
    middles = np.arange(count) * step + (size - 1) / 2
    return BatchAxis(name, middles * (spacing or 1), True, unit if spacing else "samples")


def _centres_on(along: Axis | None, count: int, size: int, step: int) -> BatchAxis | None:
    """Return the centres on the data's own index, if that holds numbers or times."""
    if along is None:
        return None
    is_numeric = along.labels.dtype.kind in "iuf"
    # As floats, since unsigned integers that descend would wrap round.
    index = along.labels.astype(np.float64) if is_numeric else times_in(along.labels)
    if index is None:
        return None
    first, last = index[::step][:count], index[size - 1 :: step][:count]
    return BatchAxis(along.name or "centre", np.array(first + (last - first) / 2), True)


def _over_series(data: Any, size: Any, step: Any, kind: str, options: dict[str, Any]) -> Estimate:
    size = checks.whole_number(size, "size (in samples)")
    step = size if step is None else checks.whole_number(step, "step (in samples)")
    axis, spacing = options.pop("axis", None), options.pop("spacing", None)
    series = inputs.as_series(data, f"For windows of {size}, {kind}", minimum=size, axis=axis)
    units, dtype = inputs.units_of(data, spacing), checks.as_array(data).dtype
    windows = sliding_window_view(series.rows, size, axis=1)[:, ::step]
    rows, count = windows.shape[:2]
    labelled: Any = data.kind if isinstance(data, Record) else kind

    def estimate(places: Indices) -> Estimate:
        chunk = windows[np.divmod(places, count)]
        if dtype.kind == "f":  # A narrow type tells the estimator how the values were rounded.
            chunk = chunk.astype(dtype, copy=False)
        return WINGS[kind].estimate(Record(chunk, labelled, *units), axis=-1, **options)

    result = _in_chunks(estimate, rows * count, size)
    centres = None if units.spacing else _centres_on(series.along, count, size, step)
    centres = centres or _centres("centre", count, size, step, units.spacing, units.unit)
    axes = series.axes or numbered_axes(series.shape)
    return batches.finish(result, (*series.shape, count), (*axes, centres), series.notes)


def _over_positions(data: Record, size: Any, step: Any, options: dict[str, Any]) -> Estimate:
    """Take windows of so many samples, in the order of their positions."""
    assert data.positions is not None
    checks.refuse(data.values.ndim > 1, "Windows at uneven positions are for one series at a time.")
    size = checks.whole_number(size, "size (in samples)", maximum=len(data))
    step = size if step is None else checks.whole_number(step, "step (in samples)")
    order = np.argsort(data.positions, kind="stable")
    windows = sliding_window_view(order, size)[::step]

    def estimate(places: Indices) -> Estimate:
        rows = windows[places[0]]
        widths = None if data.widths is None else data.widths[rows]
        own = replace(data, values=data.values[rows], positions=positions[rows], widths=widths)
        along = {k: np.asarray(v)[rows] for k, v in options.items() if np.shape(v) == data.shape}
        return WINGS["trace"].estimate(replace(own, notes=()), **options | along)

    positions = data.positions
    centres = BatchAxis("centre", positions[windows[:, [0, -1]]].mean(axis=1), True, data.unit)
    result = _in_chunks(estimate, len(windows), _CHUNK_VALUES)
    return batches.finish(result, (len(windows),), (centres,), inputs.reader_notes(data))


def _over_map(data: Any, size: Any, step: Any, options: dict[str, Any]) -> Estimate:
    heights, tile = validation.as_heights(data), as_shape(size, "size")
    strides = tile
    if step is not None:
        down, across = (checks.whole_number(s, "step") for s in checks.pixel(step, "step"))
        strides = down, across
    if min(tile) < validation.MIN_SIDE or np.any(np.greater(tile, heights.shape)):
        raise ValueError(
            f"size must be at least {validation.MIN_SIDE} pixels a side, and fit within the map of "
            f"{heights.shape[0]} x {heights.shape[1]}; got {size!r}."
        )
    request = estimation.check_request(data, tile, **options)
    tiles = sliding_window_view(heights, tile)[:: strides[0], :: strides[1]]
    shape = tiles.shape[:2]

    def estimate(places: Indices) -> Estimate:
        stack: Array = tiles[np.unravel_index(places, shape)]
        return batches.answer_rows(lambda some: estimation.estimate_stack(some, request), stack)

    result = _in_chunks(estimate, math.prod(shape), math.prod(tile))
    sides = zip("yx", shape, tile, strides, request.pixel or (None, None), strict=True)
    axes = tuple(_centres(*side, request.units.unit) for side in sides)
    return batches.finish(result, shape, axes, request.notes)


def _over_time(data: Any, size: Any, step: Any, options: dict[str, Any]) -> Estimate:
    notes = Notes()
    times, (start, stop), unit = train.sorted_times(data, options.pop("window", None), notes)
    if as_clock(options.get("gaps")) is not None:
        options["gaps"] = train.moments(options["gaps"], "gaps", data)
    size = positive_time(size, "size", unit)
    step = size if step is None else positive_time(step, "step", unit)
    if size > (stop - start) * (1 + 1e-9):
        raise ValueError(
            f"size = {size:g} is longer than the record, which lasts {stop - start:g}."
        )
    count = int((stop - start - size) / step + 1e-9) + 1

    def estimate(places: Indices) -> Estimate:
        span = start + places[0] * step, start + places[0] * step + size
        own = times[np.searchsorted(times, span[0]) : np.searchsorted(times, span[1], "right")]
        return events.estimate(Record(own, "events", unit=unit), window=span, **options)

    # The scales depend on the events, so each span is a call of its own.
    result = _in_chunks(estimate, count, _CHUNK_VALUES)
    centres = BatchAxis("centre", start + size / 2 + step * np.arange(count), True, unit)
    shared = [*notes.by_row()[0], *inputs.reader_notes(data)]
    return batches.finish(result, (count,), (centres,), shared)


def rolling(
    data: train.Times,
    size: Length,
    step: Length | None = None,
    *,
    kind: Kind | None = None,
    **options: Any,
) -> Estimate:
    """Estimate the dimension in each window of a series, tile of a map, or span of event times.

    Window k starts at k times `step` and is `size` long. A last window that does not fit is
    dropped. Each gets the answer that it would get alone, so overlapping windows are not
    independent, and one in twenty lies outside its 95% interval by chance.

    Parameters
    ----------
    data
        A record, or anything that the estimators take.
    size, step
        In samples for a series, and in pixels for a map, where either may be ``(rows, columns)``.
        For events they are lengths of time. By default `step` is `size`.
    kind
        What the data are; by default a record's own kind. Otherwise dates are events, a 2-D array
        is a surface unless `axis` is given or one of its dimensions is time, and the rest are
        traces. Numbers that never decrease could be either events or a trace, and need a `kind`.
    **options
        Arguments for the `estimate` of that kind, such as `method`, `fit_range` or `axis`.

    Returns
    -------
    Estimate
        A batch with the `centres` of its windows, in the unit of the spacing, the index or the
        times. For events given as dates, the centres are in seconds after the earliest event,
        whatever the `window`. A window with no answer, such as one in an outage, is NaN and is
        flagged "no-answer". Its `plot` shows D along the record or over the map.

    References
    ----------
    Gneiting, T., Ševčíková, H. and Percival, D. B. (2012). Estimators of fractal dimension:
    assessing the roughness of time series and spatial data. *Statistical Science*.

    Examples
    --------
    >>> import fractalnb as fn
    >>> steps = np.concatenate([fn.fbm.noise(4000, hurst, rng=0) for hurst in (0.3, 0.8)])
    >>> result = rolling(steps.cumsum(), 4000)
    >>> result.centres.tolist(), result.dimension.round(1).tolist()
    ([1999.5, 5999.5], [1.7, 1.2])
    """
    chosen = kinds.for_windows(data, has_axis="axis" in options) if kind is None else kind
    checks.one_of(chosen, "kind", [name for name in WINGS if name != "tracks"])
    if isinstance(data, Record) and data.positions is not None and chosen == "trace":
        return _over_positions(data, size, step, options)
    if chosen == "surface":
        return _over_map(data, size, step, options)
    if chosen == "events":
        return _over_time(data, size, step, options)
    return _over_series(data, size, step, chosen, options)
