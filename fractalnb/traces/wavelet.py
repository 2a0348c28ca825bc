"""The estimator "wavelet": the Haar wavelet variance of a trace joined to its mirror image."""

from functools import lru_cache

import numpy as np
from scipy import special

from fractalnb.core.arrays import Array, Lags, in_blocks
from fractalnb.core.fit import Fit, logs_of
from fractalnb.core.methods import Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import Line, SlopeCurve, fit_line
from fractalnb.traces.cosines import ALPHAS, expected_squares, model_length
from fractalnb.traces.differences import is_tilted

# The theory pools the cosines in at most this many bands, which are under 1% wide.
_BANDS = 2000


def _octaves(n: int) -> Lags:
    return tuple(2**level for level in range(n.bit_length() - 1))


def default_widths(n: int) -> Lags:
    """Return 2^(j - 1) for the levels j from log2(n) / 3 - 1 to log2(n), both rounded down."""
    return _octaves(n)[max((n.bit_length() - 1) // 3 - 2, 0) :]


def _variances(rows: Array, widths: Lags) -> Array:
    """Return the mean square of half the difference between neighbouring means of w points."""
    n, pad = rows.shape[1], widths[-1]
    sums = np.cumsum(rows - rows.mean(axis=1, keepdims=True), axis=1)
    # Mirroring the trace at each end makes its running sum an odd function there.
    sums = np.pad(
        np.pad(sums, ((0, 0), (1, 0))), ((0, 0), (pad, pad)), "reflect", reflect_type="odd"
    )
    twice_middle, details = 2 * sums[:, pad : pad + n], np.empty_like(rows)
    result = np.empty((len(rows), len(widths)))
    for i, w in enumerate(widths):
        np.add(sums[:, pad - w : pad - w + n], sums[:, pad + w : pad + w + n], out=details)
        details -= twice_middle
        result[:, i] = np.vecdot(details, details) / (4.0 * w * w * n)
    return result


def _half_freedom(widths: Lags, n: int) -> Array:
    """Return eta, which is half of the degrees of freedom that the method credits to a variance."""
    return n / (4 * np.array(widths, dtype=np.float64))


def _shortfall(eta: Array) -> Array:
    """Return log E v - E log v, if v is a multiple of chi-squared on 2 eta degrees of freedom."""
    return np.log(eta) - special.digamma(eta)


def _line(widths: Lags, n: int, logs: Array) -> Line:
    eta = _half_freedom(widths, n)
    return fit_line(np.log(widths), logs + _shortfall(eta), np.diag(special.polygamma(1, eta)))


@lru_cache(maxsize=32)
def _theory(widths: Lags, n: int) -> tuple[SlopeCurve, Array]:
    """Return the expected slope and its standard error, at each of the alphas.

    The mirrored trace is a sum of cosines, so each variance is a weighted sum of their squared
    coefficients. Those are taken to be independent, which is exact at alpha = 0 and alpha = 1.
    """
    length = model_length(n)
    edges = np.unique(np.geomspace(1, length, _BANDS).round().astype(np.intp))
    half_omega = np.pi * (edges[:-1] + edges[1:] - 1) / (4 * length)
    w = np.array(widths, dtype=np.float64)[:, None]
    gains = (np.sin(w * half_omega) ** 2 / (w * np.sin(half_omega))) ** 2
    slopes, stderr = np.empty((2, len(ALPHAS)))
    for i, alpha in enumerate(ALPHAS):
        squares = expected_squares(length, alpha)
        means = gains @ np.add.reduceat(squares, edges[:-1] - 1)
        shares = gains / means[:, None]
        covariance = 2 * shares * np.add.reduceat(squares**2, edges[:-1] - 1) @ shares.T
        line = _line(widths, n, np.log(means) - _shortfall(1 / np.diag(covariance)))
        slopes[i], stderr[i] = line.slope, line.slope_stderr(covariance)
    return SlopeCurve(ALPHAS, slopes), stderr


def fit(data: Data) -> Fit:
    r"""Take D = 2 - b / 2, for the slope b of the log wavelet variance on log w.

    The variance v is that of the maximal-overlap Haar transform, whose filter spans 2w points. With
    :math:`\eta = n/4w`, the ordinate is :math:`\log(\eta v) - \psi(\eta)` and its weight is
    :math:`1/\psi'(\eta)` (Gneiting, Ševčíková and Percival, 2012).
    """
    traces, widths, n = data.values, data.scales, data.values.shape[-1]
    shown = tuple(sorted({*widths, *_octaves(n)}))
    fitted = np.isin(shown, widths)
    variances = in_blocks(lambda rows: _variances(rows, shown), traces)
    line = _line(widths, n, logs_of(variances[:, fitted], widths, 2))
    curve, stderr = _theory(widths, n)
    alpha, _ = curve.invert(line.slope)
    values = variances * np.exp(_shortfall(_half_freedom(shown, n)))
    labels = "half-width of the wavelet", "wavelet variance"
    return Fit(
        2 - line.slope / 2,
        np.interp(alpha, ALPHAS, stderr) / 2,
        power_law_points(shown, fitted, values, line, labels, (2, -0.5)),
        bias=np.interp(alpha, ALPHAS, (ALPHAS - curve.slopes) / 2),
        tilted=is_tilted(traces, widths[-1]),
    )
