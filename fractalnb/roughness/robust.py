r"""The robust fit: every model of the family is fitted, and their exponents are averaged.

Each model m is fitted to the log mean squares by generalised least squares, and gets the weight

.. math:: W_m \propto \exp\left(-\tfrac12(\chi^2_m / c + P_m)\right)

where P is the price of its parts, and c >= 1 is the best model's misfit per degree of freedom. The
interval comes from the mixture :math:`\sum_m W_m N(\alpha_m, c\,s_m^2)`, so it holds the doubt
about the model as well as each model's standard error s.

A first pass finds the parts. A second, which gives alpha, takes less notice of the lags near a
knee, since a knee of the wrong shape would otherwise pull alpha with it.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fractalnb.core.arrays import BLOCK_VALUES, Array, Indices, Lags, row_blocks
from fractalnb.core.fit import SCORES, Fit, lopsided
from fractalnb.core.inputs import spaced_lags
from fractalnb.roughness import search, tuning, weighting
from fractalnb.roughness.family import (
    ABSENT,
    ALPHA,
    BLUR,
    BLURS,
    FITTED,
    KNEES,
    LENGTH,
    MODELS,
    NOISE,
    NOISES,
    SHAPE,
    Blur,
    Family,
    Knee,
    family,
    pole,
)
from fractalnb.roughness.fits import Parts, Target, combine, lag_points
from fractalnb.roughness.mean_squares import MeanSquares
from fractalnb.roughness.search import Optima

#: With fewer lags, every model would fit exactly.
FEWEST_LAGS = 4

_FEWEST_TERMS = 8
# Each row holds every model's fit, so few are fitted at a time however short they are.
_BLOCK_ROWS = 32

_HAS = np.stack([NOISES, BLURS, KNEES], axis=1) > 0
_PARAMETERS = FITTED.sum(axis=1)


def lags_for(squares: MeanSquares) -> Lags:
    """Return two lags to the octave, as far as the records have room."""
    axes = squares.increment.axes
    longest = min(
        min(squares.heights.shape[1:]) // tuning.ROBUST_STRETCHES[axes], tuning.LONGEST_LAG[axes]
    )
    return spaced_lags(1, max(longest + 1, FEWEST_LAGS + 1))[:-1]


class _Pass(NamedTuple):
    """Every model's fit to each row, and its weight."""

    optima: Optima
    covariance: Array  # the sampling covariance of the log mean squares
    misfit: Array  # of the best model, with its degrees of freedom
    freedom: Array
    log_weights: Array
    target: tuple[Array, Array]  # the logs that were fitted, and the covariance that weighed them

    @property
    def weights(self) -> Array:
        return special.softmax(self.log_weights, axis=1)

    @property
    def inflation(self) -> Array:
        return np.maximum(self.misfit / self.freedom, 1)[:, None]


def _prices(theta: Array, against_a_lag: Array) -> Array:
    """Return what each model's parts cost it, in units of chi-squared."""
    parts = tuning.NOISE_PRICE * (NOISES > 0) + np.take(tuning.BLUR_PRICES, BLURS)
    parts += np.take(tuning.KNEE_PRICES, KNEES)
    width = np.exp(theta[..., BLUR])
    lagged = (tuning.LAGGED_NOISE / theta[..., ALPHA]) ** 2 + (tuning.BRIEF_LAG / width) ** 2
    blurred = np.where(BLURS == Blur.LAG, lagged + against_a_lag[:, None], tuning.WIDE_BLUR * width)
    parts = parts + blurred * (BLURS > 0)
    return parts + (tuning.SHORT_KNEE * np.exp(-theta[..., LENGTH])) ** 2


