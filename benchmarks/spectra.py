"""The power spectrum beside its closed form, and beside that of SurfaceTopography."""

import time
import timeit
from functools import partial

import numpy as np
from scipy import special

import fractalnb as fn
from benchmarks.scores import in_parallel, seeds
from fractalnb.surfaces.spectral import Rings

RECORDS, _ALIASES, _SEED = 100, 4, 2


def exact(alpha, shape, steps):
    """Return the spectrum of a sampled power law with the half variogram r^alpha, in each band."""
    axes, rings = len(shape), Rings.of(shape, steps)
    level = np.pi ** (axes / 2) * 2 ** (axes + alpha - 1) * alpha
    level *= special.gamma((axes + alpha) / 2) / special.gamma(1 - alpha / 2)
    along = [np.fft.fftfreq(side) for side in shape]
    along[-1] = along[-1][: shape[-1] // 2 + 1]
    total = 0
    for shifts in np.ndindex((2 * _ALIASES + 1,) * axes):
        each = zip(np.ix_(*along), shifts, steps, strict=True)
        squares = sum((2 * np.pi * (k + shift - _ALIASES) / step) ** 2 for k, shift, step in each)
        total = total + np.maximum(squares, 1e-30) ** (-(axes + alpha) / 2)
    # The further aliases are an integral outside a ball that is as large as the box of the nearer.
    cell, surface = np.prod(2 * np.pi / np.array(steps)), 2 * np.pi ** (axes - 1)
    radius = ((2 * _ALIASES + 1) ** axes * cell * axes / surface) ** (1 / axes)
    return level * (rings.sums(total) / rings.sums(1.0) + surface * radius**-alpha / alpha / cell)


def _random_gaps(heights, rng):
    return np.where(rng.random(heights.shape) < 0.1, np.nan, heights)


def _hole(heights, rng):
    heights[tuple(slice(side // 4, side // 2) for side in heights.shape)] = np.nan
    return heights


#: The shape, the steps, alpha, and what is lost.
CASES = {
    **{f"Map, α = {alpha}": ((128, 128), (1, 1), alpha, None) for alpha in (0.6, 1.0, 1.6)},
    "Map, α = 1, pixels of 3 : 2": ((96, 160), (3, 2), 1.0, None),
    "Map, α = 1.6, a tenth missing": ((128, 128), (1, 1), 1.6, _random_gaps),
    "Map, α = 1, with a hole": ((128, 128), (1, 1), 1.0, _hole),
    **{f"Profile, α = {alpha}": ((2000,), (0.5,), alpha, None) for alpha in (0.6, 1.6)},
    "Profile, α = 1, a tenth missing": ((2000,), (0.5,), 1.0, _random_gaps),
}


def trial(name, seed):
    (shape, steps, alpha, lose), rng = CASES[name], np.random.default_rng(seed)
    if len(shape) == 2:
        heights = fn.surfaces.simulate(shape, alpha, model="fractional", spacing=steps, rng=rng)
    else:
        heights = fn.fbm.noise(*shape, alpha / 2, rng=rng).cumsum() * (2 * steps[0] ** alpha) ** 0.5
    spacing = steps if len(shape) == 2 else steps[0]
    found = fn.surfaces.spectrum(lose(heights, rng) if lose else heights, spacing=spacing)
    return found.density, *found.interval()


def _exact_rows():
    yield ["Record", "Over the exact, first 5 bands", "The other bands", "Coverage", "Bands lost"]
    for name, (shape, steps, alpha, _) in CASES.items():
        ratios = in_parallel(partial(trial, name), seeds(_SEED, name, RECORDS)) / exact(
            alpha, shape, steps
        )
        density, low, high = ratios.swapaxes(0, 1)
        first, rest = (np.nanmean(part) for part in np.split(density, [5], axis=1))
        lost, held = np.isnan(density), (low <= 1) & (high >= 1)
        yield [
            name,
            f"{first:.2f}",
            f"{rest:.3f}",
            f"{held[~lost].mean():.0%}",
            f"{lost.mean():.0%}",
        ]


def beside_the_peer(record):
    """Return the largest difference of the densities, and the seconds that each library takes."""
    from SurfaceTopography import Topography, UniformLineScan

    values, sizes = record.values.T.copy(), np.multiply(record.spacing, record.shape)[::-1]
    ours = partial(fn.surfaces.spectrum, record)

    def theirs(**options):
        if values.ndim == 2:
            return (
                Topography(values, tuple(sizes))
                .detrend("height")
                .power_spectrum_from_area(**options)
            )
        return (
            UniformLineScan(values, sizes[0])
            .detrend("height")
            .power_spectrum_from_profile(**options)
        )

    found = ours()
    ratios = theirs(collocation=found.edges)[1] / found.density
    seconds = [
        min(timeit.repeat(call, timer=time.process_time, number=1)) for call in (ours, theirs)
    ]
    return np.abs(ratios - 1).max(), *seconds


def measure():
    yield from _exact_rows()
    yield []
    yield ["Record", "Largest difference", "ms", "SurfaceTopography's ms"]
    large = fn.surfaces.simulate(2048, 1.0, model="fractional", rng=_SEED)
    records = [fn.datasets.terrain(), fn.datasets.diamond(), fn.datasets.diamond("stylus")]
    for record in [*records, fn.Record(large, "surface", 1.0, name="Simulated")]:
        difference, *seconds = beside_the_peer(record)
        name = f"{record.name}, {' × '.join(map(str, record.shape))}"
        yield [name, f"{difference:.1%}", *(f"{1000 * own:.1f}" for own in seconds)]
