"""Fitting a power law with a constant beside it: A(u) = C u^alpha + t.

White noise makes t positive. At lags well above its width, a blur makes t negative.
"""

from typing import NamedTuple

import numpy as np

from fractalnb import spectra
from fractalnb.core.arrays import Array, Indices, Lags, row_blocks
from fractalnb.core.fit import Fit
from fractalnb.core.regression import misfit
from fractalnb.roughness import tuning
from fractalnb.roughness.curvature import chance_of
from fractalnb.roughness.fits import Parts, combine, lag_points
from fractalnb.roughness.mean_squares import (
    CANDIDATE_LAGS,
    DEFAULT_LAGS,
    MeanSquares,
    groups,
    lags_to_show,
)

#: The fewest lags that settle C, alpha and t.
FEWEST_LAGS = 3

# Past both ends of the possible range, so that nothing is clipped; 0 and 2 are singular.
_ALPHAS = np.arange(-0.89, 3.9, 0.02)
_REWEIGHTINGS = 2
_STEP = 1e-4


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
        place = spectra.least(cost, reach=0.995)[0]
        alpha[block] = _ALPHAS[0] + place * (_ALPHAS[1] - _ALPHAS[0])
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
    signal[curve.alpha <= 0] = np.where(
        curve.level[curve.alpha <= 0, None] < 0, tuning.MOST_LOST, 1
    )
    covariance = squares.covariance(lags, rows, curve.alpha, np.clip(1 - signal[:, 0], 0, 0.999))
    # Blur takes more from a mean square than from its error. That error lies between its old size
    # and its old relative size, and their geometric mean gives intervals that cover.
    excess = np.sqrt(np.clip(signal, 1, tuning.MOST_LOST))
    return covariance * excess[:, :, None] * excess[:, None, :]


def _fit_rows(squares: MeanSquares, lags: Lags, rows: Indices) -> Fit:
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
    on_logs = np.einsum("ri,rij->rj", weights, whitener) * sizes
    stderr = squares.slope_stderr(lags, rows, on_logs, np.linalg.norm(weights, axis=1))
    chi_squared = misfit((values - curve.at(lags)) / sizes, covariance)
    level, nugget = curve.level * unit[:, 0], curve.constant * unit[:, 0]
    return Fit(
        squares.top - curve.alpha / 2,
        stderr / 2,
        lag_points(squares, lags, rows, curve.at(lags) * unit),
        p_value=chance_of(chi_squared, len(lags) - FEWEST_LAGS),
        parameters=Parts.none(len(rows))._replace(level=level, nugget=nugget),
    )


def fit(squares: MeanSquares, given: Lags | None, longest: int) -> Fit:
    """Fit each row at the `given` lags or those that it has room for, and show up to `longest`."""
    lags = given or tuple(lag for lag in CANDIDATE_LAGS if lag <= squares.reach)
    counts = np.full(squares.rows, len(lags))
    if not given:
        counts = np.maximum(squares.usable(lags, tuning.NUGGET_STRETCHES), len(DEFAULT_LAGS))
    fits = [
        (rows, _fit_rows(squares, lags[:count], rows))
        for count, rows in groups(np.arange(squares.rows), counts)
    ]
    shown = lags_to_show(lags[: counts.max()], longest)
    return combine(fits, shown, squares.at(shown))
