"""The fits to tracks: pooled, by the recipe of the AnDi challenge, and beside two peers."""

import json
import subprocess
import time
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import signal

import fractalnb as fn
from benchmarks.peers import peers_python
from benchmarks.races import HERE
from benchmarks.scores import accuracy, in_parallel, root_mean_square, seeds
from fractalnb.core.notes import is_doubt

# The constants were tuned on tracks whose seeds start with 1.
SEED = 2
TRACKS, TRIALS, RACES, ANDI_TRACKS = 100, 150, 20, 1000
MEDIAN_K = 0.5
#: The least mean absolute error on fractional tracks among the entries of 2020, by dimension.
BEST_ENTRY = {1: 0.119, 2: 0.094, 3: 0.084}


class Case(NamedTuple):
    alpha: float
    spread: float = 1.0  # of ln K
    fault: str = ""
    tracks: int = TRACKS


TUNED = {
    f"α = {alpha}, {'K varies' if spread else 'one K'}": Case(alpha, spread)
    for alpha, spread in [(0.5, 0), (1, 0), (0.5, 1), (1, 1), (1.5, 1)]
}
UNTUNED = {
    "Ten tracks": Case(0.8, tracks=10),
    **{
        fault: Case(
            1.0 if fault in ("Student t₃ steps", "Confined over ten frames") else 0.8, 1, fault
        )
        for fault in [
            "No noise",
            "A steady drift",
            "A wandering stage",
            "Three times the noise on one axis",
            "Two kinds of particle, tenfold apart in K",
            "α differs among tracks by 0.2",
            "Student t₃ steps",
            "Confined over ten frames",
            "The exposure is not given",
        ]
    },
}


def film(case, rng):
    """Return tracks of 5 to 200 frames, 25 on average, with full blur and a tenth missing."""
    lengths = np.minimum(4 + rng.geometric(1 / 21, case.tracks), 200)
    diffusion = MEDIAN_K * np.exp(case.spread * rng.standard_normal(case.tracks))
    if "Two kinds" in case.fault:
        diffusion = MEDIAN_K * 10 ** rng.choice([-0.5, 0.5], case.tracks)
    alphas = case.alpha + 0.2 * rng.standard_normal(case.tracks) * ("α differs" in case.fault)
    noise = rng.uniform(0.3, 0.5) * (case.fault != "No noise")
    noise *= np.array([0.5, 1.5]) if "one axis" in case.fault else 1
    stage = np.cumsum(
        signal.lfilter([0.1], [1, -0.9], rng.standard_normal((200, 2)), axis=0), axis=0
    )
    tracks = []
    for n, alpha, k in zip(lengths, np.clip(alphas, 0.05, 1.95), diffusion, strict=True):
        [track] = fn.tracks.simulate(n, alpha, diffusion=k, exposure=1, rng=rng)
        if case.fault == "Student t₃ steps":
            track = np.cumsum(rng.standard_t(3, (n, 2)), axis=0) * np.sqrt(2 * k / 3)
        if "Confined" in case.fault:
            steps = np.diff(
                fn.tracks.simulate(n + 51, 1, diffusion=k, exposure=1, rng=rng)[0], axis=0
            )
            track = signal.lfilter([1], [1, -np.exp(-0.1)], steps, axis=0)[50:]
        track += 0.2 * np.arange(n)[:, None] * (case.fault == "A steady drift")
        track += stage[:n] * (case.fault == "A wandering stage") + noise * rng.standard_normal(
            (n, 2)
        )
        track[1:-1][rng.random(n - 2) < 0.1] = np.nan
        tracks.append(track)
    return tracks


def _exposure(case):
    return {"The exposure is not given": None, "Student t₃ steps": 0}.get(case.fault, 1)


def trial(case, seed):
    """Return alpha and ln K with their ends, whether a law is claimed or doubted, and the time."""
    tracks = film(case, np.random.default_rng(seed))
    if case.fault == "A wandering stage":  # Only a table says which frames are the same moment.
        tracks = fn.tracks.Tracks.from_arrays(tracks).to_frame()
    start = time.process_time()
    with fn.muted():
        result = fn.tracks.estimate(tracks, exposure=_exposure(case))
    diffusion = np.log([result.diffusion, *result.diffusion_interval()])
    judged = result.verdict == "power law", any(map(is_doubt, result.notes))
    return result.alpha, *result.alpha_interval(), *diffusion, *judged, time.process_time() - start


