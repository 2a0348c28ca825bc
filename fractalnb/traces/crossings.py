"""The crossings estimator of Feuerverger, Hall and Wood, as printed and without its grid bias."""

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import Any

import numpy as np

from fractalnb.core import checks, inputs
from fractalnb.core.arrays import Array, Lags, in_blocks
from fractalnb.core.fit import Fit, logs_of
from fractalnb.core.methods import MAX_SCALES, Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import Line, SlopeCurve, fit_line
from fractalnb.traces.covariance import Terms, correlate, log_covariance, variance
from fractalnb.traces.differences import MIN_TERMS
from fractalnb.traces.levels import kernel_weights

#: The bandwidths of the paper's estimators, (5.2) and (5.3). E5 is printed as (20, 40), but its
#: row of Table II is that of (20, 80).
ESTIMATORS: Mapping[str, tuple[int, ...]] = MappingProxyType(
    {
        "E1": (5, 10),
        "E2": (10, 40),
        "E3": (5, 40),
        "E4": (10, 20),
        "E5": (20, 80),
        "E6": (10, 80),
        "E7": (5, 10, 40),
        "E8": (10, 20, 80),
    }
)
DEFAULT_BANDWIDTHS = (1, 3)


def _as_bandwidths(bandwidths: Any) -> Lags:
    """Return bandwidths in samples, given them or the name of one of the paper's estimators."""
    if isinstance(bandwidths, str):
        return ESTIMATORS[checks.one_of(bandwidths, "bandwidths", ESTIMATORS)]
    return inputs.as_scales(bandwidths, "bandwidths", most=MAX_SCALES)


def points_needed(widest: int) -> int:
    """Return the shortest trace that the bandwidth `widest` can be used on."""
    return 2 * widest + 1 + MIN_TERMS


def _taps(bandwidth: int) -> Array:
    """Return the filter that takes the trace to one step of the smoothed trace."""
    return -np.diff(np.pad(kernel_weights(bandwidth), 1))


def smoothed_steps(bandwidths: Lags, n: int) -> list[Terms]:
    """Lay out the steps of the smoothed trace, over the same stretch for every bandwidth."""
    widest = bandwidths[-1]
    return [Terms(_taps(r), range(widest - r + 1, n - widest - r)) for r in bandwidths]


def _log_expectations(bandwidths: Lags, alpha: Array) -> Array:
    """Return log E M(r) on the grid, up to a constant, along a new last axis."""
    return np.stack([np.log(variance(_taps(r), alpha)) / 2 for r in bandwidths], axis=-1)


@lru_cache(maxsize=32)
def _slope_curve(bandwidths: Lags) -> SlopeCurve:
    alphas = np.linspace(0, 2, 401)
    expected = np.concatenate(
        [_log_expectations(bandwidths, part) for part in np.array_split(alphas, 20)]
    )
    return SlopeCurve(alphas, fit_line(np.log(bandwidths), expected).slope)


def _crossings(traces: Array, bandwidths: Lags) -> tuple[Array, Line]:
    """Return M(r) of (5.1) for each bandwidth, and the line (2.8) through their logs."""
    n, widest = traces.shape[-1], bandwidths[-1]

    def measure(rows: Array) -> Array:
        steps = np.diff(rows)
        smoothed = (
            correlate(steps[:, widest - r + 1 : n - 2 - widest + r], kernel_weights(r))
            for r in bandwidths
        )
        return np.stack([np.abs(one).sum(axis=1) for one in smoothed], axis=1)

    values = in_blocks(measure, traces)
    return values, fit_line(np.log(bandwidths), logs_of(values / n, bandwidths, 1) + np.log(n))


def _slope_stderr(bandwidths: Lags, n: int, alpha: Array) -> Array:
    x = np.log(bandwidths)
    return fit_line(x, x).slope_stderr(log_covariance(smoothed_steps, bandwidths, n, 1, alpha))


