"""Random surfaces on a rectangular grid."""

import math

import numpy as np

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Seed
from fractalnb.surfaces.anisotropy import Anisotropy
from fractalnb.surfaces.embedding import MAX_SIDE, as_shape, embed


def simulate(
    shape: int | tuple[int, int],
    alpha: float,
    *,
    model: str = "stationary",
    anisotropy: Anisotropy | None = None,
    exact: bool = True,
    size: int | None = None,
    rng: Seed = None,
    torus: int | tuple[int, int] | None = None,
) -> Array:
    r"""Simulate ``heights[row, column]`` of fractal dimension 3 - alpha/2.

    The pixels are square, and the longer side spans [0, 1). The stationary model is that of
    Chan and Wood, (4.5) and section 6.1, with the covariance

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
        B; the identity by default.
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

    Examples
    --------
    >>> heights = simulate((200, 100), 1.0, model="fractional", rng=0)
    >>> round(float(np.mean(np.diff(heights) ** 2)), 3)  # twice the pixel, 1/200
    0.01
    """
    count = checks.sample_count(size, math.prod(as_shape(shape, "shape", maximum=MAX_SIDE)))
    generator = checks.generator(rng)
    embedding = embed(shape, alpha, model=model, anisotropy=anisotropy, exact=exact, torus=torus)
    fields = np.empty((count, *embedding.shape))
    for field in fields:
        field[...] = embedding._draw(generator)
        if model == "fractional":
            field -= field[0, 0]
        elif model == "chi-squared":
            field **= 2
    return fields[0] if size is None else fields
