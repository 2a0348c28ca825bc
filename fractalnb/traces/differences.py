"""Means of the differences of a trace, which most of its methods and all of its checks use."""

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Lags, Mask, in_blocks
from fractalnb.core.regression import Line, fit_line
from fractalnb.roughness.mean_squares import SECOND_DIFFERENCE, MeanSquares
from fractalnb.roughness.tuning import LEAST_CYCLE_SHARE
from fractalnb.screening import cycles
from fractalnb.screening.cycles import Cycles
from fractalnb.traces import tuning
from fractalnb.traces.covariance import Terms, log_covariance

#: The fewest terms in a mean that is fitted.
MIN_TERMS = 8
#: The lags of the second differences that say how far a record would wander with no slope.
TILT_LAGS = (1, 4)


def _spread(taps: tuple[int, ...], lag: int, n: int, stride: int = 1) -> Terms:
    spread = np.zeros((len(taps) - 1) * lag + 1)
    spread[::lag] = taps
    return Terms(spread, range(0, n - len(spread) + 1, stride))


def second_differences(lags: Lags, n: int) -> list[Terms]:
    """Lay out X[t] - 2 X[t + u] + X[t + 2u] at every t, for each lag u."""
    return [_spread((1, -2, 1), lag, n) for lag in lags]


def first_differences(lags: Lags, n: int) -> list[Terms]:
    """Lay out X[t + u] - X[t] at every t, for each lag u."""
    return [_spread((-1, 1), lag, n) for lag in lags]


def box_sides(lags: Lags, n: int) -> list[Terms]:
    """Lay out X[t + u] - X[t] at t = 0, u, 2u, ..., for each lag u."""
    return [_spread((-1, 1), lag, n, stride=lag) for lag in lags]


def _totals(terms: Array, power: int) -> Array:
    return np.vecdot(terms, terms) if power == 2 else np.abs(terms).sum(axis=-1)


def mean_differences(traces: Array, lags: Lags, order: int, power: int) -> tuple[Array, Array]:
    """Return the mean |difference|^power at each lag, and the number of terms in each mean.

    Terms that meet a gap (NaN) are left out, and a mean of no terms is NaN.
    """

    def measure(rows: Array) -> Array:
        totals, counts = result = np.empty((2, len(lags), len(rows)))
        has_gaps = np.isnan(rows).any()
        buffers = np.empty((order, rows.size))
        for i, lag in enumerate(lags):
            # Differencing the rows end to end is faster; terms that span two rows are cut off.
            flat = rows.ravel()
            for buffer in buffers:
                flat = np.subtract(flat[lag:], flat[:-lag], out=buffer[: max(len(flat) - lag, 0)])
            terms = buffers[-1].reshape(rows.shape)[:, : max(rows.shape[1] - order * lag, 0)]
            counts[i] = terms.shape[1]
            if has_gaps:
                missing = np.isnan(terms)
                counts[i] -= missing.sum(axis=1)
                terms = np.where(missing, 0, terms)
            totals[i] = _totals(terms, power)
        return result.T

    measured = in_blocks(measure, traces)
    totals, counts = measured[..., 0], measured[..., 1]
    return totals / np.where(counts > 0, counts, np.nan), counts


def find_gaps(traces: Array, lags: Lags, counts: Array, order: int) -> Mask | None:
    """Return where the gaps are, if there are any, refusing those that leave too few terms."""
    scarce = counts < MIN_TERMS
    first = scarce.argmax(axis=1)
    checks.refuse(
        scarce.any(axis=1),
        lambda row: (
            f"trace has too few points between its gaps: they leave "
            f"{counts[row, first[row]]:.0f} differences at lag {lags[first[row]]}, and at least "
            f"{MIN_TERMS} are needed. If the gaps are regular, choose scales that step over them."
        ),
    )
    complete = np.all(counts == traces.shape[-1] - order * np.array(lags))
    return None if complete else np.isnan(traces)


