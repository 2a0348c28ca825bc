"""Fitting a power law to the mean squares of each map, by any of the methods."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalnb.core import batches, checks
from fractalnb.core.arrays import Array, Indices, Lags
from fractalnb.core.regression import fit_line
from fractalnb.roughness import lag_selection
from fractalnb.roughness.lag_selection import FinalFit, Findings
from fractalnb.roughness.mean_squares import groups
from fractalnb.surfaces import anisotropy, increments, measurements, transects
from fractalnb.surfaces.blocks import block_stderr
from fractalnb.surfaces.covariance import Variograms, expected_square
from fractalnb.surfaces.increments import STENCILS
from fractalnb.surfaces.measurements import SquaredIncrements

# From this many widths on, a blur takes about the same from the mean square in every direction.
_CLEAR_OF_BLUR = 3
# At alpha = 2 the increments of a power law cancel, and just below it only rounding is left.
_LARGEST_ALPHA = 2 - 1e-8


class Fit(NamedTuple):
    """A fit to each map, in pixels."""

    final: FinalFit
    names: tuple[str, ...]  # the increments whose log mean squares were averaged
    matrices: Array  # B, up to a factor
    left_out: Array  # the number of profiles that "transects" could not use


def _block_errors(
    squares: SquaredIncrements,
    findings: Findings,
    final: FinalFit,
    weights: Array,
    block: int | None,
) -> Array:
    """Return each map's standard error from the spread between its blocks.

    The robust fit keeps its own, which allows for an uneven variance already.
    """

    def from_blocks(row: int, lags: Lags, own_weights: Array) -> float:
        heights = squares.maps.heights[row]
        side = block or min(5 * max(lags[-1], 4), 2 * min(heights.shape) // 5)
        return block_stderr(heights, increments.dilate(squares.name, lags), own_weights, side)

    stderr = np.where(findings.is_robust, final.stderr, np.nan)
    for rows, lags, fit in findings.nuggets:
        for row, own in zip(rows.tolist(), fit.weights, strict=True):
            stderr[row] = stderr[row] if findings.is_robust[row] else from_blocks(row, lags, own)
    weights = np.broadcast_to(weights, (squares.rows, len(squares.data.lags)))
    for row in np.flatnonzero(np.isnan(stderr)).tolist():
        stderr[row] = from_blocks(row, squares.data.lags, weights[row])
    return stderr


def _past_the_instrument(findings: Findings) -> Iterator[tuple[Indices, Lags]]:
    """Yield the maps whose finest lags hold noise or blur, with lags at which the lay shows."""
    for rows, lags, _ in findings.nuggets:
        yield rows, lags
    if findings.handed:
        (rows, lags, _), parts = findings.handed, findings.parts
        rows = rows[(parts.blur[rows] > 0) | (parts.nugget[rows] > 0)]
        clear = np.searchsorted(lags, _CLEAR_OF_BLUR * parts.blur[rows])
        for first, same in groups(rows, np.minimum(clear, len(lags) - 3)):
            yield same, lags[first:][:5]


def _ellipses(squares: SquaredIncrements, findings: Findings, alpha: Array, ellipse: str) -> Array:
    """Return B for each map, measured again where noise or blur was allowed for."""
    matrices = squares.matrices.copy()
    for rows, lags in _past_the_instrument(findings):
        data = squares.in_all_directions(lags, rows)
        if ellipse == "ratios":
            matrices[rows] = measurements.ellipses_past_a_nugget(data, alpha[rows])
            continue
        try:
            matrices[rows] = measurements.ellipses(data, alpha[rows], ellipse)
        except checks.RowsRefusedError as refusal:
            reasons = {int(rows[row]): text for row, text in refusal.reasons.items()}
            raise checks.RowsRefusedError(reasons, (squares.rows,)) from None
    return matrices


def by_increments(
    squares: SquaredIncrements,
    findings: Findings,
    *,
    method: str,
    longest_shown: int,
    ellipse: str,
    errors: str,
    block: int | None,
) -> Fit:
    """Fit by (4.4) for "gls" and (4.3) for "ols", except where the findings hold another fit."""
    lags, plain = squares.data.lags, None
    if method != lag_selection.ROBUST:
        covariance = squares.covariance(lags, np.arange(squares.rows), squares.pilot.alpha)
        line = fit_line(
            np.log(lags), np.log(squares.at(lags)), covariance if method == "gls" else None
        )
        plain = lags, line, line.slope_stderr(covariance)
    final = lag_selection.final_fit(squares, findings, plain, longest_shown)
    if plain and errors == "blocks":
        final = final._replace(stderr=_block_errors(squares, findings, final, line.weights, block))
    matrices = _ellipses(squares, findings, final.alpha, ellipse)
    return Fit(final, (squares.name,), matrices, np.zeros(squares.rows))


def by_transects(squares: SquaredIncrements) -> Fit:
    """Take the median over the rows and the columns of each map."""
    data, directions = squares.data, transects.PROFILES[squares.name]

    def median(row: int) -> tuple[float, float, float]:
        only = np.array([row])
        model = squares.pilot.take(only)
        return transects.median_alpha(squares.maps.take(only), data.lags, directions, model)

    alpha, stderr, left_out = np.transpose(batches.row_by_row(median, squares.rows))
    measured = np.array([data.squares[name] for name in directions])
    usable = np.asarray((measured > 0).all(axis=2, keepdims=True))
    values = np.exp(np.log(np.where(usable, measured, 1)).sum(axis=0) / usable.sum(axis=0))
    powers = np.array(data.lags) ** alpha[:, None]
    level = np.exp(np.log(values / powers).mean(axis=1))
    final = FinalFit(
        alpha=alpha,
        stderr=stderr,
        level=level,
        nugget=np.zeros(squares.rows),
        lags=data.lags,
        values=values,
        curve=level[:, None] * powers,
        fitted=np.ones(len(data.lags), dtype=bool),
    )
    names = tuple(name for name, used in zip(directions, usable, strict=True) if used.any())
    return Fit(final, names, squares.matrices, left_out)


def ellipse_and_topothesy(fit: Fit, pixel: tuple[float, float]) -> tuple[Array, Array, Array]:
    """Return the strength and the angle on the ground, and c0, which follows from (3.13)."""
    strength, angle = anisotropy.from_pixels(fit.matrices, pixel)
    alpha, level = fit.final.alpha, fit.final.level
    possible = (alpha > 0) & (alpha < _LARGEST_ALPHA) & (level > 0)
    model = Variograms.of(np.where(possible, alpha, 1), strength, angle)
    expected = [expected_square(STENCILS[name] * np.array(pixel), model) for name in fit.names]
    topothesy = 2 * level / np.exp(np.log(expected).mean(axis=0))
    return strength, angle, np.where(possible, topothesy, np.nan)
