"""Fractional Gaussian noise and fractional Brownian motion, by any of the methods."""

from functools import lru_cache

import numpy as np
from scipy import fft, linalg

from fractalnb.core import checks, circulant
from fractalnb.core.arrays import Array, Seed
from fractalnb.fbm import approximate
from fractalnb.fbm.theory import (
    MAX_MATRIX_POINTS,
    MAX_POINTS,
    autocovariance,
    check_hurst,
    embedding_eigenvalues,
)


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


_EIGENVALUES = {"davies-harte": davies_harte_eigenvalues, **approximate.EIGENVALUES}
_SIMULATORS = {
    "hosking": hosking,
    "cholesky": cholesky,
    "paxson-original": approximate.paxson_original,
}
_SLOW_METHOD_LIMITS = {"hosking": 2**16, "cholesky": MAX_MATRIX_POINTS}
# Longer series are worked out afresh, so that the cache never holds more than 256 MB.
_LONGEST_CACHED = 2**22


def _working_bytes(method: str, n: int) -> int:
    if method == "cholesky":
        return 17 * n * n
    return n * (approximate.BYTES_PER_CELL if method not in ("davies-harte", "hosking") else 107)


def _amplitudes(method: str, n: int, hurst: float) -> Array:
    return circulant.amplitudes(_EIGENVALUES[method](n, hurst))


_cached_amplitudes = lru_cache(maxsize=8)(_amplitudes)


def noise(
    n: int, hurst: float, *, method: str = "davies-harte", size: int | None = None, rng: Seed = None
) -> Array:
    r"""Simulate fractional Gaussian noise of unit variance.

    Its autocovariance is Dieker and Mandjes (2.2):

    .. math:: \gamma(k) = \tfrac12\left(|k-1|^{2H} - 2|k|^{2H} + |k+1|^{2H}\right)

    Parameters
    ----------
    n
        The number of values: at most 2^26, or 2^16 for "hosking" and 2^12 for "cholesky". The
        default method needs about 115 bytes of memory for each, which is 7.7 GB at the limit.
    hurst
        H, in (0, 1).
    method
        Exact: "davies-harte", "hosking", "cholesky". Approximate: "spectral" ((3.5) with n cells;
        `spectral_noise` has the variants), "paxson" (as improved in section 3.2),
        "paxson-original", "approximate-circulant" (3.11). For odd `n` the Paxson methods
        simulate one more value and drop it.
    size
        The number of independent series, which adds a leading axis. One call returns at most
        2^28 values.
    rng
        Anything that ``numpy.random.default_rng`` takes.

    Examples
    --------
    >>> x = noise(1000, 0.8, size=500, rng=0)
    >>> round(float(np.mean(x[:, 1:] * x[:, :-1])), 1)  # gamma(1) is 0.52
    0.5
    """
    checks.one_of(method, "method", [*_EIGENVALUES, *_SIMULATORS])
    hurst = check_hurst(hurst)
    advice = f"Method {method!r} is slow; 'davies-harte' is exact too, and takes longer series."
    n = checks.whole_number(
        n,
        "n",
        maximum=_SLOW_METHOD_LIMITS.get(method, MAX_POINTS),
        advice=advice if method in _SLOW_METHOD_LIMITS else "",
    )
    rows = checks.sample_count(size, n)
    generator = checks.generator(rng)
    with checks.enough_memory(_working_bytes(method, n), rows * n):
        if method in _SIMULATORS:
            series = _SIMULATORS[method](n, hurst, rows, generator)
        else:
            amplitudes = _cached_amplitudes if n <= _LONGEST_CACHED else _amplitudes
            series = circulant.synthesise(amplitudes(method, n, hurst), n, rows, generator)
    return series[0] if size is None else series


def path(
    n: int,
    hurst: float,
    *,
    length: float = 1.0,
    spacing: float | None = None,
    amplitude: float = 1.0,
    method: str = "davies-harte",
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    r"""Simulate fractional Brownian motion at n + 1 even steps of [0, length], starting from 0.

    It is the running sum of `noise`, times :math:`(\text{length}/n)^H`, and has the covariance
    of Dieker and Mandjes (2.1):

    .. math:: E\,B(s)B(t) = \tfrac12\left(s^{2H} + t^{2H} - |t-s|^{2H}\right)

    The arguments not listed here are those of `noise`.

    Parameters
    ----------
    spacing
        The distance between points, in place of `length`.
    amplitude
        The root mean square change in height over a distance of 1.

    Returns
    -------
    numpy.ndarray
        The heights, of shape ``(n + 1,)`` or ``(size, n + 1)``.

    Examples
    --------
    >>> b = path(100, 0.3, rng=0)
    >>> b.shape, float(b[0])
    ((101,), 0.0)
    """
    length = checks.positive(length, "length")
    amplitude = checks.positive(amplitude, "amplitude")
    checks.refuse(spacing is not None and length != 1, "Pass length or spacing, not both.")
    step = None if spacing is None else checks.positive(spacing, "spacing")
    steps = noise(n, hurst, method=method, size=size, rng=rng)
    *batch, count = steps.shape
    steps *= amplitude * (step or length / count) ** float(hurst)
    with checks.enough_memory(steps.nbytes, steps.size):
        positions = np.zeros((*batch, count + 1))
        np.cumsum(steps, axis=-1, out=positions[..., 1:])
    return positions
