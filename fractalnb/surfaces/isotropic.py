"""The estimator "isotropic": mean squared first differences, pooled over directions."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Lags, Mask
from fractalnb.core.fit import TOLERABLE_BIAS, Fit
from fractalnb.core.notes import Notes
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import fit_line
from fractalnb.roughness.mean_squares import lags_to_show
from fractalnb.roughness.tuning import NEARLY_SMOOTH
from fractalnb.surfaces import increments
from fractalnb.surfaces.covariance import (
    Variograms,
    covariance_on_maps,
    expected_square,
    farthest_shift,
)
from fractalnb.surfaces.increments import STENCILS, Stencil
from fractalnb.surfaces.measurements import PILOT_RANGE, Averaged, SquaredIncrements, Surfaces
from fractalnb.traces.differences import TILT_LAGS, slope_stands_out

DEFAULT_LAGS = (1, 2)

_AXES = ("horizontal", "vertical")
_FAR_CELLS = 16


class _Distance(NamedTuple):
    """A distance in pixels, and the first differences across it in two directions."""

    length: float
    stencils: tuple[Stencil, Stencil]


def _difference(start: tuple[int, int], end: tuple[int, int]) -> Stencil:
    """Return a first difference as a stencil, whose third and fourth points cancel."""
    return np.array([end, start, start, start])


def _distances(lags: Lags, with_diagonals: Lags) -> list[_Distance]:
    """Return `lags` along the axes, and the diagonals that lie within the range of their lags."""
    axes = [_Distance(u, (_difference((0, 0), (0, u)), _difference((0, 0), (u, 0)))) for u in lags]
    diagonals = [
        _Distance(math.sqrt(2) * u, (_difference((0, 0), (u, u)), _difference((0, u), (u, 0))))
        for u in with_diagonals
        if math.sqrt(2) * u < with_diagonals[-1]
    ]
    return sorted(axes + diagonals, key=lambda distance: distance.length)


def _stencils(distances: list[_Distance]) -> list[Stencil]:
    return [stencil for distance in distances for stencil in distance.stencils]


def _expected(distances: list[_Distance], model: Variograms) -> Array:
    """Return the expected mean squares, indexed [map, distance, direction]."""
    squares = [expected_square(stencil, model) for stencil in _stencils(distances)]
    return np.transpose(squares).reshape(-1, len(distances), 2)


def _model(squares: SquaredIncrements, alpha: Array) -> Variograms:
    return squares.pilot._replace(alpha=np.clip(alpha, *PILOT_RANGE))


def _far_mean(shape: tuple[int, ...], stencils: list[Stencil], power: Array) -> Array:
    """Return the mean over all pairs of pixels of their distance^power, with 0 for near pairs."""
    middles, shares, is_far = [], [], []
    for side in shape:
        near = farthest_shift(stencils, side) + 0.5
        inner = np.linspace(0, near, _FAR_CELLS, endpoint=False)
        edges = np.append(inner, np.geomspace(near, max(near, side - 0.5), _FAR_CELLS))
        middles.append((edges[:-1] + edges[1:]) / 2)
        shares.append(-np.diff((1 - edges / side) ** 2))
        is_far.append(edges[:-1] >= near)
    far = np.logical_or.outer(*is_far)
    return np.hypot.outer(*middles)[far] ** power[:, None] @ np.outer(*shares)[far]


def _slope_variance(
    squares: SquaredIncrements, distances: list[_Distance], counts: Array, alpha: Array
) -> Array:
    r"""Return the variance of the fitted alpha on a Gaussian power law.

    (4.6) leaves out distant pairs, but first differences are correlated right across the map.
    From afar they are derivatives, so a pair h apart adds to the covariance at distances d and e

    .. math:: \tfrac18\alpha^2\{1 + (\alpha - 1)^2\}\,(de)^{2-\alpha}\,|h|^{2\alpha-4}.
    """
    model, heights = _model(squares, alpha), squares.maps.heights
    stencils, lengths = _stencils(distances), np.array([d.length for d in distances])
    weights = fit_line(np.log(lengths), np.log(lengths)).weights
    expected = _expected(distances, model)
    on_each = weights[:, None] * expected / expected.sum(axis=2, keepdims=True)
    on_each = on_each.reshape(len(alpha), -1)
    covariance = covariance_on_maps(stencils, list(heights), counts, model)
    near = np.einsum("ri,rij,rj->r", on_each, covariance, on_each)
    alpha = model.alpha
    far = alpha**2 * (1 + (alpha - 1) ** 2) / 8 * (lengths ** (2 - alpha[:, None]) @ weights) ** 2
    return near + far * _far_mean(heights.shape[1:], stencils, 2 * alpha - 4)


def _as_second_differences(level: Array, model: Variograms) -> Array:
    """Convert the power law at lag 1 to that of the second differences, which set the topothesy."""
    second = np.sqrt(np.prod([expected_square(STENCILS[name], model) for name in _AXES], axis=0))
    return level * second / _expected(_distances((1,), ()), model).mean(axis=(1, 2))


def _is_tilted(squares: SquaredIncrements, lag: int) -> Mask:
    """Say which maps slope along their rows or their columns, by enough to show at `lag`."""
    heights, tilted = squares.maps.heights, np.zeros(squares.rows, dtype=bool)
    for name, axis in zip(_AXES, (2, 1), strict=True):
        steps = np.diff(heights, axis=axis)
        present = ~np.isnan(steps)
        slope = steps.sum(axis=(1, 2), where=present) / present.sum(axis=(1, 2))
        stencils = increments.dilate(name, TILT_LAGS)
        second, counts = increments.sum_squares(heights, stencils, gaps=squares.maps.has_gaps.any())
        tilted |= slope_stands_out(slope, heights.shape[axis] - 1, second, counts.min(axis=1), lag)
    return tilted


def fit(data: Surfaces) -> Fit:
    """Take alpha as the least-squares slope of the log mean squared difference on log distance.

    Each lag u gives the distance u, averaged over the two axes, and the distance u sqrt 2, averaged
    over the two diagonals, unless that passes the longest lag. By default the distances are 1,
    sqrt 2 and 2 (Gneiting, Ševčíková and Percival, 2012). Differences that meet a gap are skipped.
    """
    squares, maps, lags = data.squares, data.squares.maps, data.request.given or DEFAULT_LAGS
    shown = _distances(lags_to_show(lags, data.longest_shown), lags)
    used = _distances(lags, lags)
    lengths: Any = tuple(distance.length for distance in shown)
    fitted = np.isin(lengths, [distance.length for distance in used])
    means, counts = increments.sum_squares(maps.heights, _stencils(shown), gaps=maps.has_gaps.any())
    values = means.reshape(squares.rows, -1, 2).mean(axis=2)
    checks.refuse(
        (values[:, fitted] <= maps.rounding[:, None] ** 2).any(axis=1),
        "heights does not vary along its diagonals, as on a repeating pattern. Try other scales.",
    )
    line = fit_line(np.log(lengths)[fitted], np.log(values[:, fitted]))
    variance = _slope_variance(squares, used, counts[:, fitted.repeat(2)], line.slope)
    level = _as_second_differences(np.exp(line.intercept), _model(squares, line.slope))
    return Fit(
        3 - line.slope / 2,
        np.sqrt(variance) / 2,
        power_law_points(lengths, fitted, values, line, ("lag", squares.label), (3, -0.5)),
        tilted=_is_tilted(squares, lags[-1]),
        parameters=Averaged(level, _AXES),
    )


def note_bias(notes: Notes, data: Surfaces, fit: Fit) -> None:
    """Note a nearly smooth map, a slope, and a lay that sets the diagonals apart from the axes."""
    squares, lengths = data.squares, fit.points.scales[fit.points.fitted]
    lags = data.request.given or DEFAULT_LAGS
    too_smooth = (3 - NEARLY_SMOOTH / 2 - fit.dimension) / fit.stderr
    notes.add(
        "method-bias",
        f"Above alpha = {NEARLY_SMOOTH} (D below {3 - NEARLY_SMOOTH / 2:g}), or on a slope, "
        "'isotropic' is biased and its interval covers too seldom. Use method='gls', which has "
        "neither fault.",
        ((too_smooth > 0) & (data.diagnosis.parts.blur == 0)) | fit.tilted,
        chance=0.1,
        p_value=special.ndtr(-too_smooth),
    )
    expected = _expected(_distances(lags, lags), squares.pilot).mean(axis=2)
    bias = (squares.pilot.alpha - fit_line(np.log(lengths), np.log(expected)).slope) / 2
    notes.add(
        "method-bias",
        "The map is rougher in one direction, which biases 'isotropic' at these lags (about "
        "{bias:+.3f} in D). Use method='gls', which allows for that.",
        np.abs(bias) > TOLERABLE_BIAS * fit.stderr,
        chance=0.01,
        bias=bias,
    )
