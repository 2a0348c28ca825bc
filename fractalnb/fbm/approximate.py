"""Approximate simulation from a spectral density (Dieker and Mandjes, section 3).

Each method comes down to a choice of circulant eigenvalues, from which both its samples and its
exact covariance follow.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fractalnb.core import checks, circulant
from fractalnb.core.arrays import Array, Seed
from fractalnb.fbm.theory import MAX_POINTS, check_hurst, spectral_density

Density: TypeAlias = Callable[[Array], Array]

RULES = (
    "right",
    "midpoint",
    "interpolated",
    "integrated",
    "midpoint-shifted",
    "integrated-shifted",
    "centred",
)

#: The most working memory. It is reached when the number of cells has a large prime factor.
BYTES_PER_CELL = 330


def as_density(density: float | Density) -> Density:
    """Return the density of fGn for a Hurst exponent, or the caller's own with checks on it."""
    if not callable(density):
        return partial(spectral_density, hurst=check_hurst(density))

    def checked(frequencies: Array) -> Array:
        values = checks.as_floats(density(frequencies), "The density")
        if values.shape not in ((), np.shape(frequencies)):
            raise ValueError("The density must return one value for each frequency it is given.")
        if not np.all(np.isfinite(values) & (values >= 0)):
            raise ValueError("The density must be finite and non-negative on (0, pi].")
        return np.broadcast_to(values, np.shape(frequencies))

    return checked


def _integral_from_zero(function: Density, stop: float) -> float:
    # Adaptive, because the density may have a pole at zero.
    from scipy import integrate  # Here, because it would slow `import fractalnb` by a fifth.

    return integrate.quad(
        lambda x: function(np.array([x]))[0], 0, stop, epsabs=1e-14, epsrel=1e-10, limit=200
    )[0]


def cell_integrals(function: Density, edges: Array) -> Array:
    """Integrate over each cell between `edges`, which start at zero."""
    centres, half_widths = (edges[2:] + edges[1:-1]) / 2, np.diff(edges[1:]) / 2
    nodes, weights = np.polynomial.legendre.leggauss(12)
    rest = half_widths * sum(
        weight * function(centres + node * half_widths)
        for node, weight in zip(nodes, weights, strict=True)
    )
    return np.concatenate([[_integral_from_zero(function, edges[1])], rest])


def _cell_variances(density: Density, cells: int, weighting: str) -> Array:
    """Return the variance that each of the equal cells of (0, pi] gives to its wave."""
    edges = np.linspace(0, np.pi, cells + 1)
    if weighting == "integrated":
        return cell_integrals(density, edges) / np.pi
    if weighting == "midpoint":
        return density((edges[:-1] + edges[1:]) / 2) / cells
    right = density(edges[1:]) / cells
    if weighting == "right":
        return right
    first = _integral_from_zero(density, edges[1]) / np.pi
    return np.concatenate([[first], (right[:-1] + right[1:]) / 2])


def spectral_eigenvalues(density: float | Density, cells: int, rule: str = "right") -> Array:
    """Return the eigenvalues of (3.5), or of one of its variants in section 3.4."""
    density = as_density(density)
    cells = checks.whole_number(cells, "cells", maximum=MAX_POINTS)
    weighting, _, shifted = checks.one_of(rule, "rule", RULES).partition("-")
    if rule == "centred":
        edges = np.clip((np.arange(cells + 2) - 0.5) * np.pi / cells, 0, np.pi)
        variances = cell_integrals(density, edges) / np.pi
    elif shifted:
        # The midpoints of the cells are the odd frequencies of a grid that is twice as fine.
        variances = np.zeros(2 * cells + 1)
        variances[1::2] = _cell_variances(density, cells, weighting)
    else:
        variances = np.concatenate([[0], _cell_variances(density, cells, weighting)])
    variances[[0, -1]] *= 2
    return variances * (len(variances) - 1)


