"""How time and memory grow when the data grow tenfold."""

import io
import math
import time
import timeit
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
import tifffile

import fractalnb as fn

SIZES = (10**4, 10**5, 10**6)


def _square(n):
    return (round(math.sqrt(n)),) * 2


def _trace(n):
    return fn.fbm.path(n - 1, 0.6, rng=0)


def _surface(n):
    return fn.surfaces.simulate(_square(n), 1.0, model="fractional", rng=0)


def _train(n):
    return fn.events.GaussianNoise(dimension=0.5).simulate(n, rng=0)


def _simulators():
    for method in ("davies-harte", "spectral", "paxson", "approximate-circulant"):
        yield f"fbm.noise, {method}", int, partial(fn.fbm.noise, hurst=0.8, method=method, rng=0)
    yield "traces.simulate", int, partial(fn.traces.simulate, alpha=1.5, rng=0)
    for model in ("stationary", "fractional"):
        simulate = partial(fn.surfaces.simulate, alpha=1.0, model=model, rng=0)
        yield f"surfaces.simulate, {model}", _square, simulate
    yield "events.Poisson", int, partial(fn.events.Poisson(1.0).simulate, rng=0)
    for name in ("Renewal", "BinomialNoise", "GaussianNoise", "ShotNoise", "Cluster"):
        yield (
            f"events.{name}",
            int,
            partial(getattr(fn.events, name)(dimension=0.5).simulate, rng=0),
        )


def _estimators():
    noise = partial(fn.fbm.noise, hurst=0.8, rng=0)
    makers = {"fbm": noise, "traces": _trace, "surfaces": _surface, "events": _train}
    for name, make in makers.items():
        wing = getattr(fn, name)
        # The likelihood of a trace has a lower limit, and its growth is in the group "uneven".
        for method in (m for m in wing.METHODS if (name, m) != ("traces", "likelihood")):
            yield f"{name}.estimate, {method}", make, partial(wing.estimate, method=method)


def _csv(table, **options):
    return pd.DataFrame(table).to_csv(index=False, float_format="%.9g", **options).encode()


def _tiff(n):
    file = io.BytesIO()
    tifffile.imwrite(file, _surface(n).astype(np.float32))
    return file.getvalue()


def _readers():
    files = [
        ("trace", "CSV", lambda n: _csv({"x": np.arange(n) / 4, "height": _trace(n)})),
        ("surface", "CSV", lambda n: _csv(_surface(n), header=False)),
        ("surface", "TIFF", _tiff),
        ("events", "CSV", lambda n: _csv({"time": _train(n)})),
    ]
    for kind, form, make in files:
        read = getattr(fn, f"read_{kind}")
        yield f"read_{kind}, {form}", make, lambda content, read=read: read(io.BytesIO(content))


def _cost(call):
    """Return the least CPU seconds of a repeated call, and the peak bytes that it allocates."""
    timer = timeit.Timer(call, timer=time.process_time)
    timer.timeit(1)
    calls = max(1, int(0.05 / max(timer.timeit(1), 1e-6)))
    seconds = min(timer.repeat(3, calls)) / calls
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def measure():
    yield ["Call", "ms at 10^6", "Time grows by", "MB at 10^6", "Memory grows by"]
    warnings.simplefilter("ignore", fn.FractalWarning)
    for name, make, call in [*_simulators(), *_estimators(), *_readers()]:
        costs = np.array([_cost(partial(call, make(n))) for n in SIZES])
        slower, larger = (costs[1:] / costs[:-1]).T
        yield [
            name,
            f"{1000 * costs[-1, 0]:.0f}",
            ", ".join(f"{ratio:.1f}" for ratio in slower),
            f"{costs[-1, 1] / 1e6:.0f}",
            ", ".join(f"{ratio:.1f}" for ratio in larger),
        ]
