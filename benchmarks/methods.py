"""The RMSE of D, and how often the 95% interval holds the truth, on exact power laws.

Every method sees the same fractional Brownian data, and uses its default scales. The Monte Carlo
error is about 2% of an RMSE and half a point of coverage for traces, and twice that for surfaces.
"""

import numpy as np

import fractalnb as fn
from benchmarks.scores import Score

ALPHAS = (0.25, 0.5, 1.0, 1.5, 1.75, 1.9)
POINTS, TRACES = 1000, 2000
SIDE, SURFACES = 128, 500


def _cell(result, truth):
    return str(Score.of(np.reshape([result.dimension, *result.interval()], (3, -1)).T, truth))


def _trace_cells(alpha):
    rng, truth = np.random.default_rng(0), 2 - alpha / 2
    paths = fn.fbm.path(POINTS - 1, alpha / 2, size=TRACES, rng=rng)
    # The likelihood is far slower, and has the group "uneven" to itself.
    for method in (m for m in fn.traces.METHODS if m != "likelihood"):
        yield method, _cell(fn.traces.estimate(paths, method=method), truth)
    paths[rng.random(paths.shape) < 0.2] = np.nan
    yield f"{fn.traces.METHODS[0]}, a fifth missing", _cell(fn.traces.estimate(paths), truth)
    yield "Cramér–Rao bound", f"{fn.fbm.cramer_rao(POINTS - 1, alpha / 2):.3f}"


def _surface_cells(alpha):
    maps = fn.surfaces.simulate(SIDE, alpha, model="fractional", size=SURFACES, rng=0)
    for method in fn.surfaces.METHODS:
        # Laid end to end, the maps are the tiles of one batch.
        result = fn.rolling(maps.reshape(-1, SIDE), SIDE, kind="surface", method=method)
        yield method, _cell(result, 3 - alpha / 2)


def measure():
    yield ["Data", "Method", *(f"α = {alpha:g}" for alpha in ALPHAS)]
    for data, cells in [(f"{POINTS} points", _trace_cells), (f"{SIDE} × {SIDE}", _surface_cells)]:
        with fn.muted():
            columns = [dict(cells(alpha)) for alpha in ALPHAS]
        for method in columns[0]:
            yield [data, method, *(column[method] for column in columns)]
