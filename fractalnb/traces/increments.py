"""The default estimator: mean squared second differences, by generalised least squares."""

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.regression import Line, fit_line
from fractalnb.fbm.fit import logs_of
from fractalnb.roughness import lag_selection
from fractalnb.roughness.lag_selection import Findings
from fractalnb.roughness.mean_squares import LEAST_CYCLE_SHARE, Increment, MeanSquares
from fractalnb.screening import cycles
from fractalnb.screening.cycles import Cycles
from fractalnb.traces import differences
from fractalnb.traces.covariance import log_covariance
from fractalnb.traces.fit import Fit

# Neighbouring long lags are so alike that, without this share added to each variance, generalised
# least squares would amplify the small errors in their covariance.
_RIDGE = 1e-3


class SecondDifferences(MeanSquares):
    """The mean squares of X[t] - 2 X[t + u] + X[t + 2u], for a trace in each row."""

    increment = Increment(points=((0,), (1,), (2,)), taps=(1, -2, 1))
    reach = 32

    def __init__(self, traces: Array) -> None:
        super().__init__(traces)
        self.traces, self.n = traces, traces.shape[1]

    def _measure(self, lags: Lags) -> tuple[Array, Array]:
        return differences.mean_differences(self.traces, lags, order=2, power=2)

    def covariance(
        self, lags: Lags, rows: Indices, alpha: Array, noise: Array | None = None
    ) -> Array:
        """Return the covariance of the log mean squares, for the gaps as they are."""
        complete = np.all(self.counts(lags[:1])[rows] == self.n - 2 * lags[0])
        gaps = None if complete else np.isnan(self.traces[rows])
        if noise is not None:
            growth = np.array(lags) ** np.clip(alpha, 0, 2)[:, None]
            noise = noise[:, None] / (
                noise[:, None] + (1 - noise[:, None]) * growth / growth[:, :1]
            )
        layout = differences.second_differences
        covariance = log_covariance(layout, lags, self.n, 2, alpha, gaps, noise)
        return covariance * (1 + _RIDGE * np.eye(len(lags)))

    def cycles(self, lags: Lags, _suspects: Mask) -> Cycles:
        """Find the cycles that matter at these lags. Every trace is searched, as that is cheap."""
        peaks, found = cycles.in_series(self.traces, order=1), Cycles.none(self.rows)
        if not len(peaks.rows):
            return found
        gains = 4 * np.sin(peaks.frequencies * lags / 2) ** 4 / np.sin(peaks.frequencies / 2) ** 2
        return found.record(peaks, self.largest_share(peaks, gains, lags), LEAST_CYCLE_SHARE)


def refuse_unmeasurable(squares: SecondDifferences, lags: Lags) -> None:
    """Refuse the traces that have too few differences at one of these lags, or only zeros."""
    differences.find_gaps(squares.traces, lags, squares.counts(lags), order=2)
    logs_of(squares.at(lags), lags, 2)


def straight_line(squares: SecondDifferences, lags: Lags) -> tuple[Line, Array]:
    """Fit a line to the log mean squares. Return it, and the standard error of its slope."""
    x, y = np.log(lags), np.log(squares.at(lags))
    line = fit_line(x, y)
    # The weights depend on alpha, and the unweighted slope is a poor guess when lags are long.
    for _ in range(2):
        covariance = squares.covariance(lags, np.arange(len(y)), line.slope)
        line = fit_line(x, y, covariance)
    return line, line.slope_stderr(covariance)


def fit(squares: SecondDifferences, lags: Lags | None, findings: Findings) -> Fit:
    """Fit a line at these lags, if there are any, except where the findings hold another fit."""
    plain = (lags, *straight_line(squares, lags)) if lags else None
    final = lag_selection.final_fit(squares, findings, plain, squares.n // 4)
    points = final.points(2, "lag", "mean squared second difference")
    return Fit(2 - final.alpha / 2, final.stderr / 2, points, 2, final=final)
