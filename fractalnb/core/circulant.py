"""Stationary Gaussian series as sums of random waves, by FFT.

A circulant covariance of period 2M has the eigenvalues lambda_0 .. lambda_M (the others mirror
them), one for each wave of frequency pi k / M. Exact and spectral simulation differ only in
where those eigenvalues come from.
"""

import numpy as np
from scipy import fft

from fractalnb.core.arrays import Array, row_blocks


def eigenvalues(autocovariance: Array) -> Array:
    """Return lambda_0 .. lambda_M of the circulant whose first row mirrors gamma(0) .. gamma(M)."""
    return fft.dct(autocovariance, type=1)


def autocovariance(eigenvalues: Array) -> Array:
    """Return one whole period, 2M lags, of the autocovariance that has these eigenvalues."""
    return fft.irfft(eigenvalues)


def amplitudes(eigenvalues: Array) -> Array:
    """Return what `synthesise` multiplies its normals by, given non-negative eigenvalues."""
    result = np.sqrt((len(eigenvalues) - 1) * eigenvalues)
    # The waves at 0 and pi have no sine part, so their cosine carries all the variance.
    result[[0, -1]] *= np.sqrt(2)
    result.flags.writeable = False
    return result


def synthesise(amplitudes: Array, n: int, rows: int, rng: np.random.Generator) -> Array:
    """Return `rows` independent series of `n` points, which repeat if n exceeds the period."""
    period = 2 * (len(amplitudes) - 1)
    series = np.empty((rows, n))
    for block in row_blocks(rows, max(period, n)):
        waves = rng.standard_normal((block.stop - block.start, period + 2)).view(np.complex128)
        waves *= amplitudes
        circle = fft.irfft(waves, overwrite_x=True)
        series[block] = circle[:, :n] if n <= period else circle[:, np.arange(n) % period]
    return series
