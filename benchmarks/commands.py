"""What a chapter costs a reader, and how long the tests take on the clock."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks import release
from benchmarks.builds import ROUNDS
from tools.notebooks import ROOT, chapters
from tools.rehearse import rehearse

# The steps of `run.py test`, in this environment and with nothing installed.
_TEST = (
    "import sys, run; run.PYTHON = sys.executable; run.install = lambda requirements: None; "
    "sys.exit(run.main('test'))"
)


def _chapter_rows():
    # A rehearsal counts CPU time, so several can run at once.
    with ProcessPoolExecutor(min(os.cpu_count(), 4)) as pool:
        runs = list(pool.map(rehearse, chapters()))
    for what, key, unit in (("Slowest", "seconds", "s"), ("Largest", "megabytes", "MB")):
        yield [f"{what} of {len(runs)} notebooks", f"{max(run[key] for run in runs):.0f} {unit}"]
    for what, key in (("an explorer", "explorers"), ("the upload workbench", "workbench")):
        slowest = max(took for run in runs for moves in run[key] for took in moves)
        yield [f"Slowest move of {what}", f"{1000 * slowest:.0f} ms"]


def _time_tests(project):
    """Return the minutes that a project's tests take, and whether any of them failed."""
    # Both projects start with an empty cache of types.
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "PYTHONPATH": str(project), "MYPY_CACHE_DIR": cache}
        command, began = [sys.executable, "-c", _TEST], time.monotonic()
        done = subprocess.run(command, cwd=project, env=environment, stdout=sys.stderr)
        return (time.monotonic() - began) / 60, done.returncode != 0


def _one_round():
    with release.unpacked() as released:
        return _time_tests(ROOT), _time_tests(released)


def measure():
    yield ["What", "Result"]
    yield from _chapter_rows()
    minutes, failed = np.moveaxis([_one_round() for _ in range(ROUNDS)], -1, 0)
    print("Minutes in each round:", minutes.round(2).tolist(), file=sys.stderr)
    now, then = np.median(minutes, axis=0)
    ours, theirs = np.where(failed.any(axis=0), ", with failures", "")
    yield []
    yield ["Command", "Now", "Release 1.0.0", "Ratio"]
    times = f"{now:.1f} min{ours}", f"{then:.1f} min{theirs}"
    yield ["`python3 run.py test`", *times, f"{now / then:.2f}"]
