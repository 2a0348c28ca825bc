"""Fitting a power law with a constant beside it: A(u) = C u^alpha + t.

White noise makes t positive. At lags well above its width, a blur makes t negative.
"""

from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array, Indices, Lags, row_blocks
from fractalnb.core.regression import misfit
from fractalnb.roughness.mean_squares import MeanSquares

#: The fewest lags that settle C, alpha and t.
FEWEST_LAGS = 3

# Past both ends of the possible range, so that nothing is clipped; 0 and 2 are singular.
_ALPHAS = np.arange(-0.89, 3.9, 0.02)
_REWEIGHTINGS = 2
_STEP = 1e-4
# For the weights, a blur is taken to have divided a mean square by at most this.
_MOST_LOST = 4.0


def _powers(lags: Lags, alpha: Array) -> Array:
    return np.array(lags, dtype=np.float64) ** alpha[:, None]


class Curve(NamedTuple):
    """A fitted C u^alpha + t, with one entry for each row."""

    alpha: Array
    level: Array  # C
    constant: Array  # t

    def at(self, lags: Lags) -> Array:
        """Return the model's mean squares."""
        return self.level[:, None] * _powers(lags, self.alpha) + self.constant[:, None]


class NuggetFit(NamedTuple):
    """A curve and what is known of its error."""

    curve: Curve
    stderr: Array  # of alpha
    weights: Array  # to first order, the error in alpha is weights . errors of the log values
    misfit: Array  # chi-squared, with three degrees of freedom fewer than there are lags


def _whitener(covariance: Array, sizes: Array) -> Array:
    """Return matrices that make the errors of values near `sizes` independent, of variance 1."""
    return np.linalg.inv(np.linalg.cholesky(covariance)) / sizes[:, None, :]


def _regress(values: Array, shapes: Array, whitener: Array) -> tuple[Array, Array, Array]:
    """Fit C shape + t for each shape, indexed [lag, shape]. Return C, t and the squared misfit."""
    one = whitener.sum(axis=-1, keepdims=True)
    y, x = whitener @ values[..., None], whitener @ shapes
    norm = np.sum(one * one, axis=1, keepdims=True)
    y_mean, x_mean = (np.sum(one * v, axis=1, keepdims=True) / norm for v in (y, x))
    y, x = y - y_mean * one, x - x_mean * one
    level = np.sum(x * y, axis=1, keepdims=True) / np.sum(x * x, axis=1, keepdims=True)
    return level[:, 0], (y_mean - level * x_mean)[:, 0], np.sum((y - level * x) ** 2, axis=1)


def _profile(values: Array, whitener: Array, lags: Lags) -> Curve:
    """Search a grid for the best alpha, and refine it by a parabola. C and t are linear."""
    shapes = _powers(lags, _ALPHAS).T
    alpha = np.empty(len(values))
    for block in row_blocks(len(values), shapes.size):
        cost = _regress(values[block], shapes, whitener[block])[2]
        centre = np.clip(cost.argmin(axis=1), 1, len(_ALPHAS) - 2)
        below, best, above = np.take_along_axis(cost, centre[:, None] + [-1, 0, 1], axis=1).T
        bend = np.maximum(below - 2 * best + above, np.finfo(float).tiny)
        offset = np.clip(below - above, -1.99 * bend, 1.99 * bend) / (2 * bend)
        alpha[block] = _ALPHAS[centre] + offset * (_ALPHAS[1] - _ALPHAS[0])
    level, constant, _ = _regress(values, _powers(lags, alpha)[..., None], whitener)
    return Curve(alpha, level[:, 0], constant[:, 0])


def _weights(curve: Curve, whitener: Array, lags: Lags) -> Array:
    """Return the weights that turn whitened errors into the error of alpha."""
    lower, upper = (_powers(lags, curve.alpha + d) for d in (-_STEP, _STEP))
    others = whitener @ np.stack([lower + upper, np.ones_like(lower)], axis=-1)
    change = whitener @ (curve.level[:, None] * (upper - lower) / (2 * _STEP))[..., None]
    basis = np.linalg.qr(others).Q
    own = (change - basis @ (np.swapaxes(basis, 1, 2) @ change))[..., 0]
    return own / np.maximum(np.sum(own**2, axis=1, keepdims=True), 1e-30)


def _covariance(
    squares: MeanSquares, lags: Lags, rows: Indices, curve: Curve, sizes: Array
) -> Array:
    """Return the covariance of the log mean squares if `curve` is true; `sizes` are its values."""
    signal = curve.level[:, None] * _powers(lags, curve.alpha) / sizes
    # A curve that rises with alpha below 0 is the limit of one that blur has taken much from.
    signal[curve.alpha <= 0] = np.where(curve.level[curve.alpha <= 0, None] < 0, _MOST_LOST, 1)
    covariance = squares.covariance(lags, rows, curve.alpha, np.clip(1 - signal[:, 0], 0, 0.999))
    # Blur takes more from a mean square than from its error. That error lies between its old size
    # and its old relative size, and their geometric mean gives intervals that cover.
    excess = np.sqrt(np.clip(signal, 1, _MOST_LOST))
    return covariance * excess[:, :, None] * excess[:, None, :]


def fit(squares: MeanSquares, lags: Lags, rows: Indices) -> NuggetFit:
    """Fit some rows by generalised least squares, reweighting with the fitted noise."""
    increment, unit = squares.increment, squares.at(lags)[rows, :1]
    values = squares.at(lags)[rows] / unit
    first_guess = np.diag(np.array(lags, dtype=np.float64) ** increment.axes)
    curve = _profile(values, _whitener(first_guess, values), lags)
    for _ in range(_REWEIGHTINGS):
        # Weights from the data would favour low values; the limits matter only to a hopeless fit.
        sizes = np.clip(curve.at(lags), values / 3, values * 3)
        covariance = _covariance(squares, lags, rows, curve, sizes)
        whitener = _whitener(covariance, sizes)
        curve = _profile(values, whitener, lags)

    weights = _weights(curve, whitener, lags)
    return NuggetFit(
        curve=Curve(curve.alpha, curve.level * unit[:, 0], curve.constant * unit[:, 0]),
        stderr=np.linalg.norm(weights, axis=1),
        weights=np.einsum("ri,rij->rj", weights, whitener) * sizes,
        misfit=misfit((values - curve.at(lags)) / sizes, covariance),
    )
