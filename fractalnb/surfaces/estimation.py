"""The dimension of a height map, from how its mean squared increments grow with the lag."""

import math
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from fractalnb.core import batches, checks, inputs
from fractalnb.core.arrays import Array, Lags
from fractalnb.core.axes import axes_of, index_notes
from fractalnb.core.notes import Note
from fractalnb.core.points import with_unit
from fractalnb.roughness import lag_selection
from fractalnb.roughness.diagnostics import two_scales_notes
from fractalnb.roughness.result import allowances
from fractalnb.screening import spikes
from fractalnb.surfaces import diagnostics, isotropic, measurements, transects, validation
from fractalnb.surfaces.anisotropy import Anisotropy
from fractalnb.surfaces.fit import Fit, by_increments, by_transects, ellipse_and_topothesy
from fractalnb.surfaces.increments import STENCILS
from fractalnb.surfaces.result import SurfaceEstimate

Method: TypeAlias = Literal["gls", "robust", "ols", "transects", "isotropic"]
#: The names that `estimate` takes as its `method`.
METHODS: tuple[Method, ...] = get_args(Method)


class Request(NamedTuple):
    """The checked arguments of one call, and what the data's source says about them."""

    method: str
    increment: str
    given: Lags | None  # the lags that the caller chose
    nugget: bool
    despike: bool
    clip: bool
    errors: str
    block: int | None
    ellipse: str
    pixel: tuple[float, float] | None
    unit: str | None
    value_unit: str | None
    rounding: float
    notes: list[Note]


def _lag_step(increment: str, pixel: tuple[float, float]) -> float:
    """Unless an increment keeps to one axis, an oblong pixel counts as the square of equal area."""
    dy, dx = pixel
    return {"horizontal": dx, "vertical": dy}.get(increment, dx * math.sqrt(dy / dx))


