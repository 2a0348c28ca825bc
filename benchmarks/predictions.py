"""Bands and conditional simulations, beside a straight line and scikit-learn's Gaussian process."""

import json
import subprocess
import time
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import signal

import fractalnb as fn
from benchmarks import faults
from benchmarks.peers import peers_python
from benchmarks.races import HERE
from benchmarks.scores import in_parallel, root_mean_square, seeds

TRIALS, SIMULATIONS, FOR_THE_PEER = 300, 199, 60
# The prior on the white noise was chosen on short noises whose seeds start with 1.
_SEED = 2


class Case(NamedTuple):
    """A record with a gap of a fifth of its length, and a future as long as that gap."""

    kind: str
    hurst: float
    n: int = 200
    noise: float = 0  # in steps of a path, or standard deviations of a noise
    fault: str = ""
    share: float = 1  # of the usual number of trials


def _values(case, length, rng):
    if case.fault == "roll-off":
        return faults.simulate(faults.Case("matern", 60), 2 * case.hurst, length, 1, rng)
    values, times = fn.fbm.noise(length, case.hurst, rng=rng), np.arange(length)
    if case.fault == "tails":
        values *= np.sqrt(3 / rng.chisquare(3, length))
    elif case.fault == "short memory":
        values = signal.lfilter([1], [1, -0.5], values)
    elif case.fault == "season":
        values += 2 * np.sin(2 * np.pi * times / 12)
    values = values.cumsum() if case.kind == "trace" else values
    if case.fault == "drift":
        values += 3 * length**case.hurst * times / length
    return values


def record(case, rng):
    """Return the times and the values, which of them are seen, and which lie in the future."""
    count = case.n + case.n // 5
    steps = rng.integers(1, 6, count) if case.kind == "trace" else np.ones(count, int)
    times = steps.cumsum() - 1
    values = _values(case, 5 * count, rng)[times]
    step = np.diff(values).std() if case.kind == "trace" else 1
    values += case.noise * step * rng.standard_normal(count)
    is_future = np.arange(count) >= case.n
    is_seen = ~is_future
    is_seen[2 * case.n // 5 : 3 * case.n // 5] = False
    return times, values, is_seen, is_future


def _holds(simulated, truth):
    """Say whether the truth is among the middle 95% of it and the simulations together."""
    rank = np.sum(simulated < truth)
    return 0.025 <= (rank + 0.5) / (len(simulated) + 1) <= 0.975


def trial(case, seed):
    rng = np.random.default_rng(seed)
    times, values, is_seen, is_future = record(case, rng)
    truth, later, start = values[~is_seen], is_future[~is_seen], time.process_time()
    options = {"positions": times[is_seen], "period": 12 if case.fault == "season" else None}
    with fn.muted():
        found = fn.predict(values[is_seen], times[~is_seen], kind=case.kind, **options)
    seconds, (low, high) = time.process_time() - start, found.interval()
    held, series = (low <= truth) & (truth <= high), found.simulate(SIMULATIONS, rng)
    plain = np.interp(times[~is_seen], times[is_seen], values[is_seen])
    plain = plain if case.kind == "trace" else values[is_seen].mean()
    return (
        held[~later].mean(),
        held[later].mean(),
        _holds(series[:, ~later].max(axis=1), truth[~later].max()),
        _holds(series[:, later].mean(axis=1), truth[later].mean()),
        any(note.code != "too-short" for note in found.notes),
        root_mean_square(found.mean - truth),
        root_mean_square(plain - truth),
        seconds,
    )


def _by_the_peer(python, case, own_seeds):
    """Return the peer's coverage in the gap and the future, and its error, in each record."""
    records = [record(case, np.random.default_rng(seed)) for seed in own_seeds]
    sent = [[t[seen].tolist(), x[seen].tolist(), t[~seen].tolist()] for t, x, seen, _ in records]
    command = [python, "-W", "ignore", "-P", HERE / "prediction_peers.py"]
    answers = json.loads(subprocess.check_output(command, input=json.dumps(sent), text=True))
    rows = []
    for (_, values, is_seen, is_future), (mean, sd) in zip(records, answers, strict=True):
        errors, later = values[~is_seen] - mean, is_future[~is_seen]
        held = np.abs(errors) < 1.96 * np.array(sd)
        rows.append([held[~later].mean(), held[later].mean(), root_mean_square(errors)])
    return rows


MODELLED = {
    **{f"Path, H = {hurst}": Case("trace", hurst) for hurst in (0.2, 0.5, 0.8)},
    "Path, H = 0.7, with noise": Case("trace", 0.7, noise=0.5),
    **{f"Noise, H = {hurst}": Case("noise", hurst) for hurst in (0.5, 0.7, 0.9)},
    "Path, H = 0.5, 50 values": Case("trace", 0.5, 50),
    "Noise, H = 0.8, 50 values": Case("noise", 0.8, 50),
}
OTHERS = {
    "Noise, H = 0.9, 50 values": Case("noise", 0.9, 50),
    "Path, H = 0.7, 7,000 values": Case("trace", 0.7, 7000, share=2 / 15),
    "Noise, H = 0.8, 7,000 values": Case("noise", 0.8, 7000, share=2 / 15),
    "A season, with `period=12`": Case("noise", 0.8, fault="season", share=1 / 3),
    "A walk with a drift": Case("trace", 0.5, fault="drift", share=1 / 3),
    "A walk with Student t₃ steps": Case("trace", 0.5, fault="tails", share=1 / 3),
    "A walk that rolls off at 20 steps": Case("trace", 0.5, fault="roll-off", share=1 / 3),
    "A noise through AR(1), 0.5": Case("noise", 0.7, fault="short memory", share=1 / 3),
}


def measure():
    python = peers_python("trend_peers")
    columns = ["Band, gap", "Band, future", "Highest in the gap", "Mean of the future", "Warned"]
    for title, cases in {"Record": MODELLED, "Other records": OTHERS}.items():
        yield [title, *columns, "Error over plain", "Seconds", "scikit-learn"]
        for name, case in cases.items():
            own = seeds(_SEED, name, round(TRIALS * case.share))
            found, peer = in_parallel(partial(trial, case), own), ""
            if case.n < 1000:
                halves = [own[:FOR_THE_PEER:2], own[1:FOR_THE_PEER:2]]
                theirs = np.vstack(in_parallel(partial(_by_the_peer, python, case), halves))
                ratio = root_mean_square(theirs[:, 2]) / root_mean_square(found[:FOR_THE_PEER, 5])
                peer = "{:.0%} / {:.0%} / {:.2f}".format(*theirs[:, :2].mean(axis=0), ratio)
            ratio = root_mean_square(found[:, 5]) / root_mean_square(found[:, 6])
            shares = [f"{share:.1%}" for share in found[:, :5].mean(axis=0)]
            yield [name, *shares, f"{ratio:.2f}", f"{np.median(found[:, 7]):.1f}", peer]
        yield []