def as_printed(data: Data) -> Fit:
    """Take D as one minus the slope of log M on log r, (2.8)."""
    traces, bandwidths = data.values, data.scales
    values, line = _crossings(traces, bandwidths)
    alpha, _ = _slope_curve(bandwidths).invert(line.slope)
    fitted, labels = np.ones(len(bandwidths), dtype=bool), ("bandwidth", "average crossings M")
    points = power_law_points(bandwidths, fitted, values, line, labels, (1, -1))
    stderr = _slope_stderr(bandwidths, traces.shape[-1], alpha)
    return Fit(1 - line.slope, stderr, points, 1, bias=alpha / 2 - 1 - line.slope)


def corrected(data: Data) -> Fit:
    """Find the alpha at which the slope expected on the grid is the slope that was seen."""
    traces, bandwidths = data.values, data.scales
    values, line = _crossings(traces, bandwidths)
    alpha, gradient = _slope_curve(bandwidths).invert(line.slope)
    stderr = _slope_stderr(bandwidths, traces.shape[-1], alpha) / (2 * gradient)

    # For the plot, take the grid's share out of each M, so that the slope reads as the estimate.
    x, possible = np.log(bandwidths), np.clip(alpha, 0, 2)
    grid = _log_expectations(bandwidths, possible)
    grid -= (fit_line(x, grid).slope - line.slope + alpha / 2 - 1)[..., None] * x
    logs = np.log(values) - (grid - grid[..., -1:])
    fitted, labels = np.ones(len(x), dtype=bool), ("bandwidth", "M without the grid bias")
    points = power_law_points(bandwidths, fitted, np.exp(logs), fit_line(x, logs), labels, (1, -1))
    return Fit(2 - alpha / 2, stderr, points, 1)


def grid_bias(alpha: float, bandwidths: Any = "E1") -> float:
    r"""Return the bias in D that the grid gives the paper's estimator, however long the trace.

    Let b be the differenced kernel weights, so that a step of the smoothed trace is
    :math:`\sum_p b_p X_p`. If the variogram is :math:`|k|^\alpha`, the step has the variance

    .. math:: \lambda_r(\alpha) = -\tfrac12\sum_{p,q} b_p b_q\,|p - q|^\alpha.

    The estimator (2.8) tends to :math:`1 - f(\alpha)`, where f is the slope of
    :math:`\frac12\log\lambda_r` on :math:`\log r`; ``method="crossings"`` inverts f.
    `bandwidths` are in samples, or a name from `ESTIMATORS`.

    Examples
    --------
    >>> round(grid_bias(0.25, (5, 10)), 4)
    0.0996
    """
    alpha = checks.between(alpha, "alpha", 0, 2, closed="both")
    radii = _as_bandwidths(bandwidths)
    slope = fit_line(np.log(radii), _log_expectations(radii, np.array(alpha))).slope
    return float(alpha / 2 - 1 - slope)


def predicted_stderr(n: int, alpha: float, bandwidths: Any = DEFAULT_BANDWIDTHS) -> float:
    r"""Return the standard error of ``method="crossings"`` on `n` points of an exact power law.

    With m terms in each M, the correlation :math:`\rho_{ij}(k)` of two smoothed steps k apart,
    and :math:`g(\rho) = \sqrt{1-\rho^2} + \rho\arcsin\rho - 1`, which corrects (3.8),

    .. math::

        \operatorname{cov}(\log M_i, \log M_j) \approx
        \frac1{m^2}\sum_{|k|<m}(m - |k|)\,g\{\rho_{ij}(k)\}.

    This gives the standard error of the slope, which is divided by :math:`2f'(\alpha)`, with f as
    in `grid_bias`. It rests on the linearisation (3.2), which fails close to alpha = 2.

    Examples
    --------
    >>> round(predicted_stderr(1000, 1.0), 3), round(predicted_stderr(1000, 1.0, "E1"), 3)
    (0.023, 0.061)
    """
    alpha = checks.between(alpha, "alpha", 0, 2)
    radii = _as_bandwidths(bandwidths)
    n = checks.whole_number(n, "n", minimum=points_needed(radii[-1]), maximum=10**12)
    curve = _slope_curve(radii)
    _, gradient = curve.invert(np.interp(np.array(alpha), *curve))
    return float(_slope_stderr(radii, n, np.array(alpha)) / (2 * gradient))
