"""Many estimates in one call, beside a loop of single calls and beside release 1.0.0."""

from benchmarks import release
from benchmarks.races import QUIET, Race, table

_MAP = "z = fn.surfaces.simulate({}, 1.0, model='fractional', rng=rng)\n"
_TILES = "[z[i : i + 64, j : j + 64] for i in range(0, 2048, 64) for j in range(0, 2048, 64)]"


def _races(folder):
    released = f"import sys; sys.path.insert(0, {folder!r}); import fractalnb as fn\n"
    call, loop = "fn.traces.estimate(x).interval()", "a loop of single calls"
    # Rough traces cost the most to check, since each is also weighed as a noise.
    for hurst in (0.5, 0.2):
        setup = f"{QUIET}x = fn.fbm.path(999, {hurst}, size=1000, rng=rng)"
        work = f"1000 traces of 1000 points, H = {hurst}"
        yield Race(work, "release 1.0.0", call, call, setup, released + setup, rounds=21)
    for work, wing, make in [
        ("1000 points", "traces", "fn.fbm.path(999, a / 2, rng=rng)"),
        ("10,000 points", "traces", "fn.fbm.path(9999, a / 2, rng=rng)"),
        ("256 × 256", "surfaces", "fn.surfaces.simulate(256, a, model='fractional', rng=rng)"),
    ]:
        records = f"[ndimage.gaussian_filter({make}, 1) for a in rng.uniform(0.6, 1.5, 40)]"
        setup = f"{QUIET}from scipy import ndimage; records = {records}"
        # The first 20 warm both sides up, and the one round takes the other 20.
        for text, these, rounds in [
            ("20 new blurred records", "[records.pop() for _ in range(20)]", 1),
            ("one blurred record again", "records[:1]", 9),
        ]:
            call = f"for x in {these}: fn.{wing}.estimate(x"
            calls = f"{call}, method='robust')", f"{call})"
            name = f"Robust fits of {text}, {work}"
            yield Race(name, "release 1.0.0", *calls, setup, released + setup, rounds)
    setup = f"{QUIET}x = fn.events.GaussianNoise(0.5).simulate(1e6, rng)"
    for method in ("robust", "auto"):
        calls = f"fn.events.estimate(x, method={method!r})", "fn.events.estimate(x)"
        work = f'A million events, by "{method}"'
        yield Race(work, "release 1.0.0", *calls, setup, released + setup, rounds=21)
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
    with release.unpacked() as folder:
        yield from table(_races(folder))
