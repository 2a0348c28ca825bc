"""How often a note is given: on sound records, on the wrong kind of series, and on bad values."""

import numpy as np

import fractalnb as fn
from tests.roughness import instruments

CLEAN_ALPHAS = (0.5, 1.0, 1.5, 1.9)
CLEAN_COUNTS = {"trace": 4000, "noise": 4000, "surface": 2000}
NOISE_HURSTS, PATH_HURSTS, SERIES = (0.3, 0.5, 0.7, 0.8, 0.9), (0.1, 0.15, 0.25, 0.5), 1000
#: The side of each kind of faulty record, and how many there are.
FAULTY_SIZES = {"trace": (1000, 200), "surface": (64, 50)}
#: For each code, a fault that should bring it.
FAULTS = {
    "rounding": ("Rounding to steps of 0.7", lambda z, rng: instruments.rounded(z, 0.7)),
    "saturation": ("The top 2% saturated", lambda z, rng: instruments.saturated(z, 0.02)),
    "flat-runs": ("A stuck stretch of 5%", lambda z, rng: instruments.stuck(z, 0.05)),
    "spikes": (
        "Spikes of 10 in 0.2% of the values",
        lambda z, rng: instruments.spiked(z, 0.002, 10, rng),
    ),
}


def false_alarms(kind, alpha):
    """Return the share of exact power laws that get each set of codes from the default method."""
    rng, count = np.random.default_rng([1, round(100 * alpha)]), CLEAN_COUNTS[kind]
    with fn.muted():
        if kind == "surface":
            maps = fn.surfaces.simulate(64, alpha, model="fractional", size=count, rng=rng)
            result = fn.rolling(np.hstack(maps), 64)
        elif kind == "noise":
            result = fn.fbm.estimate(fn.fbm.noise(1000, alpha / 2, size=count, rng=rng))
        else:
            noises = fn.fbm.noise(1000, alpha / 2, size=count, rng=rng)
            result = fn.traces.estimate(noises.cumsum(axis=1))
    codes = result.to_frame()["codes"]
    return codes[codes != ""].value_counts() / count


def rate(wing, code, hurst, *, summed, n=1000, missing=0.0):
    """Return the share of noises, or of paths if they are `summed`, that a wing gives a note."""
    rng = np.random.default_rng([n, round(100 * hurst)])
    series = fn.fbm.noise(n, hurst, size=SERIES, rng=rng)
    series = series.cumsum(axis=1) if summed else series
    series[rng.random(series.shape) < missing] = np.nan
    with fn.muted():
        return wing.estimate(series).flagged(code).mean()


def with_fault(kind, code):
    """Return the default method's bias, and each note's rate, on records with one of the faults."""
    (size, count), (_, spoil) = FAULTY_SIZES[kind], FAULTS[code]
    return instruments.score(
        lambda rng: spoil(instruments.clean(kind, 1, size, rng), rng), 1, count
    )


def _range(shares):
    return "–".join(dict.fromkeys(f"{100 * end:.1f}" for end in (min(shares), max(shares)))) + "%"


def _series_row(name, hursts, **options):
    as_trace = _range([rate(fn.traces, "maybe-noise", hurst, **options) for hurst in hursts])
    if "missing" in options:  # The default method for a noise takes no gaps.
        return [name, as_trace, ""]
    return [name, as_trace, _range([rate(fn.fbm, "maybe-path", h, **options) for h in hursts])]


def measure():
    yield ["Sound records with any note", *(f"α = {alpha:g}" for alpha in CLEAN_ALPHAS)]
    names = {"trace": "Traces of 1000", "noise": "Noises of 1000", "surface": "Maps of 64 × 64"}
    for kind, name in names.items():
        yield [name, *(f"{false_alarms(kind, alpha).sum():.1%}" for alpha in CLEAN_ALPHAS)]
    yield []
    yield ["Series", "Passed as a trace: `maybe-noise`", "Passed as a noise: `maybe-path`"]
    yield _series_row("Noises of 1000, H = 0.3 to 0.9", NOISE_HURSTS, summed=False)
    yield _series_row("Noises of 1000, H = 0.8, a fifth missing", [0.8], summed=False, missing=0.2)
    for hurst in (0.5, 0.8):
        yield _series_row(f"Noises of 200, H = {hurst}", [hurst], summed=False, n=200)
    yield _series_row("Paths of 1000, H = 0.1 to 0.5", PATH_HURSTS, summed=True)
    yield _series_row("Paths of 200, H = 0.15", [0.15], summed=True, n=200)
    yield []
    yield ["Fault", "Noted, traces", "Noted, maps", "Bias, traces", "Bias, maps"]
    for code, (name, _) in FAULTS.items():
        rows = [with_fault(kind, code) for kind in FAULTY_SIZES]
        yield [name, *(f"{row[code]:.0%}" for row in rows), *(f"{r['bias']:+z.2f}" for r in rows)]
