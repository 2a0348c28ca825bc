"""Release 1.0.0, taken from the project's history, for comparison with today's package."""

import io
import pickle
import subprocess
import sys
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

COMMIT = "436c054"

_ESTIMATE = """
import pickle, sys, warnings
import fractalnb as fn
warnings.simplefilter("ignore")
wing, records = pickle.load(sys.stdin.buffer)
results = [getattr(fn, wing).estimate(record) for record in records]
pickle.dump([(r.dimension, *r.interval()) for r in results], sys.stdout.buffer)
"""


@contextmanager
def unpacked():
    """Yield a folder that holds the released project."""
    command = ["git", "archive", "--format=zip", COMMIT]
    archive = subprocess.check_output(command, cwd=Path(__file__).resolve().parents[1])
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        # Without this file, Python would prefer today's `tools` package to the release's folder.
        Path(folder, "tools", "__init__.py").touch()
        yield folder


def estimates(folder, wing, records):
    """Return D and its limits for each record, by the default method of the package in `folder`."""
    command, request = [sys.executable, "-c", _ESTIMATE], pickle.dumps((wing, records))
    return pickle.loads(subprocess.check_output(command, input=request, cwd=folder))
