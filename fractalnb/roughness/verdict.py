r"""The verdict on a trace or a map: the points must lie on the line that is reported.

That line is the robust fit's averaged power law, :math:`\text{level} \times u^\alpha`, with no
blur, noise or knee. A model with those parts can follow almost any curve, so its fit proves little.
"""

import numpy as np

from fractalnb.core.arrays import Array, Indices, Mask
from fractalnb.core.fit import Fit, Verdict, at_score, half_width
from fractalnb.roughness import tuning
from fractalnb.roughness.fits import alpha_of
from fractalnb.roughness.mean_squares import MeanSquares

# So many increments give their mean size to about 1%.
_TERMS = 4096


def _mean_sizes(squares: MeanSquares, rows: Indices, lags: Array) -> Array:
    """Return the mean absolute increment at each lag, from a lattice of places in a long record."""
    heights, increment = squares.heights[rows], squares.increment
    # An odd stride does not keep step with a record that alternates.
    strides = [int(side / _TERMS ** (1 / increment.axes)) | 1 for side in heights.shape[1:]]
    means = np.empty((len(rows), len(lags)))
    for place, lag in enumerate(lags.astype(int).tolist()):
        sizes = np.abs(increment.apply(heights, lag, strides)).reshape(len(rows), -1)
        known = ~np.isnan(sizes)
        means[:, place] = sizes.sum(axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
    # Where gaps leave no term on the lattice, nothing speaks against the mean square.
    return np.where(means > 0, means, np.inf)


def longest_run(on_line: Mask, lags: Array) -> Array:
    """Return the first and the last lag of the unbroken run with the greatest ratio."""
    places = np.arange(len(lags))
    starts = np.minimum(np.maximum.accumulate(~on_line * (places + 1), axis=1), places)
    last = np.argmax(lags / lags[starts], axis=1)
    return lags[np.column_stack([starts[np.arange(len(last)), last], last])]


def judge(squares: MeanSquares, rows: Indices, fit: Fit, spoilt_below: Array) -> Verdict:
    """Judge the robust fit to some rows. No power law is claimed of a fit to spoilt lags."""
    points, parts, alpha = fit.points, fit.parameters, alpha_of(fit)
    lags, usable = points.scales, np.broadcast_to(points.fitted, points.values.shape)
    ratios = points.values / (parts.level[:, None] * lags ** alpha[:, None])
    is_near = (ratios > 1 / tuning.ON_THE_LINE) & (ratios < tuning.ON_THE_LINE)
    # Normal increments have pi/2 mean(|d|)^2 = mean(d^2). A few cliffs or grains give far less.
    normal_part = np.pi / 2 * _mean_sizes(squares, rows, lags) ** 2
    run = longest_run(usable & is_near & (normal_part > tuning.SPREAD_OUT * points.values), lags)
    is_wide = run[:, 1] >= tuning.LEAST_SPAN * run[:, 0]

    assert fit.ends is not None
    score = float(half_width(1.0, 0.95))
    low, high = (alpha - 2 * at_score(fit.ends, side * score) * fit.stderr for side in (1, -1))
    is_rough = (low > tuning.LEAST_ALPHA) & (high < 2 - 1e-9)

    fitted = np.broadcast_to(np.column_stack(points._fitted_ends()), run.shape)
    curves = zip(np.log(points.curve), np.log(fitted[:, 1:] / [2, 1]), strict=True)
    rises = np.array([np.diff(np.interp(ends, np.log(lags), logs))[0] for logs, ends in curves])
    levels_off = np.minimum(rises / np.log(2), alpha) < tuning.LEVEL_SLOPE
    only_vague = is_wide & (alpha > tuning.LEVEL_SLOPE)
    is_sound = fitted[:, 0] >= spoilt_below
    holds = is_wide & is_rough & is_sound
    fails = (parts.misfit | (levels_off & ~only_vague)) & is_sound
    return Verdict.of(holds, fails, np.where(holds[:, None], run, fitted))
