"""Circulant embedding in two dimensions: a grid set in the corner of a torus."""

import math
import threading
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import fft

from fractalnb.core import checks
from fractalnb.core.arrays import Array, cache_blocks
from fractalnb.surfaces import embeddable
from fractalnb.surfaces.anisotropy import Anisotropy, as_anisotropy
from fractalnb.surfaces.embeddable import Embeddable

Shape: TypeAlias = tuple[int, int]

MODELS = ("stationary", "fractional", "chi-squared")
#: The most points on a torus. Setting up needs 8 bytes for each, so about 1 GB.
MAX_TORUS_POINTS = 2**27
MAX_SIDE = 4096
CACHE_BYTES = 2**28
# Negative eigenvalues are put down to rounding if they hold less than this share of the variance.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """The waves from which `simulate` builds a surface. `embed` makes one.

    Attributes
    ----------
    shape, torus
        The rows and columns of the grid, and of the torus in whose corner it lies.
    method
        "plain", "cut-off", "intrinsic", or "clipped" if negative eigenvalues were set to zero.
    clipped
        The sum of the negative eigenvalues that were set to zero, as a share of the total.
    """

    shape: Shape
    torus: Shape
    method: str
    clipped: float
    # A row for each non-negative frequency along x, so that the long transforms are contiguous.
    _amplitudes: Array
    # A random plane's rise per pixel, x then y, is this matrix times two normals.
    _tilt: Array

    def __repr__(self) -> str:
        return "<{} embedding of {} x {} points in a torus of {} x {}>".format(
            self.method, *self.shape, *self.torus
        )

    @property
    def eigenvalues(self) -> Array:
        """The eigenvalues in use, laid out as ``numpy.fft.rfft2`` lays out frequencies."""
        return (self._amplitudes**2 / _variance_shares(self.torus)).T

    def variogram(self, rows: Any, columns: Any) -> Array:
        """Return the exact mean squared difference of heights so many rows and columns apart.

        It comes from the eigenvalues, so it tests the simulator without any sampling.
        """
        y, x = np.broadcast_arrays(rows, columns)
        inside = (np.abs(y) < self.shape[0]) & (np.abs(x) < self.shape[1])
        if y.dtype.kind not in "iu" or x.dtype.kind not in "iu" or not inside.all():
            raise ValueError(f"rows and columns must be whole steps within the grid {self.shape}.")
        covariance = fft.irfft2(self.eigenvalues, self.torus, overwrite_x=True)
        rise = np.stack([x, y], axis=-1) @ self._tilt
        return 2 * (covariance[0, 0] - covariance[y, x]) + (rise**2).sum(axis=-1)

    def _draw(self, rng: np.random.Generator) -> Array:
        """Return one Gaussian field, never holding more of the torus than the grid's own rows."""
        rows, columns = self.shape
        strips = np.empty((rows, len(self._amplitudes)), dtype=np.complex128)
        for block in cache_blocks(*self._amplitudes.shape):
            amplitudes = self._amplitudes[block]
            waves = rng.standard_normal((len(amplitudes), 2 * self.torus[0])).view(np.complex128)
            waves *= amplitudes
            strips[:, block] = fft.ifft(waves, norm="forward", overwrite_x=True)[:, :rows].T
        field = np.empty(self.shape)
        for block in cache_blocks(rows, self.torus[1]):
            field[block] = fft.irfft(strips[block], self.torus[1], norm="forward")[:, :columns]
        if self._tilt.any():
            along_x, along_y = self._tilt @ rng.standard_normal(2)
            field += along_x * np.arange(columns)
            field += along_y * np.arange(rows)[:, None]
        return field


