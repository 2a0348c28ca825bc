"""`fractalnb measure` on many files, with one process and with two."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fractalnb as fn

FILES, RUNS = 200, 3


def _write(folder, length, side):
    makers = [
        lambda rng: fn.fbm.path(length - 1, 0.6, rng=rng),
        lambda rng: fn.fbm.noise(length, 0.7, rng=rng),
        lambda rng: fn.surfaces.simulate(side, 1.0, rng=rng),
        lambda rng: rng.exponential(size=length).cumsum(),
    ]
    for count in range(FILES):
        values = makers[count % len(makers)](np.random.default_rng(count))
        np.savetxt(Path(folder, f"{count}.txt"), values, "%.6f")


def _seconds(folder, jobs):
    command = [sys.executable, "-m", "fractalnb", "measure", "*.txt", "--output", f"{jobs}.csv"]
    # A user has set no limit on the threads.
    environment = {name: text for name, text in os.environ.items() if "NUM_THREADS" not in name}
    began = time.monotonic()
    subprocess.run(
        [*command, f"--jobs={jobs}"], cwd=folder, env=environment, capture_output=True, check=True
    )
    return time.monotonic() - began


def measure():
    yield [f"{FILES} files of all four kinds", "One job", "Two jobs", "Speed-up", "Same table"]
    for length, side in [(2000, 64), (20_000, 256)]:
        with tempfile.TemporaryDirectory() as folder:
            _write(folder, length, side)
            one, two = np.median([[_seconds(folder, j) for j in (1, 2)] for _ in range(RUNS)], 0)
            same = Path(folder, "1.csv").read_bytes() == Path(folder, "2.csv").read_bytes()
        size = f"{length:,} values, or {side} × {side} pixels"
        yield [size, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", "yes" if same else "no"]