def _block_side(errors: str, block: Any, shape: tuple[int, ...]) -> int | None:
    if checks.one_of(errors, "errors", ("gaussian", "blocks")) == "gaussian":
        checks.refuse(block is not None, "block sets the window of errors='blocks'; pass both.")
    if block is None:
        return None
    advice = "A block can span at most half of the shorter side."
    return checks.whole_number(block, "block", minimum=2, maximum=min(shape) // 2, advice=advice)


def check_request(heights: Any, shape: tuple[int, ...], options: dict[str, Any]) -> Request:
    """Check all the keyword `options` of `estimate`, for maps of this `shape` from `heights`."""
    method = checks.one_of(options["method"], "method", METHODS)
    increment = checks.one_of(options["increment"], "increment", STENCILS)
    errors, scales, fit_range = options["errors"], options["scales"], options["fit_range"]
    checks.refuse(
        method == "transects" and (increment not in transects.PROFILES or errors == "blocks"),
        "Diagonal increments and errors='blocks' need method='gls' or 'ols', not 'transects'.",
    )
    checks.refuse(
        method == "isotropic" and (increment != "square" or errors == "blocks"),
        "A choice of increment and errors='blocks' need method='gls' or 'ols', not 'isotropic'.",
    )
    pixel, unit = inputs.spacing_and_unit(heights, options["spacing"], checks.pixel)
    inputs.refuse_both_ranges(scales, fit_range)
    given = None if scales is None else validation.as_lags(scales, shape)
    if fit_range is not None:
        step = None if pixel is None else _lag_step(increment, pixel)
        given = inputs.lags_in_range(fit_range, step, 1, validation.longest_lag(shape))
    lag_selection.check_robust_lags(method, given)
    uneven = [note for axis in axes_of(heights) for note in index_notes(axis)][:1]
    return Request(
        method,
        increment,
        given,
        nugget=lag_selection.check_nugget(options["nugget"], method, "gls", given),
        despike=checks.flag(options["despike"], "despike"),
        clip=checks.flag(options["clip"], "clip"),
        errors=errors,
        block=_block_side(errors, options["block"], shape),
        ellipse=checks.one_of(options["ellipse"], "ellipse", ("ratios", "appendix")),
        pixel=pixel,
        unit=unit,
        value_unit=inputs.value_unit_of(heights),
        rounding=inputs.rounding_of(heights),
        notes=uneven + two_scales_notes(scales, given or ()) + inputs.reader_notes(heights),
    )


def _units(fit: Fit, request: Request) -> inputs.Units:
    """Return the units of the lags and the heights."""
    increment = fit.names[0] if len(fit.names) == 1 else "square"
    step = None if request.pixel is None else _lag_step(increment, request.pixel)
    return inputs.Units(step, request.unit, request.value_unit)


def _findings(squares: measurements.SquaredIncrements, request: Request) -> lag_selection.Findings:
    if request.method == lag_selection.ROBUST:
        return lag_selection.robustly(squares, request.given)
    return lag_selection.examine(
        squares,
        request.given,
        with_nugget=request.nugget,
        hands_over=request.method == "gls",
        is_noise=diagnostics.like_white_noise(squares),
    )


def estimate_stack(stack: Array, request: Request) -> SurfaceEstimate:
    """Estimate each of ``stack[map, row, column]``, as a flat batch."""
    method, given = request.method, request.given
    maps, left_out = validation.validate(stack, request.rounding), np.zeros(len(stack), np.intp)
    if request.despike:
        found = spikes.find(maps.heights, np.ones(len(stack), dtype=bool))
        maps = validation.validate(np.where(found, np.nan, stack), request.rounding)
        left_out = found.sum(axis=(1, 2))
    data = measurements.measure(maps, given or lag_selection.DEFAULT_LAGS, request.increment)
    measurements.refuse_unmeasurable(maps, data, request.increment)
    squares = measurements.SquaredIncrements(maps, data, request.increment, request.ellipse)
    findings = _findings(squares, request)
    if method == "transects":
        fit = by_transects(squares)
    elif method == "isotropic":
        fit = isotropic.fit(squares, given)
    else:
        fit = by_increments(
            squares,
            findings,
            method=method,
            longest_shown=0 if given else min(stack.shape[1:]) // 4,
            ellipse=request.ellipse,
            errors=request.errors,
            block=request.block,
        )
    dimension, units = 3 - fit.final.alpha / 2, _units(fit, request)
    lag_label = with_unit("lag", units.unit if units.spacing else "samples")
    value_label = with_unit("mean squared increment", units.value_unit, 2)
    strength, angle, topothesy = ellipse_and_topothesy(fit, request.pixel or (1.0, 1.0))
    return SurfaceEstimate(
        dimension=np.clip(dimension, 2, 3) if request.clip else dimension,
        stderr=fit.final.stderr / 2,
        method=method,
        kind="surface",
        points=fit.final.points(3, lag_label, value_label, units.spacing or 1),
        anisotropy=np.array(list(map(Anisotropy, strength, angle))),
        topothesy=topothesy,
        _row_notes=diagnostics.diagnose(squares, fit, findings, method, units, left_out),
        **allowances(fit.final, findings, method, units, squares.increment.noise_gain),
    )


def estimate(
    heights: ArrayLike,
    *,
    method: Method = "gls",
    increment: Literal["square", "horizontal", "vertical", "diagonal", "antidiagonal"] = "square",
    scales: ArrayLike | None = None,
    fit_range: tuple[float, float] | None = None,
    spacing: float | tuple[float, float] | None = None,
    nugget: bool = False,
    despike: bool = False,
    clip: bool = False,
    errors: Literal["gaussian", "blocks"] = "gaussian",
    block: int | None = None,
    ellipse: Literal["ratios", "appendix"] = "ratios",
) -> SurfaceEstimate:
    r"""Estimate the fractal dimension and the anisotropy of ``heights[row, column]``.

    The mean squared increment at lag u grows as a power, Chan and Wood (4.1) and (2.6):

    .. math:: \log A^u \approx c + \alpha \log u, \qquad D = 3 - \alpha/2

    An offset, a tilt and the unit of height make no difference. If the plot is not straight,
    because of blur, noise or a roll-off, the default gives the estimate of ``method="robust"``,
    and the result's `notes` say what was found.

    Parameters
    ----------
    heights
        A 2-D array or a record, at least 12 pixels a side and at most 2^27 in all. Increments that
        touch a NaN or a masked pixel are skipped; nothing is filled in.
    method
        "gls", (4.4) with the weight matrix (4.6); "robust", an average over models with and
        without blur, noise and a roll-off; "ols", (4.3); "transects", the median of
        `fractalnb.traces.estimate` over all rows and columns, plus 1; or "isotropic", mean squared
        first differences along the axes and diagonals at lags 1 and 2, which a tilt does bias.
    increment
        "square", "horizontal" (along a row), "vertical", "diagonal" (toward +x, +y) or
        "antidiagonal": (3.4) to (3.8). With "transects", "horizontal" keeps to the rows and
        "vertical" to the columns.
    scales
        The lags u, in samples: 2 to 32 of them, each under half of the shorter side. By default
        1, 2, 3, 4, as the paper advises, or for the robust fit 1 to a fifth of that side.
    fit_range
        In place of `scales`, ``(shortest, longest)`` in the unit of the spacing. Two lags to the
        octave are fitted between them.
    spacing
        The size of a pixel, one number or ``(dy, dx)``; by default a record's own. It sets the
        anisotropy, the topothesy and the lag axis, and has no effect on the dimension.
    nugget
        Fit a constant beside the power law, positive for measurement noise and negative for blur,
        by default at lags 1 to 16. Only "gls" can.
    despike
        Whether to leave out single pixels that stand far from all four neighbours. Ask for it
        only if they are faults, since it biases a surface whose real peaks are that sharp.
    clip
        Whether to bring the dimension into [2, 3].
    errors
        "gaussian" takes the standard error from Corollary 3.3. "blocks" takes it from the spread
        between windows of the map, which suits skewed or patchy surfaces. The robust fit allows
        for patches by itself.
    block
        The side of those windows in pixels. By default five times the longest lag, but at least
        20, and at most 0.4 of the shorter side.
    ellipse
        How the anisotropy is measured: "ratios" of mean squares, or "appendix" for Appendix A as
        printed, which depends on the unit of height and often has no answer on smooth surfaces.

    Returns
    -------
    SurfaceEstimate
        D as `dimension`, with its `interval`, the `anisotropy` and the `topothesy`, the log-log
        `points`, and any `notes`. For a map of D, use `fractalnb.rolling`.

    References
    ----------
    Chan, G. and Wood, A. T. A. (2000). Increment-based estimators of fractal dimension for
    two-dimensional surface data. *Statistica Sinica*.

    Examples
    --------
    >>> import fractalnb as fn
    >>> lay = fn.surfaces.Anisotropy(0.6, 0.5)
    >>> result = estimate(fn.surfaces.simulate((256, 256), 1.4, anisotropy=lay, rng=0))
    >>> round(result.dimension, 1), round(result.anisotropy.strength, 1)
    (2.3, 0.6)
    """
    options: dict[str, Any] = {"method": method, "increment": increment, "spacing": spacing}
    options |= {"scales": scales, "fit_range": fit_range, "nugget": nugget, "clip": clip}
    options |= {"errors": errors, "block": block, "ellipse": ellipse, "despike": despike}
    values = validation.as_heights(heights)
    request = check_request(heights, values.shape, options)
    result = batches.answer_rows(lambda stack: estimate_stack(stack, request), values[None])
    return batches.finish(result, (), shared=request.notes)