def _variance_shares(torus: Shape) -> Array:
    """Return amplitude^2 / eigenvalue. A wave that is its own mirror image gets a double share."""
    frequency = np.arange(torus[1] // 2 + 1)[:, None]
    return np.where(2 * frequency % torus[1] == 0, 1.0, 0.5) / math.prod(torus)


def _wrapped_rows(
    candidate: Embeddable, y: Array, torus: Shape, pixel: float, anisotropy: Anisotropy
) -> Array:
    """Return the rows `y`, all in the first half of the torus, of the wrapped covariance."""
    x = np.arange(torus[1])
    if candidate.reach is None:
        nearest = np.where(2 * x > torus[1], x - torus[1], x)
        return candidate.covariance(
            anisotropy.squared_distance(y[:, None] * pixel, nearest * pixel)
        )
    (xx, xy), (_, yy) = anisotropy.matrix
    reach = candidate.reach / pixel
    values = np.zeros((len(y), torus[1]))
    for image in (y, y - torus[0]):
        # Only the columns where these rows cross the ellipse d = reach need any work.
        room = reach**2 - (yy - xy**2 / xx) * np.abs(image).min() ** 2
        if room <= 0:
            continue
        centres, half_width = -xy / xx * image, math.sqrt(room / xx)
        first = max(math.floor(centres.min() - half_width), -torus[1])
        last = min(math.ceil(centres.max() + half_width), torus[1] - 1)
        for low, high in ((first, min(last, -1)), (max(first, 0), last)):
            steps = np.arange(low, high + 1)
            squared = anisotropy.squared_distance(image[:, None] * pixel, steps * pixel)
            start = low % torus[1]
            values[:, start : start + len(steps)] += candidate.covariance(squared)
    return values


def _eigenvalues(
    candidate: Embeddable, torus: Shape, pixel: float, anisotropy: Anisotropy
) -> Array:
    """Return the 2-D transform, indexed [kx, ky]. As c(-t) = c(t), half of the rows suffice."""
    y = np.arange(torus[0] // 2 + 1.0)
    half = np.empty((torus[1] // 2 + 1, len(y)), dtype=np.complex128)
    for block in cache_blocks(len(y), torus[1]):
        half[:, block] = fft.rfft(_wrapped_rows(candidate, y[block], torus, pixel, anisotropy)).T
    eigenvalues = np.empty((len(half), torus[0]))
    for block in cache_blocks(*eigenvalues.shape):
        eigenvalues[block] = fft.hfft(half[block], torus[0])
    eigenvalues[0, 0] += candidate.level * math.prod(torus)
    return eigenvalues


def _least_torus(
    candidate: Embeddable, shape: Shape, anisotropy: Anisotropy
) -> tuple[float, float]:
    if candidate.reach is None:
        return 2 * shape[0] - 1, 2 * shape[1] - 1
    x_extent, y_extent = np.sqrt(np.diag(np.linalg.inv(anisotropy.matrix)))
    reach = candidate.reach * max(shape)
    return shape[0] + float(reach * y_extent), shape[1] + float(reach * x_extent)


def _build(
    candidate: Embeddable, shape: Shape, torus: Shape, anisotropy: Anisotropy, *, exact: bool
) -> Embedding | None:
    """Return the embedding, or None if it must be exact and has negative eigenvalues."""
    pixel = 1 / max(shape)
    power = _eigenvalues(candidate, torus, pixel, anisotropy)
    shares = _variance_shares(torus)
    power *= shares
    # Each wave that has a mirror image adds four times its squared amplitude to the variance.
    counted = (shares[:, 0] * math.prod(torus)) ** -2
    variance = counted @ power.sum(axis=1)
    negative = -float(counted @ power.sum(axis=1, where=power < 0) / variance)
    clipped = negative if negative > _ROUNDING else 0.0
    if clipped and exact:
        return None
    np.maximum(power, 0, out=power)
    if clipped:
        power /= 1 + clipped  # Wood and Chan's rescaling, which keeps the variance
    amplitudes = np.sqrt(power, out=power)
    amplitudes.flags.writeable = False
    tilt = pixel * math.sqrt(candidate.tilt) * np.linalg.cholesky(anisotropy.matrix)
    return Embedding(
        shape, torus, "clipped" if clipped else candidate.name, clipped, amplitudes, tilt
    )


def _candidates(
    shape: Shape, alpha: float, fractional: bool, anisotropy: Anisotropy, exact: bool
) -> Iterator[Embeddable]:
    height, width = (np.array(shape) - 1) / max(shape)
    diameter = math.sqrt(anisotropy.squared_distance(height, np.array([width, -width])).max())
    if fractional:
        yield embeddable.intrinsic(alpha, diameter)
    elif exact:
        yield from embeddable.stationary(alpha, diameter)
    else:
        yield embeddable.plain(alpha)


def _search(
    shape: Shape,
    alpha: float,
    fractional: bool,
    anisotropy: Anisotropy,
    exact: bool,
    torus: Shape | None,
) -> Embedding:
    for candidate in _candidates(shape, alpha, fractional, anisotropy, exact):
        least = _least_torus(candidate, shape, anisotropy)
        _refuse_large(least, shape)
        rows, columns = map(math.ceil, least)
        if torus is not None and (torus[0] < rows or torus[1] < columns):
            raise ValueError(f"torus must be at least ({rows}, {columns}) here; got {torus}.")
        if exact:
            usual = fft.next_fast_len(rows, real=True), fft.next_fast_len(columns, real=True)
        else:
            usual = 1 << (rows - 1).bit_length(), 1 << (columns - 1).bit_length()
        _refuse_large(torus or usual, shape)
        if embedding := _build(candidate, shape, torus or usual, anisotropy, exact=exact):
            return embedding
    raise ValueError(
        f"No exact embedding was found for alpha = {alpha:g} with {anisotropy}. "
        "Keep alpha within [0.05, 1.99] and the strength at most 0.9."
    )


def _refuse_large(torus: tuple[float, float], shape: Shape) -> None:
    if torus[0] * torus[1] > MAX_TORUS_POINTS:
        raise ValueError(
            f"The grid is too large: {shape[0]} x {shape[1]} heights of this model need a torus "
            f"of {torus[0]:.0f} x {torus[1]:.0f} points, past the limit of {MAX_TORUS_POINTS:,}. "
            "Use a smaller grid, a weaker anisotropy, a correlation length that is not far longer "
            "than the grid, or model='fractional' with alpha <= 1.5."
        )


class _Cache:
    """The embeddings used last, up to a total size in bytes."""

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[Any, ...], Embedding] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def bytes(self) -> int:
        return sum(embedding._amplitudes.nbytes for embedding in self._kept.values())

    def get(self, *settings: Any) -> Embedding:
        with self._lock:
            embedding = self._kept.pop(settings, None) or _search(*settings)
            if embedding._amplitudes.nbytes <= CACHE_BYTES:
                self._kept[settings] = embedding
            while self.bytes > CACHE_BYTES or len(self._kept) > 16:
                self._kept.popitem(last=False)
            return embedding


_cache = _Cache()


def as_shape(shape: Any, name: str, *, maximum: int | None = None) -> Shape:
    """Return (rows, columns) from a pair, or from one number for a square."""
    is_sequence = isinstance(shape, list | tuple) or np.ndim(shape) > 0
    sides = list(shape) if is_sequence else [shape, shape]
    if len(sides) != 2:
        raise ValueError(f"{name} must be (rows, columns), or one number; got {shape!r}.")
    rows, columns = (
        checks.whole_number(
            side, f"Each side of {name}", minimum=2, maximum=maximum, advice="It is too large."
        )
        for side in sides
    )
    return rows, columns


def embed(
    shape: int | Shape,
    alpha: float,
    *,
    model: str = "stationary",
    anisotropy: Anisotropy | None = None,
    exact: bool = True,
    torus: int | Shape | None = None,
) -> Embedding:
    r"""Return the embedding that `simulate` uses for the same arguments.

    The eigenvalues are the Fourier transform of a covariance c on a torus of g points a side,

    .. math:: \lambda_k = \sum_j c(j)\, e^{-2\pi i\, j\cdot k/g}

    Examples
    --------
    >>> embedding = embed((50, 50), 1.0, model="fractional")
    >>> embedding
    <intrinsic embedding of 50 x 50 points in a torus of 120 x 120>
    >>> round(float(embedding.variogram(3, 4)), 12)  # twice the distance, 5/50
    0.2
    """
    grid = as_shape(shape, "shape", maximum=MAX_SIDE)
    alpha = checks.between(alpha, "alpha", 0, 2)
    fractional = checks.one_of(model, "model", MODELS) == "fractional"
    exact = checks.flag(exact, "exact")
    if fractional and not exact:
        raise ValueError(
            "exact=False is the paper's clipped embedding of the stationary model; "
            "the fractional model is always simulated exactly."
        )
    given = None if torus is None else as_shape(torus, "torus")
    return _cache.get(grid, alpha, fractional, as_anisotropy(anisotropy), exact, given)
