"""Simulating a sum of smooth random layers of every width, on a line or a map.

The narrow layers are drawn together by FFT, on a grid with a margin that none of them can reach
across. Each wide one is a sum of random waves, which has its exact covariance with no margin.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from fractalnb.core.arrays import Array

# A layer's covariance is gone at so many of its widths, and so is its spectrum at so many over one.
_REACH = 7
# A layer is wide if so many of its widths span the record.
_WIDE = 16
_WAVES = 256


class Layers(NamedTuple):
    """Independent fields with the covariances ``variance * exp(-h' inv(spread) h / 2)``."""

    variances: Array
    spreads: Array  # [layer, axis, axis]


def _gain(filters: Sequence[Array], frequencies: Sequence[Array]) -> Array:
    """Return the factor by which a filter along each axis scales a wave."""
    each = zip(filters, frequencies, strict=True)
    return math.prod(np.abs(np.polyval(f / f.sum(), np.exp(1j * k))) for f, k in each)  # type: ignore[return-value]


def _gaussian(matrix: Array, axes: Sequence[Array]) -> Array:
    terms = (matrix[i, j] * axes[i] * axes[j] for i, j in np.ndindex(matrix.shape))
    return np.asarray(np.exp(-np.minimum(sum(terms) / 2, 100)))


def power(layers: Layers, torus: Sequence[int], filters: Sequence[Array]) -> Array:
    """Return the spectrum of the sampled layers, laid out as ``rfftn`` lays out this `torus`."""
    steps = np.ix_(*(fft.fftfreq(side, 1 / side) for side in torus))
    frequencies = [2 * np.pi * h / side for h, side in zip(steps, torus, strict=True)]
    frequencies[-1] = frequencies[-1][..., : torus[-1] // 2 + 1]
    covariance, smooth = np.zeros(torus), np.zeros(np.broadcast(*frequencies).shape)
    for variance, spread in zip(*layers, strict=True):
        # Rounding in a transform would swamp the faint tail of a smooth layer's spectrum.
        if np.linalg.eigvalsh(spread)[0] > (_REACH / np.pi) ** 2:
            volume = np.sqrt(np.linalg.det(2 * np.pi * spread))
            smooth += variance * volume * _gaussian(spread, frequencies)
        else:
            covariance += variance * _gaussian(np.linalg.inv(spread), steps)
    sharp = fft.rfftn(covariance).real
    return np.maximum(smooth + sharp, 0) * _gain(filters, frequencies) ** 2


def _by_fft(
    layers: Layers, shape: tuple[int, ...], filters: Sequence[Array], rng: np.random.Generator
) -> Array:
    margins = _REACH * np.array(shape) / _WIDE + [len(taps) for taps in filters]
    torus = [fft.next_fast_len(int(side), real=True) for side in shape + margins]
    waves = fft.rfftn(rng.standard_normal(torus)) * np.sqrt(power(layers, torus, filters))
    return np.asarray(fft.irfftn(waves, torus)[*map(slice, shape)])


def _by_waves(
    layers: Layers, shape: tuple[int, ...], filters: Sequence[Array], rng: np.random.Generator
) -> Array:
    # A line is folded into rows, so that for it too the sum over the waves is a matrix product.
    columns = shape[1] if len(shape) > 1 else math.isqrt(shape[0]) + 1
    rows = np.arange(shape[0]) if len(shape) > 1 else np.arange(0, shape[0], columns)
    field = np.zeros((len(rows), columns))
    for variance, spread in zip(*layers, strict=True):
        k = np.linalg.cholesky(np.linalg.inv(spread)) @ rng.standard_normal((len(shape), _WAVES))
        phases = np.outer(rows, k[0]) + rng.uniform(0, 2 * np.pi, _WAVES)
        down = np.exp(1j * phases) * np.sqrt(2 * variance / _WAVES) * _gain(filters, list(k))
        field += (down @ np.exp(1j * np.outer(k[-1], np.arange(columns)))).real
    return field.ravel()[: math.prod(shape)].reshape(shape)


def draw(
    layers: Layers, shape: tuple[int, ...], filters: Sequence[Array], rng: np.random.Generator
) -> Array:
    """Return the sum of the layers on a grid, smoothed by the taps of a filter along each axis."""
    widths = np.sqrt(np.diagonal(layers.spreads, 0, 1, 2))
    is_wide = (_WIDE * widths > shape).any(axis=1)
    narrow, wide = (Layers(*(part[own] for part in layers)) for own in (~is_wide, is_wide))
    return _by_fft(narrow, shape, filters, rng) + _by_waves(wide, shape, filters, rng)
