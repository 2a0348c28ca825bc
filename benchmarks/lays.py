"""Scan lines that are found, lays that are claimed, and the intervals of a true lay."""

from functools import partial

import numpy as np
from scipy import ndimage, signal

import fractalnb as fn
from benchmarks.scores import in_parallel, seeds

ALPHAS, SIDE, MAPS = (0.6, 1.0, 1.5), 128, 300
# The constants come from a study of other maps, and were tried on seeds that start with 1.
_SEED, _MARGIN = 2, 8


def _step(heights):
    return np.sqrt(np.mean(np.diff(heights) ** 2))


def _clean(heights, rng):
    return heights


def _noisy(heights, rng):
    return heights + rng.uniform(0.3, 1) * _step(heights) * rng.standard_normal(heights.shape)


def _blurred(heights, rng):
    return ndimage.gaussian_filter(heights, rng.uniform(0.6, 2))


def _patchy(heights, rng):
    logs = ndimage.gaussian_filter(rng.standard_normal(heights.shape), 10, mode="wrap")
    smooth = ndimage.gaussian_filter(heights, 5)
    return smooth + (heights - smooth) * np.exp(0.5 * logs / logs.std())


def offsets(heights, rng, size=0.5):
    return heights + size * _step(heights) * rng.standard_normal((len(heights), 1))


def scars(heights, rng):
    """Raise one stretch of a row for every twelve rows, by 5 steps over 10 to 60 pixels."""
    scarred = heights.copy()
    for row in rng.choice(len(heights), len(heights) // 12, replace=False):
        scarred[row, rng.integers(heights.shape[1] - 30) :][: rng.integers(10, 61)] += 5 * _step(
            heights
        )
    return scarred


def _tilts(heights, rng):
    rows, columns = heights.shape
    return heights + _step(heights) * rng.standard_normal((rows, 1)) * np.linspace(-1, 1, columns)


def _gaps(heights, rng):
    return np.where(rng.random(heights.shape) < 0.1, np.nan, heights)


def _both(first, second, heights, rng):
    return second(first(heights, rng), rng)


ISOTROPIC = {"Clean": _clean, "Noise": _noisy, "Blur": _blurred}
UNTUNED = {
    "Blur, then noise": partial(_both, _blurred, _noisy),
    "Patchy": _patchy,
    "Skewed": lambda heights, rng: np.exp(0.5 * heights / heights.std()),
    "A tenth missing": _gaps,
    "A sensor that lags": lambda heights, rng: signal.lfilter([0.6], [1, -0.4], heights),
}
STREAKED = {
    "Offsets of half a step": offsets,
    "Scars": scars,
    "Tilts of one step (untuned)": _tilts,
    "Offsets of columns, with gaps (untuned)": partial(
        _both, lambda z, rng: offsets(z.T, rng).T, _gaps
    ),
    "Offsets of a quarter of a step (untuned)": partial(offsets, size=0.25),
}
_FAULTS = ISOTROPIC | UNTUNED | STREAKED


def trial(name, strength, side, pixel, seed):
    """Return whether scan lines and a lay were claimed, and whether the two intervals held."""
    rng = np.random.default_rng(seed)
    lay = fn.surfaces.Anisotropy(strength, np.pi / 6 * (seed[1] % 2) if strength else 0)
    options = {"model": "fractional", "anisotropy": lay, "spacing": pixel, "rng": rng}
    heights = fn.surfaces.simulate(side + 2 * _MARGIN, rng.choice(ALPHAS), **options)
    heights = _FAULTS[name](heights, rng)[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    with fn.muted():
        result = fn.surfaces.estimate(heights, method="robust", spacing=pixel)
    (low, high), (first, last) = result.strength_interval(), result.angle_interval()
    holds = low <= strength <= high, (lay.angle - first) % np.pi <= last - first
    return result.flagged("scan-lines"), "anisotropy" in str(result), *holds


def shares(name, strength=0, side=SIDE, pixel=(1, 1), count=MAPS, first=_SEED):
    own = seeds(first, f"{name} {strength} {side} {pixel}", count)
    return [
        f"{x:.1%}" for x in in_parallel(partial(trial, name, strength, side, pixel), own).mean(0)
    ]


def measure():
    yield ["Isotropic maps", "Scan lines", "A lay"]
    yield from ([name, *shares(name, count=2 * MAPS)[:2]] for name in ISOTROPIC)
    yield from ([f"{name} (untuned)", *shares(name)[:2]] for name in UNTUNED)
    for name in ("Clean", "Blur"):
        yield [f"{name}, on pixels of 3 : 2 (untuned)", *shares(name, pixel=(1.5, 1))[:2]]
    yield ["Clean, 48 × 48 (untuned)", *shares("Clean", side=48)[:2]]
    yield from ([name, *shares(name)[:2]] for name in STREAKED)
    yield []
    yield ["Maps with a lay", "Scan lines", "A lay", "Strength covered", "Angle covered"]
    for name, strengths in {"Clean": (0.1, 0.3, 0.6, 0.9), "Noise": (0.6,), "Blur": (0.6,)}.items():
        yield from ([f"{name}, strength {s}", *shares(name, s)] for s in strengths)
    yield ["Clean, strength 0.3, 512 × 512", *shares("Clean", 0.3, 512, count=MAPS // 3)]
