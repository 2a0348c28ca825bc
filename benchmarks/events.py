"""The estimators and the verdict for event times, beside a straight line in plain numpy."""

from itertools import chain
from typing import NamedTuple
from unittest import mock

import numpy as np

import fractalnb as fn
from benchmarks import plain, trains
from benchmarks.scores import Score, estimates, root_mean_square, verdict_shares
from fractalnb.events import tuning

#: The records of each case, for each number of events.
COUNTS = {3000: 40, 10_000: 30, 30_000: 30, 300_000: 10}
IN_DETAIL, PAPER_COUNT = 30_000, 20
# The constants were tuned on records whose seeds start with 1, and checked with 5.
_SEED = 6
_HEADINGS = ["Plain numpy", '"auto"', '"robust"', "Verdicts", "Strong evidence"]


class Trial(NamedTuple):
    """What became of one record. Each estimate is D and its limits."""

    truth: float
    robust: tuple
    verdict: str
    is_strong: bool
    was_changed: bool
    auto: tuple = ()
    line: float = np.nan


def _trials(name, cases, n, count):
    """Simulate and estimate. Where there is an exponent, run the default and a plain line too."""
    rng, trials = np.random.default_rng([_SEED, n, *name.encode()]), []
    for simulate, truth in cases:
        records = [simulate(n, rng) for _ in range(count)]
        others = [estimates("events", records), map(plain.events, records)] if truth else []
        for times, *defaults in zip(records, *others, strict=True):
            with fn.muted():
                found = fn.events.estimate(times, method="robust")
            changed = found.flagged("holes") or found.flagged("cycle")
            ends = found.dimension, *found.interval()
            trials.append(
                Trial(truth, ends, found.verdict, found.strong_evidence, changed, *defaults)
            )
    return trials


def _score(trials, column):
    return Score.of([getattr(t, column) for t in trials], np.array([t.truth for t in trials]))


def _errors(trials):
    line = root_mean_square([trial.line - trial.truth for trial in trials])
    return [f"{line:.3f}", *(str(_score(trials, column)) for column in ("auto", "robust"))]


def _in_detail(name, trials):
    scores = _errors(trials) if trials[0].auto else [""] * 3
    return [name, *scores, verdict_shares(trials), f"{np.mean([t.is_strong for t in trials]):.0%}"]


def _pooled(n, fractal, others):
    steady = [
        trial
        for name, trials in {**fractal, **others}.items()
        for trial in trials
        if "cycle" not in name and "holes" not in name
    ]
    fractal, others = (
        [t for trials in kind.values() for t in trials] for kind in (fractal, others)
    )
    robust, bias = _score(fractal, "robust"), np.mean([t.robust[0] - t.truth for t in fractal])
    return [
        f"{n:,}",
        *_errors(fractal),
        f"{bias:+.3f}",
        f"{robust.width / 2:.2f}",
        verdict_shares(fractal),
        verdict_shares(others),
        f"{np.mean([trial.was_changed for trial in steady]):.1%}",
    ]


def _without_the_veto(cases):
    """Return the verdicts on the same records, if two time scales were never allowed to win."""
    with mock.patch.object(tuning, "LEAD_OF_TWO", np.inf):
        return [t for name, own, count in cases for t in _trials(name, own, IN_DETAIL, count)]


def _two_scales(fractal):
    yield ["Two time scales", *(f"{n:,}" for n in COUNTS), f"{IN_DETAIL:,}, without the test"]
    pooled = []
    for name, make in trains.TWO_SCALES.items():
        columns = [_trials(name, [(make, 0)], n, 3 * count) for n, count in COUNTS.items()]
        columns.append(_without_the_veto([(name, [(make, 0)], 3 * COUNTS[IN_DETAIL])]))
        pooled.append(columns)
        yield [name, *map(verdict_shares, columns)]
    yield ["**All four**", *(verdict_shares([*chain(*own)]) for own in zip(*pooled, strict=True))]
    cases = [(name, own, COUNTS[IN_DETAIL]) for name, own in trains.FRACTAL.items()]
    yield ["**Fractal**", *map(verdict_shares, [*fractal, _without_the_veto(cases)])]


def _of_the_paper(model):
    return [(lambda n, rng, d=d: model(d).simulate(n, rng), d) for d in (0.2, 0.5, 0.8)]


def measure():
    yield [
        "Events",
        *_HEADINGS[:3],
        "Its bias",
        "Its half-width",
        "Verdicts, fractal",
        "Verdicts, not fractal",
        "False holes or cycles",
    ]
    detailed, at_each_size = {}, []
    for n, count in COUNTS.items():
        fractal = {k: _trials(k, cases, n, count) for k, cases in trains.FRACTAL.items()}
        others = {k: _trials(k, [(make, 0)], n, count) for k, make in trains.NOT_FRACTAL.items()}
        yield _pooled(n, fractal, others)
        at_each_size.append([*chain(*fractal.values())])
        if n == IN_DETAIL:
            detailed = fractal | others
    yield []
    yield [f"{IN_DETAIL:,} events", *_HEADINGS]
    yield from (_in_detail(name, trials) for name, trials in detailed.items())
    yield []
    yield from _two_scales(at_each_size)
    yield []
    yield [f"{IN_DETAIL:,} events, untuned", *_HEADINGS]
    for name, cases in trains.FURTHER.items():
        yield _in_detail(name, _trials(name, cases, IN_DETAIL, 60))
    for name, make in trains.FURTHER_NOT_FRACTAL.items():
        yield _in_detail(name, _trials(name, [(make, 0)], IN_DETAIL, 60))
    yield []
    yield ["The paper's cases, 10^6 events", *_HEADINGS]
    nine = []
    for model in (fn.events.Renewal, fn.events.BinomialNoise, fn.events.GaussianNoise):
        trials = _trials(model.__name__, _of_the_paper(model), 10**6, PAPER_COUNT)
        yield _in_detail(model.__name__, trials)
        nine += trials
    yield _in_detail("All nine", nine)
