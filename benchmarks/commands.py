"""What a chapter costs a reader, and how long the tests take on the clock."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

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


def _time_tests():
    """Return the minutes that the tests take, from an empty cache of types."""
    with tempfile.TemporaryDirectory() as cache:
        environment, began = {**os.environ, "MYPY_CACHE_DIR": cache}, time.monotonic()
        command = [sys.executable, "-c", _TEST]
        subprocess.run(command, cwd=ROOT, env=environment, stdout=sys.stderr, check=True)
        return (time.monotonic() - began) / 60


def measure():
    yield ["What", "Result"]
    yield from _chapter_rows()
    yield ["`python3 run.py test`", f"{_time_tests():.1f} min"]
