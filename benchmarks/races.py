"""Timing two statements against each other, taking turns in one run."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
OURS = "import numpy as np, scipy.fft, fractalnb as fn; rng = np.random.default_rng(0)\n"
THEIRS = "import numpy as np; rng = np.random.default_rng(0)\n"
QUIET = "import warnings; warnings.simplefilter('ignore', fn.FractalWarning)\n"


class Race(NamedTuple):
    work: str
    rival: str
    ours: str
    theirs: str
    setup: str = ""
    peer_setup: str | None = None  # None: the rival runs in our environment, after `setup`
    rounds: int = 9
    first_call: bool = False  # each round then starts new interpreters, and does not warm up


def _stopwatch(python):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([python, "-P", HERE / "stopwatch.py"], text=True, **pipes)


def _seconds(stopwatch, setup, statement, first_call):
    print(json.dumps([setup, statement, first_call]), file=stopwatch.stdin, flush=True)
    return float(stopwatch.stdout.readline())


def _best_times(race, peers):
    if race.first_call and race.rounds > 1:
        each = [_best_times(race._replace(rounds=1), peers) for _ in range(race.rounds)]
        return [min(times) for times in zip(*each, strict=True)]
    is_peer = race.peer_setup is not None
    their_setup = THEIRS + race.peer_setup if is_peer else OURS + race.setup
    with _stopwatch(sys.executable) as us, _stopwatch(peers if is_peer else sys.executable) as them:
        rounds = [
            (
                _seconds(us, OURS + race.setup, race.ours, race.first_call),
                _seconds(them, their_setup, race.theirs, race.first_call),
            )
            for _ in range(race.rounds)
        ]
    return [min(times) for times in zip(*rounds, strict=True)]


def _result(ours, theirs):
    return f"{theirs / ours:.3g} × as fast" if ours < theirs else f"{ours / theirs:.3g} × the time"


def table(races, peers=sys.executable):
    """Yield the rows of the results. `peers` is the Python that runs any `peer_setup`."""
    yield ["Work", "Against", "Ours, ms", "Theirs, ms", "Result"]
    for race in races:
        ours, theirs = _best_times(race, peers)
        times = [f"{1000 * seconds:.{0 if seconds > 0.1 else 1}f}" for seconds in (ours, theirs)]
        yield [race.work, race.rival, *times, _result(ours, theirs)]
