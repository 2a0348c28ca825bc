"""`estimate`: the Hurst exponent of a noise."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fractalnb.core import batches, checks, inputs
from fractalnb.core.arrays import Array
from fractalnb.core.estimate import Estimate, fields_in_units
from fractalnb.core.methods import (
    ROBUST,
    Data,
    Frequencies,
    Method,
    Request,
    as_periods,
    as_seasons,
)
from fractalnb.core.notes import Notes
from fractalnb.core.times import Lengths
from fractalnb.fbm import diagnostics, whittle
from fractalnb.fbm.methods import TABLE
from fractalnb.fbm.twins import twins_of

# For each value, besides the record itself. A prime length needs over three times as much.
_BYTES_FOR_ROBUST = 140


def _checked(rows: Array, request: Request) -> Data:
    """Refuse the rows that have no Hurst exponent, and put each in a unit of about its range."""
    method = request.method
    inputs.refuse_infinite(rows, "noise")
    present = rows.shape[1] - np.isnan(rows).sum(axis=1)
    checks.refuse(
        (present < rows.shape[1]) & (not method.skips_gaps),
        f"noise has gaps (NaN or masked values), which method={method.name!r} cannot skip. Use "
        "method='robust'; do not fill gaps or close them up.",
    )
    needed = method.min_points
    checks.refuse(
        present < needed,
        lambda row: (
            f"noise has too few values: {present[row]} are not gaps, and at least {needed} are "
            "needed."
        ),
    )
    low, high = (end.reduce(rows, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
    flat = high / 2 - low / 2 <= 2 * np.finfo(float).eps * np.maximum(-low, high)
    checks.refuse(flat[:, 0], "noise is constant, so it has no Hurst exponent.")
    # A power of two divides without rounding.
    unit = np.ldexp(1.0, np.frexp(high / 2 - low / 2)[1])
    return Data(values=rows / unit, unit=unit[:, 0], request=request)


def _estimate_rows(rows: Array, request: Request) -> Estimate:
    data, method, notes = _checked(rows, request), request.method, Notes(len(rows))
    # Whittle's fit tells whether the spectrum has the shape that the other methods assume. It comes
    # before a fit to scales, since its refusal of a series that only alternates is the clearer.
    spectrum = None if method.spectral else whittle.fit(data)
    fit = method.fit(data)
    if not method.robust:
        spectrum = fit if fit.p_value is not None else spectrum or whittle.fit(data)
        diagnostics.note_spectrum(notes, data, fit, spectrum)
    method.judge(notes, data, fit)
    diagnostics.note_values(notes, data.values, fit.stderr)
    fields = fields_in_units(fit, data, request.units)
    fields["_twin"] = twins_of(data, fit.parameters) if method.robust else None
    return Estimate(**fields, kind="noise", _row_notes=notes.by_row())


def _request(method: Method, scales: Any, fit_range: Any, units: inputs.Units, n: int) -> Request:
    inputs.refuse_both_ranges(scales, fit_range)
    given, domain, is_given = method.given_scales(scales), method.domain, fit_range is not None
    if isinstance(domain, Frequencies):
        periods = as_periods(fit_range, units.spacing) if is_given else domain.default(n)
        return Request(method=method, units=units, scales=(), periods=periods, is_given=is_given)
    given = domain.in_range(fit_range, units.spacing, n) if is_given else given
    if domain.octaves and given is not None:
        possible = domain.octaves(n)
        checks.refuse(
            len(given) < 2 or not set(given) <= set(possible),
            f"method={method.name!r} fits two or more of its own scales, which for this record are "
            f"the powers of two from {possible[0]} to {possible[-1]} samples.",
        )
    lags = given or domain.default_for(n)
    checks.refuse(
        lags[-1] > n // 2,
        f"The largest of scales must fit twice into the {n} values of noise; got {lags[-1]}.",
    )
    periods = whittle.periods_about(n, lags[0], 4 * lags[-1])
    return Request(method=method, units=units, scales=lags, periods=periods, is_given=bool(given))


def estimate(
    noise: ArrayLike,
    *,
    method: str = "whittle",
    axis: int | str | None = None,
    spacing: float | None = None,
    scales: ArrayLike | None = None,
    fit_range: tuple[float, float] | None = None,
    period: Lengths | None = None,
) -> Estimate:
    r"""Estimate the Hurst exponent of a noise: a stationary series, such as a river's yearly level.

    The default is Whittle's likelihood for fractional Gaussian noise. With the periodogram
    :math:`I_j` at the m Fourier frequencies strictly between 0 and
    :math:`\pi`, and the density :math:`f_j` of Dieker and Mandjes (2.8), H minimises

    .. math:: \log\left(\frac1m\sum_j \frac{I_j}{f_j(H)}\right) + \frac1m\sum_j\log f_j(H)

    (Whittle 1953), so neither the mean nor the scale matters. The standard error is
    :math:`(\sum_j (d_j - \bar d)^2)^{-1/2}`, with :math:`d_j = \partial\log f_j/\partial H`.
    Frequencies within 1% of each other share one value of f, and H is sought in [0.001, 2.5].

    Short memory, a trend or seasons make that estimate wrong. ``method="robust"`` removes a
    straight line, any cycles and any clear shift of level, and then averages H over five shapes of
    spectrum, with and without short memory. Its interval includes the doubt about the shape.

    Parameters
    ----------
    noise
        At least 16 values (32 for "robust" and "wavelet", and 24 for "dfa"). Further axes make a
        batch. NaN or a mask marks a gap, which only "robust" allows. For a path, pass its
        differences.
    method
        "whittle"; "robust" (for measured data); "local-whittle" (a plain power law at the lowest
        frequencies); "wavelet" (Abry and Veitch); "dfa" (detrended fluctuation analysis of the
        running sum); or "rs" (Hurst's rescaled range).
    axis
        The axis along which each series runs, by number or by name: "index" for the columns of a
        DataFrame, or a dimension of a DataArray. By default the last.
    spacing
        The step between values; by default a record's own. It sets the unit of frequency.
    scales
        For "dfa" and "rs", each of the windows to fit, in samples. For "wavelet", powers of two.
    fit_range
        ``(shortest, longest)`` in the unit of the spacing. For those three methods it holds scales,
        and for the others periods; their result's `fit_range` is in frequency, :math:`2\pi` over
        the period.
    period
        For "robust", the length of a cycle to remove, in the unit of the spacing, or a list of
        lengths. It finds most cycles by itself, but one with few repeats is safer named.

    Returns
    -------
    Estimate
        H as `hurst`, with `hurst_interval`, the log-log `points`, and any `notes`; from "robust",
        also the `verdict` on long memory. In a batch, a series with no answer is NaN.

    References
    ----------
    Whittle, P. (1953). Estimation and information in stationary time series. *Arkiv för
    Matematik*.

    Dieker, A. B. and Mandjes, M. (2003). On spectral simulation of fractional Brownian motion.
    CWI report PNA-R0305.

    Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence.

    Veitch, D. and Abry, P. (1999). A wavelet-based joint estimator of the parameters of long-range
    dependence.

    Peng, C.-K. and others (1994). Mosaic organization of DNA nucleotides.

    Examples
    --------
    >>> import fractalnb as fn
    >>> result = estimate(fn.datasets.nile())
    >>> print(f"H = {result.hurst:.3f} with standard error {result.stderr:.3f}")
    H = 0.839 with standard error 0.027
    >>> robust = estimate(fn.datasets.nile(), method="robust")
    >>> [round(end, 2) for end in robust.hurst_interval()]
    [0.79, 0.97]
    """
    chosen = TABLE.find(method)
    series = inputs.as_series(noise, "noise", minimum=chosen.min_points, axis=axis)
    units = inputs.units_of(noise, spacing)
    request = _request(chosen, scales, fit_range, units, series.rows.shape[1])
    checks.refuse(
        period is not None and "period" not in chosen.options,
        f"method={method!r} cannot remove a cycle. Pass period with method='robust'.",
    )
    request = replace(request, seasons=as_seasons(period, units, series.rows.shape[1]))
    shared = series.notes + inputs.two_scales_notes(scales, request.scales)
    least = _BYTES_FOR_ROBUST * series.rows.shape[1] * (method == ROBUST)
    explanation = (
        f". The robust fit of {series.rows.shape[1]:,} values needs at least {least / 1e9:.2g} GB"
        if least
        else ""
    )
    advice = ". Estimate a part of the noise; a length that is a power of two needs least."
    with checks.naming_lack_of_memory(explanation + advice, least):
        result = batches.answer_rows(lambda rows: _estimate_rows(rows, request), series.rows)
    return batches.finish(result, series.shape, series.axes, shared)
