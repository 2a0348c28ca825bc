"""Fractional Gaussian noise and fractional Brownian motion, by any of the methods."""

from functools import lru_cache

import numpy as np

from fractalnb.core import checks, circulant, memory
from fractalnb.core.arrays import Array, Seed
from fractalnb.fbm import exact, spectral
from fractalnb.fbm.theory import MAX_MATRIX_POINTS, MAX_POINTS, check_hurst

_EIGENVALUES = {"davies-harte": exact.davies_harte_eigenvalues, **spectral.EIGENVALUES}
_SIMULATORS = {
    "hosking": exact.hosking,
    "cholesky": exact.cholesky,
    "paxson-original": spectral.paxson_original,
}
_SLOW_METHOD_LIMITS = {"hosking": 2**16, "cholesky": MAX_MATRIX_POINTS}
# Longer series are worked out afresh, so that the cache never holds more than 256 MB.
_LONGEST_CACHED = 2**22


def _working_bytes(method: str, n: int) -> int:
    if method == "cholesky":
        return 17 * n * n
    return n * (spectral.BYTES_PER_CELL if method not in ("davies-harte", "hosking") else 107)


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
    with memory.needing(_working_bytes(method, n), rows * n):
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
    with memory.needing(steps.nbytes, steps.size):
        positions = np.zeros((*batch, count + 1))
        np.cumsum(steps, axis=-1, out=positions[..., 1:])
    return positions
