"""The test for whether a log-log plot is straight.

It asks for a departure that is both beyond chance and large enough to matter. Slopes are in units
of alpha, which are twice those of D.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.core.inputs import spaced_lags
from fractalnb.core.regression import fit_line, misfit
from fractalnb.roughness import tuning
from fractalnb.roughness.mean_squares import MeanSquares, groups

OCTAVES = (1, 2, 4, 8, 16, 32)
_FEWEST_LAGS, _MOST_TESTED = 3, 16


class PlotShape(NamedTuple):
    """What the log-log plot of each row looks like."""

    bent: Mask
    offset: Mask  # a constant beside the power law fits much better, as under noise or blur
    slopes: Array  # the least and the greatest local slope
    span: Array  # the first and the last lag that were tested
    p_value: Array  # of the test for a bend

    @classmethod
    def straight(cls, rows: int) -> "PlotShape":
        """Return a shape with nothing flagged, to be filled in."""
        bent, offset = np.zeros((2, rows), dtype=bool)
        slopes, span = np.zeros((2, rows, 2))
        return cls(bent, offset, slopes, span, np.ones(rows))

    def record(self, rows: Indices, lags: Lags, slopes: Array, p_value: Array) -> None:
        """Keep the verdict on a model that leaves these local `slopes`."""
        self.slopes[rows] = np.stack([slopes.min(axis=1), slopes.max(axis=1)], axis=1)
        self.span[rows], self.p_value[rows] = (lags[0], lags[-1]), p_value
        self.bent[rows] = (p_value < tuning.BEND_LEVEL) & (
            np.ptp(slopes, axis=1) > tuning.LEAST_BEND
        )


def chance_of(chi_squared: Array, freedom: int) -> Array:
    """Return the chance of so large a misfit; a fit with no freedom left has none to test."""
    return special.chdtrc(freedom, chi_squared) if freedom > 0 else np.ones_like(chi_squared)


def local_slopes(lags: Lags | Array, values: Array) -> Array:
    """Return the log-log slope between each pair of neighbouring lags."""
    return np.diff(np.log(values)) / np.diff(np.log(lags))


def unbiased_logs(values: Array, covariance: Array) -> Array:
    """Return each logarithm plus half its variance, by which it falls short on average."""
    return np.log(values) + np.diagonal(covariance, axis1=1, axis2=2) / 2


def _constant_score(lags: Lags, residuals: Array, covariance: Array, alpha: Array) -> Array:
    """Return the z-score for adding a constant to the power law: positive for noise."""
    x = np.log(lags)
    change = np.exp(-np.clip(alpha, 0.1, 2)[:, None] * x)
    change -= fit_line(x, change, covariance).at(x)
    weights = np.linalg.solve(covariance, change[..., None])[..., 0]
    return np.sum(weights * residuals, axis=1) / np.sqrt(np.sum(weights * change, axis=1))


def _test(shape: PlotShape, squares: MeanSquares, lags: Lags, rows: Indices) -> None:
    slopes = local_slopes(lags, squares.at(lags)[rows])
    # The covariance is the costly part, and a plot this straight would pass whatever it is.
    doubtful = np.ptp(slopes, axis=1) > tuning.LEAST_OFFSET_BEND
    if not doubtful.any():
        return
    rows, slopes = rows[doubtful], slopes[doubtful]
    alpha = slopes[:, :2].mean(axis=1)
    covariance = squares.covariance(lags, rows, alpha)
    x, y = np.log(lags), unbiased_logs(squares.at(lags)[rows], covariance)
    residuals = y - fit_line(x, y, covariance).at(x)
    shape.record(rows, lags, slopes, chance_of(misfit(residuals, covariance), len(lags) - 2))
    score = _constant_score(lags, residuals, covariance, alpha)
    shape.offset[rows] = (score > tuning.NOISE_SCORE) | (score < -tuning.BLUR_SCORE)


def _lags_to_test(given: Lags) -> Lags:
    """Return the lags themselves, or if they are too few or too many, others over their range."""
    if _FEWEST_LAGS <= len(given) <= _MOST_TESTED:
        return given
    return tuple(sorted({*spaced_lags(given[0], given[-1])[::2], given[-1]}))


def shape_of(squares: MeanSquares, lags: Lags | None = None) -> PlotShape:
    """Test the range of the given lags for a bend, or by default the first five octaves."""
    shape, everyone = PlotShape.straight(squares.rows), np.arange(squares.rows)
    if lags is None:
        lags = tuple(lag for lag in OCTAVES if lag <= squares.reach)
        usable = np.maximum(
            squares.usable(lags, tuning.BEND_STRETCHES), squares.usable(lags[:3], 2)
        )
    else:
        lags = _lags_to_test(lags)
        usable = squares.usable(lags, 1)
    for count, rows in groups(everyone, usable):
        if count >= _FEWEST_LAGS:
            _test(shape, squares, lags[:count], rows)
    return shape
