"""Traces and maps that are a power law only at some scales, with a known fine-scale exponent.

The simulators embed a variogram in a circle or a torus, and share no code with the robust fit.
A *step* is the root mean square difference between neighbouring heights of the signal.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

# Blur acts before sampling, so it is applied on a grid this many times finer.
_FINER = {1: 16, 2: 4}
_MARGIN = 12
# Laws whose alpha changes by so much at their length, and how sharply.
_CHANGES = {"falls": (-0.6, 2), "rises": (0.6, 2), "falls sharply": (-0.6, 4)}


class Case(NamedTuple):
    """A law for the heights, and what the instrument does to them. Lengths are in samples."""

    law: str = "power"
    length: float = np.inf
    blur: float = 0  # the standard deviation of a Gaussian, before sampling
    pixel: float = 0  # the width of a box, before sampling
    smoothing: tuple[str, float] | None = None  # a filter of scipy.ndimage, after sampling
    noise: float = 0  # in steps
    smoothed_noise: float = 0  # added before the smoothing, in the steps of that stage
    spikes: float = 0  # the size, in steps, of one value in 200
    innovations: str = "normal"
    offsets: bool = False
    stretch: tuple[float, float] = (1, 0)  # a ratio and its angle
    rounding: float = 0  # in steps


def variogram(law, alpha, length, h):
    """Return a variogram that is proportional to h^alpha at distances well below `length`."""
    r = h / length
    if law == "matern":
        order, r = alpha / 2, np.maximum(r, 1e-30)
        return (h > 0) * (1 - 2 * (r / 2) ** order * special.kv(order, r) / special.gamma(order))
    if law == "cauchy":
        return 1 - (1 + r**alpha) ** (-1 / alpha)
    if law == "powexp":
        return -np.expm1(-(r**alpha))
    if law == "dagum":
        return (r / (1 + r)) ** alpha if alpha <= 1 else (r**2 / (1 + r**2)) ** (alpha / 2)
    if law in ("flatter", "steeper"):
        coarse = alpha / 2 + (law == "steeper")
        return r**alpha * (1 + r**2) ** ((coarse - alpha) / 2)
    if law in _CHANGES:
        change, sharpness = _CHANGES[law]
        return r**alpha * (1 + r**sharpness) ** (change / sharpness)
    return h**alpha


def _sampled(values, case, finer):
    """Blur a function of the lag, given on a fine grid whose ends are mirrors, and sample it."""
    if case.blur:
        values = ndimage.gaussian_filter(
            values, 2**0.5 * case.blur * finer, mode="wrap", truncate=7
        )
    for axis in range(values.ndim if case.pixel else 0):
        width = round(case.pixel * finer)
        triangle = np.convolve(np.ones(width), np.ones(width)) / width**2
        values = ndimage.convolve1d(values, triangle, axis, mode="wrap")
    return values[(slice(None, None, finer),) * values.ndim]


@lru_cache(maxsize=4)
def _amplitudes(case, alpha, side, axes):
    """Return the square roots of the eigenvalues: of a trace's steps, or of a map's heights."""
    finer = _FINER[axes] if case.blur or case.pixel else 1
    ratio, angle = case.stretch
    radius = side + 200 if axes == 1 else side * 2**0.5 * ratio
    size = 2 * fft.next_fast_len(int(radius) + 1)
    x = fft.fftfreq(size * finer, 1 / size)

    def law(h):
        return variogram(case.law, alpha, case.length, h)

    if axes == 1:
        seen = _sampled(law(np.abs(x)), case, finer)[: size // 2 - 100]
        steps = np.diff(np.append(seen[1], seen), 2)
        return np.sqrt(np.maximum(fft.fft(np.append(steps, steps[-2:0:-1])).real, 0))
    along = x * np.cos(angle) + x[:, None] * np.sin(angle)
    across = x[:, None] * np.cos(angle) - x * np.sin(angle)
    h = np.minimum(np.hypot(along * ratio, across), radius)
    # Stein's embedding: a multiple of h^2, which is a random plane, levels the covariance off.
    plane = (law(radius + 0.5) - law(radius - 0.5)) / (2 * radius)
    eigenvalues = fft.fft2(_sampled(plane * h**2 - law(h), case, finer)).real
    return np.sqrt(np.maximum(eigenvalues, 0))


def _innovations(kind, shape, rng):
    if kind == "t3":
        return rng.standard_t(3, shape)
    values = rng.standard_normal(shape)
    if kind == "volatile":
        length = 50 if len(shape) == 1 else 20
        logs = ndimage.gaussian_filter(rng.standard_normal(shape), length / 2, mode="wrap")
        values *= np.exp(0.5 * logs / logs.std())
    return values


def signal(case, alpha, side, axes, rng):
    """Return heights whose half variogram is the case's law, before any noise is added last."""
    plain = Case(case.law, case.length, case.blur, case.pixel, stretch=case.stretch)
    amplitudes = _amplitudes(plain, alpha, side + 2 * _MARGIN, axes)
    waves = fft.rfftn(_innovations(case.innovations, amplitudes.shape, rng))
    field = fft.irfftn(waves * amplitudes[..., : waves.shape[-1]], amplitudes.shape)
    field = field[(slice(side + 2 * _MARGIN),) * axes]
    heights = field.cumsum() if axes == 1 else field
    if case.smoothed_noise:
        step = np.sqrt(np.mean(np.diff(heights) ** 2))
        heights = heights + case.smoothed_noise * step * rng.standard_normal(heights.shape)
    if case.smoothing:
        heights = getattr(ndimage, case.smoothing[0])(heights, case.smoothing[1])
    return heights[(slice(_MARGIN, -_MARGIN),) * axes]


