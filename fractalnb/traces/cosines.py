"""The cosine transform of a trace: its expected squares on a power law, and the estimator "dct"."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft, special

from fractalnb import spectra
from fractalnb.core import checks
from fractalnb.core.arrays import Array, Indices, in_blocks
from fractalnb.core.fit import Fit
from fractalnb.core.methods import Data, Periods
from fractalnb.core.points import LogLog
from fractalnb.core.regression import SlopeCurve, fit_line
from fractalnb.traces.differences import MIN_TERMS, is_tilted

#: Biases are calculated at these indices, and interpolated between them.
ALPHAS = np.array([0.01, 0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.65, 1.8, 1.9, 1.99])

# The variance of the logarithm of a squared normal variable, which is pi^2 / 2.
_LOG_VARIANCE = float(special.polygamma(1, 0.5))
_LONGEST_EXACT = 10_000
_BANDS_PER_OCTAVE = 2


def model_length(n: int) -> int:
    """Return n, or for a long trace a length within 1% of it whose transform is quick."""
    return n if n <= _LONGEST_EXACT else fft.next_fast_len(n)


def expected_squares(n: int, alpha: float) -> Array:
    r"""Return E c_k^2 for k = 1 to n - 1, if n points have the variogram |h|^alpha.

    Summed by parts, c_k is a sine transform of the steps. With their autocovariance
    :math:`\gamma` and :math:`\omega = \pi k/n`, that has the variance

    .. math:: \frac1{4n\sin^2(\omega/2)}\sum_{|h|<n}\gamma_h
        \{(n - |h|)\cos\omega h + \cot\omega\,\sin\omega|h|\}.
    """
    powers = np.arange(n + 1.0) ** alpha
    both_sides = np.append(1, np.diff(powers, 2))
    omega = np.pi * np.arange(1, n) / n
    cosines = fft.rfft(both_sides * np.arange(n, 0, -1), 2 * n)[1:n].real
    sines = -fft.rfft(both_sides, 2 * n)[1:n].imag
    return (cosines + sines / np.tan(omega)) / (4 * n * np.sin(omega / 2) ** 2)


def _harmonics(n: int, periods: Periods | None) -> range:
    """Return the k to fit. The k-th cosine has a period of 2n / k samples."""
    if periods is None:
        return range(1, min(int(4 * n ** (2 / 3)), n - 1) + 1)
    first = max(math.ceil(2 * n / periods[1]), 1)
    harmonics = range(first, min(int(2 * n / max(periods[0], 1)), n - 1) + 1)
    if len(harmonics) < MIN_TERMS:
        raise ValueError(
            f"fit_range holds {len(harmonics)} of this record's periods, and at least {MIN_TERMS} "
            f"are needed. They run from 2 to {2 * n} steps, and lie closest together at the short "
            "end."
        )
    return harmonics


@lru_cache(maxsize=32)
def _slope_curve(harmonics: range, n: int) -> SlopeCurve:
    """Return minus the expected slope. E log c^2 falls short of log E c^2 by a constant."""
    k = np.array(harmonics)
    logs = [np.log(expected_squares(model_length(n), alpha)[k - 1]) for alpha in ALPHAS]
    return SlopeCurve(ALPHAS, -fit_line(np.log(k), np.array(logs)).slope)


def _log_squares(traces: Array, harmonics: range) -> Array:
    """Return log c_k^2, refusing a trace that lacks one of the cosines."""

    def measure(rows: Array) -> Array:
        centred = rows - rows.mean(axis=1, keepdims=True)
        sizes = np.abs(fft.dct(centred, norm="ortho")[:, harmonics.start : harmonics.stop])
        rounding = np.finfo(float).eps * np.abs(centred).max(axis=1, keepdims=True)
        return np.where(sizes > rounding, sizes, 0)

    sizes = in_blocks(measure, traces)
    checks.refuse(
        (sizes == 0).any(axis=1),
        lambda row: (
            f"trace has no power at the period of "
            f"{2 * traces.shape[1] / harmonics[sizes[row].argmin()]:.4g} samples, so it follows no "
            "power law there. It may repeat or mirror itself exactly; use another method."
        ),
    )
    return 2 * np.log(sizes)


def _plotted_edges(harmonics: range) -> Indices:
    """Return the edges of the plotted bands. Single squares scatter too widely to be read."""
    count = max(round(_BANDS_PER_OCTAVE * math.log2(harmonics.stop / harmonics.start)), 4)
    starts = np.geomspace(harmonics.start, harmonics.stop, count, endpoint=False)
    return np.append(np.unique(np.round(starts).astype(np.intp)), harmonics.stop) - harmonics.start


def fit(data: Data) -> Fit:
    r"""Take D = (5 + b) / 2, for the slope b of :math:`\log c_k^2` on log k.

    The :math:`c_k` are the orthonormal DCT-II coefficients, by default for k up to
    :math:`4n^{2/3}` (Gneiting, Ševčíková and Percival, 2012). The standard error takes them to be
    independent, which is exact at alpha = 0 and alpha = 1.
    """
    traces, n = data.values, data.values.shape[-1]
    harmonics = _harmonics(n, data.request.periods if data.request.is_given else None)
    x, logs = np.log(np.pi * np.array(harmonics) / n), _log_squares(traces, harmonics)
    line = fit_line(x, logs)
    stderr = np.full(len(traces), np.sqrt(_LOG_VARIANCE * line.weights @ line.weights) / 2)
    curve = _slope_curve(harmonics, n)
    alpha, _ = curve.invert(-line.slope)

    edges = _plotted_edges(harmonics)
    centres = spectra.band_means(x, edges)
    points = LogLog(
        scales=np.exp(centres),
        values=np.exp(spectra.band_means(logs, edges)),
        curve=np.exp(line.at(centres)),
        fitted=np.ones(len(centres), dtype=bool),
        scale_label="frequency",
        value_label="squared cosine coefficient",
        dimension_from_slope=(2.5, 0.5),
    )
    bias = np.interp(alpha, ALPHAS, (1 + ALPHAS - curve.slopes) / 2)
    return Fit((5 + line.slope) / 2, stderr, points, bias=bias, tilted=is_tilted(traces, n))
