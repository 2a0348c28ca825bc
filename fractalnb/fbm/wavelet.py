"""The wavelet estimator of Abry and Veitch, with Daubechies' three vanishing moments."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from fractalnb.core.arrays import Array, Lags, in_blocks
from fractalnb.core.fit import Fit, logs_of
from fractalnb.core.methods import Data
from fractalnb.core.points import power_law_points
from fractalnb.core.regression import Line, fit_line
from fractalnb.fbm.theory import autocovariance

_A = np.sqrt(10)
_B = np.sqrt(5 + 2 * _A)
_SMOOTH = np.array(
    [
        1 + _A + _B,
        5 + _A + 3 * _B,
        10 - 2 * (_A - _B),
        10 - 2 * (_A + _B),
        5 + _A - 3 * _B,
        1 + _A - _B,
    ]
) / (16 * np.sqrt(2))
_DETAIL = _SMOOTH[::-1] * (-1.0) ** np.arange(len(_SMOOTH))
_FEWEST_COEFFICIENTS = 2
_ROUNDING = 1e-24
_HURSTS = np.linspace(0.05, 0.95, 10)
# Finer octaves are not yet a power law, even in fractional Gaussian noise.
_FIRST_OCTAVE = 3


def _counts(n: int) -> Array:
    """Return how many coefficients each octave has, without those that pass an end."""
    counts = []
    while (n := (n - len(_SMOOTH)) // 2 + 1) >= _FEWEST_COEFFICIENTS:
        counts.append(n)
    return np.array(counts, dtype=np.float64)


def possible_scales(n: int) -> Lags:
    """Return 2^j for each octave j that a noise of `n` values has."""
    return tuple(2 ** (place + 1) for place in range(len(_counts(n))))


def default_scales(n: int) -> Lags:
    """Return the scales from the third octave on, or in a short record the last three."""
    possible = possible_scales(n)
    return possible[max(min(_FIRST_OCTAVE - 1, len(possible) - 3), 0) :]


def _variances(rows: Array, octaves: int) -> Array:
    result, smooth = np.empty((len(rows), octaves)), rows
    for octave in range(octaves):
        windows = sliding_window_view(smooth, len(_SMOOTH), axis=1)[:, ::2]
        details, smooth = windows @ _DETAIL, windows @ _SMOOTH
        result[:, octave] = np.vecdot(details, details) / details.shape[1]
    return result


def _line(scales: Lags, counts: Array, logs: Array) -> tuple[Line, Array]:
    """Fit as if each variance were chi-squared, and return the slope's standard error too."""
    covariance = np.diag(special.polygamma(1, counts / 2))
    line = fit_line(np.log(scales), logs, covariance)
    return line, line.slope_stderr(covariance)


@lru_cache(maxsize=32)
def _expected_logs(octaves: int) -> Array:
    """Return each octave's log variance in fractional Gaussian noise, indexed [H, octave]."""
    # By the twelfth octave the slope has long settled, so later ones continue it.
    exact = min(octaves, 12)
    reach = len(_SMOOTH) * 2**exact
    smoothing, later = np.correlate(_SMOOTH, _SMOOTH, "full"), np.arange(1, octaves - exact + 1)
    logs = np.empty((len(_HURSTS), octaves))
    for row, hurst in zip(logs, _HURSTS, strict=True):
        covariance = autocovariance(np.arange(-reach, reach + 1), hurst)
        for octave in range(exact):
            middle = len(covariance) // 2
            near = covariance[middle + 1 - len(_DETAIL) : middle + len(_DETAIL)]
            row[octave] = np.log(near @ np.correlate(_DETAIL, _DETAIL, "full"))
            covariance = np.convolve(covariance, smoothing, "same")[::2]
        row[exact:] = row[exact - 1] + (2 * hurst - 1) * np.log(2) * later
    return logs


def fit(data: Data) -> Fit:
    r"""Take H = (1 + b) / 2, for the slope b of the log wavelet variance on the log scale.

    An octave with m coefficients has the weight :math:`1/\psi'(m/2)`. Its log variance is raised by
    :math:`\log(m/2) - \psi(m/2)`, by which it falls short on average (Veitch and Abry, 1999).
    """
    noises, scales = data.values, data.scales
    shown, counts = possible_scales(noises.shape[1]), _counts(noises.shape[1])
    fitted = np.isin(shown, scales)
    values = in_blocks(lambda rows: _variances(rows, len(shown)), noises)
    # The wavelet takes a parabola to rounding error, which must not be fitted.
    values[values < _ROUNDING] = 0
    values *= counts / 2 / np.exp(special.digamma(counts / 2))
    line, stderr = _line(scales, counts[fitted], logs_of(values[:, fitted], scales, 2, "noise"))
    expected = _line(scales, counts[fitted], _expected_logs(len(shown))[:, fitted])[0]
    hurst, on_average = (1 + line.slope) / 2, (1 + expected.slope) / 2
    return Fit(
        2 - hurst,
        np.full(len(hurst), stderr / 2),
        power_law_points(shown, fitted, values, line, ("scale", "wavelet variance"), (1.5, -0.5)),
        bias=np.interp(hurst, on_average, _HURSTS - on_average),
    )