def paxson_eigenvalues(n: int, hurst: float) -> Array:
    """Return the eigenvalues of the improved Paxson method, whose covariance is (4.2)."""
    eigenvalues = spectral_eigenvalues(hurst, (n + 1) // 2)
    # As printed: f(pi)/2, where (3.9) has 2 f(pi).
    eigenvalues[-1] /= 4
    return eigenvalues


def approximate_circulant_eigenvalues(n: int, hurst: float) -> Array:
    """Return the eigenvalues of (3.11): the density, with a finite value in place of f(0)."""
    eigenvalues = spectral_density(np.linspace(0, np.pi, n + 1), hurst)
    eigenvalues[0] = n ** (2 * hurst) - (n - 1) ** (2 * hurst)
    return eigenvalues


#: The Gaussian approximate methods of `noise`: (n, hurst) -> eigenvalues.
EIGENVALUES: dict[str, Callable[[int, float], Array]] = {
    "spectral": lambda n, hurst: spectral_eigenvalues(hurst, n),
    "paxson": paxson_eigenvalues,
    "approximate-circulant": approximate_circulant_eigenvalues,
}


def paxson_original(n: int, hurst: float, rows: int, rng: np.random.Generator) -> Array:
    """Simulate as Paxson did, with the phase of the fastest wave fixed, which is not Gaussian."""
    eigenvalues = paxson_eigenvalues(n, hurst)
    eigenvalues[-1] = 0
    series = circulant.synthesise(circulant.amplitudes(eigenvalues), n, rows, rng)
    power = rng.exponential(spectral_density(np.pi, hurst) / (n + n % 2), (rows, 1))
    return series + np.sqrt(power) * (-1.0) ** np.arange(n)


def periodic_autocovariance(lags: ArrayLike, eigenvalues: Array) -> Array:
    """Return the autocovariance that `eigenvalues` give at whole-number lags."""
    lags = checks.finite(lags, "lags")
    if np.any(lags % 1):
        raise ValueError("lags must be whole numbers.")
    period = circulant.autocovariance(eigenvalues)
    return period[(lags % len(period)).astype(np.intp)]


def spectral_noise(
    n: int,
    density: float | Density,
    *,
    cells: int | None = None,
    rule: str = "right",
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    r"""Simulate a stationary series, approximately, from its spectral density.

    Dieker and Mandjes (3.5) cut :math:`(0, \pi]` into :math:`\ell` cells and give each one wave:

    .. math:: X_j = \sum_{k=1}^{\ell}\sqrt{v_k}\,(U_k\cos jt_k - V_k\sin jt_k)

    Parameters
    ----------
    n
        The number of values.
    density
        A vectorised function of the frequency in radians, scaled as in (2.6) so that white noise
        of unit variance has density 1; or a Hurst exponent, for fGn.
    cells
        :math:`\ell`, by default `n`. Below n/2 the series repeats itself.
    rule
        How a cell's variance :math:`v_k` and frequency :math:`t_k` are chosen. "right" is (3.5).
        From section 3.4, "midpoint" takes the density at the middle of the cell, "interpolated"
        averages its ends (and integrates the first cell), and "integrated" is (3.12); all keep the
        frequency at the right end. "midpoint-shifted" and "integrated-shifted" move it to the
        middle. "centred", which is not in the paper, integrates over cells centred on
        :math:`\pi k/\ell`, zero included, and is the most accurate.
    size, rng
        The number of independent series, and the source of randomness.

    Examples
    --------
    >>> ar1 = lambda frequency: 1 / (1.25 - np.cos(frequency))
    >>> spectral_noise(100, ar1, cells=200, size=3, rng=0).shape
    (3, 100)
    """
    n = checks.whole_number(n, "n", maximum=MAX_POINTS)
    rows = checks.sample_count(size, n)
    cells = checks.whole_number(n if cells is None else cells, "cells")
    with checks.enough_memory(BYTES_PER_CELL * cells, rows * n):
        eigenvalues = spectral_eigenvalues(density, cells, rule)
        amplitudes = circulant.amplitudes(eigenvalues)
        series = circulant.synthesise(amplitudes, n, rows, checks.generator(rng))
    return series[0] if size is None else series


def spectral_autocovariance(
    lags: ArrayLike, density: float | Density, *, cells: int, rule: str = "right"
) -> Array:
    r"""Return the exact autocovariance of `spectral_noise`, Dieker and Mandjes (3.7).

    .. math:: \tilde\gamma(j) = \sum_k v_k\cos jt_k

    Examples
    --------
    >>> spectral_autocovariance([0, 1], 0.8, cells=4096).round(3).tolist()
    [0.97, 0.486]
    """
    return periodic_autocovariance(lags, spectral_eigenvalues(density, cells, rule))
