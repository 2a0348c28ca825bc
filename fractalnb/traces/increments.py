"""The methods that fit means of differences: the default, the robust fit, and four older ones."""

import numpy as np

from fractalnb.core.arrays import Array, Lags, Mask, in_blocks
from fractalnb.core.fit import Fit, logs_of
from fractalnb.core.methods import Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import fit_line
from fractalnb.roughness import nugget
from fractalnb.roughness.fits import from_line
from fractalnb.roughness.heights import Heights, fit_robustly
from fractalnb.roughness.mean_squares import with_wider
from fractalnb.traces.covariance import Layout, log_covariance
from fractalnb.traces.differences import (
    MIN_TERMS,
    box_sides,
    find_gaps,
    first_differences,
    is_tilted,
    mean_differences,
    straight_line,
)


def _refuse_unmeasurable(data: Heights) -> None:
    """Refuse the traces that have too few second differences at some lag, or only zeros."""
    find_gaps(data.values, data.scales, data.squares.counts(data.scales), order=2)
    logs_of(data.squares.at(data.scales), data.scales, 2)


def increments(data: Heights) -> Fit:
    """Fit the mean squared second differences by generalised least squares."""
    _refuse_unmeasurable(data)
    longest = data.values.shape[1] // 4
    if data.request.nugget:
        return nugget.fit(data.squares, data.request.given, longest)
    return from_line(data.squares, data.scales, *straight_line(data.squares, data.scales), longest)


def robust(data: Heights) -> Fit:
    """Fit them with and without blur, noise and a roll-off."""
    _refuse_unmeasurable(data)
    return fit_robustly(data)


def _unweighted_fit(
    layout: Layout,
    power: int,
    n: int,
    gaps: Mask | None,
    scales: tuple[Lags, Mask],
    values: Array,
    labels: tuple[str, str],
) -> Fit:
    shown, fitted = scales
    lags = tuple(lag for lag, used in zip(shown, fitted, strict=True) if used)
    line = fit_line(np.log(lags), logs_of(values[..., fitted], lags, power))
    covariance = log_covariance(layout, lags, n, power, 2 * line.slope / power, gaps)
    points = power_law_points(shown, fitted, values, line, labels, (2, -1 / power))
    return Fit(2 - line.slope / power, line.slope_stderr(covariance) / power, points, power)


def _variation(traces: Array, lags: Lags, power: int, label: str) -> Fit:
    n = traces.shape[-1]
    shown, fitted = scales = with_wider(lags, n // 4)
    values, counts = mean_differences(traces, shown, 1, power)
    gaps = find_gaps(traces, lags, counts[..., fitted], order=1)
    return _unweighted_fit(first_differences, power, n, gaps, scales, values, ("lag", label))


def variogram(data: Data) -> Fit:
    """Fit the mean squared differences by ordinary least squares."""
    return _variation(data.values, data.scales, 2, "mean squared difference")


def madogram(data: Data) -> Fit:
    """Fit the mean absolute differences by ordinary least squares."""
    return _variation(data.values, data.scales, 1, "mean absolute difference")


def boxes(data: Data) -> Fit:
    """Fit the mean height of the boxes that join every u-th point, which is their total area."""
    traces, n = data.values, data.values.shape[-1]
    shown, _ = scales = with_wider(data.scales, n // MIN_TERMS)

    def measure(rows: Array) -> Array:
        return np.stack([np.abs(np.diff(rows[:, ::u])).mean(axis=1) for u in shown], axis=1)

    labels = "box width", "mean box height"
    return _unweighted_fit(box_sides, 1, n, None, scales, in_blocks(measure, traces), labels)


def _weights(steps: int, lag: int) -> Array:
    """Return one over the number of steps in the coarse curve that each step belongs to."""
    whole, longer = divmod(steps, lag)
    return np.tile(1 / (whole + (np.arange(lag) < longer)), whole + 1)[:steps]


def _mean_steps(rows: Array, lags: Lags) -> Array:
    """Return the mean size of a step, and the number of steps that meet no gap: [row, lag, 2]."""
    result = np.empty((len(rows), len(lags), 2))
    has_gaps, buffer = np.isnan(rows).any(), np.empty_like(rows)
    for i, lag in enumerate(lags):
        sizes = np.subtract(rows[:, lag:], rows[:, :-lag], out=buffer[:, lag:])
        np.abs(sizes, out=sizes)
        weights = _weights(sizes.shape[1], lag)
        if has_gaps:
            present = ~np.isnan(sizes)
            total = np.where(present.any(axis=1), present @ weights, np.nan)
            result[:, i, 0] = np.where(present, sizes, 0) @ weights / total
            result[:, i, 1] = present.sum(axis=1)
        else:
            result[:, i, 0], result[:, i, 1] = sizes @ weights / lag, sizes.shape[1]
    return result


def higuchi(data: Data) -> Fit:
    r"""Take D as minus the slope of log L(k) on log k, after Higuchi (1988).

    .. math:: L(k) = \frac{n - 1}{k^2}\cdot\frac1k\sum_{m=0}^{k-1}
        \operatorname{mean}_i\,|X_{m+(i+1)k} - X_{m+ik}|

    Steps that meet a gap are left out, and the others keep their weights. The weights are so
    nearly equal that the standard error is the madogram's.
    """
    traces, lags, n = data.values, data.scales, data.values.shape[-1]
    shown, fitted = with_wider(lags, n // 4)
    measured = in_blocks(lambda rows: _mean_steps(rows, shown), traces)
    steps, counts = measured[..., 0], measured[..., 1]
    gaps = find_gaps(traces, lags, counts[:, fitted], order=1)
    to_length = (n - 1) / np.array(shown, dtype=np.float64) ** 2
    line = fit_line(np.log(lags), logs_of(steps[:, fitted], lags, 1) + np.log(to_length[fitted]))
    covariance = log_covariance(first_differences, lags, n, 1, 4 + 2 * line.slope, gaps)
    labels = "lag", "curve length L"
    points = power_law_points(shown, fitted, steps * to_length, line, labels, (0, -1))
    tilted = is_tilted(traces, lags[-1])
    return Fit(-line.slope, line.slope_stderr(covariance), points, 1, tilted=tilted)