def _one_pass(
    models: Family,
    logs: Array,
    sampling: weighting.Sampling,
    start: tuple[Array, Indices],
    doubt: Array,
    steps: int,
    against_a_lag: Array,
) -> _Pass:
    """Fit from `start`, whose best model sets the weights, with a further `doubt` at each lag."""
    (theta, pilot), rows = start, np.arange(len(logs))
    covariance = weighting.log_covariance(models, theta[rows, pilot], pilot, sampling)
    variances = np.diagonal(covariance, axis1=1, axis2=2)
    extra = tuning.EXTRA_VARIANCE * variances + tuning.LEAST_ERROR**2 + doubt**2
    target = (
        logs + np.minimum(variances, 1) / 2,  # the mean of a logarithm falls short by this
        covariance + extra[:, :, None] * np.eye(len(models.lags)),
    )
    optima = search.refine(models, *target, theta, steps)
    best = np.argmin(optima.misfit + 2 * _PARAMETERS, axis=1)
    misfit = optima.misfit[rows, best]
    freedom = np.maximum(np.sum(doubt <= 1, axis=1) - _PARAMETERS[best], 1)
    prices = _prices(optima.theta, against_a_lag)
    costs = optima.misfit / np.maximum(misfit / freedom, 1)[:, None] + prices
    return _Pass(optima, covariance, misfit, freedom, -costs / 2, target)


def mixture_quantiles(centres: Array, spreads: Array, weights: Array) -> Array:
    """Return the quantiles of each row's mixture of normals, at the normal scores `SCORES`."""
    places = centres[..., None] + spreads[..., None] * SCORES[::4]
    places = np.sort(places.reshape(len(centres), -1))
    below = special.ndtr((places[..., None] - centres[:, None]) / spreads[:, None])
    scores = special.ndtri(np.clip(np.vecdot(below, weights[:, None]), 1e-15, 1 - 1e-15))
    return np.array([np.interp(SCORES, *own) for own in zip(scores, places, strict=True)])


