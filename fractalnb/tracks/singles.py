"""The exponent of each track on its own: with the noise that the pool found, or with no help."""

from typing import NamedTuple

import numpy as np
from scipy import interpolate

from fractalnb.core.arrays import Array, row_blocks
from fractalnb.likelihood import tuning
from fractalnb.likelihood.posterior import ALPHAS, median_and_ends
from fractalnb.likelihood.tables import LOG_NOISES, Tables, at_noises, log_squares, roughnesses
from fractalnb.tracks.pooling import Pool

_ALPHAS, _FINE = np.linspace(*ALPHAS, 33), np.linspace(*ALPHAS, 981)
_TO_FINE = interpolate.CubicSpline(_ALPHAS, np.eye(len(_ALPHAS)))(_FINE).T
_LOG_NOISES = np.linspace(LOG_NOISES[0], LOG_NOISES[-1], 191)


class Singles(NamedTuple):
    """The fit to each track."""

    alpha: Array
    ends: Array  # [track, score]
    log_diffusion: Array  # with frames for the unit of time
    log_diffusion_covariance: Array  # [track, 2]: its variance, and its covariance with alpha
    alpha_variance: Array
    signal: Array  # [track, axis]: 2K
    noise: Array  # [track, axis]: the standard deviation


def _summed_up(layers: Array, exposure: float) -> Singles:
    """Sum up [layer, track, axis, alpha]: the log density, log tau², its variance, the noise."""
    logs, sizes, variances, noises = layers
    signals = np.exp(sizes) / roughnesses(_ALPHAS, exposure)
    shares = signals / signals.sum(axis=1, keepdims=True)
    coarse = logs.sum(axis=1), np.log(signals.mean(axis=1) / 2), (shares**2 * variances).sum(axis=1)
    parts = []
    for run in row_blocks(len(logs), len(_FINE)):
        density, diffusions, doubts = (each[run] @ _TO_FINE for each in coarse)
        weights = np.exp(density - density.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        alpha, ends = map(np.array, zip(*(median_and_ends(_FINE, w) for w in weights), strict=True))
        mean = np.sum(weights * diffusions, axis=1)
        across, along = diffusions - mean[:, None], _FINE - (weights @ _FINE)[:, None]
        moments = np.sum(weights * [across**2 + doubts, across * along, along**2], axis=2)
        at_median = _TO_FINE.T[np.searchsorted(_FINE, alpha).clip(max=len(_FINE) - 1), None]
        signal = np.exp(np.sum(np.log(signals[run]) * at_median, axis=2))
        noise = np.maximum(np.sum(noises[run] * at_median, axis=2), 0)
        parts.append((alpha, ends, mean, moments[:2].T, moments[2], signal, noise))
    return Singles(*map(np.concatenate, zip(*parts, strict=True)))


def within_pool(pool: Pool, noise: float, centre: float, spread: float, exposure: float) -> Singles:
    """Fit each track, given the localisation error and the law of log tau among the tracks."""
    # Tracks that differ in alpha differ in K too, so the law is made wider than it was found.
    spread, layers = float(np.hypot(spread, tuning.OWN_SPREAD / 2)), []
    for alpha in _ALPHAS:
        peaks, ratios = pool.curves(pool.at(alpha), noise)
        means, first, second = pool.moments(ratios, centre, spread)
        sizes, variances = 2 * (centre + spread * first), 4 * spread**2 * (second - first**2)
        layers.append([peaks + np.log(means), sizes, variances, np.full(len(peaks), noise)])
    return _summed_up(np.stack(layers, axis=-1)[:, :, None], exposure)


def alone(tables: Tables, exposure: float) -> Singles:
    """Fit each track with a scale and a noise of its own along each axis."""
    onto, shares = at_noises(_LOG_NOISES), 1 / (1 + np.exp(-2 * _LOG_NOISES))
    # The prior on log s falls off slowly toward no noise, and fast, to a floor, toward much of it.
    prior = tuning.QUIET_PRIOR * np.log(shares) / 2 + np.log1p(-shares) / 2
    prior, layers = prior + np.log(1 - shares + tuning.NOISY_PRIOR), []
    for run in row_blocks(len(tables.steps), tables.squares.shape[2] * len(shares)):
        steps = tables.steps[run, None, None]
        squares, own = log_squares(tables.squares[:, run], tables.steps[run]), []
        for alpha in _ALPHAS:
            totals = squares(alpha) @ onto - np.log(steps)
            determinants = tables.log_determinants(alpha, run) @ onto
            logs = prior - (determinants[:, None] + steps * totals) / 2
            weights = np.exp(logs - logs.max(axis=2, keepdims=True))
            density = logs.max(axis=2) + np.log(weights.sum(axis=2))
            weights /= weights.sum(axis=2, keepdims=True)
            sizes = totals + np.log1p(-shares)
            mean = np.sum(weights * sizes, axis=2)
            variance = np.sum(weights * (sizes - mean[..., None]) ** 2, axis=2) + 2 / steps[..., 0]
            noise = np.sqrt(np.sum(weights * np.exp(totals) * shares, axis=2))
            own.append([density, mean, variance, noise])
        layers.append(np.stack(own, axis=-1))
    return _summed_up(np.concatenate(layers, axis=1), exposure)
