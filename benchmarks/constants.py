"""Which tuned constants the benchmarks' cases can tell from half and from twice their values.

Run ``python -m benchmarks.constants [PACKAGE ...]``. A constant that changes no answer and no note
is a candidate for deletion, unless a test of a rare case holds it.
"""

import sys
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module

import numpy as np

import fractalnb as fn
from benchmarks import alarms, faults, memories, trains
from benchmarks.scores import with_gaps

#: The wings whose cases each package's constants can affect.
WINGS = {
    "screening": ["traces", "fbm", "surfaces"],
    "roughness": ["traces", "surfaces"],
    "fbm": ["fbm", "traces"],
    "traces": ["traces"],
    "surfaces": ["surfaces"],
    "events": ["events"],
}


def _heights(side, axes, rng):
    """Return records with each fault of the instrument, and then with each fault in the values."""
    cases = [case for group in (faults.TUNED | faults.UNTUNED).values() for case in group.values()]
    alphas = rng.choice([0.3, 0.6, 1.0, 1.5, 1.8], len(cases))
    records = [faults.simulate(*one, side, axes, rng) for one in zip(cases, alphas, strict=True)]
    clean = [faults.simulate(faults.Case(), alpha, side, axes, rng) for alpha in alphas[:6]]
    places = np.indices(clean[0].shape).sum(axis=0)
    records += [spoil(z, rng) for _, spoil in alarms.FAULTS.values() for z in clean[:3]]
    records += [z + rng.uniform(0.3, 3) * np.sin(rng.uniform(0.03, 2) * places) for z in clean]
    records += [z + rng.uniform(0, 0.5) * places for z in clean]
    records += [np.exp(rng.uniform(0.1, 1) * z / z.std()) for z in clean]
    return np.array([*records, rng.standard_normal(places.shape)])


@cache
def _calls(wing):
    """Return calls of one wing's estimator, the quickest first."""
    rng = np.random.default_rng(0)
    if wing == "events":
        cases = [make for group in (trains.FRACTAL | trains.FURTHER).values() for make, _ in group]
        cases += (trains.NOT_FRACTAL | trains.FURTHER_NOT_FRACTAL).values()
        records = [make(n, rng) for n in (300, 3000, 30_000) for make in cases]
        calls = [(times, method) for times in records for method in ("robust", "auto", "fano")]
        calls += [(times, "likelihood") for times in records[len(cases) : 2 * len(cases) : 4]]
        return [partial(fn.events.estimate, times, method=method) for times, method in calls]
    if wing == "fbm":
        cases = [*(memories.TUNED | memories.UNTUNED).values()] * 2
        batches = [
            [memories.simulate(case, rng.uniform(0.03, 0.97), n, rng) for case in cases]
            + [fn.fbm.path(n - 1, hurst, rng=rng) for hurst in (0.1, 0.15, 0.25, 0.5)]
            for n in (50, 200, 1000, 10_000)
        ]
        methods = ("whittle", "robust")
        return [partial(fn.fbm.estimate, rows, method=m) for rows in batches for m in methods]
    estimate, batches = fn.traces.estimate, [_heights(n, 1, rng) for n in (50, 200, 1000, 10_000)]
    if wing == "surfaces":
        batches = [_heights(side, 2, rng) for side in (24, 96)]

        def estimate(maps, **options):
            return fn.rolling(np.hstack(maps), maps.shape[1:], **options)

    options = [{}, {"method": "robust", "despike": True}, {"nugget": True}]
    others = ["higuchi", "whittle"] if wing == "traces" else ["isotropic"]
    options += [{"method": method} for method in others]
    calls = [partial(estimate, rows, **given) for rows in batches for given in options]
    return [*calls, partial(estimate, np.array(with_gaps(batches[1], rng)))]


def _answer(call):
    try:
        with fn.muted():
            result = call()
    except ValueError as error:
        return str(error)
    return result.to_frame().to_csv(float_format="%.6g"), result.notes


_usual_answer = cache(_answer)


def _times(value, factor):
    if isinstance(value, dict):
        return {key: _times(item, factor) for key, item in value.items()}
    if isinstance(value, tuple):
        return (*value[:-1], _times(value[-1], factor))  # Weights may matter only in proportion.
    return max(round(value * factor), 1) if isinstance(value, int) else value * factor


def _set(name, old, new):
    """Change a constant in every module that has it, and forget what was worked out from it."""
    for module in [m for path, m in sys.modules.items() if path.startswith("fractalnb.")]:
        if vars(module).get(name) is old:
            setattr(module, name, new)
        for item in vars(module).values():
            if callable(item) and hasattr(item, "cache_clear"):
                item.cache_clear()


@contextmanager
def _changed(name, old, new):
    _set(name, old, new)
    try:
        yield
    finally:
        _set(name, new, old)


def _tells_apart(calls, name, value):
    for factor in (2, 0.5):
        with _changed(name, value, _times(value, factor)):
            if any(_answer(call) != _usual_answer(call) for call in calls):
                return True
    return False


def main(packages):
    for package in packages:
        calls = [call for wing in WINGS[package] for call in _calls(wing)]
        for call in calls:
            _usual_answer(call)
        table = vars(import_module(f"fractalnb.{package}.tuning"))
        for name in filter(str.isupper, list(table)):
            verdict = "matters" if _tells_apart(calls, name, table[name]) else "CHANGES NOTHING"
            print(f"{package}.tuning.{name}: {verdict}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or WINGS)
