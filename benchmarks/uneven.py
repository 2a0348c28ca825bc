"""The likelihood for traces at uneven times: its accuracy, its verdict and its cost."""

import time
import tracemalloc
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

import fractalnb as fn
from benchmarks import plain
from benchmarks.scores import accuracy, in_parallel
from fractalnb.core.notes import is_doubt
from fractalnb.likelihood.kernel import Sampling, of_steps
from fractalnb.likelihood.path import Path

# The constants were tuned on records whose seeds start with 1 or 2.
SEED = 3
POINTS, TRIALS = 1500, 150
# The ticks of a fine grid in the shortest step. The paths are made on that, and not by the kernel.
_TICKS = 8


class Case(NamedTuple):
    hurst: float
    noise: float = 0.0  # beside the typical step of the path
    slices: bool = False
    fault: str = ""


TUNED = {
    f"H = {hurst}, {name}": Case(hurst, *parts)
    for name, parts in {"clean": (), "noise": (0.5,), "slices and noise": (0.2, True)}.items()
    for hurst in (0.2, 0.5, 0.8)
}
UNTUNED = {
    "H = 0.35, slices alone": Case(0.35, 0, True),
    **{
        fault: Case(0.5, 0.5, fault=fault)
        for fault in [
            "Steps in random order",
            "Nightly clusters",
            "Student t₃ steps",
            "Student t₃ noise",
            "A drift",
            "A roll-off at 10 steps",
            "A roll-off at 100 steps",
            "Noise that grows fivefold",
            "Times wrong by a third of a step",
        ]
    },
    "Slices fitted as points": Case(0.5, 0.2, True, "points"),
}


def _steps(case, n, rng):
    steps = np.round(_TICKS * np.geomspace(1, 100, n)).astype(int)
    if case.fault == "Nightly clusters":
        return np.where(np.arange(n) % 15, rng.integers(_TICKS, 3 * _TICKS, n), 100 * _TICKS)
    return rng.permutation(steps) if case.fault == "Steps in random order" else steps


def record(case, n, rng):
    """Return the values, their times and the widths of their slices."""
    steps = _steps(case, n, rng)
    ends, typical = np.cumsum(steps), np.median(steps)
    path = fn.fbm.path(ends[-1], case.hurst, length=ends[-1] / typical, rng=rng)[1:]
    if "roll-off" in case.fault:
        memory = np.exp(-1 / (typical * int(case.fault.split()[-2])))
        path = signal.lfilter([1], [1, -memory], np.diff(path, prepend=0))
    times, values = ends - 1.0, path[ends - 1]
    if case.slices:
        times, values = ends - (steps + 1) / 2, np.add.reduceat(path, ends - steps) / steps
    if case.fault == "Student t₃ steps":
        values = np.cumsum(rng.standard_t(3, n) * np.sqrt(steps / typical / 3))
    noise = (
        rng.standard_t(3, n) / np.sqrt(3) if "t₃ noise" in case.fault else rng.standard_normal(n)
    )
    noise *= np.geomspace(0.4, 2, n) if "fivefold" in case.fault else 1
    values = values + case.noise * noise
    if case.fault == "A drift":
        values += 5 * (ends[-1] / typical) ** case.hurst * times / ends[-1]
    if "Times wrong" in case.fault:
        times = times + steps / 3 * rng.standard_normal(n)
    return values, times, steps if case.slices and case.fault != "points" else None


def trial(case, n, seed):
    """Return H with its ends, whether a law is claimed or doubted, and H by two short cuts."""
    values, times, widths = record(case, n, np.random.default_rng(seed))
    with fn.muted():
        result = fn.traces.estimate(values, positions=times, widths=widths)
    order = np.argsort(times)
    even = np.arange(times.min(), times.max(), np.median(np.diff(times[order])))
    short_cuts = [
        2 - plain.trace(x) for x in (np.interp(even, times[order], values[order]), values)
    ]
    judged = result.verdict == "power law", any(map(is_doubt, result.notes))
    return result.hurst, *result.hurst_interval(), *judged, *short_cuts


def _rows(cases, n=POINTS, trials=TRIALS):
    for name, case in cases.items():
        seeds = [[SEED, n, place, *name.encode()] for place in range(trials)]
        found = in_parallel(partial(trial, case, n), seeds)
        shares = [f"{share:.0%}" for share in found[:, 3:5].mean(axis=0)]
        biases = [f"{bias:+z.2f}" for bias in found[:, 5:].mean(axis=0) - case.hurst]
        yield [name, accuracy(found, case.hurst), *shares, *biases]


def _seconds(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def _costs():
    rng = np.random.default_rng(SEED)
    yield ["Points", "Seconds for a fit", "Peak MB", "ms for a node", "ms for a dense Cholesky"]
    for n in (1000, 5000, 10_000, 100_000):
        times = np.cumsum(rng.permutation(np.geomspace(0.1, 10, n)))
        values = np.cumsum(np.sqrt(np.diff(times, prepend=0)) * rng.standard_normal(n))
        values += 0.5 * rng.standard_normal(n)
        fit = partial(fn.traces.estimate, values, positions=times)
        grid = np.linspace(0.5, 1.5, 9), np.linspace(0, 1, 9)
        node = _seconds(partial(Path(Sampling(times), values, times).log_likelihood, *grid)) / 81
        dense = ""
        if n <= 5000:
            covariance = of_steps(Sampling(times).kernel()(1.2))
            dense = f"{1000 * _seconds(partial(linalg.cholesky, covariance)):.0f}"
        with fn.muted():
            seconds = _seconds(fit)
            tracemalloc.start()
            fit()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [f"{n:,}", f"{seconds:.1f}", f"{peak / 1e6:.0f}", f"{1000 * node:.1f}", dense]


def measure():
    columns = ["Likelihood", '"Power law"', "Warned", "Interpolated", "Rows as even"]
    yield ["1,500 points", *columns]
    yield from _rows(TUNED)
    yield []
    yield ["Untuned, with H = 0.5 and noise", *columns]
    yield from _rows(UNTUNED, trials=TRIALS // 3)
    yield []
    yield ["Short, with H = 0.3 and noise", *columns]
    for n in (20, 100):
        yield from _rows({f"{n} points": Case(0.3, 0.3)}, n, 200)
    yield []
    yield from _costs()