def simulate(case, alpha, side, axes, rng):
    """Return a trace of `side` points, or a square map, in units of its steps."""
    heights = signal(case, alpha, side, axes, rng)
    heights = heights / np.sqrt(np.mean(np.diff(heights) ** 2))
    heights += case.noise * rng.standard_normal(heights.shape)
    if case.spikes:
        places = rng.choice(heights.size, heights.size // 200, replace=False)
        heights.flat[places] += case.spikes * rng.choice([-1, 1], len(places))
    if case.offsets and axes == 1:
        heights += 5 * rng.standard_normal(side // 250 + 1)[np.arange(side) // 250]
    elif case.offsets:
        offset, tilt = rng.standard_normal((2, side, 1))
        heights += 5 * (offset + tilt * np.linspace(-1, 1, side))
    return np.round(heights / case.rounding) * case.rounding if case.rounding else heights


def _knees(*laws):
    return {f"{law} {length}": Case(law, length) for law in laws for length in (10, 30, 100)}


#: The kinds of case on which the constants of the robust fit were tuned, in groups.
TUNED = {
    "Clean": {"clean": Case()},
    "Matérn roll-off": _knees("matern"),
    "Other roll-offs": _knees("cauchy", "powexp"),
    "Noise": {f"noise {size}": Case(noise=size) for size in (0.3, 1)},
    "Gaussian blur": {f"blur {width}": Case(blur=width) for width in (0.5, 1, 2)},
    "Blur, noise and roll-off": {
        "blur, noise, matern 30": Case("matern", 30, blur=1, noise=0.3),
        "blur, noise, cauchy 100": Case("cauchy", 100, blur=1, noise=0.3),
    },
    "Spikes of 10 steps": {"spikes 10": Case(spikes=10)},
    "Spikes of 5 steps": {"spikes 5": Case(spikes=5)},
    "Blur and noise": {"blur, noise": Case(blur=1, noise=0.3)},
    "A pixel's own averaging": {"pixel": Case(pixel=1)},
    "Moving average of 3": {"average 3": Case(smoothing=("uniform_filter", 3))},
    "Gaussian filter": {"filter 1": Case(smoothing=("gaussian_filter", 1))},
    "Noise, then smoothing": {
        "noise, average 5": Case(smoothing=("uniform_filter", 5), smoothed_noise=1),
        "noise, filter 1": Case(smoothing=("gaussian_filter", 1), smoothed_noise=0.5),
    },
    "Heavy tails, patchy variance": {kind: Case(innovations=kind) for kind in ("t3", "volatile")},
    "Offsets": {"offsets": Case(offsets=True)},
    "Two slopes": {law: Case(law, 16) for law in ("flatter", "steeper")},
    "Stretched 2 : 1": {"stretched": Case(stretch=(2, 0))},
}

#: Kinds of case that played no part in the tuning.
UNTUNED = {
    "Dagum roll-off": {"dagum 40": Case("dagum", 40)},
    "Box of 2.5, before sampling": {"box 2.5": Case(pixel=2.5)},
    "Moving average of 5, then noise": {
        "average 5": Case(smoothing=("uniform_filter", 5), noise=0.2)
    },
    "Rounding to 1.5 steps": {"rounded": Case(rounding=1.5)},
    "Heavy tails, blur and spikes": {"t3, blur": Case(blur=0.7, spikes=10, innovations="t3")},
    "Oblique lay with blur": {"lay, blur": Case(blur=1, stretch=(2, 0.5))},
    "Oblique lay with roll-off": {"lay, matern": Case("matern", 30, stretch=(2, 0.5))},
}
