"""The three exact simulators of fGn (Dieker and Mandjes, section 2.2)."""

import numpy as np
from scipy import fft, linalg

from fractalnb.core.arrays import Array
from fractalnb.fbm.theory import autocovariance, embedding_eigenvalues


def davies_harte_eigenvalues(n: int, hurst: float) -> Array:
    """Return (2.4) for a circle that holds `n` values and suits the FFT."""
    # They are non-negative in exact arithmetic; with H next to 0 or 1, rounding can hide that.
    return np.maximum(embedding_eigenvalues(fft.next_fast_len(n, real=True), hurst), 0)


def hosking(n: int, hurst: float, rows: int, rng: np.random.Generator) -> Array:
    """Draw each value given those before it, by the Durbin-Levinson recursion, in O(n^2)."""
    gamma = autocovariance(np.arange(n), hurst)
    series = rng.standard_normal((rows, n))
    # predictor[j] multiplies the value at position j, so the oldest comes first.
    predictor, variance = np.empty(0), 1.0
    for k in range(1, n):
        reflection = (gamma[k] - predictor @ gamma[1:k]) / variance
        predictor = np.concatenate([[reflection], predictor - reflection * predictor[::-1]])
        variance *= 1 - reflection**2
        if variance <= 0:
            raise _singular(hurst)
        series[:, k] = series[:, :k] @ predictor + np.sqrt(variance) * series[:, k]
    return series


def cholesky(n: int, hurst: float, rows: int, rng: np.random.Generator) -> Array:
    """Multiply normals by the triangular square root of the covariance matrix, in O(n^3)."""
    try:
        upper = linalg.cholesky(linalg.toeplitz(autocovariance(np.arange(n), hurst)))
    except linalg.LinAlgError:
        raise _singular(hurst) from None
    return rng.standard_normal((rows, n)) @ upper


def _singular(hurst: float) -> ValueError:
    return ValueError(
        f"At hurst = {hurst!r} the covariance matrix is singular to rounding; "
        "use method='davies-harte'."
    )
