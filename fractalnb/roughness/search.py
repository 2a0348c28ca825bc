"""The best parameters of every model at once: a coarse grid, then damped Gauss-Newton steps."""

import itertools
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, Mask
from fractalnb.roughness import tuning
from fractalnb.roughness.family import (
    ABSENT,
    ADDS_CONSTANT,
    ALPHA,
    FITTED,
    KNEES,
    LEVEL,
    LOG_WIDTHS,
    MODELS,
    NOISE,
    SHAPE,
    Family,
    Knee,
    family,
)
from fractalnb.roughness.mean_squares import Increment

ALPHA_RANGE = (0.02, 2.0)
_SHORTEST_LENGTH = 2

_DIAGONAL, _IDENTITY = np.arange(len(ABSENT)), np.eye(len(ABSENT))


class Optima(NamedTuple):
    """The best fit of each model to each row."""

    theta: Array  # [row, model, parameter]
    misfit: Array  # chi-squared, with the price of the knee's shape: [row, model]
    stderr: Array  # of alpha


class _Grid(NamedTuple):
    """Trial parameters for every model, scaled so that the first mean square is 1."""

    theta: Array
    starts: Indices  # where the trials of each model begin
    weights: Array  # of the steps from one log mean square to the next
    steps: Array  # weighted, indexed [trial, step]
    sizes: Array  # the sum of the squares of each trial's steps


@lru_cache(maxsize=16)
def _grid(increment: Increment, lags: Lags) -> _Grid:
    lengths = lags[-1] * np.array([1 / 16, 1 / 4, 2]) + _SHORTEST_LENGTH
    noises = np.log([0.02, 0.15, 0.6, 3, 20])  # over the signal's first mean square
    blurs = np.log([0.35, 0.55, 0.82, 1.2, 1.8, 2.8, 4.5, 8])
    trials = []
    for fitted, knee in zip(FITTED, KNEES, strict=True):
        shapes = [-0.3, 0.3] if knee == Knee.SLOPE else [0]
        values: list[Any] = [[0], [0.25, 0.6, 1, 1.4, 1.8], noises, blurs, np.log(lengths), shapes]
        offered = (v if on else [off] for v, on, off in zip(values, fitted, ABSENT, strict=True))
        trials.append(list(itertools.product(*offered)))
    theta, counts = np.concatenate(trials), [len(own) for own in trials]
    models, kinds = family(increment, lags), np.repeat(MODELS, counts)
    # Noise that gets smoothed is measured against the signal before that smoothing.
    quiet = np.where(_DIAGONAL == NOISE, ABSENT, theta)
    signal = models.log_mean_squares(quiet, kinds * ADDS_CONSTANT[kinds])[0]
    theta[:, NOISE] += signal[:, 0]
    logs = models.log_mean_squares(theta, kinds)[0]
    theta[:, [LEVEL, NOISE]] -= logs[:, :1]
    # Neighbouring steps have nearly independent errors, which grow with the lag.
    weights = np.array(lags[:-1], dtype=np.float64) ** (-increment.axes / 2)
    steps = np.diff(logs) * weights
    return _Grid(theta, np.cumsum([0, *counts[:-1]]), weights, steps, np.sum(steps**2, axis=1))


def starting_points(models: Family, logs: Array) -> tuple[Array, Indices]:
    """Return each model's best trial, and the best model, for log mean squares that start at 0."""
    grid = _grid(models.increment, models.lags)
    costs = grid.sizes - 2 * (np.diff(logs) * grid.weights) @ grid.steps.T
    own = [part.argmin(axis=1) for part in np.split(costs, grid.starts[1:], axis=1)]
    best = np.stack(own, axis=1) + grid.starts
    return grid.theta[best], np.take_along_axis(costs, best, axis=1).argmin(axis=1)


