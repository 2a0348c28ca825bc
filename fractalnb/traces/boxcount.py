"""The estimator "boxcount": how many boxes of each size it takes to cover the graph of a trace."""

import math

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Lags, Mask, in_blocks
from fractalnb.core.fit import Fit
from fractalnb.core.methods import Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import Line, fit_line
from fractalnb.roughness.mean_squares import groups
from fractalnb.traces.covariance import log_covariance
from fractalnb.traces.differences import box_sides, is_tilted

_FEWEST_COLUMNS = 4
# By default a size is fitted only if there are this many points to each box.
_POINTS_PER_BOX = 5
# Rounded heights often fill a whole number of boxes, and rounding error must not decide the count.
_TIE = 1e-7
# var |Z| / (E |Z|)^2 for a normal Z.
_SCATTER_OF_A_STEP = np.pi / 2 - 1


def _length(n: int) -> int:
    """Return the number of steps that are used: the largest power of two that there is room for."""
    return 1 << ((n - 1).bit_length() - 1)


def points_needed(width: int) -> int:
    """Return the shortest trace that boxes of this `width` can be used on."""
    return (1 << (_FEWEST_COLUMNS * width - 1).bit_length()) + 1


def _octaves(n: int) -> Lags:
    return tuple(2**k for k in range((_length(n) // _FEWEST_COLUMNS).bit_length()))


def _pooled(extreme: np.ufunc, values: Array, size: int) -> Array:
    """Return the extreme of each whole run of `size` values."""
    whole = values.shape[1] // size * size
    if size == 2:
        return extreme(values[:, :whole:2], values[:, 1:whole:2])
    return extreme.reduce(values[:, :whole].reshape(len(values), -1, size), axis=2)


def _cover(rows: Array, widths: Lags) -> Array:
    """Return the count, and the squared relative spread of the columns' ranges: [row, width, 2]."""
    length, height = rows.shape[1] - 1, np.ptp(rows, axis=1, keepdims=True)
    extremes = {1: (np.maximum(rows[:, :-1], rows[:, 1:]), np.minimum(rows[:, :-1], rows[:, 1:]))}
    result = np.empty((len(rows), len(widths), 2))
    for i, width in enumerate(widths):
        if width > 1:
            part = max(known for known in extremes if width % known == 0)
            highs, lows = extremes[part]
            size = width // part
            extremes[width] = _pooled(np.maximum, highs, size), _pooled(np.minimum, lows, size)
        columns = length / width
        ranges = np.subtract(*extremes[width]) * (columns / height)
        result[:, i, 0] = columns * np.minimum(np.floor(ranges + _TIE) + 1, columns).mean(axis=1)
        result[:, i, 1] = ranges.var(axis=1, ddof=1) / np.maximum(ranges.mean(axis=1), _TIE) ** 2
    return result


def _stderr(line: Line, widths: Lags, length: int, counts: Array, scatter: Array) -> Array:
    """Return the standard error of the slope, to first order.

    With c columns of mean range r, and the whole range R, the count is about c (c r / R + 1/2).
    Ranges have no simple law, so they are given the correlations of the steps across the same
    columns, and their own measured `scatter`. Rounding up adds 1/12 to the variance of a column.
    """
    columns = length / np.array(widths)
    on_ranges = line.weights * (1 - columns / (2 * counts))
    gradient = np.column_stack([on_ranges, -on_ranges.sum(axis=1)])
    # Steps across columns look the same at every scale, so the smallest model will do.
    unit = math.gcd(*widths, length)
    model = tuple(width // unit for width in (*widths, length))
    covariance = log_covariance(box_sides, model, model[-1] + 1, 1, 4 + 2 * line.slope)
    of_steps = np.einsum("ri,rij,rj->r", gradient, covariance, gradient)
    ratio = np.average(scatter, axis=1, weights=columns - 1) / _SCATTER_OF_A_STEP
    return np.sqrt(ratio * of_steps + counts**-2 @ (line.weights**2 * columns / 12))


def _measure(traces: Array, widths: Lags) -> tuple[Array, Array]:
    used = traces[:, : _length(traces.shape[1]) + 1]
    checks.refuse(
        np.ptp(used, axis=1) <= np.finfo(float).eps,
        f"trace is constant over its first {used.shape[1]} points, which are all that "
        "method='boxcount' uses. Cut off the flat part.",
    )
    measured = in_blocks(lambda rows: _cover(rows, widths), used)
    return measured[..., 0], measured[..., 1]


def _fit(traces: Array, shown: Lags, fitted: Mask, counts: Array, scatter: Array) -> Fit:
    """Fit each row at the widths that `fitted` marks. Rows that mark as many mark the same."""
    n = traces.shape[1]
    intercept, slope, stderr = np.empty((3, len(traces)))
    for _, rows in groups(np.arange(len(traces)), fitted.sum(axis=1)):
        used = fitted[rows[0]]
        widths, own = tuple(np.array(shown)[used].tolist()), np.ix_(rows, used)
        line = fit_line(np.log(widths), np.log(counts[own]))
        intercept[rows], slope[rows] = line.intercept, line.slope
        stderr[rows] = _stderr(line, widths, _length(n), counts[own], scatter[own])
    points = power_law_points(
        shown,
        fitted[0] if (fitted == fitted[0]).all() else fitted,
        counts,
        Line(intercept, slope, np.empty(0)),
        ("box width", "number of boxes"),
        (0, -1),
    )
    return Fit(-slope, stderr, points, 0, tilted=is_tilted(traces, n))


def _fit_coarse_boxes(traces: Array) -> Fit:
    """Halve the boxes from a quarter of the length, until the count passes a fifth of the points.

    Smaller boxes would count the points and not the graph. The two largest sizes are always kept.
    """
    n = traces.shape[1]
    widths = _octaves(n)
    counts, scatter = _measure(traces, widths)
    few = counts <= (_length(n) + 1) / _POINTS_PER_BOX
    few[:, -2:] = True
    fitted = np.logical_and.accumulate(few[:, ::-1], axis=1)[:, ::-1]
    return _fit(traces, widths, fitted, counts, scatter)


def fit(data: Data) -> Fit:
    """Take D as minus the slope of the log count on log w (Gneiting, Ševčíková and Percival, 2012).

    Only the first 2^K + 1 points are used. If their range is R, a box is w steps wide and R w / 2^K
    high, and a column needs floor(its range / that height) + 1 boxes, but at most 2^K / w. Where
    w does not divide 2^K, the mean over the whole columns stands in for the last part of one.
    """
    traces, widths = data.values, data.request.given
    if widths is None:
        return _fit_coarse_boxes(traces)
    shown = tuple(sorted({*widths, *_octaves(traces.shape[1])}))
    fitted = np.tile(np.isin(shown, widths), (len(traces), 1))
    return _fit(traces, shown, fitted, *_measure(traces, shown))
