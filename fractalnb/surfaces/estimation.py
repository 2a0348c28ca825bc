"""The dimension of a height map, from how its mean squared increments grow with the lag."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalnb.core import checks
from fractalnb.core.arrays import Array
from fractalnb.core.estimate import Estimate, LogLog
from fractalnb.core.notes import Notes
from fractalnb.core.regression import fit_line
from fractalnb.surfaces import anisotropy, increments, inputs
from fractalnb.surfaces.anisotropy import DIRECTIONS, Anisotropy
from fractalnb.surfaces.blocks import block_stderr
from fractalnb.surfaces.covariance import (
    covariance_of_logs,
    expected_square,
    places_of,
    power_law,
)
from fractalnb.surfaces.increments import STENCILS
from fractalnb.surfaces.inputs import Lags, Surface

METHODS = ("gls", "ols")
DEFAULT_LAGS = (1, 2, 3, 4)
#: The alpha that sets the weights is kept within these, where (4.7) is a covariance.
PILOT_RANGE = (0.02, 1.98)
_FEWEST_INCREMENTS = 16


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


@dataclass(frozen=True)
class Measurements:
    """What the fits share: all five mean squares at each lag, and a first look at the model."""

    surface: Surface
    lags: Lags
    squares: dict[str, Array]
    pilot: float  # the OLS alpha, within PILOT_RANGE
    matrix: Array  # B in pixels, up to a factor

    def half_variogram(self, y: Any, x: Any) -> Array:
        """Return f of the pilot model, for steps in pixels."""
        return power_law(y, x, self.pilot, anisotropy.from_pixels(self.matrix))


def _refuse_empty(
    surface: Surface,
    lags: Lags,
    increment: str,
    squares: dict[str, Array],
    counts: NDArray[np.int_],
) -> None:
    if counts.min() < _FEWEST_INCREMENTS:
        cause = "Too many pixels are missing" if surface.has_gaps else "The grid is too small"
        raise ValueError(
            f"{cause}: only {counts.min()} {increment} increments are complete at lag "
            f"{lags[counts.argmin()]}, and {_FEWEST_INCREMENTS} are needed. "
            "Try other scales or another increment."
        )
    vanishing = {name: values <= surface.rounding**2 for name, values in squares.items()}
    checks.refuse(
        all((vanishing[name] | np.isnan(squares[name])).all() for name in squares),
        "heights is flat or a plane, to within rounding, so it has no roughness to measure.",
    )
    if vanishing[increment].any():
        raise ValueError(
            f"Every {increment} increment at lag {lags[vanishing[increment]][0]} is zero, as on "
            "straight grooves or a repeating pattern. Try another increment or other scales, or "
            "fn.traces.estimate on a profile across the grooves."
        )


def measure(surface: Surface, lags: Lags, increment: str, ellipse: str) -> Measurements:
    """Take the mean squares, refuse a map that they cannot describe, and fit the pilot model."""
    stencils = [stencil for name in STENCILS for stencil in increments.dilate(name, lags)]
    means, counts = increments.sum_squares(surface.heights, stencils, gaps=surface.has_gaps)
    squares = dict(zip(STENCILS, means.reshape(len(STENCILS), -1), strict=True))
    own_counts = counts.reshape(len(STENCILS), -1)[list(STENCILS).index(increment)]
    _refuse_empty(surface, lags, increment, squares, own_counts)
    pilot = float(np.clip(fit_line(np.log(lags), np.log(squares[increment])).slope, *PILOT_RANGE))
    if ellipse == "appendix":
        matrix = anisotropy.matrix_from_appendix(squares, lags)
    else:
        matrix = anisotropy.matrix_from_ratios(squares, pilot)
    return Measurements(surface, lags, squares, pilot, matrix)


def _fit_increments(
    data: Measurements, increment: str, method: str, block: int | None
) -> tuple[float, float, Array]:
    """Return alpha by (4.3) or (4.4), its standard error, and the fitted mean squares."""
    heights, log_lags = data.surface.heights, np.log(data.lags)
    stencils = increments.dilate(increment, data.lags)
    places = places_of(stencils, heights.shape, data.surface.observed)
    covariance = covariance_of_logs(stencils, places, data.half_variogram)
    line = fit_line(
        log_lags, np.log(data.squares[increment]), covariance if method == "gls" else None
    )
    if block is None:
        stderr = float(line.slope_stderr(covariance))
    else:
        stderr = block_stderr(heights, stencils, line.weights, block)
    return float(line.slope), stderr, np.exp(line.at(log_lags))


def _block_side(errors: str, block: Any, lags: Lags, shape: tuple[int, ...]) -> int | None:
    if checks.one_of(errors, "errors", ("gaussian", "blocks")) == "gaussian":
        checks.refuse(block is not None, "block sets the window of errors='blocks'; pass both.")
        return None
    if block is None:
        return min(5 * max(int(lags[-1]), 4), 2 * min(shape) // 5)
    advice = "A block can span at most half of the shorter side."
    return checks.whole_number(block, "block", minimum=2, maximum=min(shape) // 2, advice=advice)


def _topothesy(
    unit_square: float, alpha: float, shape: Anisotropy, increment: str, pixel: tuple[float, float]
) -> float:
    """Return c0, given the fitted mean square at lag 1: by (3.13) they are in proportion."""
    if not 0 < alpha < 2:
        return math.nan
    model = partial(power_law, alpha=alpha, anisotropy=shape)
    return 2 * unit_square / expected_square(STENCILS[increment] * np.array(pixel), model)


def _lag_axis(
    lags: Lags, increment: str, spacing: tuple[float, float] | None, unit: str | None
) -> tuple[Array, str]:
    """Return the lags in the spacing's unit. Unless an increment keeps to one axis, an oblong
    pixel counts as the square of equal area."""
    if spacing is None:
        return lags.astype(float), "lag (samples)"
    dy, dx = spacing
    step = {"horizontal": dx, "vertical": dy}.get(increment, dx * math.sqrt(dy / dx))
    return lags * step, f"lag ({unit})" if unit else "lag"


def _doubts(data: Measurements, dimension: float, stderr: float, clip: bool) -> tuple[str, ...]:
    notes = Notes()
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
    return notes.issue()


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
        "antidiagonal": (3.4) to (3.8).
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
    pixel, unit = inputs.as_spacing(spacing, heights)
    surface = inputs.as_surface(heights)
    lags = inputs.as_lags(DEFAULT_LAGS if scales is None else scales, surface.heights.shape)
    side = _block_side(errors, block, lags, surface.heights.shape)

    data = measure(surface, lags, increment, ellipse)
    alpha, stderr, curve = _fit_increments(data, increment, method, side)

    dimension = 3 - alpha / 2
    shape = anisotropy.from_pixels(data.matrix, pixel or (1.0, 1.0))
    unit_square = float(curve[0] / float(lags[0]) ** alpha)
    distances, label = _lag_axis(lags, increment, pixel, unit)
    height_unit = getattr(heights, "value_unit", None)
    return SurfaceEstimate(
        dimension=np.clip(dimension, 2, 3) if clip else dimension,
        stderr=stderr / 2,
        method=method,
        kind="surface",
        points=LogLog(
            scales=distances,
            values=data.squares[increment],
            curve=curve,
            fitted=np.ones(len(lags), dtype=bool),
            scale_label=label,
            value_label="mean squared increment" + (f" ({height_unit}²)" if height_unit else ""),
            dimension_from_slope=(3.0, -0.5),
        ),
        notes=_doubts(data, dimension, stderr / 2, clip),
        anisotropy=shape,
        topothesy=_topothesy(unit_square, alpha, shape, increment, pixel or (1.0, 1.0)),
    )