def _bounds(models: Family, alphas: tuple[float, float]) -> tuple[Array, Array]:
    low = [-np.inf, alphas[0], -25, LOG_WIDTHS[0], np.log(_SHORTEST_LENGTH), -4]
    high = [np.inf, alphas[1], 15, LOG_WIDTHS[-1], np.log(100 * models.lags[-1]), 4]
    return np.where(FITTED, low, ABSENT), np.where(FITTED, high, ABSENT)


def _rescaled(theta: Array, residuals: Array, slopes: Array, whitener: Array, mean: Array) -> Array:
    """Refit the level and the noise in `theta`, and return the whitened slopes and residuals.

    A mean square is linear in those two, so this needs no new sum over the layers. Without it, the
    search crawls along the curved valley in which they make up for a change of alpha. `mean` holds
    the weights of the generalised least-squares mean.
    """
    share = slopes[..., NOISE, :]
    spread = (share - share @ mean) @ whitener
    more = np.vecdot(spread, residuals @ whitener) / (np.vecdot(spread, spread) + 0.01)
    more = np.minimum(np.maximum(more, -0.8), 20)[..., None]
    growth = 1 + more * share
    residuals -= np.log(growth)
    scale = residuals @ mean
    theta[..., LEVEL] += scale[..., 0]
    theta[..., NOISE] += (scale + np.log1p(more))[..., 0] * FITTED[:, NOISE]
    share *= 1 + more
    rows = np.concatenate([slopes / growth[..., None, :], (residuals - scale)[..., None, :]], -2)
    return rows @ whitener[:, None]


def refine(
    models: Family,
    logs: Array,
    covariance: Array,
    theta: Array,
    steps: int,
    alphas: tuple[float, float] = ALPHA_RANGE,
) -> Optima:
    """Take `steps` steps from `theta` toward the generalised least-squares fit of every model."""
    # Each model's precision for a normal prior on the shape of its knee.
    shape_prior = np.take(tuning.SHAPE_PRECISIONS, KNEES)
    whitener = np.linalg.inv(np.linalg.cholesky(covariance)).mT
    mean = whitener @ whitener.sum(axis=1)[..., None]
    mean /= mean.sum(axis=1, keepdims=True)
    low, high = _bounds(models, alphas)
    prior = shape_prior[:, None] * (_DIAGONAL == SHAPE)

    def moments_at(point: Array) -> Array:
        """Return the information, bordered by the score, with the misfit in the corner."""
        fitted, slopes = models.log_mean_squares(point, MODELS)
        rows = _rescaled(point, logs[:, None] - fitted, slopes, whitener, mean)
        moments, pull = rows @ rows.mT.copy(), shape_prior * point[..., SHAPE]
        moments[..., SHAPE, -1] -= pull
        moments[..., -1, -1] += pull * point[..., SHAPE]
        return moments

    def information(moments: Array, free: Mask, least: Array) -> Array:
        matrix = moments[..., :-1, :-1] * (free[..., :, None] & free[..., None, :])
        return matrix + (prior + least)[..., None] * _IDENTITY

    theta = np.clip(theta, low, high)
    moments, stride = moments_at(theta), np.ones((*theta.shape[:-1], 1))
    for _ in range(steps):
        score = moments[..., :-1, -1]
        free = np.where(score > 0, theta < high, theta > low)
        matrix = information(moments, free, tuning.LEAST_INFORMATION / stride**2)
        step = np.linalg.solve(matrix, (score * free)[..., None])[..., 0]
        step *= stride / np.abs(step / tuning.LONGEST_STEP).max(axis=-1, keepdims=True, initial=1)
        trial = np.minimum(np.maximum(theta + step, low), high)
        tried = moments_at(trial)
        better = tried[..., -1, -1:] < moments[..., -1, -1:]
        theta, moments = np.where(better, trial, theta), np.where(better[..., None], tried, moments)
        stride = np.where(better, np.minimum(2 * stride, 1), stride / 3)
    variances = np.linalg.inv(information(moments, FITTED, tuning.LEAST_INFORMATION))
    return Optima(theta, moments[..., -1, -1], np.sqrt(variances[..., ALPHA, ALPHA]))
