r"""The covariance of the log mean squares under any model of the family.

If the increment at lag u has the gain :math:`g_u` and Gaussian heights have the spectrum S, then

.. math:: \operatorname{cov}(\log A_u, \log A_v) \approx \frac{2}{N}
    \frac{\operatorname{mean}(g_u g_v S^2)}{\operatorname{mean}(g_u S)\operatorname{mean}(g_v S)}

for N increments, where the means are over the frequencies.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags
from fractalnb.roughness.family import (
    ADDS_CONSTANT,
    BLUR,
    BLURS,
    LEVEL,
    NOISE,
    Blur,
    Family,
    family,
)
from fractalnb.roughness.mean_squares import Increment, MeanSquares
from fractalnb.screening.artefacts import patchiness

# The means are taken at this many frequencies on each axis of a trace or a map. They crowd toward
# zero by this power, as the longest lags need.
_FREQUENCIES, _CROWDING = {1: 400, 2: 80}, 2.5
_ALIASES = 2 * np.pi * np.arange(-2, 3)
# A narrower layer is white noise on the grid.
_WHITE_LAYER = 0.05


class Sampling(NamedTuple):
    """How much data stands behind each mean square, indexed [row, lag]."""

    counts: Array  # the terms in each
    spans: Array  # the terms that there would be if no gap were merely a scattered point
    patchiness: Array  # the factor by which an uneven variance inflates the errors


def sampling_of(squares: MeanSquares, lags: Lags, rows: Indices) -> Sampling:
    """Describe the gaps and the evenness of some of the records."""
    heights, counts = squares.heights[rows], np.maximum(squares.counts(lags)[rows], 1)
    scale = np.sqrt(squares.at(lags)[rows, 0]).reshape(-1, *[1] * squares.increment.axes)
    present = np.mean(~np.isnan(heights).reshape(len(rows), -1), axis=1, keepdims=True)
    spans = present * squares.increment.room(heights.shape[1:], lags)
    # The shortest lag loses terms to scattered gaps alone. What more a long lag loses is room.
    spans = np.clip(counts * spans[:, :1] / counts[:, :1], counts, np.maximum(spans, counts))
    return Sampling(counts, spans, patchiness(squares.increment.apply(heights) / scale)[:, None])


@lru_cache(maxsize=8)
def _on_frequencies(increment: Increment, lags: Lags) -> tuple[Array, Array, Array, Array]:
    """Return frequencies in (0, pi), each layer's spectrum at them, the gains, and the weights."""
    count = _FREQUENCIES[increment.axes]
    places = (np.arange(count) + 0.5) / count
    frequencies, widths = np.pi * places**_CROWDING, places ** (_CROWDING - 1)
    layers = np.exp(family(increment, lags).log_layers)[:, None]
    exponents = layers[..., None] * (frequencies[:, None] + _ALIASES) ** 2 / 2
    waves = np.exp(-np.minimum(exponents, 200)).sum(axis=-1)
    spectra = np.where(layers > _WHITE_LAYER, np.sqrt(2 * np.pi * layers) * waves, 1)
    points = frequencies[:, None]
    if increment.axes == 2:
        both_signs = np.meshgrid(frequencies, [*frequencies, *-frequencies], indexing="ij")
        points, widths = np.stack(both_signs, -1).reshape(-1, 2), np.outer(widths, [widths] * 2)
    gains = increment.gains(points, lags).T.copy()
    return frequencies, spectra, gains, widths.ravel() / widths.sum()


def _spectrum(models: Family, theta: Array, model: Indices) -> Array:
    """Return the spectrum of each row's model. Any blur but a lag counts as a Gaussian filter."""
    frequencies, spectra, *_ = _on_frequencies(models.increment, models.lags)
    weights = models.weights(theta, model)[:, [LEVEL, NOISE]].sum(axis=1)
    blurs = BLURS[model, None]
    variance, is_lag = np.exp(2 * theta[:, [BLUR]]) * (blurs > 0), blurs == Blur.LAG
    down = np.exp(-np.minimum(variance * ~is_lag * frequencies**2, 100))
    across = down / (1 + variance * is_lag * 4 * np.sin(frequencies / 2) ** 2)
    if models.increment.axes == 1:
        signal = weights @ spectra * across
    else:
        quadrant = (spectra * down[:, None]).mT @ (weights[..., None] * spectra * across[:, None])
        signal = np.concatenate([quadrant, quadrant], axis=2).reshape(len(theta), -1)
    return signal + (np.exp(theta[:, NOISE]) * ADDS_CONSTANT[model] / models.noise_gain)[:, None]


def log_covariance(models: Family, theta: Array, model: Indices, sampling: Sampling) -> Array:
    """Return the covariance for each row, if its `model` with the parameters `theta` is true."""
    *_, gains, widths = _on_frequencies(models.increment, models.lags)
    powers = gains * _spectrum(models, theta, model)[:, None]
    powers /= (powers @ widths)[..., None]
    covariance = 2 * (powers * widths) @ np.swapaxes(powers, 1, 2)
    covariance /= np.maximum(sampling.spans[:, :, None], sampling.spans[:, None, :])
    # Scattered gaps thin out the terms of each lag in its own way.
    thinning = 2 / sampling.counts - 2 / sampling.spans
    covariance += thinning[:, :, None] * np.eye(len(models.lags))
    return covariance * sampling.patchiness[..., None]
