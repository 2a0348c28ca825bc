"""Write constraints.txt, which pins every package that the requirements bring with them."""

import subprocess
import sys

from tools.notebooks import ROOT

FILE = ROOT / "constraints.txt"
_HEADING = "# Every package, on every system. Written by `python -m tools.constraints`.\n"
_COMPILE = "-m uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate"

if __name__ == "__main__":
    text = FILE.read_text(encoding="utf-8")
    FILE.write_text("", encoding="utf-8")  # The requirements include it, and would keep its pins.
    command = [sys.executable, *_COMPILE.split(), "--no-emit-package", "fractalnb"]
    try:
        pins = subprocess.check_output([*command, "requirements-all.txt"], cwd=ROOT, text=True)
        text = _HEADING + pins
    finally:
        FILE.write_text(text, encoding="utf-8")