def _pooled_rows(cases, trials):
    for name, case in cases.items():
        found = in_parallel(partial(trial, case), seeds(SEED, name, trials))
        scores = accuracy(found, case.alpha), accuracy(found[:, 3:], np.log(MEDIAN_K))
        yield [name, *scores, *(f"{share:.0%}" for share in found[:, 6:8].mean(axis=0))]


def andi_track(axes, rng):
    """Return the exponent and one fractional track, by the recipe of the first task of 2020."""
    alpha = rng.integers(1, 40) / 20
    track = fn.fbm.path(999, alpha / 2, size=axes, rng=rng).T
    track = track / np.diff(track, axis=0).std(axis=0)
    track += rng.choice([0.1, 0.5, 1], axes) * rng.standard_normal(track.shape)
    return alpha, (track * rng.standard_normal(axes))[: rng.integers(10, 1000)]


def andi(axes, count, seed):
    """Return each track's exponent, its estimate with the ends, and its slope at lags 1 to 4."""
    rng, lags = np.random.default_rng(seed), np.arange(1, 5)
    alphas, tracks = zip(*(andi_track(axes, rng) for _ in range(count)), strict=True)
    with fn.muted():
        result = fn.tracks.estimate(tracks, pooled=False)
    squares = [[np.mean((track[lag:] - track[:-lag]) ** 2) for track in tracks] for lag in lags]
    slopes = np.polyfit(np.log(lags), np.log(squares), 1)[0]
    return np.column_stack([alphas, result.alpha, *result.alpha_interval(), slopes])


def _andi_rows():
    yield ["Dimensions", "Mean absolute error", "Coverage", "Best entry", "Line at lags 1 to 4"]
    for axes, best in BEST_ENTRY.items():
        found = in_parallel(partial(andi, axes, ANDI_TRACKS // 4), seeds(SEED, str(axes), 4))
        truth, alpha, low, high, slope = np.vstack(found).T
        errors = np.abs(alpha - truth)
        yield [
            str(axes),
            f"{errors.mean():.3f} ± {1.96 * errors.std() / np.sqrt(len(errors)):.3f}",
            f"{np.mean((low <= truth) & (truth <= high)):.0%}",
            f"{best:.3f}",
            f"{np.abs(slope - truth).mean():.3f}",
        ]


def _both(python, case, seed):
    """Return our results and the peers' for the same tracks."""
    tracks = [track.tolist() for track in film(case, np.random.default_rng(seed))]
    command, sent = [python, "-P", HERE / "track_peers.py"], json.dumps([[tracks, 1]])
    [theirs] = json.loads(subprocess.check_output(command, input=sent, text=True))
    ours = trial(case, seed)
    return *ours[:3], ours[-1], *theirs


def _race_rows():
    yield ["α, and seconds", "fractalnb", "bayesmsd", "trackpy"]
    python, every = peers_python("track_peers"), []
    for name, case in TUNED.items():
        found = in_parallel(partial(_both, python, case), seeds(SEED, f"race {name}", RACES))
        errors = found[:, 9] - case.alpha
        line = f"{errors.mean():+z.3f} / {root_mean_square(errors):.3f}"
        yield [name, accuracy(found, case.alpha), accuracy(found[:, 4:], case.alpha), line]
        every.append(np.column_stack([found[:, [0, 4, 9]] - case.alpha, found[:, [3, 7, 8, 10]]]))
    every = np.vstack(every)
    yield ["RMSE over all", *(f"{root_mean_square(errors):.3f}" for errors in every.T[:3])]
    ours, alone, whole, line = np.median(every[:, 3:], axis=0)
    yield ["Seconds, with an interval", f"{ours:.2f}", f"{whole:.1f}", "it gives none"]
    yield ["Seconds, with none", "", f"{alone:.2f}", f"{line:.2f}"]


def measure():
    columns = ["α", "ln K", '"Power law"', "Warned"]
    yield ["100 short tracks", *columns]
    yield from _pooled_rows(TUNED, TRIALS)
    yield []
    yield ["Untuned", *columns]
    yield from _pooled_rows(UNTUNED, TRIALS // 3)
    yield []
    yield from _andi_rows()
    yield []
    yield from _race_rows()
