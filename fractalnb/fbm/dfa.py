"""Detrended fluctuation analysis, with its bias and standard error on a power law."""

from functools import lru_cache
from typing import Any

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, in_blocks
from fractalnb.core.fit import Fit, logs_of
from fractalnb.core.methods import Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import SlopeCurve, fit_line

SMALLEST_WINDOW = 3

_ALPHAS = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 1.98, 2.5, 3.0])
# A trace ends at alpha = 2. The sum of a noise such as a heart's can go past it.
_OF_A_TRACE = _ALPHAS < 2
# Longer windows are replaced by scale models of this many points when covariances are calculated.
_MODEL_POINTS = 64
_MOST_ALIGNMENTS = 4


def default_windows(n: int) -> Lags:
    """Return windows of 8 to 128 points, as far as a quarter of the record."""
    return tuple(s for s in (8, 12, 16, 24, 32, 48, 64, 96, 128) if s <= max(n // 4, 12))


def _detrended(windows: Array) -> Array:
    """Subtract the least-squares line along the last axis."""
    t = np.arange(windows.shape[-1]) - (windows.shape[-1] - 1) / 2
    centred = windows - windows.mean(axis=-1, keepdims=True)
    centred -= (centred @ t / (t @ t))[..., None] * t
    return centred


def _fluctuations(rows: Array, windows: Lags) -> Array:
    """Return F(s), the root mean square residual in windows of s points laid end to end."""
    result = np.empty((len(rows), len(windows)))
    for i, s in enumerate(windows):
        whole = rows[:, : rows.shape[1] // s * s]
        residuals = _detrended(whole.reshape(len(rows), -1, s)).reshape(whole.shape)
        result[:, i] = np.sqrt(np.vecdot(residuals, residuals) / whole.shape[1])
    return result


def _expected_square(s: int, alphas: Array) -> Array:
    """Return E F(s)^2 when the variogram is |k|^alpha."""
    k = np.arange(1.0, s)
    # The sum along the k-th diagonal of the matrix that projects on a line.
    diagonal = (s - k) / s * (1 + ((s - k) ** 2 - 1 - 3 * k**2) / (s**2 - 1.0))
    return k ** alphas[:, None] @ diagonal / s


def _running(values: Array) -> Array:
    """Sum along the second last axis, so that a difference of two sums is the sum between them.

    The sums run outward from the middle, where the values are least, to keep their digits.
    """
    middle = values.shape[-2] // 2
    sums = np.zeros((*values.shape[:-2], values.shape[-2] + 1, values.shape[-1]))
    np.cumsum(values[..., middle:, :], axis=-2, out=sums[..., middle + 1 :, :])
    np.cumsum(-values[..., middle - 1 :: -1, :], axis=-2, out=sums[..., middle - 1 :: -1, :])
    return sums


def _along_a_line(size: Any, first: Any, sums: Array, moments: Array) -> tuple[Array, Array]:
    """Return the parts of `size` values along a unit constant and a unit slope.

    The values start at the place `first`. `moments` is the sum of each times its place.
    """
    size, centre = size[..., None], (first + (size - 1) / 2)[..., None]
    return sums / np.sqrt(size), (moments - centre * sums) / np.sqrt((size**3 - size) / 12)


def _short_windows(shorts: Indices, longs: Indices) -> tuple[Indices, Indices, Array]:
    """Return the pair, the start and the weight of each short window round a long one at 0."""
    counts = np.minimum(shorts // np.gcd(shorts, longs), _MOST_ALIGNMENTS)
    # Short windows more than two away from the long one add next to nothing.
    windows = longs // shorts + 6
    pair, alignment, window = np.nonzero(
        (np.arange(_MOST_ALIGNMENTS)[:, None] < counts[:, None, None])
        & (np.arange(windows.max()) < windows[:, None, None])
    )
    shift = (alignment * (shorts / counts)[pair]).astype(np.intp)
    return pair, (window - 2) * shorts[pair] - shift, 1 / counts[pair]


def _shared_variances(shorts: Indices, longs: Indices, alphas: Array) -> Array:
    """Return the covariance of one long window's sum of squares with those of all short ones.

    For two windows it is twice the sum of the squares of their covariance matrix C, less a line
    along each axis: |C|^2 - |C's lines down|^2 - |its lines across|^2 + |its lines both ways|^2.
    C depends only on the distance, so running sums over the distance give every term.
    """
    sizes, reach = np.unique([shorts, longs]), longs.max() + 4 * shorts.max()
    margin = reach + sizes[-1]
    distances, places = np.arange(-margin, margin + 1)[:, None], np.arange(-reach, reach + 1)
    covariance = -(np.abs(distances) ** alphas) / 2
    # These are indexed [size, place, alpha], for one point's covariances with a window at 0.
    sums, moments, squares = (
        running[margin - places + sizes[:, None]] - running[margin - places]
        for running in map(_running, (covariance, distances * covariance, covariance**2))
    )
    level, slope = _along_a_line(sizes[:, None], -places, sums, moments)
    on_line = level**2 + slope**2

    pair, start, weight = _short_windows(shorts, longs)
    short, long = shorts[pair], longs[pair]

    def total(table: Array, size: Indices, first: Indices, count: Indices) -> Array:
        running = _running(table).reshape(-1, len(alphas))
        rows = np.searchsorted(sizes, size) * (len(places) + 1) + reach + first
        return running.take(rows + count, axis=0) - running.take(rows, axis=0)

    rest = total(squares - on_line, long, start, short) - total(on_line, short, -start, long)
    for part in (level, slope):
        both = (total(table, long, start, short) for table in (part, places[:, None] * part))
        rest += sum(line**2 for line in _along_a_line(short, start, *both))
    return 2 * np.add.reduceat(rest * weight[:, None], np.searchsorted(pair, range(len(shorts))))


def _square_covariances(shorts: Indices, longs: Indices, n: int, alphas: Array) -> Array:
    """Return cov(F(short)^2, F(long)^2) for each pair of windows, at each of the alphas."""
    shrink = np.maximum(1, longs / _MODEL_POINTS)
    models = np.round([shorts / shrink, longs / shrink]).astype(np.intp)
    kept = models[0] >= SMALLEST_WINDOW
    different, which = np.unique(models[:, kept], axis=1, return_inverse=True)
    shared = np.zeros((len(shorts), len(alphas)))
    shared[kept] = _shared_variances(different[0], different[1], alphas)[which.ravel()]
    windows = np.maximum(n // longs, n // shorts * shorts / longs)
    scale = shorts / np.maximum(models[0], 1) * shrink
    return shared / (models[1] ** 2 * windows)[:, None] * scale[:, None] ** alphas


def _log_covariances(windows: Lags, pairs: Any, n: int, alphas: Array) -> Array:
    """Return the covariance of log F at each of the `pairs` of windows: [alpha, pair]."""
    means, (i, j) = np.stack([_expected_square(s, alphas) for s in windows], axis=1), pairs
    squares = _square_covariances(np.take(windows, i), np.take(windows, j), n, alphas)
    return squares.T / (4 * means[:, i] * means[:, j])


@lru_cache(maxsize=32)
def _expected_slopes(windows: Lags, n: int) -> Array:
    """Return the expected slope of log F, at each of the alphas."""
    means = np.stack([_expected_square(s, _ALPHAS) for s in windows], axis=1)
    variances = _log_covariances(windows, np.diag_indices(len(windows)), n, _ALPHAS)
    # The mean of a logarithm falls short of the logarithm of the mean.
    return fit_line(np.log(windows), np.log(np.abs(means)) / 2 - variances).slope


@lru_cache(maxsize=256)
def _slope_stderr(windows: Lags, n: int, alpha: float) -> float:
    """Return the standard error of that slope at one alpha."""
    covariance, (i, j) = np.empty((len(windows), len(windows))), np.triu_indices(len(windows))
    covariance[i, j] = covariance[j, i] = _log_covariances(windows, (i, j), n, np.array([alpha]))[0]
    return float(fit_line(np.log(windows), np.zeros(len(windows))).slope_stderr(covariance))


def fit_profiles(profiles: Array, windows: Lags, name: str) -> Fit:
    """Take H as the slope of log F(s) on log s, for a "trace" or the sum of a "noise"."""
    values = in_blocks(lambda rows: _fluctuations(rows, windows), profiles)
    line = fit_line(np.log(windows), logs_of(values, windows, 1, name))
    possible, n = _OF_A_TRACE | (name == "noise"), profiles.shape[-1]
    slopes, alphas = _expected_slopes(windows, n)[possible], _ALPHAS[possible]
    alpha, _ = SlopeCurve(alphas, slopes).invert(line.slope)
    fitted, labels = np.ones(len(windows), dtype=bool), ("window", "fluctuation F")
    points = power_law_points(windows, fitted, values, line, labels, (2, -1))
    bias = np.interp(alpha, alphas, alphas / 2 - slopes)
    # The error takes every pair of windows, so it is found only on each side of the estimates.
    above = np.searchsorted(alphas, alpha).clip(1, len(alphas) - 1)
    near = alphas[np.union1d(above - 1, above)]
    stderr = np.interp(alpha, near, [_slope_stderr(windows, n, one) for one in near])
    return Fit(2 - line.slope, stderr, points, 1, bias=bias)


def fit(data: Data) -> Fit:
    """Sum each noise less its mean, and analyse the result (Peng and others, 1994)."""
    profiles = np.cumsum(data.values - data.values.mean(axis=1, keepdims=True), axis=1)
    return fit_profiles(profiles, data.scales, "noise")
