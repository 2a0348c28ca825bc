r"""The covariance of a power law that is read at points, or averaged over boxes.

A path with the variogram :math:`|h|^\alpha` has no variance, but any sum of its values whose
weights add up to zero has one. It is found as if :math:`G(h) = -|h|^\alpha / 2` were a covariance.
For means over two boxes of widths a and b, G is averaged over both, which gives

.. math:: -\frac{|h+u|^q + |h-u|^q - |h+v|^q - |h-v|^q}{2ab\,q(q-1)},

with :math:`q = \alpha + 2`, :math:`u = (a+b)/2` and :math:`v = (a-b)/2`.

Means over boxes also exist for :math:`-2 < \alpha < 0`, so one family runs from noises into paths.
There the divisor :math:`-q(q-1)` is left out, since it passes through zero, and boxes of width 1
then have the covariance of fractional Gaussian noise with :math:`H = 1 + \alpha/2`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices

# Boxes that are further apart than this many times their joint width need the series below,
# because the four terms of the closed form then cancel.
_FAR = 10
# Edges that are this close, as a share of a width, meet. A small power would magnify the rounding.
_MEETING = 1e-7


class _Powers:
    """Some lengths, ready to be raised to many powers."""

    def __init__(self, lengths: Array) -> None:
        self._squares = np.square(lengths, order="C")
        self._logs = np.log(np.where(lengths == 0, 1, np.abs(lengths)), order="C")

    def __call__(self, exponent: float) -> Array:
        # Rounding does the most harm near an exponent of 2, where this form has the least.
        powers = np.exp((exponent - 2) * self._logs)
        powers *= self._squares
        return powers


class Kernel:
    """G at some distances, as a function of the exponent. No widths means points."""

    def __init__(self, distances: Array, widths: tuple[Array, Array] | None = None) -> None:
        self._distances = _Powers(distances)
        self._near: Indices | None = None
        if widths is None:
            return
        h, a, b = np.broadcast_arrays(np.abs(distances), *widths)
        near = h < _FAR * (a + b)
        self._spread = (a**2 + b**2) / (24 * np.where(near, np.inf, h) ** 2)
        self._near = np.flatnonzero(near)
        h, a, b = h[near], a[near], b[near]
        u, v = (a + b) / 2, (a - b) / 2
        corners = np.array([h + u, h - u, h + v, h - v])
        corners[np.abs(corners) < _MEETING * np.minimum(a, b)] = 0
        self._corners, self._area = _Powers(corners), a * b

    def __call__(self, alpha: float) -> Array:
        means = self._distances(alpha)
        if self._near is None:
            return -means / 2
        divisor = (alpha + 1) * (alpha + 2)
        means *= (-1 if alpha > 0 else divisor) / 2 * (1 + alpha * (alpha - 1) * self._spread)
        sums = np.array([1, 1, -1, -1]) @ self._corners(alpha + 2)
        means.reshape(-1)[self._near] = sums / (2 * self._area * (-divisor if alpha > 0 else 1))
        return means


class Sampling(NamedTuple):
    """Where some samples lie. The last axis runs along a record, in ascending order."""

    positions: Array
    widths: Array | None = None  # of the boxes that they are means over
    noise: Array | None = None  # the variance of each one's noise, beside that of a typical one

    def take(self, rows: Indices) -> "Sampling":
        """Return the sampling of some rows of one record, in the shape of `rows`."""
        return Sampling(*(None if part is None else part[rows] for part in self))  # type: ignore[arg-type]

    def kernel(self) -> Kernel:
        """Return G between every two samples, along two last axes."""
        t, w = self.positions, self.widths
        widths = None if w is None else (w[..., :, None], w[..., None, :])
        return Kernel(t[..., :, None] - t[..., None, :], widths)

    def noise_covariance(self) -> Array:
        """Return the covariance of the noise, along two last axes."""
        variances = np.ones_like(self.positions) if self.noise is None else self.noise
        return variances[..., None] * np.eye(variances.shape[-1])


def of_steps(covariance: Array) -> Array:
    """Return the covariance of the steps from each sample to the next, given that of samples."""
    return np.diff(np.diff(covariance, axis=-1), axis=-2)


def variogram(alpha: float, lags: Array, width: float = 0.0) -> Array:
    """Return the mean squared difference of two means over boxes of one width, at these lags."""
    if not width:
        return np.abs(lags) ** alpha
    widths = np.full(1, width)
    means = Kernel(np.append(0, lags), (widths, widths))(alpha)
    return 2 * (means[0] - means[1:]).reshape(np.shape(lags))


@lru_cache(maxsize=4096)
def roughness(alpha: float, width: float) -> float:
    """Return half the variance of a second difference at the lag 1; for a random walk it is 1.

    G is divided by this before noise is added. The variance of a step would not serve, since near
    alpha = 2 nearly all of that is a straight line.
    """
    one, two = variogram(alpha, np.array([1.0, 2.0]), width)
    return float(4 * one - two) / 2
