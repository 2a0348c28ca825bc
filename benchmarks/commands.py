"""How long the two everyday commands take, on the clock."""

import subprocess
import sys
import time

from tools.refresh import BOOK

# The aim is "about five minutes".
MOST_MINUTES = 5.5


def measure():
    yield ["Command", "Minutes", "Target", "Met"]
    for words in (["book", "--no-browser"], ["test"]):
        began = time.monotonic()
        subprocess.run(
            [sys.executable, BOOK.parent / "run.py", *words], check=True, capture_output=True
        )
        minutes = (time.monotonic() - began) / 60
        yield [f"`python3 run.py {words[0]}`", f"{minutes:.1f}", "about 5", minutes <= MOST_MINUTES]
