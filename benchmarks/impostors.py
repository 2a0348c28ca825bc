"""Traces and maps that follow no power law, though a line can be fitted to part of their plots.

Each takes the shape of the record and a generator. Lengths are in samples.
"""

from functools import partial

import numpy as np
from scipy import ndimage, signal


def _unit(values):
    return (values - values.mean()) / values.std()


def smooth(shape, rng, widths, noise=0):
    """Return a sum of fields with Gaussian correlations, under white noise."""
    fields = [ndimage.gaussian_filter(rng.standard_normal(shape), w, mode="wrap") for w in widths]
    return sum(map(_unit, fields)) + noise * rng.standard_normal(shape)


def grains(shape, rng, radius=8):
    """Return round grains of one size, lying on a flat base that they cover about half of."""
    empty = rng.random(shape) > 0.7 / (2 * radius) ** len(shape)
    distance = ndimage.distance_transform_edt(empty)
    return np.sqrt(np.maximum(radius**2 - distance**2, 0)) + 0.1 * rng.standard_normal(shape)


def _plus_noise(shape, rng, form):
    places = np.meshgrid(*map(np.arange, shape), indexing="ij")
    return np.prod([form(x + rng.uniform(0, 50), len(x)) for x in places], axis=0) + (
        0.2 * rng.standard_normal(shape)
    )


def _filtered(shape, rng, denominator):
    return signal.lfilter([1], denominator, rng.standard_normal(shape[0] + 500))[500:]


def _flow(shape, rng, slope, step, every):
    """Return one coordinate of a differential equation's solution, by the midpoint rule."""
    state, kept = tuple(rng.uniform(0.5, 2, 3)), []
    for _ in range(shape[0] + 300):
        for _ in range(every):
            half = [x + step / 2 * v for x, v in zip(state, slope(*state), strict=True)]
            state = [x + step * v for x, v in zip(state, slope(*half), strict=True)]
        kept.append(state[0])
    return np.array(kept[300:])


def _lorenz(x, y, z):
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z


def _rossler(x, y, z):
    return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)


def terraces(shape, rng):
    """Return flat terraces at random heights. Along a trace, their mean squares are Brownian."""
    if len(shape) == 1:
        heights = np.cumsum(rng.standard_normal(shape) * (rng.random(shape) < 0.05))
    else:
        heights = np.floor(2 * smooth(shape, rng, [20]))
    return heights + 0.02 * rng.standard_normal(shape)


def cells(shape, rng):
    """Return the distance to the nearest of some random points, like a dimpled fracture."""
    return ndimage.distance_transform_edt(rng.random(shape) > 20.0 ** -len(shape))


def machined(shape, rng):
    """Return the scalloped grooves of a turning tool, with a little chatter."""
    phase = (np.arange(shape[-1]) / rng.uniform(15, 40)) % 1
    return 4 * (phase - 0.5) ** 2 + 0.1 * smooth(shape, rng, [1.5], noise=0.3)


#: The kinds of impostor for which the constants of the verdict were chosen.
TUNED = {
    "White noise": lambda shape, rng: rng.standard_normal(shape),
    "Smooth, width 4": partial(smooth, widths=[4]),
    "Smooth, with noise": partial(smooth, widths=[4], noise=0.1),
    "Smooth, widths 2 and 10": partial(smooth, widths=[2, 10]),
    "Two widths, with noise": partial(smooth, widths=[2, 10], noise=0.1),
    "Grains": grains,
    "A sine and noise": partial(_plus_noise, form=lambda x, n: np.sin(2 * np.pi * x / 37.3)),
    "A form and noise": partial(_plus_noise, form=lambda x, n: 3 * (2 * x / n - 1) ** 2),
}
TUNED_TRACES = {
    "AR(2)": partial(_filtered, denominator=[1, -1.6, 0.8]),
    "Lorenz": partial(_flow, slope=_lorenz, step=0.02, every=5),
}

#: Kinds that played no part in that choice.
UNTUNED = {
    "Dimples": cells,
    "Turned grooves": machined,
    "A moving average of noise": lambda shape, rng: ndimage.uniform_filter(
        rng.standard_normal(shape), 5
    ),
    "Band-passed noise": lambda shape, rng: ndimage.gaussian_laplace(rng.standard_normal(shape), 3),
}
UNTUNED_TRACES = {"Rössler": partial(_flow, slope=_rossler, step=0.05, every=5)}