class SecondDifferences(MeanSquares):
    """The mean squares of X[t] - 2 X[t + u] + X[t + 2u], for a trace in each row."""

    increment = SECOND_DIFFERENCE
    label = "mean squared second difference"
    reach = 32

    def __init__(self, traces: Array) -> None:
        super().__init__(traces)
        self.n = traces.shape[1]

    def _measure(self, lags: Lags) -> tuple[Array, Array]:
        return mean_differences(self.heights, lags, order=2, power=2)

    def covariance(
        self, lags: Lags, rows: Indices, alpha: Array, noise: Array | None = None
    ) -> Array:
        """Return the covariance of the log mean squares, for the gaps as they are."""
        complete = np.all(self.counts(lags[:1])[rows] == self.n - 2 * lags[0])
        gaps = None if complete else np.isnan(self.heights[rows])
        if noise is not None:
            growth = np.array(lags) ** np.clip(alpha, 0, 2)[:, None]
            noise = noise[:, None] / (
                noise[:, None] + (1 - noise[:, None]) * growth / growth[:, :1]
            )
        layout = second_differences
        covariance = log_covariance(layout, lags, self.n, 2, alpha, gaps, noise)
        return covariance * (1 + tuning.RIDGE * np.eye(len(lags)))

    def cycles(self, lags: Lags, _suspects: Mask) -> Cycles:
        """Find the cycles that matter at these lags. Every trace is searched, as that is cheap."""
        peaks, found = cycles.in_series(self.heights, order=1), Cycles.none(self.rows)
        if not len(peaks.rows):
            return found
        gains = 4 * np.sin(peaks.frequencies * lags / 2) ** 4 / np.sin(peaks.frequencies / 2) ** 2
        return found.record(peaks, self.largest_share(peaks, gains, lags), LEAST_CYCLE_SHARE)


def straight_line(squares: MeanSquares, lags: Lags) -> tuple[Line, Array]:
    """Fit a line to the log mean squares. Return it, and the covariance of the logarithms."""
    x, y = np.log(lags), np.log(squares.at(lags))
    line = fit_line(x, y)
    # The weights depend on alpha, and the unweighted slope is a poor guess when lags are long.
    for _ in range(2):
        covariance = squares.covariance(lags, np.arange(len(y)), line.slope)
        line = fit_line(x, y, covariance)
    return line, covariance


def slope_stands_out(
    slope: Array, length: Array | int, squares: Array, terms: Array, lag: int
) -> Mask:
    """Say where a `slope` over this `length` is beyond chance, and large enough to show at `lag`.

    `squares` are the mean squared second differences at `TILT_LAGS`, which no slope can change.
    If the variogram is c h^alpha, they are c (4 - 2^alpha) and 4^alpha times as much.
    """
    first, second = np.where(squares > 0, squares, np.nan).T
    alpha = np.log2(second / first) / 2 + tuning.ALPHA_MARGIN / np.sqrt(np.maximum(terms, 1))
    alpha = np.clip(alpha, 0, 1.99)
    share_at_one = slope**2 * (4 - 2**alpha) / first
    beyond_chance = share_at_one * length ** (2 - alpha) > tuning.STEEP**2
    return beyond_chance & (share_at_one * lag ** (2 - alpha) > tuning.LEAST_TILT_SHARE)


def is_tilted(traces: Array, lag: int) -> Mask:
    """Say which traces rise or fall, from end to end, enough to bias a fit that reaches `lag`."""
    present, rows = ~np.isnan(traces), np.arange(len(traces))
    start, end = present.argmax(axis=1), traces.shape[1] - 1 - present[:, ::-1].argmax(axis=1)
    length = (end - start).astype(np.float64)
    squares, counts = mean_differences(traces, TILT_LAGS, order=2, power=2)
    slope = (traces[rows, end] - traces[rows, start]) / length
    return slope_stands_out(slope, length, squares, counts.min(axis=1), lag)
