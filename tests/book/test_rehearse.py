"""The tool that measures a chapter's time and memory."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.book import ROOT
from tools import notebooks, rehearse


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux passes its peak on to a child.")
def test_a_large_parent_does_not_count_toward_a_kernels_memory():
    ballast = np.ones(2**26)
    code = "import tools.rehearse as r; held = b'x' * 2**27; print(r.peak_megabytes())"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT)
    assert 128 < float(printed) < ballast.nbytes / 2**20


@pytest.mark.skipif(sys.platform == "win32", reason="It runs binder/start.")
def test_threads_are_limited_by_binders_script_alone(tmp_path, monkeypatch):
    names = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"]
    for name in names:
        monkeypatch.setenv(name, "8")
    rehearse.limit_threads_as_binder_does()
    assert list(map(os.getenv, names)) == ["1", "1"]

    (tmp_path / "binder").mkdir()
    (tmp_path / "binder/start").write_text('exec "$@"')
    monkeypatch.setattr(notebooks, "ROOT", tmp_path)
    rehearse.limit_threads_as_binder_does()
    assert list(map(os.getenv, names)) == [None, None]
