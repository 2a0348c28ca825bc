"""Trains of events like those that people record, fractal or not. The rate is about 1.

Apart from exact Gaussian noise and Poisson's law, the simulators share nothing with the package.
"""

from functools import partial

import numpy as np
from scipy import signal

import fractalnb as fn


def _fire(rates, rng, step=1.0):
    counts = rng.poisson(rates * step)
    return np.sort(np.repeat(np.arange(len(rates)), counts) + rng.random(counts.sum())) * step


def _thinned(times, chance, rng):
    return times[rng.random(len(times)) < chance]


def log_normal(n, rng, dimension, spread=0.6, rate=1.0):
    noise = fn.fbm.noise(n, (1 + dimension) / 2, rng=rng)
    return _fire(rate * np.exp(spread * noise - spread**2 / 2), rng)


def clipped(n, rng, dimension):
    levels = 1 + 0.5 * fn.fbm.noise(n // 4, (1 + dimension) / 2, rng=rng)
    return _fire(np.maximum(levels, 0), rng, step=4)


def dead_time(n, rng, dimension):
    kept = [-1.0]
    for time in log_normal(n, rng, dimension, rate=1.8).tolist():
        if time - kept[-1] >= 0.4:
            kept.append(time)
    return np.array(kept[1:])


def _cyclic(n, rng, dimension, profile, peak, days=(8, 40)):
    times = log_normal(n, rng, dimension, spread=0.6 * (dimension > 0), rate=peak)
    return _thinned(times, profile(times / n * rng.uniform(*days) + 7 * rng.random()) / peak, rng)


daily = partial(_cyclic, profile=lambda day: 1 + 0.6 * np.sin(2 * np.pi * day), peak=1.6)
office = partial(_cyclic, profile=lambda day: np.where(day % 1 < 0.4, 2.2, 0.2), peak=2.2)
weekly = partial(
    _cyclic,
    profile=lambda day: (1 + 0.6 * np.sin(2 * np.pi * day)) * np.where(day % 7 < 5, 1.2, 0.5),
    peak=1.92,
    days=(60, 200),
)


def cut(times, starts, lengths):
    """Lose the events in some stretches."""
    inside = np.searchsorted(np.sort(starts), times) > np.searchsorted(
        np.sort(starts + lengths), times
    )
    return times[~inside]


def holed(n, rng, dimension):
    starts = (np.arange(5) + rng.uniform(0.1, 0.55, 5)) * n / 5
    return cut(log_normal(n, rng, dimension), starts, rng.uniform(0.01, 0.07, 5) * n)


def heart(n, rng, dimension=1.2):
    k = np.arange(1, 2 * n + 1)
    waves = (rng.standard_normal(2 * n) + 1j * rng.standard_normal(2 * n)) * k ** (-dimension / 2)
    rates = np.fft.irfft(np.append(0, waves))[:n]
    integral = np.cumsum(1 + 0.1 * (rates - rates.mean()) / rates.std())
    beats = np.interp(np.arange(2, integral[-1]), integral, np.arange(n))
    return np.sort(beats + 0.01 * rng.standard_normal(len(beats)))


def heart_with_dropouts(n, rng):
    return cut(heart(n, rng), rng.uniform(0, n, n // 200), 1 + rng.exponential(5, n // 200))


def renewal(n, rng, tail):
    return np.cumsum(rng.random(n) ** (-1 / tail) - 1)


def branching(n, rng, immigrants, ratio, delays):
    generations = [immigrants]
    while len(generations[-1]):
        parents = np.repeat(generations[-1], rng.poisson(ratio, len(generations[-1])))
        children = parents + delays(len(parents))
        generations.append(children[children < n])
    return np.sort(np.concatenate(generations))


def power_law_hawkes(n, rng, ratio=0.9995, tail=0.3):
    # The past is replaced by its mean, which adds to the immigrants.
    immigrants = _fire(1 - ratio + ratio * (1.5 + np.arange(n)) ** -tail, rng)
    return branching(n, rng, immigrants, ratio, lambda k: rng.random(k) ** (-1 / tail) - 1)


def _with_children(n, rng, parents, size, delays):
    times = np.repeat(parents, rng.poisson(size, len(parents)))
    times = np.sort(times + delays(len(times)))
    return times[(times > 0) & (times < n)]


def fractal_bursts(n, rng):
    parents = log_normal(n, rng, 0.6, rate=0.25)
    return _with_children(n, rng, parents, 4, partial(rng.exponential, 1))


def _merged(rng, *trains):
    """Merge trains, and thin them so that the rate stays at 1."""
    return _thinned(np.sort(np.concatenate(trains)), 1 / len(trains), rng)


def neyman_scott(n, rng, time, box=False, size=20):
    parents = rng.uniform(-10 * time, n, rng.poisson((n + 10 * time) / size))
    delays = partial(rng.uniform, 0, 2 * time) if box else partial(rng.exponential, time)
    return _with_children(n, rng, parents, size, delays)


def hawkes(n, rng, time):
    immigrants = rng.uniform(-10 * time, n, rng.poisson((n + 10 * time) / 5))
    times = branching(n, rng, immigrants, 0.8, partial(rng.exponential, time / 5))
    return times[times > 0]


def markov(n, rng, time):
    flips = np.cumsum(rng.random(n) < -np.expm1(-1 / time) / 2) + rng.integers(2)
    return _fire(np.where(flips % 2, 0.4, 1.6), rng)


def _relaxing(n, rng, time):
    kept = np.exp(-1 / time)
    start = [kept * rng.standard_normal()]
    return signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal(n), zi=start)[0]


def ornstein(n, rng, *times):
    levels = sum(_relaxing(n, rng, time) for time in times) / np.sqrt(len(times))
    return _fire(np.maximum(1 + 0.35 * levels, 0), rng)


def _shaped(shape):
    return lambda n, rng: _fire(shape(np.arange(n) / n, rng.random()), rng)


def _at_three_times(name, simulate):
    times = {"short": lambda n: 3, "mid": lambda n: n / 300, "long": lambda n: n / 30}
    return {f"{name}, {k}": lambda n, rng, t=t: simulate(n, rng, t(n)) for k, t in times.items()}


def _at_three_dimensions(simulate):
    return [(partial(simulate, dimension=d), d) for d in (0.3, 0.6, 0.9)]


#: Simulators and their exponents, in groups. The constants of the estimators were chosen on these.
FRACTAL = {
    "Log-normal rate": _at_three_dimensions(log_normal),
    "Clipped Gaussian rate": _at_three_dimensions(clipped),
    "Dead time": _at_three_dimensions(dead_time),
    "Daily cycle": _at_three_dimensions(daily),
    "Five holes": _at_three_dimensions(holed),
    "Heart": [(heart, 1.2)],
    "One renewal source": [(partial(renewal, tail=1.5), 0.5)],
    "Power-law Hawkes": [(power_law_hawkes, 0.6)],
}

#: Trains with no power law, on which the constants were chosen too.
NOT_FRACTAL = {
    "Poisson": _shaped(lambda u, _: np.ones(len(u))),
    **{f"Gamma {k}": lambda n, rng, k=k: rng.gamma(k, 1 / k, n).cumsum() for k in (4, 0.3)},
    **_at_three_times("Neyman–Scott", neyman_scott),
    **_at_three_times("Hawkes", hawkes),
    **_at_three_times("Markov", markov),
    **_at_three_times("Ornstein–Uhlenbeck", ornstein),
    **{
        f"{k} cycles": _shaped(lambda u, phase, k=k: 1 + 0.5 * np.sin(2 * np.pi * (k * u + phase)))
        for k in (3, 20, 150)
    },
    "Drift": _shaped(lambda u, _: 0.7 + 0.6 * u),
}

#: Trains with two time scales, the nearest thing to a power law that the verdict guards against.
TWO_SCALES = {
    "Rates that relax in 1/1000 and 1/50": lambda n, rng: ornstein(n, rng, n / 1000, n / 50),
    "Rates that relax in 1/3000 and 1/100": lambda n, rng: ornstein(n, rng, n / 3000, n / 100),
    "Bursts of 1/3000 and 1/100": lambda n, rng: _merged(
        rng, neyman_scott(n, rng, n / 3000, size=5), neyman_scott(n, rng, n / 100, size=100)
    ),
    "Hawkes bursts in a Markov rate": lambda n, rng: _merged(
        rng, hawkes(n, rng, n / 3000), markov(n, rng, n / 100)
    ),
}

#: Kinds of train that the estimators were built to handle, but that set none of their constants.
FURTHER = {
    "Office hours": [(partial(office, dimension=0.6), 0.6)],
    "A weekly cycle on a daily one": [(partial(weekly, dimension=0.6), 0.6)],
    "Heart with dropouts": [(heart_with_dropouts, 1.2)],
    "Rounded to 5 mean intervals": [(lambda n, rng: log_normal(n, rng, 0.6) // 5 * 5, 0.6)],
    "Fractal with bursts": [(fractal_bursts, 0.6)],
    "Strong log-normal rate": [(partial(log_normal, dimension=0.6, spread=1.2), 0.6)],
    "Renewal with no mean": [(partial(renewal, tail=0.7), 0.7)],
    "Shot noise": [(lambda n, rng: fn.events.ShotNoise(0.6, onset=5).simulate(n, rng), 0.6)],
    "Clusters": [(lambda n, rng: fn.events.Cluster(0.6, onset=5, cutoff=1).simulate(n, rng), 0.6)],
}

FURTHER_NOT_FRACTAL = {
    "Box-shaped bursts": lambda n, rng: neyman_scott(n, rng, n / 300, box=True),
    "Two Markov rates, 1/2000 and 1/40": lambda n, rng: _merged(
        rng, markov(n, rng, n / 2000), markov(n, rng, n / 40)
    ),
    "Three time scales": lambda n, rng: ornstein(n, rng, n / 3000, n / 300, n / 30),
    "Office hours alone": partial(office, dimension=0),
    "One step in the rate": _shaped(lambda u, _: np.where(u < 0.5, 0.8, 1.2)),
}
