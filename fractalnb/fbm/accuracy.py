"""How far the approximate simulators are from fGn (Dieker and Mandjes, sections 3.1 and 4)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fractalnb.core import checks, circulant
from fractalnb.core.arrays import Array
from fractalnb.fbm import approximate
from fractalnb.fbm.theory import MAX_POINTS, check_hurst, embedding_eigenvalues, spectral_density


def approximate_autocovariance(lags: ArrayLike, hurst: float, *, n: int, method: str) -> Array:
    r"""Return the exact autocovariance of what an approximate method of `noise` produces.

    For "spectral" it is Dieker and Mandjes (3.7), for "paxson" (4.2), and for
    "approximate-circulant" (4.3):

    .. math::

        \tilde\gamma(k) = \frac{n^{2H} - (n-1)^{2H} + (-1)^k f(\pi)}{2n}
        + \frac1n\sum_{j=1}^{n-1} f\!\left(\frac{\pi j}{n}\right)\cos\frac{\pi jk}{n}

    "paxson-original" has the alternating mean :math:`(-1)^k\sqrt{\pi f(\pi)/4n}`, and its
    covariance is taken about that.

    Examples
    --------
    >>> round(float(approximate_autocovariance(0, 0.8, n=256, method="paxson")), 4)
    0.8807
    """
    checks.one_of(method, "method", [*approximate.EIGENVALUES, "paxson-original"])
    n, hurst = checks.whole_number(n, "n", maximum=MAX_POINTS), check_hurst(hurst)
    if method == "paxson-original":
        eigenvalues = approximate.paxson_eigenvalues(n, hurst)
        # The root of a unit exponential has the variance 1 - pi/4.
        eigenvalues[-1] = (1 - np.pi / 4) * spectral_density(np.pi, hurst)
    else:
        eigenvalues = approximate.EIGENVALUES[method](n, hurst)
    return approximate.periodic_autocovariance(lags, eigenvalues)


class CirculantError(NamedTuple):
    """Error variances: by frequency (k = 0 .. n), of one value, and of each running sum."""

    spectral: Array
    noise: float
    path: Array


def circulant_error(n: int, hurst: float) -> CirculantError:
    r"""Compare approximate circulant with Davies-Harte fed the same normals (section 4.1).

    The spectral error (4.1) is :math:`\sigma_k^2 = (\sqrt{f(\pi k/n)} - \sqrt{\lambda_k})^2`.
    Its mean over all 2n frequencies is the error variance of each value of the noise, and the
    sum of the first m values has the error variance

    .. math:: \frac1{2n}\sum_{k=0}^{2n-1}\sigma_k^2\,\frac{\sin^2(m\pi k/2n)}{\sin^2(\pi k/2n)}.

    The paper prints this with the cosines and sines squared inside the sums, which is a slip.
    The eigenvalues are the paper's, with :math:`\alpha_n = 0`, so a high H is refused.

    Returns
    -------
    CirculantError
        The fields `spectral`, `noise` and `path`; ``path[m - 1]`` is for the sum of m values.

    Examples
    --------
    >>> round(float(circulant_error(16, 0.8).path[-1]), 5)
    0.08598
    """
    exact = embedding_eigenvalues(n, hurst, zero_middle=True)
    n = len(exact) - 1
    if exact.min() < 0:
        raise ValueError(
            f"At hurst = {hurst} and n = {n} the paper's embedding has negative eigenvalues, so "
            "its error (4.1) is undefined. Use a lower hurst or a larger n."
        )
    errors = (
        np.sqrt(approximate.approximate_circulant_eigenvalues(n, hurst)) - np.sqrt(exact)
    ) ** 2
    covariance = circulant.autocovariance(errors)[:n]
    path = np.cumsum(2 * np.cumsum(covariance) - covariance[0])
    return CirculantError(errors, float(covariance[0]), path)


def coupling_error(index: int, hurst: float, *, cells: int) -> float:
    r"""Return the mean square error of value `index` of spectral simulation, as in (3.8).

    The exact value (3.1) and its approximation (3.5) share their Brownian motions, so with
    :math:`t(\lambda)` the right end of the cell that holds :math:`\lambda`,

    .. math::

        E(\hat X_j - X_j)^2 = \frac1\pi\int_0^\pi
        \left|\sqrt{f(\lambda)}\,e^{ij\lambda} - \sqrt{f(t(\lambda))}\,e^{ijt(\lambda)}\right|^2
        d\lambda.

    `index` is below 2 `cells`, the period of the series.

    Examples
    --------
    >>> round(coupling_error(0, 0.8, cells=1024), 4)
    0.0174
    """
    cells = checks.whole_number(cells, "cells", maximum=MAX_POINTS)
    index = checks.whole_number(index, "index", minimum=0, maximum=2 * cells - 1)
    density, width = approximate.as_density(hurst), np.pi / cells

    def squared_gap(frequencies: Array) -> Array:
        right = np.ceil(frequencies / width) * width
        turn = np.exp(1j * index * (right - frequencies))
        return np.abs(np.sqrt(density(frequencies)) - np.sqrt(density(right)) * turn) ** 2

    return float(
        approximate.cell_integrals(squared_gap, np.linspace(0, np.pi, cells + 1)).sum() / np.pi
    )
