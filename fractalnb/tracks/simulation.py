"""Tracks of fractional Brownian motion, as a camera records them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fractalnb.core import checks, circulant
from fractalnb.core.arrays import Array, Seed
from fractalnb.core.tracks import AXES, MAX_FRAMES
from fractalnb.fbm.theory import autocovariance
from fractalnb.likelihood.kernel import variogram

_MOST_TRACKS = 10**6
# Beyond so many frames the blur hardly matters, and its correction would be lost to rounding.
_BLURRED_LAGS = 1000


def blurred_paths(
    alpha: float, exposure: float, points: int, count: int, rng: np.random.Generator
) -> Array:
    """Return paths [path, frame] from 0 whose variogram, before the blur, is 1 at one frame."""
    half = fft.next_fast_len(max(points, 8), real=True)
    covariances = np.array(autocovariance(np.arange(half + 1), alpha / 2))
    near = min(half + 1, _BLURRED_LAGS)
    covariances[:near] = np.diff(variogram(alpha, np.arange(-1.0, near + 1), exposure), 2) / 2
    eigenvalues = circulant.eigenvalues(covariances)
    checks.refuse(
        eigenvalues.min() < -1e-9 * eigenvalues.max(),
        f"Blurred tracks with alpha = {alpha:g} cannot be simulated exactly. Take a lower one.",
    )
    waves = circulant.amplitudes(np.maximum(eigenvalues, 0))
    steps = circulant.synthesise(waves, points, count, rng)
    steps[:, 0] = 0
    return np.cumsum(steps, axis=1, out=steps)


def simulate(
    lengths: ArrayLike,
    alpha: float,
    *,
    size: int | None = None,
    axes: int = 2,
    diffusion: ArrayLike = 0.5,
    noise: float = 0.0,
    exposure: float = 0.0,
    missing: float = 0.0,
    drift: ArrayLike = 0.0,
    spacing: float = 1.0,
    rng: Seed = None,
) -> list[Array]:
    r"""Simulate tracks of fractional Brownian motion, exactly in law.

    Along each axis the true position has the mean squared displacement

    .. math:: E\,(X_{t+\tau} - X_t)^2 = 2K\tau^\alpha .

    Each frame records its mean while the shutter is open, plus an independent normal error.

    Parameters
    ----------
    lengths
        The number of frames in each track. One number makes `size` tracks of that length.
    alpha
        The exponent 2H, between 0 and 2. Ordinary diffusion has 1.
    size
        How many tracks, if `lengths` is one number; by default one.
    axes
        1, 2 or 3.
    diffusion
        K, for all the tracks or for each. The default gives steps of variance 1.
    noise
        The standard deviation of the localisation error.
    exposure
        The share of a frame for which the shutter is open.
    missing
        The chance that a frame is lost, and is NaN.
    drift
        A velocity that all the tracks share, along all the axes or along each.
    spacing
        The time from one frame to the next.
    rng
        A seed or a generator. Other values of the model then reuse the same random numbers.

    Returns
    -------
    list of arrays
        An array [frame, axis] for each track. Apart from its error, each starts at 0.

    Examples
    --------
    >>> [track.shape for track in simulate([20, 5], 0.7, rng=0)]
    [(20, 2), (5, 2)]
    """
    checks.refuse(size is not None and np.ndim(lengths) > 0, "Give size only with one length.")
    count = checks.whole_number(1 if size is None else size, "size", maximum=_MOST_TRACKS)
    given = np.ravel(np.asarray(lengths, object)).tolist()
    frames = [checks.whole_number(n, "Each length", minimum=2, maximum=MAX_FRAMES) for n in given]
    frames, axes = frames * count, checks.whole_number(axes, "axes", maximum=len(AXES))
    checks.whole_number(sum(frames) * axes, "The number of values", maximum=checks.MAX_VALUES)
    alpha, spacing = checks.between(alpha, "alpha", 0, 2), checks.positive(spacing, "spacing")
    noise = checks.between(noise, "noise", 0, np.inf, closed="left")
    exposure = checks.between(exposure, "exposure", 0, 1, closed="both")
    missing = checks.between(missing, "missing", 0, 1, closed="left")
    diffusions, velocity = checks.finite(diffusion, "diffusion"), checks.finite(drift, "drift")
    checks.refuse(
        diffusions.shape not in ((), (len(frames),)) or diffusions.min() <= 0,
        "diffusion must be one positive number, or one for each track.",
    )
    checks.refuse(velocity.shape not in ((), (axes,)), "drift must be one number, or one per axis.")
    sizes = np.broadcast_to(np.sqrt(2 * diffusions * spacing**alpha), len(frames))
    generator, tracks = checks.generator(rng), dict[int, Array]()
    for length in sorted(set(frames)):
        own = np.flatnonzero(np.equal(frames, length))
        paths = blurred_paths(alpha, exposure, length, len(own) * axes, generator)
        paths = paths.reshape(len(own), axes, length).swapaxes(1, 2) * sizes[own, None, None]
        paths += noise * generator.standard_normal(paths.shape)
        paths += velocity * spacing * np.arange(length)[:, None]
        paths[generator.random(paths.shape[:2]) < missing] = np.nan
        tracks |= dict(zip(own.tolist(), paths, strict=True))
    return [tracks[place] for place in range(len(frames))]
