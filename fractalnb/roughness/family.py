r"""The models of the robust fit: a power law, with or without noise, blur and a knee.

A rough record is a sum of smooth random layers of every width. The layer whose covariance is
:math:`\exp(-h^2/2t)` adds :math:`K_u(t)` to the mean squared increment at the lag u, so

.. math:: A_u = \text{noise} + \sum_t w(t)\,K_u(t), \qquad w(t) = C\,t^{\alpha/2}\,f(t/2\lambda^2)

for values of t in equal ratios. With f = 1 this is exactly a power law. A knee f reshapes the wide
layers, and a blur changes only K, which is tabulated.
"""

import itertools
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags
from fractalnb.roughness.mean_squares import Increment


class Blur(IntEnum):
    """How the fine detail was lost."""

    NONE = 0
    PROBE = 1  # a Gaussian, before sampling
    FILTER = 2  # a Gaussian, after sampling
    AVERAGE = 3  # a moving average, after sampling
    LAG = 4  # a sensor's first-order response; on a map, along the rows only


class Noise(IntEnum):
    """When white noise was added."""

    NONE = 0
    LAST = 1
    SMOOTHED = 2  # before a filter or a moving average


class Knee(IntEnum):
    """How the power law ends at long lags, with x = t / (2 length^2)."""

    NONE = 0
    ROLL_OFF = 1  # f = exp(-x) (1 + x^(alpha/2))^shape, which is Matern's if the shape is 0
    SLOPE = 2  # f = (1 + x)^shape, so that the exponent becomes alpha + 2 shape


#: The places of a model's parameters. All but alpha and the shape are logarithms. The noise is
#: what it adds to a mean square if it is not smoothed, and the blur is a standard deviation in
#: samples.
LEVEL, ALPHA, NOISE, BLUR, LENGTH, SHAPE = range(6)
#: The values that switch a part off.
ABSENT = np.array([0, 0, -200, 0, 100, 0.0])

_PLAIN_OR_ROLLED = (Knee.NONE, Knee.ROLL_OFF)
_MODELS = [
    *itertools.product((Noise.NONE, Noise.LAST), Blur, _PLAIN_OR_ROLLED),
    *itertools.product([Noise.SMOOTHED], (Blur.FILTER, Blur.AVERAGE), _PLAIN_OR_ROLLED),
    (Noise.NONE, Blur.NONE, Knee.SLOPE),
]
#: What each model has.
NOISES, BLURS, KNEES = np.array(_MODELS).T
#: Which parameters each model fits.
FITTED = np.array([(1, 1, noise, blur, knee, knee) for noise, blur, knee in _MODELS]) > 0
MODELS = np.arange(len(_MODELS))
#: Whether the noise of each model is a constant in the mean squares.
ADDS_CONSTANT = NOISES == Noise.LAST
_SMOOTHS_NOISE = NOISES == Noise.SMOOTHED
_ROLLS_OFF, _PROBED = KNEES[:, None] != Knee.SLOPE, BLURS == Blur.PROBE

#: A narrower blur cannot be told from a slow knee.
LOG_WIDTHS = np.linspace(np.log(0.25), np.log(16), 121)
_WIDTH_STEP = LOG_WIDTHS[1] - LOG_WIDTHS[0]
# Steps of 1 in log t give a power law to better than 0.1%. The first layer is white noise in
# effect and stands for all narrower ones; layers past the last are too smooth to matter.
_FIRST_LAYER, _PAST_LONGEST_LAG = -5, 8


def pole(width: Any) -> Any:
    """Return p for the response (1 - p) p^k, given its standard deviation sqrt(p) / (1 - p)."""
    return (2 * width / (1 + np.sqrt(1 + 4 * width**2))) ** 2


def filter_taps(blur: Blur, width: float) -> Array:
    """Return the weights, up to a factor, of a blur that acts on the samples."""
    if blur == Blur.LAG:
        return pole(width) ** np.arange(int(12 * width) + 4)
    if blur == Blur.FILTER:
        reach = int(5 * width) + 1
        return np.exp(-(np.arange(-reach, reach + 1) ** 2) / (2 * width**2))
    # A moving average of m points has the variance (m^2 - 1) / 12. A last, partial point lets m
    # vary smoothly.
    points = np.sqrt(12 * width**2 + 1)
    return np.append(np.ones(int(points)), points % 1)


def _along_one_axis(layers: Array, distances: Indices) -> tuple[Array, Array]:
    """Return each layer's variance and half variogram, indexed [blur, width, distance, layer]."""
    widths = np.exp(LOG_WIDTHS)
    variances = np.ones((len(Blur), len(widths), 1, len(layers)))
    variograms = np.empty((len(Blur), len(widths), len(distances), len(layers)))

    def sharp(h: Indices, t: Array) -> Array:
        return -np.expm1(-(h[..., None] ** 2) / (2 * t))

    variograms[Blur.NONE] = sharp(distances, layers)
    spread = layers + 2 * widths[:, None, None] ** 2
    variances[Blur.PROBE] = np.sqrt(layers / spread)
    variograms[Blur.PROBE] = variances[Blur.PROBE] * sharp(distances, spread)
    reach = 2 * len(filter_taps(Blur.FILTER, widths[-1]))
    shifts = np.arange(-reach, reach + 1)
    near = sharp(shifts, layers)
    shifted = sharp(shifts[:, None] + distances, layers) - near[:, None]
    for blur in (Blur.FILTER, Blur.AVERAGE, Blur.LAG):
        overlaps = np.zeros((len(widths), len(shifts)))
        for row, width in zip(overlaps, widths, strict=True):
            taps = filter_taps(blur, width)
            row[reach + 1 - len(taps) : reach + len(taps)] = np.convolve(taps, taps[::-1])
        overlaps /= overlaps.sum(axis=1, keepdims=True)
        variances[blur, :, 0] = overlaps @ (1 - near)
        variograms[blur] = np.tensordot(overlaps, shifted, 1)
    return variances, variograms


