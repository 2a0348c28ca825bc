"""Records that invite a confident mistake, each passed to `fn.measure` with no hint."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import interpolate, ndimage, signal

import fractalnb as fn
from benchmarks import impostors, trains
from benchmarks.scores import LARGE_ERROR, verdict_shares

COUNT, LENGTH, SIDE, EVENTS = 100, 2000, 128, 10_000
# The constants were tuned on records whose seeds start with 1, and checked with 5.
_SEED = 6
#: The truth of a record that has no exponent, and of one whose rows are separate records.
NONE = np.nan


def _noise(rng, hurst, n=LENGTH):
    return fn.fbm.noise(n, hurst, rng=rng)


def _path(rng, hurst, n=LENGTH):
    return _noise(rng, hurst, n).cumsum()


def _map(rng, hurst, side=SIDE):
    return fn.surfaces.simulate((side, side), 2 * hurst, model="fractional", rng=rng)


def seasonal(rng, years, shape=np.sin, dated=False):
    days = np.arange(round(365 * years))
    values = _noise(rng, 0.7, len(days)) + 1.5 * shape(2 * np.pi * (days / 365 + rng.random()))
    return pd.Series(values, pd.date_range("2020", periods=len(days))) if dated else values


def shifted(rng, size, places=(0.5,)):
    return _noise(rng, 0.6) + size * sum(np.arange(LENGTH) > p * LENGTH for p in places)


def lagged(rng, hurst, pole, n=LENGTH, noise=0):
    heights = signal.lfilter([1 - pole], [1, -pole], _path(rng, hurst, n + 200))[200:]
    return heights + noise * np.diff(heights).std() * rng.standard_normal(n)


def lagged_map(rng, pole):
    return signal.lfilter([1 - pole], [1, -pole], _map(rng, 0.5, SIDE + 20))[20:, 20:]


def _train(rng):
    return trains.log_normal(EVENTS, rng, 0.6)


def swapped(rng):
    times, place = _train(rng), rng.integers(EVENTS // 2)
    times[[place, place + 1]] = times[[place + 1, place]]
    return times


def tilted(rng):
    heights = _path(rng, 0.5)
    return heights - 1.1 * np.diff(heights).min() * np.arange(LENGTH)


def upsampled(rng, factor, degree=1):
    coarse = _path(rng, 0.7, int(LENGTH / factor) + 2)
    spline = interpolate.make_interp_spline(np.arange(len(coarse)), coarse, degree)
    return spline(np.arange(LENGTH) / factor)


def weekends_filled(rng):
    days = np.arange(LENGTH)
    return _path(rng, 0.7)[days - np.maximum(days % 7 - 4, 0)]


def at_random_times(rng):
    return _path(rng, 0.8, 20 * LENGTH)[np.sort(rng.choice(20 * LENGTH, LENGTH, replace=False))]


def padded(rng):
    y, x = np.ogrid[-1 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j]
    return np.where(np.hypot(x, y) < 0.95, _map(rng, 0.7), 0)


def _independent(draw, n=EVENTS):
    return lambda rng: np.cumsum(draw(rng, n))


def _log_normal(sigma, n=EVENTS):
    return _independent(lambda rng, n: rng.lognormal(0, sigma, n), n)


def hawkes(rng):
    immigrants = rng.uniform(0, EVENTS, EVENTS // 5)
    return trains.branching(EVENTS, rng, immigrants, 0.8, lambda k: rng.pareto(1.5, k))


#: A simulator, the true H (or D, for events), and any arguments. The checks were built for these.
TUNED = {
    **{f"A season, {k} × 365 days": (partial(seasonal, years=k), 0.7) for k in (1, 2, 3, 5)},
    **{f"– {k} × 365, with dates": (partial(seasonal, years=k, dated=True), 0.7) for k in (1, 2)},
    '– 2 × 365, `kind="noise"`': (partial(seasonal, years=2), 0.7, {"kind": "noise"}),
    "– 1 × 365, `period=365`": (partial(seasonal, years=1), 0.7, {"period": 365}),
    **{f"A noise with a shift of {s}": (partial(shifted, size=s), 0.6) for s in (1, 1.5, 2, 3)},
    **{f"Log-normal intervals, σ = {s}": (_log_normal(s), NONE) for s in (1.25, 1.5, 2)},
    "– σ = 2, 100,000 events": (_log_normal(2, 10 * EVENTS), NONE),
    "Weibull intervals, shape 0.3": (_independent(lambda rng, n: rng.weibull(0.3, n)), NONE),
    "Hawkes, kernel tail 1.5": (hawkes, NONE),
    "A lagging sensor, pole 0.5, H = 0.5": (partial(lagged, hurst=0.5, pole=0.5), 0.5),
    "– pole 0.8, H = 0.3": (partial(lagged, hurst=0.3, pole=0.8), 0.3),
    "– pole 0.5, H = 0.3, 20,000 points": (partial(lagged, hurst=0.3, pole=0.5, n=20_000), 0.3),
    **{f"– a map, pole {p}": (partial(lagged_map, pole=p), 0.5) for p in (0.3, 0.5)},
    # Cutting a normal noise off, or keeping its sign, leaves its H as it was.
    "Rain-like values": (lambda rng: np.maximum(_noise(rng, 0.8) - 0.7, 0), 0.8),
    "0s and 1s": (lambda rng: _noise(rng, 0.8) > 0, 0.8),
    "Times in reverse": (lambda rng: _train(rng)[::-1], 0.6),
    "Times with one swap": (swapped, 0.6),
    "Times with one NaN": (lambda rng: np.append(_train(rng), np.nan), 0.6),
    "A profile tilted until it always rises": (tilted, 0.5),
    **{f"Linear upsampling × {k}": (partial(upsampled, factor=k), 0.7) for k in (2, 10)},
    "Each value held for 10": (lambda rng: np.repeat(_path(rng, 0.3, LENGTH // 10), 10), 0.3),
    "Weekends filled in": (weekends_filled, 0.7),
    "Random times, passed as even": (at_random_times, 0.8),
    "Two paths end to end": (lambda rng: np.append(*(_path(rng, 0.7, 1000) for _ in "ab")), 0.7),
    "A round specimen padded with 0": (padded, 0.7),
    "A smoothed white map": (lambda rng: impostors.smooth((SIDE, SIDE), rng, [4]), NONE),
    "Lorenz": (lambda rng: impostors.TUNED_TRACES["Lorenz"]((LENGTH,), rng), NONE),
    "64 separate paths as a matrix": (lambda rng: fn.fbm.path(256, 0.5, size=64, rng=rng), NONE),
}

#: Kinds that played no part in that.
UNTUNED = {
    "A sawtooth season, 2.5 × 365 days": (partial(seasonal, years=2.5, shape=signal.sawtooth), 0.7),
    "A noise with two shifts of 2": (partial(shifted, size=2, places=(0.2, 0.7)), 0.6),
    "Poisson counts with a fractal rate": (
        lambda rng: rng.poisson(np.exp(0.6 * _noise(rng, 0.8) + 1)),
        0.8,
    ),
    "Gamma intervals, shape 0.05": (_independent(lambda rng, n: rng.gamma(0.05, 1, n)), NONE),
    "A lagging sensor, pole 0.65, H = 0.7, then noise": (
        partial(lagged, hurst=0.7, pole=0.65, noise=0.2),
        0.7,
    ),
    "Two lags in a row, poles 0.5": (
        lambda rng: signal.lfilter([0.5], [1, -0.5], lagged(rng, 0.5, 0.5, LENGTH + 50))[50:],
        0.5,
    ),
    "Linear upsampling × 3.7": (partial(upsampled, factor=3.7), 0.7),
    "Cubic upsampling × 4": (partial(upsampled, factor=4, degree=3), 0.7),
    "A map enlarged threefold": (lambda rng: ndimage.zoom(_map(rng, 0.5, 48), 3, order=0), 0.5),
    "A trace padded at its end": (lambda rng: np.pad(_path(rng, 0.7, 1500), (0, 548)), 0.7),
}


def has_warning(result):
    """Say whether a reader is told to doubt the number, by the verdict or by a note."""
    doubts = [note for note in result.notes if note.code not in ("kind", "reader")]
    return bool(doubts) or result.verdict != "power law"


def _estimate(result):
    if result.kind == "events":
        return result.dimension, *result.interval()
    return result.hurst, *result.hurst_interval()


def row(name, simulate, truth, options=None, count=COUNT):
    rng = np.random.default_rng([_SEED, *name.encode()])
    with fn.muted():
        results = [fn.measure(simulate(rng), **options or {}) for _ in range(count)]
    value, low, high = np.transpose([_estimate(result) for result in results])
    covered = (low <= truth) & (truth <= high)
    wrong = ~covered & ~(np.abs(value - truth) <= LARGE_ERROR)
    silent = wrong & ~np.array([has_warning(result) for result in results])
    numbers = [f"{truth}", f"{value.mean():.2f}", f"{covered.mean():.0%}"]
    numbers = ["none", "", ""] if np.isnan(truth) else numbers
    return [name, *numbers, verdict_shares(results), f"{silent.mean():.0%}"]


def measure():
    for title, cases in {"Record": TUNED, "Record, untuned": UNTUNED}.items():
        yield [title, "Truth", "Mean estimate", "Coverage", "Verdicts", "Wrong, with no warning"]
        yield from (row(name, *case) for name, case in cases.items())
        yield []
