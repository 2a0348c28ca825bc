"""A trace or a map from the model that the robust fit found."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, Lags
from fractalnb.core.fit import Fit
from fractalnb.core.inputs import Units
from fractalnb.core.twins import Twin
from fractalnb.roughness import layers, search, tuning
from fractalnb.roughness.family import (
    ABSENT,
    ADDS_CONSTANT,
    ALPHA,
    BLUR,
    BLURS,
    FITTED,
    KNEES,
    LEVEL,
    NOISE,
    NOISES,
    Blur,
    family,
    filter_taps,
    log_layers_for,
)
from fractalnb.roughness.fits import Target, robust_rows
from fractalnb.roughness.heights import Heights, robust_lags
from fractalnb.roughness.mean_squares import Increment

_BYTES_PER_POINT = 120
# At 2 the increments of a power law cancel, so they cannot set the scale of a lay.
_SMOOTHEST = 1.98


def spread_of(increment: Increment, lay: Array, alpha: float) -> Array:
    """Return the inverse of B, scaled so that the increment is as large as it is with no lay."""
    points, alpha = np.array(increment.points), min(alpha, _SMOOTHEST)
    steps, taps = points[:, None] - points, np.array(increment.taps)
    plain, laid = (
        taps @ np.vecdot(steps @ matrix, steps) ** (alpha / 2) @ taps
        for matrix in (np.eye(len(lay)), lay)
    )
    return np.asarray(np.linalg.inv(lay) * (laid / plain) ** (2 / alpha))


@dataclass(frozen=True, kw_only=True)
class HeightTwin(Twin):
    """The mean squares of a record, which one model of `family` is fitted to, and any lay."""

    shape: tuple[int, ...]
    size: float  # the root of the first mean square, which theta takes for 1
    increment: Increment
    lags: Lags
    target: Target
    lay: Array  # B in samples, up to a factor, with the axes in the order of `shape`

    def nearest(self, alpha: float) -> tuple[Indices, Array]:
        """Return the model that best fits with this alpha and the parts found, and its parameters.

        A result's alpha is a mean over the models, so no one of them has it until it is refitted.
        """
        models, target = family(self.increment, self.lags), self.target
        logs, kinds = target.logs[None], np.column_stack([NOISES, BLURS, KNEES])
        start = search.starting_points(models, logs - logs[0, 0])[0]
        start[0, target.model] = target.theta
        found = search.refine(
            models, logs, target.covariance[None], start, 2 * tuning.MOST_STEPS, (alpha, alpha)
        )
        is_kept = ((kinds == kinds[target.model]) | (kinds[target.model] == 0)).all(axis=1)
        costs = np.where(is_kept, found.misfit[0] + tuning.TWIN_PRICE * FITTED.sum(axis=1), np.inf)
        model = np.argmin(costs, keepdims=True)
        return model, found.theta[0, model]

    def _with_alpha(self, model: Indices, theta: Array, alpha: float) -> Array:
        """Return parameters with another alpha, whose signal is as rough at the first lag."""
        changed = np.where(np.arange(len(ABSENT)) == ALPHA, alpha, theta)
        quiet = np.where(np.arange(len(ABSENT)) == NOISE, ABSENT, [theta, changed])
        before, after = family(self.increment, self.lags).log_mean_squares(quiet, model)[0][:, 0, 0]
        changed[:, LEVEL] += before - after
        return changed

    def _parts(self, fitted: float, wanted: float) -> tuple[layers.Layers, list[Array], float]:
        """Return the layers, the taps of a filter for each axis, and the variance of the noise."""
        alphas = np.clip([2 * fitted, 2 * wanted], *search.ALPHA_RANGE)
        (model, theta), axes = self.nearest(alphas[0]), len(self.shape)
        theta = self._with_alpha(model, theta, alphas[1])
        blur, width = Blur(BLURS[model[0]]), np.exp(theta[0, BLUR])
        # The record has room for wider layers than the fitted lags needed.
        models = family(self.increment, self.lags)._replace(
            log_layers=log_layers_for(max(self.shape))
        )
        weights = models.weights(theta, model)[0]
        sharp = np.exp(models.log_layers)[:, None, None] * spread_of(
            self.increment, self.lay, alphas[0]
        )
        spreads = sharp + 2 * width**2 * np.eye(axes) * (blur == Blur.PROBE)
        variances = weights[LEVEL] * np.sqrt(np.linalg.det(sharp) / np.linalg.det(spreads))
        # Noise that gets smoothed is a layer that is too narrow to reach the next sample.
        found = layers.Layers(
            np.append(variances, weights[NOISE, 0]), np.append(spreads, [1e-3 * np.eye(axes)], 0)
        )
        filters = [np.ones(1) if blur <= Blur.PROBE else filter_taps(blur, width)] * axes
        if blur == Blur.LAG:
            filters[:-1] = [np.ones(1)] * (axes - 1)
        noise = np.exp(theta[0, NOISE]) * ADDS_CONSTANT[model[0]] / self.increment.noise_gain
        return found, filters, float(noise)

    def power(self, fitted: float, shape: tuple[int, ...]) -> Array:
        """Return the model's spectrum for a step of 1, in the layout of ``rfftn`` on this shape."""
        found, filters, noise = self._parts(fitted, fitted)
        return self.size**2 * (layers.power(found, shape, filters) + noise)

    def values(self, fitted: float, wanted: float, rng: np.random.Generator) -> Array:
        """Draw the layers, then blur them and add the noise as the model does."""
        (found, filters, noise), points = self._parts(fitted, wanted), math.prod(self.shape)
        with checks.enough_memory(_BYTES_PER_POINT * points, points):
            heights = layers.draw(found, self.shape, filters, rng)
            return self.size * (heights + np.sqrt(noise) * rng.standard_normal(self.shape))


def twins_of(data: Heights, fit: Fit, units: Units, lays: Array | None) -> Any:
    """Return the twin of each row that has the robust fit, or None if none has."""
    rows = np.flatnonzero(robust_rows(fit.points))
    if not len(rows):
        return None
    twins, parts, lags = np.full(len(data.values), None), fit.parameters, robust_lags(data)
    sizes = np.sqrt(data.squares.at(lags[:1])[:, 0]) * data.unit
    for row in rows.tolist():
        twins[row] = HeightTwin(
            mean=float(np.nanmean(data.values[row]) * data.unit[row]),
            units=units,
            shape=data.values.shape[1:],
            size=float(sizes[row]),
            increment=data.squares.increment,
            lags=lags,
            target=parts.target[row],
            lay=np.ones((1, 1)) if lays is None else lays[row].copy(),
        )
    return twins
