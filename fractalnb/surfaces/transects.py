"""The dimension of a surface from its rows and columns, each taken as a trace."""

from collections.abc import Sequence

import numpy as np

from fractalnb.core import batches
from fractalnb.core.arrays import Array, Lags
from fractalnb.core.fit import Fit
from fractalnb.core.notes import Notes
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import Line, fit_line
from fractalnb.surfaces import increments
from fractalnb.surfaces.covariance import Variograms, covariance_of_logs, places_of
from fractalnb.surfaces.measurements import Averaged, Surfaces
from fractalnb.surfaces.validation import Maps
from fractalnb.traces.differences import SecondDifferences, straight_line

#: For each value of `increment`, the directions in which profiles are taken.
PROFILES = {
    "square": ("horizontal", "vertical"),
    "horizontal": ("horizontal",),
    "vertical": ("vertical",),
}
_FEWEST_DIFFERENCES = 16


def _profiles_in(shape: tuple[int, ...], directions: Sequence[str]) -> int:
    return sum(shape[direction == "vertical"] for direction in directions)


def _usable(rows: Array, lags: Lags, rounding: float) -> Array:
    """Return the rows that have enough second differences at every lag, and are not straight."""
    keep = np.ones(len(rows), dtype=bool)
    for stencil in increments.dilate("horizontal", lags):
        squares = increments.apply(rows, stencil) ** 2
        counts = np.count_nonzero(~np.isnan(squares), axis=1)
        keep &= counts >= _FEWEST_DIFFERENCES
        keep &= np.nansum(squares, axis=1) > counts * rounding**2
    return rows[keep]


def _alphas(surface: Maps, lags: Lags, direction: str) -> Array:
    heights = surface.heights[0]
    usable = _usable(heights if direction == "horizontal" else heights.T, lags, surface.rounding[0])
    if not len(usable):
        return np.empty(0)
    return straight_line(SecondDifferences(usable / np.nanmax(np.abs(usable))), lags)[0].slope


def _variance_of_mean(
    surface: Maps, lags: Lags, shares: dict[str, float], model: Variograms
) -> float:
    """Return the variance of the mean alpha over all profiles, which cross and run side by side."""
    heights = surface.heights[0]
    stencils, weights, log_lags = [], [], np.log(lags)
    for direction, share in shares.items():
        own = increments.dilate(direction, lags)
        rooms = [increments.room(heights.shape, stencil) for stencil in own]
        one_profile = [(1, c) if direction == "horizontal" else (r, 1) for r, c in rooms]
        line = fit_line(log_lags, log_lags, covariance_of_logs(own, one_profile, model)[0])
        stencils += own
        weights += list(share * line.weights)
    places = places_of(stencils, heights.shape, ~np.isnan(heights) if surface.has_gaps[0] else None)
    return float(weights @ covariance_of_logs(stencils, places, model)[0] @ weights)


def _median_alpha(
    surface: Maps, lags: Lags, directions: Sequence[str], model: Variograms
) -> tuple[float, float, float]:
    """Return one map's median alpha, its standard error, and how many profiles were left out."""
    found = {direction: _alphas(surface, lags, direction) for direction in directions}
    alphas = np.concatenate(list(found.values()))
    if len(alphas) < 3:
        raise ValueError(
            f"method='transects' needs three rows or columns that are not straight and have "
            f"{_FEWEST_DIFFERENCES} complete second differences at lag {lags[-1]}; the grid is too "
            "small or has too many gaps. Use method='gls'."
        )
    offered = _profiles_in(surface.heights[0].shape, directions)
    shares = {name: len(values) / len(alphas) for name, values in found.items() if len(values)}
    # A median of normal values is their mean plus a nearly independent error, which holds
    # pi/2 - 1 of the variance that the mean would have if they were independent.
    extra = (np.pi / 2 - 1) * alphas.var(ddof=1) / len(alphas)
    variance = _variance_of_mean(surface, lags, shares, model) + extra
    return float(np.median(alphas)), float(np.sqrt(variance)), offered - len(alphas)


def fit(data: Surfaces) -> Fit:
    """Take the median over the rows and the columns of each map."""
    squares, lags, directions = data.squares, data.scales, PROFILES[data.request.increment]

    def median(row: int) -> tuple[float, float, float]:
        only = np.array([row])
        return _median_alpha(squares.maps.take(only), lags, directions, squares.pilot.take(only))

    alpha, stderr, left_out = np.transpose(batches.row_by_row(median, squares.rows))
    measured = np.array([squares.data.squares[name] for name in directions])
    usable = np.asarray((measured > 0).all(axis=2, keepdims=True))
    values = np.exp(np.log(np.where(usable, measured, 1)).sum(axis=0) / usable.sum(axis=0))
    log_level = np.mean(np.log(values) - alpha[:, None] * np.log(lags), axis=1)
    line, fitted = Line(log_level, alpha, np.empty(0)), np.ones(len(lags), dtype=bool)
    points = power_law_points(lags, fitted, values, line, ("lag", squares.label), (3, -0.5))
    names = tuple(name for name, used in zip(directions, usable, strict=True) if used.any())
    averaged = Averaged(np.exp(log_level), names)
    return Fit(3 - alpha / 2, stderr / 2, points, left_out=left_out, parameters=averaged)


def note_left_out(notes: Notes, data: Surfaces, fit: Fit) -> None:
    """Note the profiles that could not be used."""
    notes.add(
        "incomplete",
        "{count:.0f} of {offered} profiles were straight or too short, and were left out. Use "
        "method='gls', which needs no whole profiles.",
        fit.left_out > 0,
        count=fit.left_out,
        offered=_profiles_in(data.values.shape[1:], PROFILES[data.request.increment]),
    )