def steady_slopes(lags: Lags, logs: Array) -> Array:
    """Return the local slopes, less the last quarter, in which chance would decide the extremes."""
    count = max(FEWEST_LAGS, 3 * len(lags) // 4)
    return np.diff(logs[:, :count]) / np.diff(np.log(lags[:count]))


def _widened(quantiles: Array, alpha: Array, slopes: Array) -> Array:
    """Stretch the 95% intervals to hold every local slope, for plots that bear no model out."""
    below, above = (end.reduce(slopes, axis=1) - alpha for end in (np.fmin, np.fmax))
    reach = np.where(SCORES < 0, -below[:, None], above[:, None]) * SCORES / special.ndtri(0.975)
    stretched = alpha[:, None] + reach
    return np.where(SCORES < 0, np.fmin(quantiles, stretched), np.fmax(quantiles, stretched))


def _without(theta: Array, *parameters: int) -> Array:
    return np.where(np.isin(np.arange(len(ABSENT)), parameters), ABSENT, theta)


def _describe(
    models: Family, first: _Pass, unit: Array, level: Array, least_slope: Array
) -> tuple[Parts, list[Array]]:
    """Return the parts that hold enough weight, and the curves of the best model with just them."""
    unlike = ((first.weights @ _HAS > tuning.FOUND)[:, None] != _HAS).any(axis=2)
    model = np.argmax(first.log_weights - 1e6 * unlike, axis=1)
    theta, (noisy, blurred, _) = first.optima.theta[np.arange(len(model)), model], _HAS[model].T
    rolls_off, two_slopes = KNEES[model] == Knee.ROLL_OFF, KNEES[model] == Knee.SLOPE
    length = models.correlation_length(theta, model) if rolls_off.any() else np.inf
    p_value = special.chdtrc(first.freedom, first.misfit)
    # The parts of a model that does not fit are not to be believed.
    fits = p_value >= tuning.MISFIT_LEVEL
    parts = Parts(
        level=level,
        nugget=(fits & noisy) * np.exp(theta[:, NOISE]) * unit[:, 0],
        blur=(fits & blurred) * np.exp(theta[:, BLUR]),
        time_constant=(fits & (BLURS[model] == Blur.LAG)) / -np.log(pole(np.exp(theta[:, BLUR]))),
        # Far past the last lag, a length would be a guess.
        length=np.where(fits & rolls_off & (length < 2 * models.lags[-1]), length, np.inf),
        crossover=np.where(fits & two_slopes, np.exp(theta[:, LENGTH]), np.inf),
        coarse_alpha=theta[:, ALPHA] + 2 * theta[:, SHAPE],
        doubt=first.weights[:, 0],
        p_value=p_value,
        least_slope=least_slope,
        target=np.array(list(map(Target, *first.target, model.tolist(), theta))),
    )
    # The first two models have neither noise nor blur, and only the second has a roll-off.
    stages = [theta, *[_without(theta, NOISE)] * 2, _without(theta, NOISE, LENGTH, SHAPE)]
    kinds = np.stack([model, model, np.where(two_slopes, model, rolls_off), 0 * model])
    return parts, list(np.exp(models.log_mean_squares(np.stack(stages), kinds)[0]) * unit)


def _fit_rows(squares: MeanSquares, lags: Lags, rows: Indices) -> Fit:
    models, values = family(squares.increment, lags), squares.at(lags)[rows]
    sampling, unit = weighting.sampling_of(squares, lags, rows), values[:, :1]
    usable = (sampling.counts >= _FEWEST_TERMS) & (values > 1e-20 * unit)
    # A lag that cannot be used keeps its place, with the last good value and no weight.
    last_good = np.maximum.accumulate(usable * np.arange(len(lags)), axis=1)
    logs = np.log(np.take_along_axis(values, last_good, 1) / unit)
    ignored = np.where(usable, 0, 1e3)

    start, against_a_lag = search.starting_points(models, logs), squares.against_a_lag(rows)
    steps = min(
        tuning.FEWEST_STEPS + squares.heights[0].size // tuning.VALUES_PER_STEP, tuning.MOST_STEPS
    )
    first = _one_pass(models, logs, sampling, start, ignored, steps, against_a_lag)
    nearness = np.vecdot(first.weights, np.exp(-first.optima.theta[..., LENGTH]))
    doubt = ignored + np.minimum(tuning.KNEE_DOUBT * np.outer(nearness, lags), 1)
    start = first.optima.theta, first.log_weights.argmax(axis=1)
    second = _one_pass(models, logs, sampling, start, doubt, steps // 2, against_a_lag)

    theta, weights = second.optima.theta, second.weights
    spreads = second.optima.stderr * np.sqrt(second.inflation)
    plain = _without(theta, NOISE, LENGTH, SHAPE)
    at_first_lag = models.log_mean_squares(plain, 0 * MODELS)[0][..., 0]
    # The weights add up to 1 only within rounding, which could carry alpha past its bound.
    alpha = np.clip(np.vecdot(weights, theta[..., ALPHA]), *search.ALPHA_RANGE)
    measured = np.where(usable, logs, np.nan)
    least_slope = np.fmin.reduce(np.diff(measured) / np.diff(np.log(lags)), axis=1)
    level = unit[:, 0] * np.exp(np.vecdot(weights, at_first_lag)) / lags[0] ** alpha
    parts, (curve, *stages) = _describe(models, first, unit, level, least_slope)
    slope_variances = np.diff(np.diff(second.covariance, axis=1), axis=2).diagonal(0, 1, 2)
    quantiles = mixture_quantiles(theta[..., ALPHA], spreads, weights)
    if (lost := parts.misfit | parts.may_be_smooth).any():
        quantiles[lost] = _widened(quantiles, alpha, steady_slopes(lags, measured))[lost]
    slope_stderr = np.sqrt(np.abs(slope_variances)) / np.diff(np.log(lags))
    points = lag_points(
        squares,
        lags,
        rows,
        curve,
        fitted=usable,
        local_stderr=np.column_stack([slope_stderr / 2, np.full(len(rows), np.nan)]),
        **dict(zip(("noiseless", "unblurred", "power_law"), stages, strict=True)),
    )
    # D falls as alpha rises.
    ends = squares.top - np.clip(quantiles, 0, 2)[:, ::-1] / 2
    return lopsided(squares.top - alpha / 2, ends, points, parameters=parts)


def fit(squares: MeanSquares, lags: Lags, rows: Indices) -> Fit:
    """Fit some of the rows at these lags, the first of which each of them must have terms at."""
    per_row = max(squares.heights[0].size, BLOCK_VALUES // _BLOCK_ROWS)
    blocks = [np.arange(len(rows))[block] for block in row_blocks(len(rows), per_row)]
    fits = [(block, _fit_rows(squares, lags, rows[block])) for block in blocks]
    return combine(fits, lags, squares.at(lags)[rows])
