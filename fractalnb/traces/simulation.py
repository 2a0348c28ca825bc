"""Stationary Gaussian traces by circulant embedding (Feuerverger, Hall and Wood, section 4)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fractalnb.core import checks, circulant
from fractalnb.core.arrays import Array, Seed

Covariance: TypeAlias = Callable[[Array], ArrayLike]

#: The most points on the circle, unless the caller allows more. It takes about 4 GB.
MAX_EMBEDDING = 2**26
_BYTES_PER_POINT = 57

# An eigenvalue this far below zero, relative to the largest, is rounding error.
_ROUNDING = 1e-14
_FIRST_SMOOTH_LAG = 2048
# Longer traces are embedded afresh each time, so that the cache stays within a few hundred MB.
_LONGEST_CACHED = 2**20


@dataclass(frozen=True)
class _PoweredExponential:
    alpha: float
    c: float

    def __call__(self, t: ArrayLike) -> Array:
        return np.exp(-self.c * np.abs(t) ** self.alpha)

    def step_covariance(self, n: int, half: int) -> Array:
        """Return 2 gamma(j) - gamma(j - 1) - gamma(j + 1) at the lags j = 0 .. `half`."""
        lags = np.arange(half + 2.0)
        exponent = self.c * (lags / n) ** self.alpha
        drop = -np.expm1(-exponent[: _FIRST_SMOOTH_LAG + 1])
        # Further out a second difference would cancel, so Numerov's rule takes it from gamma''.
        far = slice(_FIRST_SMOOTH_LAG - 1, None)
        rate = self.alpha * exponent[far]
        bend = rate * (self.alpha - 1 - rate) * np.exp(-exponent[far]) / lags[far] ** 2
        smooth = (bend[:-2] + 10 * bend[1:-1] + bend[2:]) / 12
        return np.concatenate([[2 * drop[1]], np.diff(drop, 2), smooth])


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


def _mirrored(covariance: Covariance, n: int, half: int) -> Array | None:
    """Return lambda_0 .. lambda_M of the paper's embedding (4.2), or None if one is negative."""
    row = _first_row(covariance, n, half)
    values = circulant.eigenvalues(row)
    if values.min() >= -_ROUNDING * values.max():
        return values
    if np.abs(row[half // 2 :]).max() < 1e-30 * row[0]:
        raise ValueError(
            "This is not a covariance: it has died away within the circle, yet an eigenvalue "
            f"is {values.min():.3g}, so it is not positive definite."
        )
    return None


def _rounded(covariance: _PoweredExponential, n: int, half: int) -> Array | None:
    """Do as `_mirrored` does, but round off the corner that mirroring makes at lag M.

    Lags from n on are free to choose, and without the corner the circle need not grow faster
    than n. The work is done on the steps of the trace, whose eigenvalues are 4 sin^2(pi k / 2M)
    times as large: the trace's own span more decades than an FFT can resolve.
    """
    row = covariance.step_covariance(n, half)
    # Round a circle the steps sum to zero, and so must their covariances.
    corner = row[0] + row[-1] - 2 * row.sum()
    bump = np.sin(np.linspace(0, np.pi / 2, half - n + 2)[1:]) ** 4
    row[n:] += corner * bump / (2 * bump.sum() - 1)
    values = circulant.eigenvalues(row)
    if values[1:].min() < -_ROUNDING * values.max():
        return None
    values[1:] /= (2 * np.sin(np.pi / (2 * half) * np.arange(1, half + 1))) ** 2
    # The constant wave, which the steps do not see, brings the variance up to 1.
    values[0] = 2 * half - 2 * values[1:].sum() + values[-1]
    return values if values[0] >= 0 else None


def _grow(embed: Callable[[int], Array | None], half: int, max_embedding: int) -> Array:
    """Double the circle, from 2 `half` points, until `embed` finds no negative eigenvalue."""
    while 2 * half <= max_embedding:
        if (values := embed(half)) is not None:
            return np.maximum(values, 0, out=values)
        half *= 2
    raise ValueError(
        f"No valid embedding fits within max_embedding = {max_embedding:,} points. Use a smaller "
        "n or a covariance that dies away sooner (a larger c), or raise max_embedding, at about "
        f"{_BYTES_PER_POINT} bytes a point."
    )


def _amplitudes(covariance: Covariance, n: int, max_embedding: int) -> Array:
    embed = partial(_mirrored, covariance, n)
    if isinstance(covariance, _PoweredExponential) and 1 < covariance.alpha < 2:
        embed = partial(_rounded, covariance, n)
    return circulant.amplitudes(_grow(embed, fft.next_fast_len(n, real=True), max_embedding))


_cached_amplitudes = lru_cache(maxsize=4)(_amplitudes)


def _over_unit_length(covariance: Covariance, length: float) -> Covariance:
    """Return the covariance with distances counted in lengths of the trace."""
    if isinstance(covariance, _PoweredExponential):
        return powered_exponential(covariance.alpha, covariance.c * length**covariance.alpha)
    return (lambda t: covariance(length * t)) if callable(covariance) else covariance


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
    return circulant.eigenvalues(_first_row(covariance, n, m // 2))


def embedding_size(n: int, covariance: Covariance, *, max_embedding: int = MAX_EMBEDDING) -> int:
    r"""Return the least :math:`m = 2^g \ge 2n` with no negative eigenvalue, (4.3) and Table I.

    Examples
    --------
    >>> embedding_size(1000, powered_exponential(1.5))
    8192
    """
    n = checks.whole_number(n, "n")
    max_embedding = checks.whole_number(max_embedding, "max_embedding")
    values = _grow(partial(_mirrored, covariance, n), 1 << (n - 1).bit_length(), max_embedding)
    return 2 * (len(values) - 1)


def simulate_covariance(
    n: int,
    covariance: Covariance,
    *,
    spacing: float | None = None,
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
        The number of points.
    covariance
        A function from an array of distances t >= 0 to their covariances. It is called beyond
        the length of the trace too.
    spacing
        The distance between points, in the unit that `covariance` takes. By default 1/n.
    size
        The number of independent traces, which adds a leading axis.
    rng
        Anything that ``numpy.random.default_rng`` takes.
    max_embedding
        The most points on the circle. A ValueError says so if that is not enough.

    Returns
    -------
    numpy.ndarray
        The heights, of shape ``(n,)`` or ``(size, n)``.

    Examples
    --------
    >>> x = simulate_covariance(100, lambda t: 4 / (1 + 9 * t), size=4000, rng=0)
    >>> round(float(x.var()))
    4
    """
    n = checks.whole_number(n, "n", maximum=checks.MAX_VALUES)
    max_embedding = checks.whole_number(max_embedding, "max_embedding")
    rows = checks.sample_count(size, n)
    generator = checks.generator(rng)
    if spacing is not None:
        covariance = _over_unit_length(covariance, n * checks.positive(spacing, "spacing"))
    # A user's function may change between calls, so it is never cached.
    repeatable = isinstance(covariance, _PoweredExponential) and n <= _LONGEST_CACHED
    with checks.enough_memory(_BYTES_PER_POINT * min(4 * n, max_embedding), rows * n):
        amplitudes = _cached_amplitudes if repeatable else _amplitudes
        traces = circulant.synthesise(amplitudes(covariance, n, max_embedding), n, rows, generator)
    return traces[0] if size is None else traces


def simulate(
    n: int,
    alpha: float,
    *,
    c: float = 1.0,
    spacing: float | None = None,
    amplitude: float = 1.0,
    size: int | None = None,
    rng: Seed = None,
    max_embedding: int = MAX_EMBEDDING,
) -> Array:
    r"""Simulate :math:`X(j/n)`, j = 0 .. n - 1, with the covariance :math:`\exp(-c|t|^\alpha)`.

    This is (4.8). The trace has the dimension :math:`D = 2 - \alpha/2` for `alpha` in (0, 2], and
    forgets its past over a distance of about :math:`c^{-1/\alpha}`. For alpha between 1 and 2 the
    unused part of the circle is smoothed, so a smaller one than `embedding_size` serves; the law
    is still exact. The arguments not listed here are those of `simulate_covariance`.

    Parameters
    ----------
    spacing
        The distance between points, by default 1/n. Distances t, and so c, are in its unit: for a
        correlation length L, pass ``c=L**-alpha``.
    amplitude
        The standard deviation of the heights.

    Returns
    -------
    numpy.ndarray
        The heights, of shape ``(n,)`` or ``(size, n)``.

    References
    ----------
    Feuerverger, A., Hall, P. and Wood, A. T. A. (1994). Estimation of fractal index and fractal
    dimension of a Gaussian process by counting the number of level crossings.

    Examples
    --------
    >>> x = simulate(100, 1.0, size=4000, rng=0)
    >>> round(float(np.mean(x[:, 0] * x[:, 50])), 1)  # exp(-1/2) is 0.61
    0.6
    """
    covariance, amplitude = powered_exponential(alpha, c), checks.positive(amplitude, "amplitude")
    traces = simulate_covariance(
        n, covariance, spacing=spacing, size=size, rng=rng, max_embedding=max_embedding
    )
    return np.multiply(traces, amplitude, out=traces)
