"""How often each verdict is given to traces, maps and noises, fractal or not."""

from functools import partial
from itertools import chain

import numpy as np

import fractalnb as fn
from benchmarks import faults, impostors, memories
from benchmarks.faults import Case
from benchmarks.scores import Score, verdict_shares

ALPHAS = (0.5, 1.0, 1.5)
#: The shape of each kind of record, and the records of each case.
SIZES = {
    "1000 points": ((1000,), 60),
    "10,000 points": ((10_000,), 45),
    "256 × 256": ((256, 256), 24),
}
NOISES = {1000: 200, 10_000: 100}
# The constants were tuned on records whose seeds start with 1, and checked with 5.
_SEED = 6

FRACTAL = {
    "Clean": Case(),
    "Matérn roll-off at 30": Case("matern", 30),
    "Cauchy roll-off at 100": Case("cauchy", 100),
    "Heavy tails": Case(innovations="t3"),
    "Patchy variance": Case(innovations="volatile"),
    "Rounding to half a step": Case(rounding=0.5),
    "Spikes of 5 steps": Case(spikes=5),
    "Noise of 0.3 steps": Case(noise=0.3),
    "Noise of 1 step": Case(noise=1),
    "Blur of 0.7": Case(blur=0.7),
    "Blur of 1.5": Case(blur=1.5),
    "Blur, noise and roll-off": Case("cauchy", 100, blur=1, noise=0.3),
}
_LONG = ["Fractional Gaussian noise", "ARFIMA(0, d, 0)", "ARFIMA(1, d, 0), 0.5", "A cycle"]
_LONG += ["A trend", "White noise added"]
_short = partial(memories.Case, "short")
ONE_SHORT_MEMORY = {
    "White noise": _short(),
    "AR(1), 0.5": _short(ar=(0.5,)),
    "AR(1), 0.9": _short(ar=(0.9,)),
    "AR(2)": _short(ar=(0.6, -0.3)),
    "A moving average": _short(ma=(0.6,)),
    "White noise with a shift of level": _short(shift=1),
    "AR(1), 0.9, under white noise": _short(ar=(0.9,), white=1),
    "ARMA(1, 1)": _short(ar=(0.7,), ma=(0.4,)),
}
UNTUNED_SHORT_MEMORY = {
    "Two echoes in a row, 0.6 and 0.3": _short(ar=(0.9, -0.18)),
    "A moving average of 5": _short(ma=(1, 1, 1, 1)),
    "AR(1), 0.7, skewed": _short(ar=(0.7,), values="skewed"),
    "AR(1), 0.3, with a sharp season": _short(ar=(0.3,), profile=3),
}


def _results(wing, name, simulate, count, size):
    rng = np.random.default_rng([_SEED, size, *name.encode()])
    with fn.muted():
        return [wing.estimate(simulate(k, rng), method="robust") for k in range(count)]


def _heights(name, simulate, shape, count):
    wing = (fn.traces, fn.surfaces)[len(shape) - 1]
    return _results(wing, name, simulate, count, shape[0])


def _fractals(cases, alphas=ALPHAS):
    """Return, for each case and size, the results and the true dimensions."""

    def trial(name, case, shape, count):
        if len(shape) == 1 and case.stretch[0] != 1:
            return []
        own = np.resize(alphas, count)
        found = _heights(
            name,
            lambda k, rng: faults.simulate(case, own[k], shape[0], len(shape), rng),
            shape,
            count,
        )
        return list(zip(found, len(shape) + 1 - own / 2, strict=True))

    return {
        name: [trial(name, case, *size) for size in SIZES.values()] for name, case in cases.items()
    }


def _impostors(anywhere, traces_only):
    def trial(name, make, shape, count):
        wanted = count * (name in anywhere or len(shape) == 1)
        return [(r, np.nan) for r in _heights(name, lambda _, rng: make(shape, rng), shape, wanted)]

    kinds = anywhere | traces_only
    return {
        name: [trial(name, make, *size) for size in SIZES.values()] for name, make in kinds.items()
    }


def _pooled(trials):
    return [list(chain(*column)) for column in zip(*trials.values(), strict=True)]


def _row(name, columns):
    return [name, *(verdict_shares([result for result, _ in column]) for column in columns)]


def _rows(trials, total):
    yield from (_row(name, columns) for name, columns in trials.items())
    yield _row(f"**{total}**", _pooled(trials))


def _errors(columns, verdict):
    for column in columns:
        chosen = [
            (r.dimension, *r.interval(), truth) for r, truth in column if r.verdict == verdict
        ]
        yield str(Score.of(np.array(chosen)[:, :3], np.array(chosen)[:, 3])) if chosen else ""


def _noises(cases, hurst=0.5):
    def trial(name, case, n, count):
        found = _results(
            fn.fbm, name, lambda _, rng: memories.simulate(case, hurst, n, rng), count, n
        )
        return [(result, hurst) for result in found]

    return {
        name: [trial(name, case, *size) for size in NOISES.items()] for name, case in cases.items()
    }


def two_terms(n, rng):
    return sum(
        memories.simulate(_short(ar=(a,)), 0.5, n, rng) * (1 - a**2) ** 0.5 for a in (0.5, 0.95)
    )


def heights():
    yield ["Fractal, with faults", *SIZES]
    tuned = _fractals(FRACTAL)
    yield from _rows(tuned, "All of these")
    untuned = {name: next(iter(cases.values())) for name, cases in faults.UNTUNED.items()}
    yield _row("**The untuned kinds of the section on faults**", _pooled(_fractals(untuned)))
    yield _row("Clean, α = 0.2 or 1.9", _pooled(_fractals({"Clean": Case()}, (0.2, 1.9))))
    for verdict in ("power law", "cannot tell"):
        yield [f'*Error of the twelve, under "{verdict}"*', *_errors(_pooled(tuned), verdict)]
    yield []
    yield ["Not fractal", *SIZES]
    yield from _rows(_impostors(impostors.TUNED, impostors.TUNED_TRACES), "All of these")
    yield from _rows(_impostors(impostors.UNTUNED, impostors.UNTUNED_TRACES), "These untuned kinds")
    yield _row("Terraces", _pooled(_impostors({"Terraces": impostors.terraces}, {})))


def noises():
    yield ["Noises", *(f"{n:,} values" for n in NOISES)]
    for hurst in (0.8, 0.6):
        long = _noises({name: memories.TUNED[name] for name in _LONG}, hurst)
        yield _row(f"**Long memory, H = {hurst}, six kinds**", _pooled(long))
    yield _row("**Long memory, H = 0.8, untuned kinds**", _pooled(_noises(memories.UNTUNED, 0.8)))
    yield from _rows(_noises(ONE_SHORT_MEMORY), "These, with one short memory at most")
    yield from _rows(_noises(UNTUNED_SHORT_MEMORY), "These untuned kinds")
    two = (
        _results(fn.fbm, "two", lambda _, rng, n=n: two_terms(n, rng), count, n)
        for n, count in NOISES.items()
    )
    yield ["Two AR(1) terms, 0.5 and 0.95", *map(verdict_shares, two)]


def measure():
    yield from heights()
    yield []
    yield from noises()
