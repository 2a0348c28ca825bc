"""How the mean squared increments of a twin compare with those of its original."""

from functools import partial

import numpy as np

import fractalnb as fn
from benchmarks import faults, memories
from benchmarks.robust import ALPHAS
from benchmarks.scores import in_parallel, seeds

#: The side of each kind of record, its axes, and the records of each kind.
SIZES = {"1000 points": (1000, 1, 240), "128 × 128": (128, 2, 90)}
NOISES, NOISE_LAGS = 120, np.array([1, 2, 4, 8, 16, 32, 64, 100])
# The price of a twin's parameters was tuned on records whose seeds start with 1.
_SEED = 2


def mean_squares(values, lags):
    """Return those of the second differences of a trace, or of the square increments of a map."""
    if values.ndim == 1:
        terms = (values[: -2 * u] - 2 * values[u:-u] + values[2 * u :] for u in lags)
    else:
        terms = (
            values[u:, u:] + values[:-u, :-u] - values[u:, :-u] - values[:-u, u:] for u in lags
        )
    return np.array([np.mean(term**2) for term in terms])


def _by_hand(result, values, rng):
    """Return a plain power law with the measured exponent, and steps as large as the record's."""
    hurst = np.clip(result.hurst, 0.05, 0.95)
    twin = fn.fbm.noise(len(values), hurst, rng=rng).cumsum()
    return twin * np.diff(values).std() / np.diff(twin).std()


def _heights_trial(cases, side, axes, seed):
    """Return the log ratios for a twin, and for one made by hand; NaN if no model fitted."""
    rng, wing = np.random.default_rng(seed), (fn.traces, fn.surfaces)[axes - 1]
    values = faults.simulate(cases[rng.integers(len(cases))], rng.choice(ALPHAS), side, axes, rng)
    with fn.muted():
        result = wing.estimate(values, method="robust")
        twin = result.simulate(rng).values
    lags, plain = (
        result.points.scales.astype(int),
        _by_hand(result, values, rng) if axes == 1 else twin,
    )
    # The result's own points leave out any spikes, as the twin does.
    ratios = np.log([mean_squares(one, lags) / result.points.values for one in (twin, plain)])
    return np.where(result.flagged("misfit"), np.nan, ratios)


def _noise_trial(case, seed):
    rng = np.random.default_rng(seed)
    values = memories.simulate(case, rng.choice([0.6, 0.8]), 1000, rng)
    with fn.muted():
        twin = fn.fbm.estimate(values, method="robust").simulate(rng).values
    return np.log(
        mean_squares(twin.cumsum(), NOISE_LAGS) / mean_squares(values.cumsum(), NOISE_LAGS)
    )


def _worst(ratios):
    """Return the mean ratio at the lag where it is furthest from 1, with its Monte Carlo error."""
    ratios = ratios[~np.isnan(ratios).any(axis=1)]
    worst = ratios[:, np.abs(ratios.mean(axis=0)).argmax()]
    return f"{np.expm1(worst.mean()):+z.0%} ± {1.96 * worst.std() / np.sqrt(len(worst)):.0%}"


def measure():
    yield ["Heights", *SIZES, "1000 points, by hand"]
    for name, group in (faults.TUNED | faults.UNTUNED).items():
        cases, cells, plain = list(group.values()), [], ""
        for side, axes, count in SIZES.values():
            if axes == 1 and cases[0].stretch[0] != 1:
                cells.append("")
                continue
            trial = partial(_heights_trial, cases, side, axes)
            found = in_parallel(trial, seeds(_SEED, f"{name} {side}", count))
            cells.append(_worst(found[:, 0]))
            plain = _worst(found[:, 1]) if axes == 1 else plain
        yield [name + " (untuned)" * (name in faults.UNTUNED), *cells, plain]
    yield []
    yield ["Noises", "1000 values"]
    for name, case in (memories.TUNED | memories.UNTUNED).items():
        if not (case.cycle or case.profile or case.trend or case.shift):
            yield [
                name,
                _worst(in_parallel(partial(_noise_trial, case), seeds(_SEED, name, NOISES))),
            ]
