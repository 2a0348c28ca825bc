"""Straight lines on log-log axes, by ordinary or generalised least squares, in batches."""

from typing import NamedTuple

import numpy as np

from fractalnb.core.arrays import Array


class Line(NamedTuple):
    """A fitted line. `weights` turn the ordinates into the slope: slope = weights . y."""

    intercept: Array
    slope: Array
    weights: Array

    def at(self, x: Array) -> Array:
        """Return the line's height at each of `x`."""
        return self.intercept[..., None] + self.slope[..., None] * x

    def slope_stderr(self, covariance: Array) -> Array:
        """Return sqrt(L' S L), for the weights L and the covariance S of the ordinates."""
        return np.sqrt(np.einsum("...i,...ij,...j->...", self.weights, covariance, self.weights))


def fit_line(x: Array, y: Array, covariance: Array | None = None) -> Line:
    """Fit y = a + b x along the last axis: GLS given the `covariance` of y, and OLS without."""
    design = np.stack([np.ones_like(x), x], axis=-1)
    if covariance is None:
        weighted = design
    else:
        weighted = np.linalg.solve(covariance, np.broadcast_to(design, (*covariance.shape[:-1], 2)))
    transposed = np.swapaxes(weighted, -1, -2)
    operator = np.linalg.solve(transposed @ design, transposed)
    coefficients = np.einsum("...ij,...j->...i", operator, y)
    return Line(coefficients[..., 0], coefficients[..., 1], operator[..., 1, :])


def misfit(residuals: Array, covariance: Array) -> Array:
    """Return r' inv(S) r, which is chi-squared for the residuals r of a correct GLS fit."""
    return np.sum(residuals * np.linalg.solve(covariance, residuals[..., None])[..., 0], axis=-1)


class SlopeCurve(NamedTuple):
    """The slope that a method expects on an exact power law, as a rising function of alpha."""

    alphas: Array
    slopes: Array

    def invert(self, slope: Array) -> tuple[Array, Array]:
        """Return alpha and d slope / d alpha, going straight on past the ends of the curve."""
        inside = np.clip(slope, self.slopes[0], self.slopes[-1])
        gradient = np.interp(inside, self.slopes, np.gradient(self.slopes, self.alphas))
        return np.interp(inside, self.slopes, self.alphas) + (slope - inside) / gradient, gradient


def without_plane(heights: Array) -> Array:
    """Return a trace less its least-squares line, or a surface less its plane. Gaps stay."""
    grid = np.atleast_2d(heights)
    known = np.isfinite(grid)
    places = (np.arange(side) * (2 / side) - (1 - 1 / side) for side in grid.shape)
    y, x = (np.array([np.ones_like(own), own, own * own]) for own in places)
    # The sums of the powers of y and x, over the known points, for the terms 1, y and x.
    moments, down, across = y @ known @ x.T, np.array([0, 1, 0]), np.array([0, 0, 1])
    sums = (y[:2] @ np.where(known, grid, 0) @ x[:2].T)[down, across]
    level, along_y, along_x = np.linalg.lstsq(
        moments[down[:, None] + down, across[:, None] + across], sums, 1e-12
    )[0]
    return np.reshape(grid - (level + along_y * y[1])[:, None] - along_x * x[1], heights.shape)