class Family(NamedTuple):
    """All the models, for one increment at some lags."""

    increment: Increment
    noise_gain: float  # the increment's, which is slow to work out at every step
    lags: Lags
    log_layers: Array
    #: Indexed [blur, width, layer]: K at each lag, and then its changes to the next width.
    kernels: Array

    def weights(self, theta: Array, models: Indices, knee: Knee | None = None) -> Array:
        """Return w for the parameters ``theta[..., model, :]``, and its derivatives.

        They are indexed [..., model, parameter, layer]. The derivative by LEVEL is w itself,
        and that by NOISE is any noise that gets smoothed, as a layer. A `knee` replaces each
        model's own.
        """
        level, alpha, noise, _, length, shape = np.moveaxis(theta, -1, 0)[..., None]
        rolls_off = _ROLLS_OFF[models] if knee is None else np.array(knee != Knee.SLOPE)
        log_x = self.log_layers - (2 * length + np.log(2))
        power = np.where(rolls_off, alpha / 2, 1)
        cut, bend = np.exp(np.minimum(log_x, 4)) * rolls_off, np.exp(power * log_x)
        turned = shape * bend / (1 + bend)
        changes = np.ones((*theta.shape, len(self.log_layers)))
        changes[..., ALPHA, :] = (self.log_layers + turned * log_x * rolls_off) / 2
        changes[..., LENGTH, :] = 2 * (cut - turned * power)
        changes[..., SHAPE, :] = log_bend = np.log1p(bend)
        weights = np.exp(level + alpha / 2 * self.log_layers - cut + shape * log_bend)
        # The narrower layers form a geometric series, which falls faster under a probe.
        rest = 1 / np.expm1((alpha[..., 0] + self.increment.axes * _PROBED[models]) / 2)
        weights[..., 0] *= 1 + rest
        changes[..., ALPHA, 0] -= rest / 2
        changes *= weights[..., None, :]
        changes[..., NOISE, :] = 0
        changes[..., NOISE, 0] = np.exp(noise[..., 0]) * _SMOOTHS_NOISE[models] / self.noise_gain
        return changes

    def log_mean_squares(
        self, theta: Array, models: Indices, knee: Knee | None = None
    ) -> tuple[Array, Array]:
        """Return log A, indexed [..., model, lag], and its derivatives, [..., parameter, lag]."""
        place, count = (theta[..., BLUR] - LOG_WIDTHS[0]) / _WIDTH_STEP, len(self.lags)
        below = np.minimum(place.astype(np.intp), len(LOG_WIDTHS) - 2)
        sums = self.weights(theta, models, knee) @ self.kernels[BLURS[models], below]
        slopes = sums[..., :count] + (place - below)[..., None, None] * sums[..., count:]
        slopes[..., BLUR, :] = (sums[..., LEVEL, count:] + sums[..., NOISE, count:]) / _WIDTH_STEP
        slopes[..., NOISE, :] += (np.exp(theta[..., NOISE]) * ADDS_CONSTANT[models])[..., None]
        squares = slopes[..., LEVEL, :] + slopes[..., NOISE, :]
        slopes /= squares[..., None, :]
        return np.log(squares), slopes

    def correlation_length(self, theta: Array, models: Indices) -> Array:
        """Return the distance at which the correlation falls to 1/e, before blur and noise."""
        weights = self.weights(theta, models)[:, LEVEL]
        distances = np.geomspace(0.1, 1e3 * self.lags[-1], 99)
        layers = np.exp(-np.minimum(distances**2 / (2 * np.exp(self.log_layers))[:, None], 50))
        lost = 1 - weights @ layers / weights.sum(axis=1, keepdims=True)
        return np.exp([np.interp(1 - 1 / np.e, row, np.log(distances)) for row in lost])


def log_layers_for(longest: int) -> Array:
    """Return log t for the layers that matter at lags up to the `longest`."""
    return np.arange(_FIRST_LAYER, 2 * np.log(longest) + _PAST_LONGEST_LAG + 1)


@lru_cache(maxsize=16)
def family(increment: Increment, lags: Lags) -> Family:
    """Tabulate what each layer adds to the mean square at each lag, under each blur."""
    log_layers = log_layers_for(lags[-1])
    steps, weights = increment.steps()
    distances, places = np.unique(steps[..., None] * lags, return_inverse=True)
    variance, variogram = _along_one_axis(np.exp(log_layers), distances)
    kernels = np.zeros((len(Blur), len(LOG_WIDTHS), len(lags), len(log_layers)))
    down = np.where(np.arange(len(Blur)) == Blur.LAG, Blur.NONE, np.arange(len(Blur)))
    for weight, along in zip(weights, places.reshape(*steps.shape, -1), strict=True):
        x = variogram[:, :, along[-1]]
        if len(along) == 2:  # On a map a layer's covariance is the product of one for each axis.
            y = variogram[:, :, along[0]][down]
            x = variance[down] * x + variance * y - y * x
        kernels += weight * x
    kernels = np.maximum(kernels, 0).swapaxes(2, 3)
    with_changes = np.concatenate([kernels[:, :-1], np.diff(kernels, axis=1)], axis=3)
    return Family(
        increment, increment.noise_gain, lags, log_layers, np.ascontiguousarray(with_changes)
    )
