"""What a chapter costs a reader, and how long the tests take on the clock."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks import release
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
    """Return the minutes that a project's tests take, and a remark if any of them failed."""
    # Both projects start with an empty cache of types.
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "PYTHONPATH": str(project), "MYPY_CACHE_DIR": cache}
        command, began = [sys.executable, "-c", _TEST], time.monotonic()
        done = subprocess.run(command, cwd=project, env=environment, stdout=sys.stderr)
        return (time.monotonic() - began) / 60, ", with failures" if done.returncode else ""


def measure():
    yield ["What", "Result"]
    yield from _chapter_rows()
    with release.unpacked() as released:
        then, their_remark = _time_tests(released)
    now, our_remark = _time_tests(ROOT)
    yield []
    yield ["Command", "Now", "Release 1.0.0", "Ratio"]
    times = f"{now:.1f} min{our_remark}", f"{then:.1f} min{their_remark}"
    yield ["`python3 run.py test`", *times, f"{now / then:.2f}"]
