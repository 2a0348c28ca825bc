"""Estimates with their intervals and checks, beside plain numpy and beside a loop of calls."""

import inspect

from benchmarks import plain
from benchmarks.races import QUIET, Race, table

_MAP = "z = fn.surfaces.simulate({}, 1.0, model='fractional', rng=rng)\n"
_TILES = "[z[i : i + 64, j : j + 64] for i in range(0, 2048, 64) for j in range(0, 2048, 64)]"


def _races():
    line, loop = "a line in numpy", "a loop of single calls"
    # The stopwatch cannot import the benchmarks, so it is given the plain estimators as text.
    start = f"{QUIET}{inspect.getsource(plain)}"
    # Rough traces cost the most to check, since each is also weighed as a noise.
    for hurst in (0.5, 0.2):
        setup = f"{start}x = fn.fbm.path(999, {hurst}, size=1000, rng=rng)"
        work = f"1000 traces of 1000 points, H = {hurst}"
        yield Race(work, line, "fn.traces.estimate(x).interval()", "trace(x)", setup, rounds=21)
    for size, kind, make in [
        ("1000 points", "trace", "fn.fbm.path(999, a / 2, rng=rng)"),
        ("10,000 points", "trace", "fn.fbm.path(9999, a / 2, rng=rng)"),
        ("256 × 256", "surface", "fn.surfaces.simulate(256, a, model='fractional', rng=rng)"),
    ]:
        records = f"[ndimage.gaussian_filter({make}, 1) for a in rng.uniform(0.6, 1.5, 20)]"
        setup = f"{start}from scipy import ndimage; records = {records}"
        ours = f"for x in records: fn.{kind}s.estimate(x, method='robust')"
        work = f"Robust fits of 20 blurred records, {size}"
        yield Race(work, line, ours, f"for x in records: {kind}(x)", setup)
    setup = f"{start}x = fn.events.GaussianNoise(0.5).simulate(1e6, rng)"
    for method in ("robust", "auto"):
        work, ours = f'A million events, by "{method}"', f"fn.events.estimate(x, method={method!r})"
        yield Race(work, line, ours, "events(x)", setup)
    yield Race(
        "1000 rolling windows of 1000 points",
        loop,
        "fn.rolling(x, 1000, 100)",
        "for i in range(0, 100_000, 100): fn.traces.estimate(x[i : i + 1000])",
        f"{QUIET}x = fn.fbm.path(100_899, 0.5, rng=rng)",
        rounds=3,
    )
    yield Race(
        "The 64 × 64 tiles of a 2048 × 2048 map",
        loop,
        "fn.rolling(z, 64)",
        f"for tile in {_TILES}: fn.surfaces.estimate(tile)",
        QUIET + _MAP.format(2048),
        rounds=3,
    )
    yield Race(
        "A 480 × 640 map with 100 missing pixels",
        "the full map",
        "fn.surfaces.estimate(holed)",
        "fn.surfaces.estimate(z)",
        QUIET
        + _MAP.format((480, 640))
        + "holed = z.copy(); holed.flat[rng.choice(z.size, 100, False)] = np.nan",
        rounds=21,
    )


def measure():
    return table(_races())
