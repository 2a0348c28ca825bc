"""Detrended fluctuation analysis, with its bias and standard error on a power law."""

from functools import lru_cache
from itertools import combinations_with_replacement
from math import gcd

import numpy as np

from fractalnb.core.arrays import Array, Lags, in_blocks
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
    return np.array([k**alpha @ diagonal for alpha in alphas]) / s


@lru_cache(maxsize=1024)
def _shared_variance(short: int, long: int) -> Array:
    """Return the covariance of one long window's sum of squares with those of all short ones."""
    alignments = short // gcd(short, long)
    total = np.zeros(len(_ALPHAS))
    shifts = np.linspace(0, short, min(alignments, _MOST_ALIGNMENTS), endpoint=False)
    for shift in shifts.astype(np.intp):
        # Short windows more than two away from the long one add next to nothing.
        others = np.arange((long // short + 6) * short).reshape(-1, short) - 2 * short - shift
        distances = np.abs(np.arange(long)[:, None, None] - others)
        covariance = -((np.arange(distances.max() + 1) ** _ALPHAS[:, None])[:, distances]) / 2
        residual = _detrended(np.moveaxis(_detrended(covariance), 1, -1))
        total += 2 * np.sum(residual**2, axis=(1, 2, 3))
    return total / len(shifts)


def _square_covariance(short: int, long: int, n: int) -> Array:
    """Return cov(F(short)^2, F(long)^2) at each of the alphas."""
    shrink = max(1, long / _MODEL_POINTS)
    model_short, model_long = round(short / shrink), round(long / shrink)
    if model_short < SMALLEST_WINDOW:
        return np.zeros(len(_ALPHAS))
    windows = max(n // long, n // short * short / long)
    shared = _shared_variance(model_short, model_long) / (model_long**2 * windows)
    return shared * (short / model_short * shrink) ** _ALPHAS


@lru_cache(maxsize=32)
def _theory(windows: Lags, n: int) -> tuple[Array, Array]:
    """Return the expected slope of log F and its standard error, at each of the alphas."""
    means = np.stack([_expected_square(s, _ALPHAS) for s in windows], axis=1)
    covariance = np.empty((len(_ALPHAS), len(windows), len(windows)))
    for i, j in combinations_with_replacement(range(len(windows)), 2):
        relative = _square_covariance(windows[i], windows[j], n) / (means[:, i] * means[:, j])
        covariance[:, i, j] = covariance[:, j, i] = relative / 4
    # The mean of a logarithm falls short of the logarithm of the mean.
    expected = np.log(np.abs(means)) / 2 - np.diagonal(covariance, axis1=1, axis2=2)
    line = fit_line(np.log(windows), expected)
    return line.slope, line.slope_stderr(covariance)


def fit_profiles(profiles: Array, windows: Lags, name: str) -> Fit:
    """Take H as the slope of log F(s) on log s, for a "trace" or the sum of a "noise"."""
    values = in_blocks(lambda rows: _fluctuations(rows, windows), profiles)
    line = fit_line(np.log(windows), logs_of(values, windows, 1, name))
    possible = _OF_A_TRACE | (name == "noise")
    slopes, stderr = (part[possible] for part in _theory(windows, profiles.shape[-1]))
    alphas = _ALPHAS[possible]
    alpha, _ = SlopeCurve(alphas, slopes).invert(line.slope)
    fitted, labels = np.ones(len(windows), dtype=bool), ("window", "fluctuation F")
    points = power_law_points(windows, fitted, values, line, labels, (2, -1))
    bias = np.interp(alpha, alphas, alphas / 2 - slopes)
    return Fit(2 - line.slope, np.interp(alpha, alphas, stderr), points, 1, bias=bias)


def fit(data: Data) -> Fit:
    """Sum each noise less its mean, and analyse the result (Peng and others, 1994)."""
    profiles = np.cumsum(data.values - data.values.mean(axis=1, keepdims=True), axis=1)
    return fit_profiles(profiles, data.scales, "noise")
