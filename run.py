"""Set up .venv on first use, then run one of the project's commands in it.

  python3 run.py book          build the book and open it
  python3 run.py lab           open the chapters in JupyterLab
  python3 run.py measure FILE...   estimate the dimension of the data in each file
  python3 run.py test          ruff, mypy, pytest with doctests, and nbval on every chapter
  python3 run.py test --all    also the book build, the browser tests and the full-size studies
  python3 run.py test --slow   only what --all adds
  python3 run.py refresh [NOTEBOOK ...]   rerun chapters and store their text outputs
  python3 run.py reproduce     rerun every table of the four papers
  python3 run.py benchmark     time the package beside its peers

book, lab, measure and reproduce are the fractalnb command; add --help to one to see its options.
FRACTALNB_VENV names another folder than .venv for the environment.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("FRACTALNB_VENV") or ROOT / ".venv").resolve()
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
OLDEST_PYTHON = (3, 11)


def succeeds(*arguments, **options):
    return subprocess.call([PYTHON, *arguments], cwd=ROOT, **options) == 0


def install(requirements):
    """Make .venv and install `requirements`, unless that was done and nothing has changed."""
    inputs = [ROOT / name for name in ("requirements.txt", requirements, "pyproject.toml")]
    digest = hashlib.sha256(bytes(ROOT) + b"".join(path.read_bytes() for path in inputs))
    stamp = VENV / f"installed-{requirements}"
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    print(f"Installing {requirements} into {VENV}", flush=True)
    if not Path(PYTHON).exists() or not succeeds("-m", "pip", "-V", stdout=subprocess.DEVNULL):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    # uv is several times faster, but only pip knows about a mirror set in pip.conf.
    uv = ["-m", "uv", "pip", "install", "-q", "--python", PYTHON, "-r", requirements]
    if sys.dont_write_bytecode:  # Every kernel would otherwise compile scipy anew.
        uv.append("--compile-bytecode")
    fast = succeeds("-m", "pip", "install", "-q", "uv") and succeeds(*uv)
    if not fast and not succeeds("-m", "pip", "install", "-r", requirements):
        sys.exit("The installation failed; the messages above say why.")
    stamp.write_text(digest.hexdigest())


def test(*, quick, slow):
    pytest = ["-m", "pytest", "-q", "-n", "auto", "--maxprocesses=4"]
    steps = {}
    if quick:
        steps["ruff check"] = ["-m", "ruff", "check"]
        steps["ruff format"] = ["-m", "ruff", "format", "--check"]
        steps["mypy"] = ["-m", "mypy"]
        steps["pytest"] = [*pytest, "--dist=worksteal"]
        # The cells of one notebook must stay on one worker, in order.
        steps["nbval"] = [*pytest, "--dist=loadfile", "--nbval", "--nbval-current-env", "book"]
    if slow:
        steps["book"] = ["-m", "fractalnb", "book", "--no-browser"]
        steps["scoreboard"] = ["-m", "fractalnb", "reproduce", "--check"]
        steps["slow tests"] = [*pytest, "--dist=worksteal", "-m", "slow", "tests"]
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment["FRACTALNB_ALL_TESTS"] = "1" if slow else ""
    failed = []
    for name, arguments in steps.items():
        print(f"\n== {name}", flush=True)
        if not succeeds(*arguments, env=environment):
            failed.append(name)
    print(f"\nFailed: {', '.join(failed)}" if failed else "\nEvery step passed.")
    return 1 if failed else 0


def hand_over(*arguments):
    if os.name == "nt":
        return subprocess.call([PYTHON, *arguments])
    sys.stdout.flush()
    os.execv(PYTHON, [PYTHON, *arguments])


def main(command=None, *options):
    if sys.version_info < OLDEST_PYTHON:
        return f"fractalnb needs Python 3.11 or later; this is {sys.version.split()[0]}."
    if command == "test" and options in ((), ("--all",), ("--slow",)):
        install("requirements-all.txt" if options else "requirements.txt")
        return test(quick="--slow" not in options, slow=bool(options))
    if command == "refresh":
        install("requirements.txt")
        notebooks = [str(Path(name).resolve()) for name in options]
        os.chdir(ROOT)
        return hand_over("-m", "tools.refresh", *notebooks)
    if command == "benchmark":
        install("requirements-all.txt")
        os.chdir(ROOT)
        return hand_over("-m", "benchmarks", *options)
    if command in ("book", "lab", "measure", "reproduce"):
        install("requirements.txt")
        if command != "measure":  # Its files are named from where the user is.
            os.chdir(ROOT)
        return hand_over("-m", "fractalnb", command, *options)
    print(__doc__)
    return 0 if command in (None, "-h", "--help") else 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
