"""The dimension of a height map, from how its mean squared increments grow with the lag."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fractalnb.core import checks
from fractalnb.core.estimate import Estimate, LogLog
from fractalnb.core.notes import Notes
from fractalnb.core.regression import fit_line
from fractalnb.surfaces import anisotropy, increments, inputs, transects
from fractalnb.surfaces.anisotropy import DIRECTIONS, Anisotropy
from fractalnb.surfaces.blocks import block_stderr
from fractalnb.surfaces.covariance import (
    PowerLaw,
    covariance_of_logs,
    expected_square,
    places_of,
)
from fractalnb.surfaces.increments import STENCILS
from fractalnb.surfaces.inputs import Lags
from fractalnb.surfaces.measurements import Measurements, measure

METHODS = ("gls", "ols", "transects")
DEFAULT_LAGS = (1, 2, 3, 4)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurfaceEstimate(Estimate):
    r"""An `Estimate` for a height map, which also says how its roughness depends on direction.

    Attributes
    ----------
    anisotropy
        The strength s, at most 0.99, and the angle psi, on the ground that the pixels cover.
    topothesy
        :math:`c_0`, such that heights a step t apart, in the direction theta, have the mean squared
        difference :math:`c_0|t|^\alpha\{1 + s\cos 2(\theta - \psi)\}^{\alpha/2}`. Steps are in the
        unit of the spacing, or in samples. It is NaN if alpha is outside (0, 2).
    """

    anisotropy: Anisotropy
    topothesy: float

    def _extra_rows(self) -> dict[str, str]:
        degrees = round(math.degrees(self.anisotropy.angle))
        return {"anisotropy": f"strength {self.anisotropy.strength:.2f}, roughest at {degrees}°"}


class _Fit(NamedTuple):
    alpha: float
    stderr: float  # of alpha
    log_level: float  # the fitted log mean square at lag 1
    names: tuple[str, ...]  # the increments whose log mean squares were averaged


def _fit_increments(data: Measurements, increment: str, method: str, block: int | None) -> _Fit:
    """Fit by (4.3) or (4.4)."""
    heights, logs = data.surface.heights, np.log(data.squares[increment])
    stencils = increments.dilate(increment, data.lags)
    places = places_of(stencils, heights.shape, data.surface.observed)
    covariance = covariance_of_logs(stencils, places, data.model)
    line = fit_line(np.log(data.lags), logs, covariance if method == "gls" else None)
    if block is None:
        stderr = float(line.slope_stderr(covariance))
    else:
        stderr = block_stderr(heights, stencils, line.weights, block)
    return _Fit(float(line.slope), stderr, float(line.intercept), (increment,))


def _fit_transects(data: Measurements, increment: str, notes: Notes) -> _Fit:
    directions = transects.PROFILES[increment]
    alpha, stderr = transects.median_alpha(data.surface, data.lags, directions, data.model, notes)
    names = tuple(name for name in directions if (data.squares[name] > 0).all())
    logs = np.log([data.squares[name] for name in names])
    return _Fit(alpha, stderr, float(np.mean(logs - alpha * np.log(data.lags))), names)


def _block_side(errors: str, block: Any, lags: Lags, shape: tuple[int, ...]) -> int | None:
    if checks.one_of(errors, "errors", ("gaussian", "blocks")) == "gaussian":
        checks.refuse(block is not None, "block sets the window of errors='blocks'; pass both.")
        return None
    if block is None:
        return min(5 * max(int(lags[-1]), 4), 2 * min(shape) // 5)
    advice = "A block can span at most half of the shorter side."
    return checks.whole_number(block, "block", minimum=2, maximum=min(shape) // 2, advice=advice)


def _topothesy(fit: _Fit, shape: Anisotropy, pixel: tuple[float, float]) -> float:
    """Return c0, to which the mean square at lag 1 is in proportion by (3.13)."""
    if not 0 < fit.alpha < 2:
        return math.nan
    model = PowerLaw(fit.alpha, shape)
    expected = [expected_square(STENCILS[name] * np.array(pixel), model) for name in fit.names]
    return float(2 * np.exp(fit.log_level - np.log(expected).mean()))


def _points(
    data: Measurements,
    fit: _Fit,
    pixel: tuple[float, float] | None,
    unit: str | None,
    height_unit: str | None,
) -> LogLog:
    dy, dx = pixel or (1.0, 1.0)
    # Unless an increment keeps to one axis, an oblong pixel counts as the square of equal area.
    steps = {"horizontal": dx, "vertical": dy}
    step = steps.get("+".join(fit.names), dx * math.sqrt(dy / dx))
    return LogLog(
        scales=data.lags.astype(np.float64) * step,
        values=np.exp(np.log([data.squares[name] for name in fit.names]).mean(axis=0)),
        curve=np.exp(fit.log_level + fit.alpha * np.log(data.lags)),
        fitted=np.ones(len(data.lags), dtype=bool),
        scale_label=f"lag ({unit})" if unit else "lag" if pixel else "lag (samples)",
        value_label="mean squared increment" + (f" ({height_unit}²)" if height_unit else ""),
        dimension_from_slope=(3.0, -0.5),
    )


def _doubt(notes: Notes, data: Measurements, dimension: float, stderr: float, clip: bool) -> None:
    if abs(dimension - 2.5) - 0.5 < 2 * stderr:
        cause = "It is near enough for chance to explain."
    elif dimension < 2:
        cause = "The map is too smooth at these lags, as after blurring; try coarser scales."
    else:
        cause = "Heights are no more alike nearby than far apart, as with noise."
    notes.add(
        f"The fit gives D = {dimension:.3f}, outside the range 2 to 3 that a surface can have"
        f"{', and was clipped' if clip else ''}. {cause}",
        not 2 <= dimension <= 3,
    )
    notes.add(
        "The gaps leave no increments in some direction, so the anisotropy is incomplete.",
        any(np.isnan(data.squares[name]).all() for name in DIRECTIONS),
    )


def estimate(
    heights: Any,
    *,
    method: str = "gls",
    increment: str = "square",
    scales: Any = None,
    spacing: float | tuple[float, float] | None = None,
    clip: bool = False,
    errors: str = "gaussian",
    block: int | None = None,
    ellipse: str = "ratios",
) -> SurfaceEstimate:
    r"""Estimate the fractal dimension and the anisotropy of ``heights[row, column]``.

    The mean squared increment at lag u grows as a power, Chan and Wood (4.1) and (2.6):

    .. math:: \log A^u \approx c + \alpha \log u, \qquad D = 3 - \alpha/2

    An offset, a tilt and the unit of height make no difference.

    Parameters
    ----------
    heights
        A 2-D array or a record, at least 12 pixels a side and at most 2^27 in all. Increments that
        touch a NaN or a masked pixel are skipped; nothing is filled in.
    method
        "gls", (4.4) with the weight matrix (4.6); "ols", (4.3); or "transects", the median of
        `fractalnb.traces.estimate` over all rows and columns, plus 1.
    increment
        "square", "horizontal" (along a row), "vertical", "diagonal" (toward +x, +y) or
        "antidiagonal": (3.4) to (3.8). With "transects", "horizontal" keeps to the rows and
        "vertical" to the columns.
    scales
        The lags u, in samples: 2 to 32 of them, each under half of the shorter side. By default
        1, 2, 3, 4, as the paper advises.
    spacing
        The size of a pixel, one number or ``(dy, dx)``; by default a record's own. It sets the
        anisotropy, the topothesy and the lag axis, and has no effect on the dimension.
    clip
        Whether to bring the dimension into [2, 3].
    errors
        "gaussian" takes the standard error from Corollary 3.3. "blocks" takes it from the spread
        between windows of the map, which suits skewed or patchy surfaces.
    block
        The side of those windows in pixels. By default five times the longest lag, but at least
        20, and at most 0.4 of the shorter side.
    ellipse
        How the anisotropy is measured: "ratios" of mean squares, or "appendix" for Appendix A as
        printed, which depends on the unit of height and often has no answer on smooth surfaces.

    Examples
    --------
    >>> import fractalnb as fn
    >>> lay = fn.surfaces.Anisotropy(0.6, 0.5)
    >>> result = estimate(fn.surfaces.simulate((256, 256), 1.4, anisotropy=lay, rng=0))
    >>> round(result.dimension, 1), round(result.anisotropy.strength, 1)
    (2.3, 0.6)
    """
    checks.one_of(method, "method", METHODS)
    checks.one_of(increment, "increment", STENCILS)
    checks.one_of(ellipse, "ellipse", ("ratios", "appendix"))
    checks.refuse(
        method == "transects" and (increment not in transects.PROFILES or errors == "blocks"),
        "Diagonal increments and errors='blocks' need method='gls' or 'ols', not 'transects'.",
    )
    pixel, unit = inputs.as_spacing(spacing, heights)
    surface = inputs.as_surface(heights)
    lags = inputs.as_lags(DEFAULT_LAGS if scales is None else scales, surface.heights.shape)
    side = _block_side(errors, block, lags, surface.heights.shape)

    data = measure(surface, lags, increment, ellipse)
    notes = Notes()
    if method == "transects":
        fit = _fit_transects(data, increment, notes)
    else:
        fit = _fit_increments(data, increment, method, side)

    dimension, stderr = 3 - fit.alpha / 2, fit.stderr / 2
    _doubt(notes, data, dimension, stderr, clip)
    shape = anisotropy.from_pixels(data.matrix, pixel or (1.0, 1.0))
    return SurfaceEstimate(
        dimension=np.clip(dimension, 2, 3) if clip else dimension,
        stderr=stderr,
        method=method,
        kind="surface",
        points=_points(data, fit, pixel, unit, getattr(heights, "value_unit", None)),
        notes=notes.issue(),
        anisotropy=shape,
        topothesy=_topothesy(fit, shape, pixel or (1.0, 1.0)),
    )
