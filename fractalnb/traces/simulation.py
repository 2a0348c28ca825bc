"""Stationary Gaussian traces by circulant embedding (Feuerverger, Hall and Wood, section 4)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fractalnb.core import checks, circulant
from fractalnb.core.arrays import Array, Seed

Covariance: TypeAlias = Callable[[Array], ArrayLike]

#: The most points on the circle, unless the caller allows more. It takes about 2 GB.
MAX_EMBEDDING = 2**26

# An eigenvalue this far below zero, relative to the largest, is rounding error.
_ROUNDING = 1e-14
# Below this share of the largest, an eigenvalue has lost half of its digits.
_HALF_THE_DIGITS = 1e-8
_FIRST_SMOOTH_LAG = 256
_LARGEST_CACHED = 2**21


@dataclass(frozen=True)
class _PoweredExponential:
    alpha: float
    c: float

    def __call__(self, t: ArrayLike) -> Array:
        return np.exp(-self.c * np.abs(t) ** self.alpha)

    def step_covariance(self, n: int, half: int) -> Array:
        """Return the covariance of the steps round the circle, at lags 0 .. `half`."""
        lags = np.arange(half + 1.0)
        exponent = self.c * (lags / n) ** self.alpha
        drop = -np.expm1(-exponent[: _FIRST_SMOOTH_LAG + 1])
        # Further out a second difference would cancel, so Numerov's rule takes it from gamma''.
        far = slice(_FIRST_SMOOTH_LAG - 1, None)
        rate = self.alpha * exponent[far]
        bend = rate * (self.alpha - 1 - rate) * np.exp(-exponent[far]) / lags[far] ** 2
        last = 2 * np.exp(-exponent[-2]) * np.expm1(exponent[-2] - exponent[-1])
        middle = (bend[:-2] + 10 * bend[1:-1] + bend[2:]) / 12
        return np.concatenate([[2 * drop[1]], np.diff(drop, 2), middle, [last]])


def powered_exponential(alpha: float, c: float = 1.0) -> Callable[[ArrayLike], Array]:
    r"""Return the covariance function (4.8), :math:`\gamma(t) = \exp(-c|t|^\alpha)`.

    Examples
    --------
    >>> powered_exponential(1.5)([0, 1]).round(4).tolist()
    [1.0, 0.3679]
    """
    alpha = checks.between(alpha, "alpha", 0, 2, closed="right")
    return _PoweredExponential(alpha, checks.positive(c, "c"))


def _first_row(covariance: Covariance, n: int, half: int) -> Array:
    """Return gamma(j/n) for j = 0 .. half, refusing what cannot be a covariance."""
    if not callable(covariance):
        raise ValueError(
            "covariance must be a function of an array of distances, such as "
            f"lambda t: np.exp(-t); got a {type(covariance).__name__}."
        )
    row = checks.finite(covariance(np.arange(half + 1) / n), "covariance(t)")
    if row.shape != (half + 1,):
        raise ValueError(
            f"covariance(t) must give one value for each of the {half + 1} distances in t; "
            f"it gave the shape {row.shape}."
        )
    if row[0] <= 0 or np.abs(row).max() > row[0] * (1 + 1e-12):
        raise ValueError(
            "This is not a covariance: its value at 0 must be positive, and no smaller than its "
            "size at any other distance. For a variogram v, pass the variance minus v(t) / 2."
        )
    return row


def _eigenvalues(covariance: Covariance, row: Array, n: int) -> tuple[Array, float]:
    """Return lambda_0 .. lambda_M, and how far below zero rounding alone can put them."""
    values = circulant.eigenvalues(row)
    half, largest = len(row) - 1, values.max()
    if isinstance(covariance, _PoweredExponential) and covariance.alpha < 2:
        # A smooth trace on a fine grid has eigenvalues below the FFT's rounding error. Those of
        # its steps, which are 4 sin^2(pi k / m) times as large, span far fewer decades.
        tiny = np.flatnonzero(np.abs(values) < _HALF_THE_DIGITS * largest)
        if tiny.size and half > _FIRST_SMOOTH_LAG:
            steps = circulant.eigenvalues(covariance.step_covariance(n, half))
            values[tiny] = steps[tiny] / (2 * np.sin(np.pi / (2 * half) * tiny)) ** 2
            return values, _ROUNDING * steps.max()
    return values, _ROUNDING * largest


def _valid_eigenvalues(covariance: Covariance, n: int, half: int, max_embedding: int) -> Array:
    """Double the circle, from 2 `half` points, until no eigenvalue is negative."""
    while 2 * half <= max_embedding:
        row = _first_row(covariance, n, half)
        values, rounding = _eigenvalues(covariance, row, n)
        if values.min() >= -rounding:
            return np.maximum(values, 0, out=values)
        if np.abs(row[half // 2 :]).max() < 1e-30 * row[0]:
            raise ValueError(
                "This is not a covariance: it has died away within the circle, yet an eigenvalue "
                f"is {values.min():.3g}, so it is not positive definite."
            )
        half *= 2
    raise ValueError(
        f"No valid embedding of {n:,} points fits within max_embedding = {max_embedding:,}. "
        "Use fewer points or a covariance that dies away sooner (a larger c), or raise "
        "max_embedding, at about 32 bytes a point."
    )


def _amplitudes(covariance: Covariance, n: int, max_embedding: int) -> Array:
    half = fft.next_fast_len(n, real=True)
    return circulant.amplitudes(_valid_eigenvalues(covariance, n, half, max_embedding))


@lru_cache(maxsize=8)
def _small_amplitudes(covariance: _PoweredExponential, n: int) -> Array:
    return _amplitudes(covariance, n, _LARGEST_CACHED)


def _cached_amplitudes(covariance: Covariance, n: int, max_embedding: int) -> Array:
    # A user's function may change between calls, and a large circle would hog memory.
    if isinstance(covariance, _PoweredExponential) and max_embedding >= _LARGEST_CACHED:
        with suppress(ValueError):
            return _small_amplitudes(covariance, n)
    return _amplitudes(covariance, n, max_embedding)


def embedding_eigenvalues(n: int, covariance: Covariance, m: int) -> Array:
    r"""Return the eigenvalues (4.6) of the circulant of even size `m`, for k = 0 .. m/2.

    .. math::

        \lambda_k = \gamma(0) + 2\sum_{j=1}^{m/2-1}\gamma\!\left(\frac jn\right)
        \cos\frac{2\pi jk}{m} + (-1)^k\gamma\!\left(\frac m{2n}\right)

    Examples
    --------
    >>> embedding_eigenvalues(2, powered_exponential(1.9), 4).round(3).tolist()
    [2.898, 0.632, -0.162]
    """
    n = checks.whole_number(n, "n")
    m = checks.whole_number(m, "m", minimum=2 * n, maximum=MAX_EMBEDDING)
    if m % 2:
        raise ValueError(f"m must be even; got {m}.")
    return _eigenvalues(covariance, _first_row(covariance, n, m // 2), n)[0]


def embedding_size(n: int, covariance: Covariance, *, max_embedding: int = MAX_EMBEDDING) -> int:
    r"""Return the least :math:`m = 2^g \ge 2n` with no negative eigenvalue, (4.3) and Table I.

    Examples
    --------
    >>> embedding_size(1000, powered_exponential(1.5))
    8192
    """
    n = checks.whole_number(n, "n")
    max_embedding = checks.whole_number(max_embedding, "max_embedding")
    values = _valid_eigenvalues(covariance, n, 1 << (n - 1).bit_length(), max_embedding)
    return 2 * (len(values) - 1)


def simulate_covariance(
    n: int,
    covariance: Covariance,
    *,
    size: int | None = None,
    rng: Seed = None,
    max_embedding: int = MAX_EMBEDDING,
) -> Array:
    r"""Simulate :math:`X(j/n)`, j = 0 .. n - 1, for any stationary covariance, by (4.2) to (4.7).

    The circle starts at about 2n points and doubles until no eigenvalue is negative, so the law
    is exact. Eigenvalues within rounding of zero (1e-14 of the largest) count as zero.

    Parameters
    ----------
    n
        The number of points, 1/n apart.
    covariance
        A function from an array of distances t >= 0 to their covariances. It is called beyond
        t = 1 too.
    size
        The number of independent traces, which adds a leading axis.
    rng
        Anything that ``numpy.random.default_rng`` takes.
    max_embedding
        The most points on the circle. A ValueError says so if that is not enough.

    Examples
    --------
    >>> x = simulate_covariance(100, lambda t: 4 / (1 + 9 * t), size=4000, rng=0)
    >>> round(float(x.var()))
    4
    """
    n = checks.whole_number(n, "n", maximum=checks.MAX_VALUES)
    max_embedding = checks.whole_number(max_embedding, "max_embedding")
    rows = checks.sample_count(size, n)
    generator = np.random.default_rng(rng)
    traces = circulant.synthesise(
        _cached_amplitudes(covariance, n, max_embedding), n, rows, generator
    )
    return traces[0] if size is None else traces


def simulate(
    n: int,
    alpha: float,
    *,
    c: float = 1.0,
    size: int | None = None,
    rng: Seed = None,
    max_embedding: int = MAX_EMBEDDING,
) -> Array:
    r"""Simulate :math:`X(j/n)`, j = 0 .. n - 1, with the covariance :math:`\exp(-c|t|^\alpha)`.

    This is (4.8). The trace has the dimension :math:`D = 2 - \alpha/2` for `alpha` in (0, 2], and
    forgets its past over a distance of about :math:`c^{-1/\alpha}`. The other arguments are those
    of `simulate_covariance`.

    Examples
    --------
    >>> x = simulate(100, 1.0, size=4000, rng=0)
    >>> round(float(np.mean(x[:, 0] * x[:, 50])), 1)  # exp(-1/2) is 0.61
    0.6
    """
    covariance = powered_exponential(alpha, c)
    return simulate_covariance(n, covariance, size=size, rng=rng, max_embedding=max_embedding)
