"""`estimate`: one call for every way of measuring the dimension of a trace."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fractalnb.core import batches, checks, inputs
from fractalnb.core.arrays import Array, Lags
from fractalnb.core.record import Record
from fractalnb.fbm import whittle
from fractalnb.roughness import lag_selection
from fractalnb.roughness.diagnostics import two_scales_notes
from fractalnb.roughness.lag_selection import ROBUST, Findings
from fractalnb.roughness.result import HeightEstimate, allowances
from fractalnb.screening import spikes
from fractalnb.traces import diagnostics, increments, methods, validation
from fractalnb.traces.diagnostics import Screening
from fractalnb.traces.fit import Fit
from fractalnb.traces.methods import METHODS, Estimator, Method
from fractalnb.traces.validation import Traces


class _Request(NamedTuple):
    """The checked arguments of one call."""

    estimator: Estimator
    given: Lags | None  # the scales that the caller chose
    periods: tuple[float, float]  # for a fit to frequencies
    nugget: bool
    despike: bool | None
    clip: bool
    units: inputs.Units
    rounding: float
    labelled_noise: bool


def _checked(rows: Array, request: _Request) -> tuple[Traces, Screening]:
    estimator = request.estimator
    refusing_gaps = None if estimator.skips_gaps else estimator.name
    data = validation.validate(rows, request.rounding, refusing_gaps)
    return data, diagnostics.screen(data, request.labelled_noise)


def _without_spikes(rows: Array, request: _Request) -> tuple[Traces, Screening]:
    """Check the traces, with gaps in the place of any spikes that are to be left out."""
    data, screening = _checked(rows, request)
    name, wanted = request.estimator.name, np.full(len(rows), bool(request.despike))
    if request.despike is None and (
        name == ROBUST or (name == methods.DEFAULT and not request.given)
    ):
        wanted = ~screening.is_noise
    # Search only where a second difference is far out, or where a gap could be hiding one.
    wanted &= (screening.artefacts.largest > spikes.LEAST_SPIKE) | (data.present < rows.shape[1])
    if not wanted.any() or not (found := spikes.find(data.squares.traces, wanted)).any():
        return data, screening
    data, screening = _checked(np.where(found, np.nan, rows), request)
    return data, screening._replace(left_out=found.sum(axis=1))


def _fit(data: Traces, screening: Screening, request: _Request) -> tuple[Fit, Findings]:
    squares, name, given = data.squares, request.estimator.name, request.given
    if name in (methods.DEFAULT, ROBUST):
        increments.refuse_unmeasurable(squares, given or lag_selection.DEFAULT_LAGS)
    if name == ROBUST:
        findings = lag_selection.robustly(squares, given)
        return increments.fit(squares, None, findings), findings
    findings = lag_selection.examine(
        squares,
        given,
        with_nugget=request.nugget,
        hands_over=name == methods.DEFAULT,
        is_noise=screening.is_noise,
    )
    if name == methods.DEFAULT:
        return increments.fit(squares, given or lag_selection.DEFAULT_LAGS, findings), findings
    return request.estimator.apply(squares.traces, given, request.periods), findings


def _estimate_rows(rows: Array, request: _Request) -> HeightEstimate:
    estimator, units = request.estimator, request.units
    scales = request.given or estimator.default_scales(rows.shape[1])
    data, screening = _without_spikes(rows, request)
    fit, findings = _fit(data, screening, request)
    gain, spectral = data.squares.increment.noise_gain, estimator.fit_periods is not None
    return HeightEstimate(
        dimension=np.clip(fit.dimension, 1, 2) if request.clip else fit.dimension,
        stderr=fit.stderr,
        method=estimator.name,
        kind="trace",
        points=inputs.in_units(fit.points, data.unit[:, None], fit.power, units, spectral=spectral),
        _row_notes=diagnostics.diagnose(data, screening, fit, findings, estimator, scales, units),
        **allowances(fit.final, findings, estimator.name, units, gain, data.unit)
        if fit.final
        else {},
    )


def _lags_like(periods: tuple[float, float], n: int) -> Lags:
    """Return the lags whose second differences respond most to these periods."""
    last = max(int(min(periods[1] / 2, n / 8)), 1)
    return inputs.spaced_lags(min(max(round(periods[0] / 2), 1), last), last)


def estimate(
    trace: ArrayLike,
    *,
    method: Method = "increments",
    axis: int | str | None = None,
    scales: ArrayLike | str | None = None,
    fit_range: tuple[float, float] | None = None,
    spacing: float | None = None,
    nugget: bool = False,
    despike: bool | None = None,
    clip: bool = False,
) -> HeightEstimate:
    r"""Estimate the fractal dimension of a trace: heights at evenly spaced points along a line.

    The default regresses the logarithm of the mean squared second difference,

    .. math:: A_u = \operatorname{mean}_t\,(X_t - 2X_{t+u} + X_{t+2u})^2 \propto u^\alpha,

    on :math:`\log u` by generalised least squares, and returns :math:`D = 2 - \alpha/2`. Every
    standard error is that of a Gaussian trace whose variogram is a power law, at the estimated
    :math:`\alpha` and with the gaps as they are.

    The lags are 1 to 4. If the plot is not straight, because of blur, noise or a roll-off, the
    estimate is instead that of ``method="robust"``, and the result's `notes` say what was found.
    That method fits :math:`A_u` at all lags with and without each of those parts, and averages the
    exponents by how well their models fit. Its interval includes the doubt about the model.

    Parameters
    ----------
    trace
        Heights; further axes make a batch. NaN or a mask marks a gap, which
        "increments", "robust", "variogram", "madogram" and "higuchi" skip and the other methods
        refuse.
    method
        "increments"; "robust" (for measured data);
        "crossings" (Feuerverger, Hall and Wood's (2.8) without its grid bias);
        "crossings-1994" (as printed); "variogram" and "madogram" (mean squared and mean absolute
        differences); "boxes" (Hall and Wood); "dfa" (detrended fluctuation analysis);
        "whittle" (the likelihood of the steps); "wavelet" (Haar wavelet variances); "dct" (the
        cosine transform); "boxcount" (boxes that cover the graph); or "higuchi" (curve lengths).
    axis
        The axis along which each trace runs, by number or by name: "index" for the columns of a
        DataFrame, or a dimension of a DataArray. By default the last.
    scales
        Each of the lags, bandwidths, box widths or windows to fit, in samples. The crossings
        methods also take a name from `ESTIMATORS`, and "whittle" and "dct" take none.
    fit_range
        In place of `scales`, ``(shortest, longest)`` in the unit of the spacing. Two scales to
        the octave are fitted between them. For "whittle" and "dct" these are periods.
    spacing
        The step between points; by default a record's own. It changes the log-log points, not D.
    nugget
        Fit a constant beside the power law, positive for measurement noise and negative for blur,
        by default at lags 1 to 32. Only "increments" can.
    despike
        Whether to leave out single values that stand far from both neighbours. By default
        "robust" does, and so does "increments" unless the scales are given.
    clip
        Reset a dimension outside [1, 2] to the nearer end, as the paper does.

    Returns
    -------
    HeightEstimate
        D as `dimension`, with its `interval`, the log-log `points`, and any `notes`. In a batch,
        a trace with no answer is NaN.

    References
    ----------
    Feuerverger, A., Hall, P. and Wood, A. T. A. (1994). Estimation of fractal index and fractal
    dimension of a Gaussian process by counting the number of level crossings.

    Gneiting, T., Ševčíková, H. and Percival, D. B. (2012). Estimators of fractal dimension:
    assessing the roughness of time series and spatial data.

    Higuchi, T. (1988). Approach to an irregular time series on the basis of the fractal theory.

    Kent, J. T. and Wood, A. T. A. (1997). Estimating the fractal dimension of a locally
    self-similar Gaussian process by using increments.

    Examples
    --------
    >>> import fractalnb as fn
    >>> result = estimate(fn.traces.simulate(10_000, 1.2, rng=0))  # D is 1.4
    >>> round(result.dimension, 1), round(result.stderr, 2), result.fit_range
    (1.4, 0.01, (1.0, 4.0))
    """
    estimator = methods.BY_NAME[checks.one_of(method, "method", METHODS)]
    inputs.refuse_both_ranges(scales, fit_range)
    given = None if scales is None else estimator.given_scales(scales)
    needed = max(validation.MIN_POINTS, estimator.points_needed((given or estimator.scales)[-1]))
    name = "trace" if given is None else f"trace (for scales up to {given[-1]})"
    series = inputs.as_series(trace, name, minimum=needed, axis=axis)
    units, n, periods = inputs.units_of(trace, spacing), series.rows.shape[1], whittle.ALL_PERIODS
    if fit_range is not None and estimator.fit_periods:
        periods = whittle.as_periods(fit_range, units.spacing)
        given = _lags_like(periods, n)
    elif fit_range is not None:
        given = estimator.scales_in_range(fit_range, units.spacing, n)
    lag_selection.check_robust_lags(method, given)
    despike = checks.optional_flag(despike, "despike")
    checks.refuse(
        despike is True and not estimator.skips_gaps,
        f"despike=True makes gaps, which method={method!r} cannot skip. Use method={ROBUST!r}.",
    )
    request = _Request(
        estimator,
        given,
        periods,
        nugget=lag_selection.check_nugget(nugget, method, methods.DEFAULT, given),
        despike=despike,
        clip=checks.flag(clip, "clip"),
        units=units,
        rounding=inputs.rounding_of(trace),
        labelled_noise=isinstance(trace, Record) and trace.kind == "noise",
    )
    shared = list(series.notes)
    # The paper's own estimators are pairs of bandwidths far apart.
    if given and not method.startswith("crossings"):
        shared += two_scales_notes(scales, given)
    result = batches.answer_rows(lambda rows: _estimate_rows(rows, request), series.rows)
    return batches.finish(result, series.shape, series.axes, shared)
