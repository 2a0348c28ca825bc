"""Random surfaces on a rectangular grid."""

import math
from typing import Literal

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Seed
from fractalnb.surfaces.anisotropy import Anisotropy, as_anisotropy
from fractalnb.surfaces.embedding import MAX_SIDE, MAX_TORUS_POINTS, as_shape, embed

_BYTES_PER_POINT, _TORUS_PER_PIXEL = 10, 40


def _on_unit_grid(ellipse: Anisotropy, pixel: tuple[float, float], side: int) -> Anisotropy:
    """Return B for square pixels of 1 / `side`, given B on ground whose pixels are (dy, dx)."""
    (xx, xy), (_, yy) = ellipse.matrix
    y, x = pixel[0] * side, pixel[1] * side
    return Anisotropy.from_coefficients(math.sqrt(xx) * x, math.sqrt(yy) * y, xy * x * y)


def simulate(
    shape: int | tuple[int, int],
    alpha: float,
    *,
    model: Literal["stationary", "fractional", "chi-squared"] = "stationary",
    anisotropy: Anisotropy | None = None,
    spacing: float | tuple[float, float] | None = None,
    amplitude: float = 1.0,
    exact: bool = True,
    size: int | None = None,
    rng: Seed = None,
    torus: int | tuple[int, int] | None = None,
) -> Array:
    r"""Simulate ``heights[row, column]`` of fractal dimension 3 - alpha/2.

    By default the pixels are square, and the longer side spans [0, 1). The stationary model is
    that of Chan and Wood, (4.5) and section 6.1, with the covariance

    .. math:: \gamma(t) = \exp\left\{-(t'Bt)^{\alpha/2}\right\}

    Parameters
    ----------
    shape
        ``(rows, columns)``, or one number for a square. A side is at most 4096, and the torus
        behind the grid at most 2^27 points; 512 x 512 fits for any alpha in [0.05, 1.99] and
        any strength up to 0.9.
    alpha
        The fractal index, in (0, 2). Larger is smoother.
    model
        "stationary"; "fractional", an exact power law with the mean squared difference
        :math:`2(t'Bt)^{\alpha/2}` and the height 0 at ``[0, 0]``; or "chi-squared", the square
        of the stationary field (section 5).
    anisotropy
        B; the identity by default, which makes the correlation length 1. For a length L, pass
        ``Anisotropy(strength, angle, trace=2 / L**2)``.
    spacing
        The size of a pixel, one number or ``(dy, dx)``. Steps t, and so B, are in its unit.
    amplitude
        A factor on the heights; for the stationary model, their standard deviation.
    exact
        False gives the paper's simulator, which sets negative eigenvalues to zero on a torus of
        about twice the grid's side. Its smooth surfaces are too rough along both axes.
    size
        The number of independent surfaces, which adds a leading axis.
    rng
        Anything that ``numpy.random.default_rng`` takes.
    torus
        The size of the torus, which is otherwise the least that serves. With the same `torus`
        and seed, surfaces share their waves, and so morph as `alpha` or `anisotropy` changes.

    Returns
    -------
    numpy.ndarray
        The heights, of shape ``(rows, columns)`` or ``(size, rows, columns)``.

    References
    ----------
    Chan, G. and Wood, A. T. A. (2000). Increment-based estimators of fractal dimension for
    two-dimensional surface data. *Statistica Sinica*.

    Stein, M. L. (2002). Fast and exact simulation of fractional Brownian surfaces. *Journal of
    Computational and Graphical Statistics*.

    Examples
    --------
    >>> heights = simulate((200, 100), 1.0, model="fractional", rng=0)
    >>> round(float(np.mean(np.diff(heights) ** 2)), 3)  # twice the pixel, 1/200
    0.01
    """
    grid = as_shape(shape, "shape", maximum=MAX_SIDE)
    count, generator = checks.sample_count(size, math.prod(grid)), checks.generator(rng)
    amplitude = checks.positive(amplitude, "amplitude")
    if spacing is not None:
        pixel = checks.pixel(spacing, "spacing")
        anisotropy = _on_unit_grid(as_anisotropy(anisotropy), pixel, max(grid))
    torus_points = min(_TORUS_PER_PIXEL * max(grid) ** 2, MAX_TORUS_POINTS)
    with checks.enough_memory(_BYTES_PER_POINT * torus_points, count * math.prod(grid)):
        embedding = embed(
            shape, alpha, model=model, anisotropy=anisotropy, exact=exact, torus=torus
        )
        fields = np.empty((count, *embedding.shape))
        for field in fields:
            field[...] = embedding._draw(generator)
            if model == "fractional":
                field -= field[0, 0]
            elif model == "chi-squared":
                field **= 2
            field *= amplitude
    return fields[0] if size is None else fields
