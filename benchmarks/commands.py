"""What a chapter costs a reader, and how long the tests take on the clock."""

import subprocess
import sys
import time

from tools.notebooks import ROOT, chapters
from tools.rehearse import rehearse

# The aim is "about five minutes".
MOST_MINUTES = 5.5


def measure():
    yield ["What", "Result", "Target", "Met"]
    runs = [rehearse(chapter) for chapter in chapters()]
    for what, key, unit, most in (
        ("Slowest", "seconds", "s", 30),
        ("Largest", "megabytes", "MB", 1000),
    ):
        worst = max(run[key] for run in runs)
        yield [
            f"{what} of {len(runs)} notebooks",
            f"{worst:.0f} {unit}",
            f"{most} {unit}",
            worst <= most,
        ]
    for what, key in (("an explorer", "explorers"), ("the upload workbench", "workbench")):
        slowest = 1000 * max(max(moves) for run in runs for moves in run[key])
        yield [f"Slowest move of {what}", f"{slowest:.0f} ms", "400 ms", slowest <= 400]
    began = time.monotonic()
    subprocess.run([sys.executable, ROOT / "run.py", "test"], check=True, capture_output=True)
    minutes = (time.monotonic() - began) / 60
    yield ["`python3 run.py test`", f"{minutes:.1f} min", "about 5 min", minutes <= MOST_MINUTES]
