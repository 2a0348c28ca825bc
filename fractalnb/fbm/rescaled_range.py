"""Hurst's own estimator: the range of the running sum, over the standard deviation."""

from functools import partial

import numpy as np
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Lags, in_blocks
from fractalnb.core.fit import Fit
from fractalnb.core.inputs import spaced_lags
from fractalnb.core.methods import Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import fit_line

SMALLEST_WINDOW = 4


def default_windows(n: int) -> Lags:
    """Return windows from 16 values to an eighth of the record, or shorter ones if it is short."""
    longest = max(n // 8, 2 * SMALLEST_WINDOW)
    return spaced_lags(min(16, max(longest // 4, SMALLEST_WINDOW)), longest)


def _ratios(rows: Array, size: int) -> Array:
    """Return R/S in windows laid end to end; NaN in one that is constant."""
    windows = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)
    centred = windows - windows.mean(axis=2, keepdims=True)
    spread = np.sqrt(np.vecdot(centred, centred) / size)
    return np.ptp(centred.cumsum(axis=2), axis=2) / np.where(spread > 1e-14, spread, np.nan)


def _on_white_noise(size: int) -> float:
    """Return the mean R/S of independent normal values (Anis and Lloyd, 1976)."""
    k = np.arange(1, size)
    factor = np.exp(special.gammaln((size - 1) / 2) - special.gammaln(size / 2)) / np.sqrt(np.pi)
    return factor * np.sqrt((size - k) / k).sum()


def slope_on_white_noise(windows: Lags) -> float:
    """Return what the method gives on average when H is 0.5."""
    return float(fit_line(np.log(windows), np.log([_on_white_noise(s) for s in windows])).slope)


def fit(data: Data) -> Fit:
    """Take H as the slope of the log mean R/S on the log window (Mandelbrot and Wallis, 1969).

    No formula gives its standard error. So the record is cut into stretches as long as the largest
    window, and the error comes from how their shares of the slope scatter.
    """
    noises, windows = data.values, data.scales
    n, weights = noises.shape[1], fit_line(np.log(windows), np.zeros(len(windows))).weights
    stretches = n // windows[-1]
    values, shares = np.empty((len(noises), len(windows))), np.zeros((len(noises), stretches))
    for place, size in enumerate(windows):
        ratios = in_blocks(partial(_ratios, size=size), noises)
        total = np.nansum(ratios, axis=1, keepdims=True)
        checks.refuse(total[:, 0] == 0, f"noise is constant within every window of {size} values.")
        mean = total / np.sum(~np.isnan(ratios), axis=1, keepdims=True)
        owners = np.minimum(np.arange(ratios.shape[1]) * size // windows[-1], stretches - 1)
        own, starts = np.unique(owners, return_index=True)
        departures = np.nan_to_num((ratios - mean) / total)
        shares[:, own] += weights[place] * np.add.reduceat(departures, starts, axis=1)
        values[:, place] = mean[:, 0]
    line = fit_line(np.log(windows), np.log(values))
    student = special.stdtrit(stretches - 1, 0.975) / special.ndtri(0.975)
    stderr = student * np.sqrt(stretches * shares.var(axis=1, ddof=1))
    fitted, labels = np.ones(len(windows), dtype=bool), ("window", "rescaled range R/S")
    points = power_law_points(windows, fitted, values, line, labels, (2, -1))
    return Fit(2 - line.slope, np.maximum(stderr, 1e-12), points, 0)
